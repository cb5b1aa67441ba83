"""Rings whose disorder has the period N."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy import pi
from numpy.testing import assert_allclose, assert_array_equal
from references import RING, RING_DISORDER

import kpcore as kp

PAIR = kp.Disorder(4, 0.007, (0.35 * pi, 0.4 * pi))


def fluctuations(disorder, n, count, seamless=True):
    """u_n and all N of the Δ_n, the closing gap included."""
    lattice = kp.Lattice(15, 2 * pi / n)
    rings = kp.random_ring(lattice, disorder, realisations=count, seamless=seamless)
    return rings.strengths - 15, np.diff(rings.positions, append=2 * pi) - lattice.spacing


def circulant(spectrum, n, lowest_mode):
    """The covariance if mode m carries the integral of W over its bin."""
    modes = np.arange(lowest_mode, n)
    across_a_bin = (np.arange(5000) + 0.5) / 5000 - 0.5
    shares = spectrum((modes[:, None] + across_a_bin) * pi / n).mean(axis=1) / n
    lags = np.subtract.outer(np.arange(n), np.arange(n))
    return np.cos(2 * pi / n * lags[..., None] * modes) @ shares


def narrow(k):
    return 12.5 * (abs(k - pi / 2) < 0.04 * pi)


def smooth(k):
    return 2 * np.cos(k) ** 2


@pytest.mark.parametrize("n", [2, 3, 12, 35])
@pytest.mark.parametrize(
    ("window", "window_delta", "w1", "w2"),
    [
        (None, "same", np.ones_like, np.ones_like),
        (RING_DISORDER.window, "same", narrow, narrow),
        (smooth, RING_DISORDER.window, smooth, narrow),
    ],
    ids=["white", "window", "two spectra"],
)
def test_the_covariance_is_the_same_all_round_the_ring(n, window, window_delta, w1, w2):
    count, eta = 3000, -0.5
    disorder = kp.Disorder(4, 0.007, window, eta, window_delta=window_delta)
    u, delta = fluctuations(disorder, n, count)
    both = np.hstack([u / 4, delta / 0.007])
    cross = np.sin(2 * eta) * circulant(lambda k: np.sqrt(w1(k) * w2(k)), n, 1)
    expected = np.block([[circulant(w1, n, 0), cross], [cross, circulant(w2, n, 1)]])
    assert_allclose(both.T @ both / count, expected, atol=5 * np.sqrt(2 / count))


def test_the_papers_rings_have_a_seam():
    u, _ = fluctuations(RING_DISORDER, 35, 500, seamless=False)
    neighbours = np.mean(u * np.roll(u, -1, axis=1), axis=0) / 16
    assert neighbours[:-1].max() < -0.7
    assert abs(neighbours[-1]) < 0.3


def test_eq_28_holds_for_the_closing_gap_too():
    _, delta = fluctuations(kp.Disorder(0, 0.3), 5, 3000)
    assert 0.98 * pi / 5 < np.abs(delta[:, -1]).max() <= pi / 5
    assert_allclose(delta.std(axis=0), delta.std(), rtol=0.05)


def test_the_dip_survives_and_the_narrowest_states_leave_the_seam():
    theta, found = np.linspace(0, 2 * pi, 105, endpoint=False), {}
    for seamless in (False, True):
        rings = kp.random_ring(RING, PAIR, realisations=600, seamless=seamless)
        states = kp.ring_states(rings, 13)
        ipr = states.ipr[:, 12]
        direction = np.angle(states.wavefunction(theta)[:, 12] ** 2 @ np.exp(1j * theta))
        found[seamless] = 1 / ipr.mean(), np.mean(abs(direction[ipr.argsort()[-60:]]) < pi / 4)
    white = kp.ring_states(kp.random_ring(RING, kp.Disorder(4, 0.007), realisations=200), 13)
    assert found[False][0] < found[True][0] < 0.87 / white.ipr[:, 12].mean()
    assert found[False][1] > 0.85
    assert found[True][1] == pytest.approx(0.25, abs=3 * np.sqrt(0.25 * 0.75 / 60))


def test_the_ensembles_use_the_same_seamless_rings():
    rings = kp.random_ring(RING, PAIR, seed=2, realisations=120, seamless=True)
    states, options = kp.ring_states(rings), {"seed": 2, "realisations": 120, "seamless": True}
    inside = np.abs(states.energy - 105) <= 10
    with ThreadPoolExecutor(2) as pool:
        average = kp.ring_averages(RING, PAIR, bins=[95, 115], executor=pool, **options)
    assert average.ipr.mean[0] == pytest.approx(states.ipr[inside].mean(), rel=1e-12)
    chosen = kp.most_localised_ring(RING, PAIR, 105, 10, **options)
    assert states.ipr[chosen.realisation, chosen.level] == states.ipr[inside].max()
    assert_array_equal(chosen.barriers.positions, rings.positions[chosen.realisation])
    assert_array_equal(chosen.barriers.strengths, rings.strengths[chosen.realisation])


def test_gap_disorder_that_a_ring_cannot_hold():
    with pytest.warns(UserWarning, match="loses 100% of the spacings' variance"):
        u, delta = fluctuations(kp.Disorder(4, 0.007, (0, 0.01)), 35, 3)
    assert_allclose(delta, 0, atol=1e-14)
    assert np.abs(u).min() > 0
    with pytest.raises(ValueError, match="too large for a ring"):
        kp.random_ring(RING, kp.Disorder(0, 0.21), seamless=True)
    with pytest.raises(ValueError, match="seamless = 'false'"):
        kp.ring_averages(RING, PAIR, seamless="false")
