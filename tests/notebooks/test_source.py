"""The functions of the notebook `source`, against plainer ways to the same numbers."""

import numpy as np
import pytest
from exploring import run_notebook
from numpy.testing import assert_allclose
from scipy.special import hankel1

import kpcore as kp
from kpcore.companion.catalogue import BY_NAME


@pytest.fixture(scope="module")
def notebook():
    return run_notebook(BY_NAME["source"])


def test_a_coarse_grid_finds_the_lines_of_a_very_fine_one(notebook):
    p = notebook["p"].replace(offset=0, energy_low=20, energy_high=23, points=4)
    found, energies = notebook["spectrum"](p), np.linspace(20, 23, 300_001)
    s = kp.scattering(notebook["build_annulus"](p), energies)
    power = abs(s.transmission / (1 - s.reflection)) ** 2
    peaks = (power[1:-1] > np.maximum(power[:-2], power[2:])) & (power[1:-1] > 10)
    assert peaks.sum() > 3
    assert_allclose(found["line_energy"], energies[1:-1][peaks], atol=1e-3)
    assert found["power"].max() == pytest.approx(power.max(), rel=0.03)
    assert found["mean_power"] == pytest.approx(power.mean(), rel=0.01)


@pytest.mark.parametrize("dimension", [2, 3])
def test_without_barriers_the_power_is_one(notebook, dimension):
    p = notebook["p"].replace(strength=0, sigma_u=0, n_barriers=3, points=5, offset=0.8)
    assert_allclose(notebook["spectrum"](p, dimension)["power"], 1, atol=2e-6)


def test_the_field_is_free_without_barriers_and_continuous_with_them(notebook):
    annulus, theta = notebook["build_annulus"](notebook["p"]), np.linspace(0.1, 3, 9)
    r = np.array([1, 5 - 1e-10, 5, 7.5, 200])
    free = notebook["field"](kp.Barriers(annulus.positions, 0), 3.5, 21, r, theta, 1e-9)
    distance = abs(np.outer(r, np.exp(1j * theta)) - 3.5)
    assert_allclose(free, hankel1(0, 21**0.5 * distance), rtol=1e-7)
    psi = notebook["field"](annulus, 3.5, 21, r, theta, 1e-9)
    assert_allclose(psi[1], psi[2], atol=1e-7)
