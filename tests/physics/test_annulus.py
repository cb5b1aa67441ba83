import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from references import RING, RING_DISORDER, ring_quadrature
from scipy.linalg import eigh_tridiagonal

import kpcore as kp
from kpcore._special.bessel import log_modulus_phase

CASES = [(0, 10, 25), (0.2, 1e-3, 1), (11.04, 10, 25), (60.5, 1, 30), (700, 1, 25), (3, 10, 10.1)]


def test_reference_energies():
    expected = [0.391106154317, 0.619461096063, 0.880204778843]
    assert_allclose(kp.annulus_energies(11.04, 10, 25, 3), expected, atol=6e-13, rtol=0)


def test_order_one_half_is_a_square_well():
    found = kp.annulus_energies([[0.5]], 2, 9, 200)
    assert found.shape == (1, 1, 200)
    assert_allclose(found[0, 0], (np.arange(1, 201) * np.pi / 7) ** 2, rtol=1e-12)


@pytest.mark.parametrize(("q", "inner", "outer"), CASES)
def test_no_level_is_skipped(q, inner, outer):
    r = np.linspace(inner, outer, 40_001)[1:-1]
    h = r[1] - r[0]
    diagonal, beside = 2 / h**2 + q**2 / r**2, -(r[:-1] + h / 2) / np.sqrt(r[1:] * r[:-1]) / h**2
    grid = eigh_tridiagonal(diagonal, beside, True, "i", (0, 11))
    assert_allclose(kp.annulus_energies(q, inner, outer, 12), grid, rtol=1e-4)


@pytest.mark.parametrize(("q", "inner", "outer"), CASES)
def test_radial_functions_are_orthonormal_with_s_minus_1_nodes(q, inner, outer):
    x, w = np.polynomial.legendre.leggauss(600)
    r = inner + (outer - inner) * (x + 1) / 2
    values = np.array([kp.radial_wavefunction(q, inner, outer, s, r) for s in (1, 2, 3, 4)])
    assert_allclose((values * r * w * (outer - inner) / 2) @ values.T, np.eye(4), atol=1e-8)
    assert [np.sum(np.diff(np.sign(row[row != 0])) != 0) for row in values] == [0, 1, 2, 3]
    assert not kp.radial_wavefunction(q, inner, outer, 1, [0, inner, outer, 2 * outer]).any()


def test_the_full_wavefunction_is_normalised():
    ring = kp.random_ring(RING, RING_DISORDER)
    states, (theta, weights) = kp.ring_states(ring), ring_quadrature(ring, 12)
    r = np.linspace(10, 25, 2001)
    psi = kp.annulus_wavefunction(
        states.energy[15] ** 0.5, 10, 25, 2, r, states.wavefunction(theta)[15]
    )
    assert np.trapezoid(psi**2 @ weights * r, r) == pytest.approx(1, rel=1e-7)


@pytest.mark.parametrize("l", [0, 0.3, 2, 15.9, 16, 50.5, 400])
def test_modulus_and_phase_against_mpmath(l):
    for z in max(l, 1) * np.array([1e-30, 1e-9, 1e-3, 0.2, 0.36, 0.7, 1, 1.2, 4]):
        with mp.workdps(30):
            j, y = mp.besselj(l, z), mp.bessely(l, z)
            modulus, phase = mp.log(mp.pi * z / 2 * (j * j + y * y)), mp.atan2(j, -y)
        log_modulus, log_phase = log_modulus_phase(l, z)
        assert log_modulus == pytest.approx(float(modulus), rel=1e-14, abs=2e-12)
        if z < l:
            assert log_phase == pytest.approx(float(mp.log(phase)), rel=1e-14, abs=2e-12)
        else:
            assert np.exp(1j * np.exp(log_phase)) == pytest.approx(
                complex(mp.expj(phase)), abs=5e-12
            )


@pytest.mark.parametrize("q", [0, 100, 1e4])
@pytest.mark.parametrize("width", [1e-6, 1e-8, 1e-13])
def test_a_thin_annulus_is_a_square_well(q, width):
    outer = 10 + width
    width, r = outer - 10, np.linspace(10, outer, 7)
    expected = (np.array([1, 2]) * np.pi / width) ** 2 + q**2 / (10 * outer)
    assert_allclose(kp.annulus_energies(q, 10, outer, 2), expected, rtol=1e-12)
    found = kp.radial_wavefunction(q, 10, outer, 2, r) * np.sqrt(r * width / 2)
    assert_allclose(found, np.sin(2 * np.pi * (r - 10) / width), atol=1e-10)


@pytest.mark.parametrize(("l", "z"), [(0, 2e5), (86, 8e8), (100, 3e12), (700.5, 1.1e5), (3e3, 1e9)])
def test_modulus_and_phase_far_out(l, z):
    with mp.workdps(30):
        j, y = mp.besselj(l, z), mp.bessely(l, z)
        modulus, phase = mp.log(mp.pi * z / 2 * (j * j + y * y)), mp.atan2(j, -y)
    log_modulus, log_phase = log_modulus_phase(l, z)
    assert log_modulus == pytest.approx(float(modulus), abs=1e-16)
    turn = np.exp(1j * np.exp(log_phase))
    assert turn == pytest.approx(complex(mp.expj(phase)), abs=4e-15 * z)


@pytest.mark.parametrize(("q", "inner", "outer"), CASES)
def test_levels_are_roots_of_the_cross_product_to_rounding(q, inner, outer):
    def cross(k):
        a, b = k * mp.mpf(inner), k * mp.mpf(outer)
        return mp.besselj(q, b) - mp.besselj(q, a) * mp.bessely(q, b) / mp.bessely(q, a)

    error = 5e-15 * outer / (outer - inner)
    with mp.workdps(25):
        for k in np.sqrt(kp.annulus_energies(q, inner, outer, 3))[::2]:
            assert cross(mp.mpf(k) * (1 - error)) * cross(mp.mpf(k) * (1 + error)) < 0


@pytest.mark.parametrize("inner", [1e-300, 1e-6, 0.1, 0.7, 0.99, 1 - 1.01e-5, 1 - 0.99e-5])
def test_a_few_newton_steps_reach_every_level(inner, monkeypatch):
    monkeypatch.setattr("kpcore.annulus._MOST_STEPS", 5)
    q = np.append([0, 0.2, 0.5], np.geomspace(1, 1e6, 25))
    levels = kp.annulus_energies(q, inner, 1, 12)
    assert np.all(np.diff(levels) > 0)
    assert np.array_equal(levels[7, :3], kp.annulus_energies(q[7], inner, 1, 3))
