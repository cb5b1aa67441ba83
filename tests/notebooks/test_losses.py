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
    ("quality", "coupling", "points"),
    [
        (300, 1e-30, 300),
        (3000, 1e-30, 1200),
        (1e4, 1, 1000),
        pytest.param(1e7, 0.1, 10_000, marks=pytest.mark.guards),
        pytest.param(1e5, 1e-30, 60_000, marks=pytest.mark.guards),
    ],
)
def test_the_thinned_grid_against_a_very_fine_one(notebook, quality, coupling, points):
    annulus = notebook.build_annulus(notebook.p)
    (mean,), (peak,) = notebook.means_and_peaks(annulus, 20, 23, [quality], coupling)
    plain = notebook.signal(annulus, np.linspace(20, 23, points), quality, coupling)
    assert mean == pytest.approx(plain.mean(), rel=0.02)
    assert peak == pytest.approx(plain.max(), rel=0.04)


def test_a_cavitys_q_is_its_frequency_over_the_width_of_a_level(notebook):
    cavity, level, quality = kp.Cavity(1.5), 0.39, 300

    def above_half(ghz):
        return abs(1 / (level - cavity.energy(ghz) - 1j * level / quality)) ** 2 - 0.5 * peak

    peak, centre = (quality / level) ** 2, cavity.frequency(level)
    width = brentq(above_half, centre, 11) - brentq(above_half, 10, centre)
    assert notebook.cavity_quality(cavity, level, quality) == pytest.approx(centre / width, 1e-4)


def test_a_loss_takes_the_peaks_before_the_pass_band(notebook):
    annulus = notebook.build_annulus(notebook.p)
    (lossy, lossless), _ = notebook.means_and_peaks(annulus, 17, 19, [1000, 1e7], 1)
    _, (peak, lossless_peak) = notebook.means_and_peaks(annulus, 20, 23, [1000, 1e7], 1)
    assert peak / lossless_peak < 1 / 3 < 2 / 3 < lossy / lossless


def test_a_weak_antennas_lines_go_only_with_a_part_of_the_pass_band(notebook):
    annulus = notebook.build_annulus(notebook.p)
    _, lines = notebook.means_and_peaks(annulus, 20, 23, [1000, 2000, 1e6], 1e-4)
    assert lines[0] < 1 < lines[1] < 100 < lines[2]
    (lossy, lossless), _ = notebook.means_and_peaks(annulus, 17, 19, [2000, 1e6], 1e-4)
    assert lossy < 0.8 * lossless
