import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from references import (
    RADIAL,
    RADIAL_DISORDER,
    amplitudes_ode,
    log_transmission_line,
    log_transmission_mpmath,
    scattering_mpmath,
)
from scipy.special import hankel1

import kpcore as kp
from kpcore._propagation import real_energy
from kpcore._special import bessel

N = np.arange(30)
WOBBLY = kp.Barriers(5 + N + 0.02 * np.sin(N), 4 + np.cos(2 * N))


def from_amplitudes(barriers, energy, l):
    """ln T by a route that, unlike Eq. 70, needs no extra digits under the centrifugal barrier."""
    reflection, transmission = scattering_mpmath(barriers, energy, l, [])
    return float(-mp.log1p(abs(reflection / transmission) ** 2))


@pytest.mark.parametrize(
    ("l", "expected"),
    [(0, -0.065261869413), (0.5, -0.066397775744), (20, -5.922932260171), (50, -107.995987037495)],
)
def test_reference_annulus(l, expected):
    assert kp.log_transmission(WOBBLY, 22.0, l) == pytest.approx(expected, abs=2e-12, rel=1e-13)


@pytest.mark.parametrize("seed", range(30))
def test_irregular_annuli_against_mpmath(seed):
    rng = np.random.default_rng(seed)
    n, l = rng.integers(1, 9), rng.choice([0, 1, rng.uniform(0, 1), rng.uniform(1, 70)])
    radii = np.cumsum(10 ** rng.uniform(-3, 2, n))
    strengths = rng.choice([-1, 0, 1, 1], n) * 10 ** rng.uniform(-2, 4, n)
    barriers, energies = kp.Barriers(radii, strengths), 10 ** rng.uniform(-2, 2, 2)
    expected = [from_amplitudes(barriers, e, l) for e in energies]
    assert_allclose(kp.log_transmission(barriers, energies, l), expected, rtol=1e-9, atol=1e-28)


@pytest.mark.parametrize(
    ("l", "radii", "strengths"),
    [
        (300.5, [5, 6, 7, 8.1], [4, 3, 5, 4]),
        (200.3, [0.5, 9, 10, 30, 43, 44, 80], [4, -3, 5, 4, 2, 1, 3]),
        (200.3, [0.5, 1, 9, 30, 44], [0, 0, 5, 0, 2]),
        (120.7, [3, 3 + 1e-4, 60], [1e9, -1e7, 1e-5]),
    ],
)
def test_under_a_centrifugal_barrier_where_y_overflows(l, radii, strengths):
    barriers = kp.Barriers(radii, strengths)
    expected = from_amplitudes(barriers, 22, l)
    assert kp.log_transmission(barriers, 22, l) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("l", [0, 0.5])
def test_deep_in_a_gap(l):
    barriers = kp.Barriers(5.0 + np.arange(640), 200.0)
    found = kp.log_transmission(barriers, 13, l)
    assert found < -4000
    assert found == pytest.approx(log_transmission_mpmath(barriers, 13, l, 30), rel=1e-11)


def test_a_faint_barrier_keeps_its_relative_accuracy():
    assert kp.log_transmission(kp.Barriers([3], 1e-6), 4, 0.5) == pytest.approx(
        -1e-12 / 16, rel=1e-8, abs=0
    )


@pytest.mark.parametrize("l", [0, 3.7, 20])
def test_direct_integration_conserves_flux_and_agrees(l):
    incident, reflected = amplitudes_ode(WOBBLY, 22, l)
    transmission = np.exp(kp.log_transmission(WOBBLY, 22, l))
    assert transmission == pytest.approx(1 / abs(incident) ** 2, rel=1e-8)
    assert transmission + abs(reflected / incident) ** 2 == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("spread", [0, 1e-3, 0.05, 0.5, 0.99])
