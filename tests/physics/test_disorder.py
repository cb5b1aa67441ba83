import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from references import RADIAL, RADIAL_DISORDER, RING, RING_DISORDER
from scipy.integrate import quad
from scipy.special import erfc

import kpcore as kp
from kpcore.disorder import Sampler


def window_correlator(k1, k2, lags):
    return (k2 * np.sinc(2 * k2 * lags / np.pi) - k1 * np.sinc(2 * k1 * lags / np.pi)) / (k2 - k1)


@pytest.mark.parametrize("n", [2, 35, 300, 5000, 300_000])
@pytest.mark.parametrize("window", [(0.46, 0.5), (0.35, 0.4), (0, 0.01), (0.25, 0.5)])
def test_covariance_of_the_sampler_at_every_lag(n, window):
    k1, k2 = np.pi * np.array(window)
    sampler = Sampler(kp.Disorder(1, 1, (k1, k2)), n)
    exact = np.fft.fft(sampler.amplitudes[0] ** 2, sampler.period).real[:n]
    assert_allclose(exact, window_correlator(k1, k2, np.arange(n)), atol=1e-4, rtol=0)


@pytest.mark.parametrize("eta", [np.pi / 4, 0.0, -0.3])
@pytest.mark.parametrize("window", [None, RING_DISORDER.window])
def test_short_samples_have_the_stationary_covariance(eta, window):
    count, n = 3000, 35
    u, delta = kp.Disorder(4, 0.007, window, eta).sample(n, realisations=count)
    lags = np.subtract.outer(np.arange(n), np.arange(n))
    expected = np.eye(n) if window is None else window_correlator(*window, lags)
    both = np.hstack([u / 4, delta / 0.007])
    mixing = [[1, np.sin(2 * eta)], [np.sin(2 * eta), 1]]
    assert_allclose(both.T @ both / count, np.kron(mixing, expected), atol=5 * np.sqrt(2 / count))


def test_a_long_sample_has_its_power_inside_the_window():
    n = 10**7
    u, _ = RADIAL_DISORDER.sample(n)
    assert u.var() == pytest.approx(1, abs=5 * np.sqrt(4 / n))
    for lag in (1, 2, 3, 7):
        expected = window_correlator(np.pi / 4, np.pi / 2, lag)
        assert u[lag:] @ u[:-lag] / n == pytest.approx(expected, abs=5 * np.sqrt(4 / n))


def test_separate_spectra_follow_appendix_b():
    def bump(k):
        return 7 * np.sin(2 * k) ** 2

    disorder = kp.Disorder(2, 0.1, bump, 0.5, window_delta=[(0.2, 0.5), (0.9, 1.1)])
    n = 2**20
    u, delta = disorder.sample(n)

    def integral(function, lag):
        return quad(lambda k: function(k) * np.cos(2 * k * lag), 0, np.pi / 2, points=edges)[0]

    edges = [0.2, 0.5, 0.9, 1.1]
    w1 = lambda k: 2 * np.sin(2 * k) ** 2  # noqa: E731
    w2 = lambda k: np.pi * (0.2 < k < 0.5 or 0.9 < k < 1.1)  # noqa: E731
    cross = lambda k: np.sqrt(w1(k) * w2(k)) * np.sin(1.0)  # noqa: E731
    for lag in range(5):
        for a, b, w in [
            (u / 2, u / 2, w1),
            (delta / 0.1, delta / 0.1, w2),
            (u / 2, delta / 0.1, cross),
        ]:
            expected = integral(w, lag) * 2 / np.pi
            assert a[lag:] @ b[: n - lag] / n == pytest.approx(expected, abs=5 * np.sqrt(7 / n))
    assert_allclose(disorder.spectra([0.3, np.pi - 0.3]), [[w1(0.3)] * 2, [np.pi] * 2], rtol=1e-7)


