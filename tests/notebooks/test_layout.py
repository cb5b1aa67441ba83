"""The twenty figures' legends and axes fit their pictures, and their cells fit a screen."""

import nbformat
import pytest
from exploring import run_notebook

from kpcore.companion import style
from kpcore.companion.catalogue import BY_NAME, ENTRIES

SOURCES = sorted({entry.source() for entry in ENTRIES if entry.number})


def assert_legend_fits(figure):
    figure.draw_without_rendering()
    box = figure.legends[0].get_window_extent()
    assert 0 < box.x0 < box.x1 < figure.bbox.width
    assert box.y0 > max(ax.get_tightbbox().y1 for ax in figure.axes)


@pytest.mark.parametrize("bands", [[2], [1, 2, 3, 4]])
@pytest.mark.parametrize("n_barriers", [5, 300])
def test_a_legend_with_a_long_eta_fits(bands, n_barriers):
    notebook = run_notebook(BY_NAME["fig20"])
    p = notebook["p"].replace(eta="0.025pi", bands=bands, n_barriers=n_barriers)
    p = p.replace(realisations=2, points=24)
    assert_legend_fits(notebook["draw"](p, notebook["compute"](p)))


@pytest.mark.parametrize("letters", [1, 10, 20, 30])
def test_a_legend_fits_whatever_the_length_of_its_labels(letters):
    figure, (ax,) = style.panels()
    for letter in "abcd":
        ax.plot([0, 1], label=letter * letters)
    style.legend(figure)
    assert len(figure.legends) == 1
    assert_legend_fits(figure)


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: source.stem)
def test_no_cell_is_longer_than_a_screen(source):
    cells = nbformat.read(source, as_version=4).cells
    assert max(len(c.source.splitlines()) for c in cells if c.cell_type == "code") <= 35


@pytest.mark.parametrize("name", ["fig07", "fig08"])
def test_a_mark_of_k_may_fall_on_a_tick_of_shared_panels(name):
    """With 20 barriers the band ends at q² = 100."""
    notebook = run_notebook(BY_NAME[name])
    p = notebook["p"].replace(n_barriers=20, realisations=2)
    figure = notebook["draw"](p, notebook["compute"](p))
    figure.draw_without_rendering()
    assert 100 in figure.axes[0].get_xticks()
    assert figure.axes[0].get_xticklabels(minor=True)[-1].get_text() == "π"
