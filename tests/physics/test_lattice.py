import numpy as np
import pytest
from numpy.testing import assert_allclose
from references import RADIAL, RING

import kpcore as kp


def half_trace(lattice, energy):
    q = np.sqrt(np.asarray(energy, complex))
    x = q * lattice.spacing
    return (np.cos(x) + lattice.strength * lattice.spacing / 2 * np.sinc(x / np.pi)).real


def test_band_edges_of_both_models():
    ring = [(67.765795, 306.25), (452.658429, 1225), (1384.995352, 2756.25)]
    assert_allclose([RING.band_edges(n) for n in (1, 2, 3)], ring, atol=6e-7, rtol=0)
    for n, low in enumerate([2.960696, 16.463433, 46.939447, 96.557368], 1):
        assert_allclose(RADIAL.band_edges(n), (low, (n * np.pi) ** 2), atol=6e-7, rtol=0)


@pytest.mark.parametrize("strength", [-12, -4, -3, -1e-3, 0, 1e-3, 4, 300])
@pytest.mark.parametrize("band", [1, 2, 5])
def test_dispersion_solves_eq_20_and_inverts(strength, band):
    lattice, k = kp.Lattice(strength, 1.0), np.linspace(0, np.pi, 41)
    energy = lattice.energy(k, band)
    assert_allclose(half_trace(lattice, energy), np.cos(k), atol=1e-11)
    assert_allclose(lattice.bloch_vector(energy), k, atol=2e-6)
    assert np.all(np.diff(energy) * (-1) ** band < 0)
    assert_allclose(sorted(energy[[0, -1]]), lattice.band_edges(band), atol=1e-12)
    assert_allclose(lattice.energy(2 * np.pi - k, band), energy, rtol=1e-12, atol=1e-12)


def test_gaps_have_no_bloch_vector():
    assert np.isnan(RADIAL.bloch_vector([-5, 0, 2.9, 12, 40])).all()


def test_deep_wells_give_a_flat_band_at_the_bound_state():
    assert_allclose(kp.Lattice(-5000, 1.0).energy([0, 1, 3]), -(2500.0**2), rtol=1e-13)


@pytest.mark.parametrize("strength", [-6, 0, 15])
@pytest.mark.parametrize("band", [1, 2])
@pytest.mark.parametrize("k", [0, 1.3, np.pi])
def test_bloch_wave_is_a_normalised_solution(strength, band, k):
    lattice, h = kp.Lattice(strength, 0.7), 1e-6
    left, at, right = lattice.bloch_wave(k, 1.4 + np.array([-h, 0, h]), band)
    assert (right - 2 * at + left) / h == pytest.approx(strength * at, abs=1e-3)
    x = (np.arange(4000) + 0.5) * 0.7 / 4000
    wave = lattice.bloch_wave(k, x, band)
    assert np.mean(np.abs(wave) ** 2) == pytest.approx(1, rel=1e-6)
    assert_allclose(lattice.bloch_wave(k, x + 0.7, band), np.exp(1j * k) * wave, atol=1e-12)
    curvature = np.diff(wave, 2) / (x[1] - x[0]) ** 2
    assert_allclose(-curvature, lattice.energy(k, band) * wave[1:-1], atol=1e-3)