def test_a_scalar_function_and_overlapping_windows_equal_the_plain_window():
    k = np.array([0.1, 0.6, 0.95, 1.3])
    plain = kp.Disorder(window=(0.5, 1.0)).spectra(k)
    assert_allclose(kp.Disorder(window=[(0.7, 1.0), (0.5, 0.8)]).spectra(k), plain)
    scalar = kp.Disorder(window=lambda k: 3 if 0.5 < k < 1 else 0)
    assert_allclose(scalar.spectra(k), plain, rtol=2e-4)


@pytest.mark.parametrize(
    "draw",
    [
        lambda **how: kp.random_ring(RING, kp.Disorder(4, 0.035, (1.1, 1.3)), **how),
        lambda **how: kp.random_chain(RADIAL, RADIAL_DISORDER, 40, start=5, **how),
    ],
)
def test_a_seed_fixes_each_realisation(draw):
    many = draw(seed=3, realisations=20)
    for other, rows in [(None, 0), (4, slice(4)), (range(11, 15), slice(11, 15))]:
        assert_array_equal(draw(seed=3, realisations=other).positions, many.positions[rows])
        assert_array_equal(draw(seed=3, realisations=other).strengths, many.strengths[rows])
    assert not np.isin(draw(seed=4, realisations=20).strengths, many.strengths).any()


def test_a_chain_is_built_from_the_sampled_sequences():
    u, delta = RADIAL_DISORDER.sample(50, seed=2)
    chain = kp.random_chain(RADIAL, RADIAL_DISORDER, 50, start=5, seed=2)
    assert chain.positions[0] == 5
    assert_allclose(np.diff(chain.positions), 1 + delta[:-1])
    assert_allclose(chain.strengths, 4 + u)


def test_rings_obey_both_bounds_and_report_what_was_discarded():
    sigma, alpha = 0.035, RING.spacing
    rings = kp.random_ring(RING, kp.Disorder(0, sigma), realisations=4000)
    assert np.abs(np.diff(rings.positions) - alpha).max() <= alpha / 2
    assert rings.positions[:, -1].max() < 2 * np.pi
    delta = np.random.default_rng(1).normal(0, sigma, (200_000, 34))
    kept = (np.abs(delta).max(axis=1) <= alpha / 2) & (delta.sum(axis=1) <= alpha)
    assert rings.discarded == pytest.approx(1 - kept.mean(), abs=0.025)
    assert rings.discarded > 1 - (1 - erfc(alpha / np.sqrt(8) / sigma)) ** 34


def test_disorders_compare_by_value():
    forms = [(0.5, 1.0), [0.5, 1], np.array([0.5, 1]), [(0.5, 1.0)], np.array([[0.5, 1]])]
    same = [kp.Disorder(1, 0.1, form, window_delta=form) for form in forms]
    assert all(each == same[0] for each in same)
    others = [
        kp.Disorder(2, 0.1, forms[2]),
        kp.Disorder(1, 0.1, np.array([0.5, 1.1])),
        kp.Disorder(1, 0.1, forms[2], window_delta=None),
        kp.Disorder(1, 0.1, np.poly1d([1, 0])),
    ]
    assert all(each != same[0] for each in others)
    assert len({*same, *others}) == 1 + len(others)


def test_when_a_seed_keeps_its_sample():
    """The cases that docs/methods.md names."""

    def u(n, k1=None, sigma=1):
        window = None if k1 is None else (k1 * np.pi, np.pi / 2)
        return kp.Disorder(sigma, 0, window).sample(n, seed=3, realisations=60)[0][:, :16].ravel()

    def likeness(first, second):
        return abs(np.corrcoef(first, second)[0, 1])

    assert np.array_equal(u(35), u(500))
    assert np.array_equal(u(35, 0.46), u(35, 0.46, sigma=2) / 2)
    for shortest, longest in [(18, 69), (70, 279), (280, 1118)]:
        assert np.array_equal(u(shortest, 0.25), u(longest, 0.25))
        assert likeness(u(longest, 0.25), u(longest + 1, 0.25)) < 0.3
    assert likeness(u(35, 0.468), u(35, 0.467)) > 0.9
    assert likeness(u(35, 0.468), u(35, 0.469)) < 0.3