@pytest.mark.parametrize("strength", [-4, 4, 1e7, 1e100])
def test_lattice_and_general_paths_agree_with_a_plain_product(spread, strength, rng, monkeypatch):
    n = 1500
    barriers = kp.Barriers(
        np.cumsum(1 + spread * rng.uniform(-1, 1, n)), strength * rng.normal(1, 0.2, n)
    )
    energies = rng.uniform(0.5, 60, 70) * np.repeat([1, 30], 35)
    fast = kp.log_transmission(barriers, energies, 0.5)
    assert_allclose(fast, log_transmission_line(barriers, energies), rtol=1e-8, atol=1e-11)
    monkeypatch.setattr(real_energy, "_MOST_ROTATIONS", 0)
    general = kp.log_transmission(barriers, energies, 0.5)
    assert_allclose(fast, general, rtol=1e-8, atol=1e-11)
    assert np.any(fast != general) or spread >= 0.5  # the two really are different paths


@pytest.mark.parametrize("l", [0, 0.4999, 1.5, 7.3, 50])
def test_series_and_table_agree_across_their_boundaries(l, rng):
    for series in bessel.far_field(l):
        radii = series.start / 3 + np.arange(-3, 4) * 0.9 + rng.uniform(0, 0.1, 7)
        barriers = kp.Barriers(radii, rng.normal(4, 1, 7))
        expected = log_transmission_mpmath(barriers, 9, l)
        # A lower energy in the same block sends every lane down the slower paths.
        for energies in ([9.0], [9.0, 1e-3]):
            assert kp.log_transmission(barriers, energies, l)[0] == pytest.approx(
                expected, rel=1e-10
            )


def test_a_long_annulus_against_eq_70_in_doubles():
    chain = kp.random_chain(RADIAL, RADIAL_DISORDER, 3000, start=5)
    energies = np.array([5.0, 22.0, 25.0, 130.0])
    a, b = np.ones(4, complex), np.zeros(4, complex)
    for r, u in zip(chain.positions, chain.strengths, strict=True):
        h = hankel1(2, np.sqrt(energies) * r)
        source = 1j * np.pi * r * u / 4 * (a * h + b * h.conj())
        a, b = a - source * h.conj(), b + source * h
    length = chain.positions[-1] - 5
    assert_allclose(kp.radial_lyapunov(chain, energies, 2), np.log(abs(a)) / length, rtol=1e-7)


def test_a_clean_chain_decays_in_the_gap_and_not_in_the_band():
    chain = kp.Barriers(0.5 * np.arange(-50_000, 50_000), 4.0)
    q = np.array([1.0, 6.8])
    expected = np.arccosh(np.abs(np.cos(q / 2) + 2 / q * np.sin(q / 2))) / 0.5
    assert_allclose(kp.lyapunov(chain, q**2), expected, rtol=1e-4)
    assert 0 <= kp.lyapunov(chain, 20.0) < 2e-5


def test_shapes_order_and_threads(monkeypatch, rng):
    chains = kp.random_chain(RADIAL, RADIAL_DISORDER, 2000, start=5, realisations=30)
    energies = rng.uniform(3, 40, (10, 15))
    results = []
    for threads in "13":
        monkeypatch.setenv("KPCORE_THREADS", threads)
        results.append([kp.lyapunov(chains, energies), kp.radial_lyapunov(chains, energies, 4)])
    assert_array_equal(*results)
    assert results[0][1].shape == (30, 10, 15)
    single = kp.radial_lyapunov(chains[17], energies[3, 8], 4)
    assert results[0][1][17, 3, 8] == pytest.approx(single, rel=1e-9)
    assert kp.lyapunov(chains, []).shape == (30, 0)


@pytest.mark.parametrize("start", [0, -40.5])
def test_a_chain_may_start_anywhere(start):
    energies = np.array([5.0, 12.0, 22.0])
    chain = kp.random_chain(RADIAL, RADIAL_DISORDER, 100, start=start)
    expected = log_transmission_line(chain, energies)
    assert_allclose(kp.log_transmission(chain, energies, l=0.5), expected, rtol=1e-9)
    assert_allclose(kp.radial_lyapunov(chain, energies, l=0.5), kp.lyapunov(chain, energies))
    average = kp.mean_log_transmission(
        RADIAL, RADIAL_DISORDER, 100, energies, start=start, l=0.5, realisations=1
    )
    assert_allclose(average.mean, expected, rtol=1e-9)
