"""Results that others derived or programmed."""

import numpy as np
import pytest
import tmm
from numpy.testing import assert_allclose
from references import RADIAL, RADIAL_DISORDER, RING
from scipy.special import gamma

import kpcore as kp
from kpcore.sampling import lay_out


def mean_exponent(lattice, disorder, energies, chains, n=2**19):
    values = kp.lyapunov(kp.random_chain(lattice, disorder, n, realisations=chains), energies)
    return values.mean(axis=0), values.std(axis=0, ddof=1) / np.sqrt(chains)


def test_lloyd_model(rng):
    q = np.array([1.0, 2.0, 2.9, 4.5])
    exact = np.arccosh(np.cos(q) + (1 + 0.5j) * np.sin(q) / (2 * q)).real
    assert exact[1] == pytest.approx(0.115459, abs=6e-7)
    chains = kp.Barriers(np.arange(200_000), 1 + 0.5 * rng.standard_cauchy((20, 200_000)))
    values = kp.lyapunov(chains, q**2)
    error = values.std(axis=0, ddof=1) / np.sqrt(20)
    assert np.all(np.abs(values.mean(axis=0) - exact) < 4 * error)
    assert np.all(error < 0.005 * exact)


def test_kappus_wegner_anomaly():
    disorder = kp.Disorder(sigma_u=0.6)
    energies = RADIAL.energy([np.pi / 2, 0.45 * np.pi])
    mean, error = mean_exponent(RADIAL, disorder, energies, chains=24, n=2**20)
    ratio = mean / kp.lyapunov_theory(RADIAL, disorder, energies)
    assert np.all(error < 0.004 * mean)
    assert_allclose(ratio, [8 * (gamma(0.75) / gamma(0.25)) ** 2, 1], atol=0.012)


def test_tmm_package_at_order_one_half():
    annulus, width = kp.random_chain(RADIAL, RADIAL_DISORDER, 30, start=5), 1e-7
    for energy in (4.0, 12.0, 22.0, 30.0, 60.0):
        indices, layers = [1], [np.inf]
        for u, gap in zip(annulus.strengths, [*np.diff(annulus.positions), np.inf], strict=True):
            indices += [np.sqrt(complex(1 - u / (energy * width))), 1]
            layers += [width, gap - width]
        optical = tmm.coh_tmm("s", indices, layers, 0, 2 * np.pi / np.sqrt(energy))["T"]
        assert kp.log_transmission(annulus, energy, 0.5) == pytest.approx(np.log(optical), abs=1e-4)


WINDOW = (0.35 * np.pi, 0.4 * np.pi)


@pytest.fixture(scope="module")
def independent():
    return kp.Disorder(1, 1, WINDOW).sample(2**19, realisations=8)


@pytest.mark.parametrize(("band", "eta"), [(1, 0.0), (2, np.pi / 4), (2, -np.pi / 4), (3, 0.5)])
def test_convergence_to_eq_24_as_disorder_weakens(band, eta, independent):
    energies = RING.energy(np.pi * np.array([0.36, 0.375, 0.39, 0.61, 0.625, 0.64]), band)
    (x1, x2), cos, sin = independent, np.cos(eta), np.sin(eta)
    u, delta = 4 * (x1 * cos + x2 * sin), 0.007 * (x1 * sin + x2 * cos)
    deviations = []
    for scale in (1, 0.1):
        disorder = kp.Disorder(4 * scale, 0.007 * scale, WINDOW, eta)
        mean = kp.lyapunov(lay_out(RING, scale * u, scale * delta, 0.0), energies).mean(axis=0)
        deviations.append(np.abs(mean / kp.lyapunov_theory(RING, disorder, energies) - 1).mean())
    assert deviations[1] < min(0.05, deviations[0])
    if band == 2:
        printed = kp.lyapunov_theory(RING, disorder, energies, as_published=True)
        assert np.abs(mean / printed - 1).min() > 0.3


def test_eq_24_follows_any_pair_of_spectra():
    disorder = kp.Disorder(0.2, 0.01, lambda k: k**2, 0.6, window_delta=[(0.3, 0.7), (0.9, 1.3)])
    energies = RADIAL.energy([0.5, 1.1, np.pi - 1.1, np.pi - 0.5], 2)
    mean, _ = mean_exponent(RADIAL, disorder, energies, chains=32)
    # Sampling errors reach 1%, and the next order in the disorder 2%.
    assert_allclose(mean, kp.lyapunov_theory(RADIAL, disorder, energies), rtol=0.05)


def test_eq_24_outside_the_window_and_the_band():
    values = kp.lyapunov_theory(RADIAL, RADIAL_DISORDER, [3.0, np.pi**2, 12.0])
    assert_allclose(values, [0, 0, np.nan])


@pytest.mark.parametrize(("band", "edge"), [(1, 0), (1, np.pi), (2, np.pi)])
def test_how_near_a_band_edge_eq_24_fails(band, edge):
    """The table of docs/api.md."""
    disorder, kappa = kp.Disorder(0.3, 0.006), np.geomspace(1e-3, 1, 3000)
    energies = RADIAL.energy(np.abs(edge - kappa), band)
    theory = kp.lyapunov_theory(RADIAL, disorder, energies)
    chosen = [np.abs(theory / kappa - nearness).argmin() for nearness in (0.05, 0.1, 0.3, 1, 10)]
    mean, _ = mean_exponent(RADIAL, disorder, energies[chosen], chains=4)
    assert_allclose(theory[chosen] / mean, [1.03, 1.1, 1.4, 2.3, 8.5], rtol=0.04)
