"""The functions of the notebook `losses`, against plainer ways to the same numbers."""

from types import SimpleNamespace

import numpy as np
import pytest
from exploring import run_notebook
from scipy.optimize import brentq

import kpcore as kp
from kpcore.companion.catalogue import BY_NAME


@pytest.fixture(scope="module")
def notebook():
    return SimpleNamespace(**run_notebook(BY_NAME["losses"]))


@pytest.mark.parametrize(
    ("quality", "points"),
    [(300, 1000), (3000, 3000), pytest.param(1e5, 60_000, marks=pytest.mark.guards)],
)
def test_the_thinned_grid_against_a_very_fine_one(notebook, quality, points):
    annulus = notebook.build_annulus(notebook.p)
    mean, peak = notebook.mean_and_peak(annulus, notebook.fine_grid(annulus, 20, 23), quality)
    plain = notebook.signal(annulus, np.linspace(20, 23, points), quality)
    assert mean == pytest.approx(plain.mean(), rel=0.02)
    assert peak == pytest.approx(plain.max(), rel=0.04)


@pytest.mark.parametrize("quality", [10, 1000, 1e7])
def test_what_is_emitted_escapes_or_is_absorbed(notebook, quality):
    annulus = notebook.build_annulus(notebook.p)
    for energy in (18, 22.6569):
        emitted, escaped, absorbed = notebook.balance(annulus, energy, quality)
        assert min(escaped, absorbed) > 0
        assert escaped + absorbed == pytest.approx(emitted, rel=1e-8)


def test_the_empty_plane_has_the_signal_one_and_absorbs_exponentially(notebook):
    nothing = kp.Barriers(np.arange(5.0, 101), 0)
    assert notebook.signal(nothing, np.array(21.0), 300) == pytest.approx(1)
    emitted, escaped, _ = notebook.balance(nothing, 21, 300)
    assert escaped / emitted == pytest.approx(np.exp(-100 * 21**0.5 / 300), rel=0.01)


def test_a_cavitys_q_is_its_frequency_over_the_width_of_a_level(notebook):
    cavity, level, quality = kp.Cavity(1.5), 0.39, 300

    def above_half(ghz):
        return abs(1 / (level - cavity.energy(ghz) - 1j * level / quality)) ** 2 - 0.5 * peak

    peak, centre = (quality / level) ** 2, cavity.frequency(level)
    width = brentq(above_half, centre, 11) - brentq(above_half, 10, centre)
    assert notebook.cavity_quality(cavity, level, quality) == pytest.approx(centre / width, 1e-4)


def test_the_explorers_advice(notebook):
    def bands(n_barriers, quality):
        annulus = notebook.build_annulus(notebook.p.replace(n_barriers=n_barriers))
        passed, _ = notebook.mean_and_peak(annulus, notebook.fine_grid(annulus, 17, 19), quality)
        _, line = notebook.mean_and_peak(annulus, notebook.fine_grid(annulus, 20, 23), quality)
        return passed, line

    passed, line = bands(100, 1e5)
    assert line > 100
    passed_by_more, line = bands(200, 3000)
    assert line < 1
    assert passed_by_more > passed / 2


@pytest.mark.guards
@pytest.mark.parametrize(("n_barriers", "dark"), [(200, False), (400, True)])
def test_with_copper_the_lines_outlast_the_best_length(notebook, n_barriers, dark):
    annuli = notebook.build_annulus(notebook.p.replace(n_barriers=n_barriers), 5)
    grids = [notebook.fine_grid(annuli[i], 20, 23) for i in range(5)]
    lines = [notebook.mean_and_peak(annuli[i], grids[i], 15_000)[1] for i in range(5)]
    assert (np.median(lines) < 1) == dark
