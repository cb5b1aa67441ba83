"""Common scales for pictures that are compared."""

import pickle

import pytest
from matplotlib.figure import Figure

from kpcore.companion import top_view
from kpcore.companion.output import _axes


def test_panels_insets_and_colours_become_steady(rng):
    figures, sizes = [Figure() for _ in range(3)], rng.uniform(1, 100, 3)
    for figure, size in zip(figures, sizes, strict=True):
        curve, picture = figure.subplots(1, 2)
        curve.set(xlim=(-size, 0), ylim=(size, 0))
        curve.inset_axes((0, 0, 0.5, 0.5)).set(yscale="log", ylim=(1 / size, 1))
        top_view.colour_bar(picture, picture.imshow([[0, size]]), "")
    figures = pickle.loads(pickle.dumps(figures))  # as in a sweep
    _axes.share(figures)
    top = sizes.max()
    for curve, picture in (figure.axes[:2] for figure in figures):
        assert curve.axis() == (-top, 0, top, 0)
        assert curve.child_axes[0].get_ylim() == (1 / top, 1)
        assert picture.images[0].get_clim() == picture.child_axes[0].get_ylim() == (0, top)


def picture(top, xlim=(0, 1), **settings):
    figure = Figure()
    figure.subplots().set(xlim=xlim, ylim=(top / 100, top), **settings)
    return figure


@pytest.mark.parametrize("yscale", ["linear", "log"])
def test_held_axes_never_cut_a_curve_off_and_never_lose_it(rng, yscale):
    held, moves, figure = {}, 0, picture(1, yscale=yscale)
    for top in 10 ** rng.normal(0, 0.1, 200).cumsum():
        before = held
        figure.axes[0].set_ylim(top / 100, top)
        held = _axes.hold(figure, held)
        low, high = figure.axes[0].get_ylim()
        assert high > 0.85 * top
        assert yscale == "log" or high - low < top / 0.25
        moves += held != before
    assert 1 < moves < 40


def test_another_view_gets_axes_of_its_own():
    held = _axes.hold(picture(10), {})
    for figure, top in [(picture(5), 10), (picture(5, (2, 3)), 5), (picture(5, ylabel="T"), 5)]:
        _axes.hold(figure, held)
        assert figure.axes[0].get_ylim()[1] == top
