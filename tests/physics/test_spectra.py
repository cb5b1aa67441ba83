"""A user's own spectrum: peaks, tables, and weight in the wrong place."""

import math

import numpy as np
import pytest
import scipy
from numpy import pi
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import interp1d
from scipy.special import beta, fresnel, sici

import kpcore as kp
from kpcore.disorder import Sampler

TOP = pi / 2
TABLE_K = np.linspace(0, TOP, 20)


def power_law(power, at):
    integral = (at ** (1 - power) + (TOP - at) ** (1 - power)) / (1 - power)
    return lambda k: abs(k - at) ** -power, integral


# Each function, and its integral from 0 to π/2.
PEAKS = {
    "rounded off": (lambda k: (k + 1e-12) ** -0.5, 2 * np.sqrt(TOP + 1e-12) - 2e-6),
    "rounded 1/k": (lambda k: 1 / (k + 1e-12), np.log(TOP / 1e-12)),
    "one k at a time": (lambda k: 1 / math.sqrt(k), 2 * np.sqrt(TOP)),
    "logarithm": (lambda k: -math.log(k / TOP), TOP),
    "never quite infinite": (lambda k: np.cos(k) ** -0.9, beta(0.5, 0.05) / 2),
    "four peaks": (lambda k: abs(np.sin(6 * k)) ** -0.8, beta(0.5, 0.1) / 2),
    "one-sided": (lambda k: (k > 0.3) * abs(k - 0.3) ** -0.9, 10 * (TOP - 0.3) ** 0.1),
    "narrow line": (lambda k: 1 + 1e-7 / ((k - 0.7) ** 2 + 1e-14), TOP + pi),
    "0/0": (lambda k: np.sin(k) / k, sici(TOP)[0]),
}
PEAKS |= {
    f"power {power} at {at:.2f}": power_law(power, at)
    for power in (0.5, 0.99)
    for at in (0, 0.7, pi / 4, TOP)
}


@pytest.mark.parametrize("name", PEAKS)
def test_a_peak_is_normalised_by_its_integral(name):
    function, integral = PEAKS[name]
    k = [1e-6, 0.5, 0.701, 1.5]
    expected = [function(each) * TOP / integral for each in k]
    assert_allclose(kp.Disorder(1, window=function).spectra(k)[0], expected, rtol=1e-4)


@pytest.mark.parametrize("n", [2, 35, 5000])
@pytest.mark.parametrize("shift", [0, 1e-12])
def test_the_covariance_of_an_infinite_peak_at_every_lag(n, shift):
    sampler = Sampler(kp.Disorder(1, window=lambda k: (k + shift) ** -0.5), n)
    found = np.fft.fft(sampler.amplitudes[0] ** 2, sampler.period).real[1:n]
    z = np.sqrt(2 * np.arange(1, n))
    assert_allclose(found, fresnel(z)[1] / z, atol=1e-4, rtol=0)
    assert sampler.period <= 4096 * n  # the height of the tip must not set the cost


def test_samples_and_their_cross_correlation_follow_a_peak():
    count = 500
    disorder = kp.Disorder(1, 1, lambda k: k**-0.5, pi / 4, window_delta=None)
    u, delta = disorder.sample(20, realisations=count)
    found = np.mean(u * u), np.mean(u[:, 1:] * u[:, :-1]), np.mean(u * delta)
    expected = 1, fresnel(np.sqrt(2))[1] / np.sqrt(2), np.sqrt(8) / 3
    assert_allclose(found, expected, atol=0.08)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda k: 1 / k, "k = 0 whose integral is infinite"),
        (lambda k: k**-2, "k = 0 whose integral is infinite"),
        (lambda k: 1 / abs(k - 0.7), "k = 0.7 whose integral is infinite"),
        (lambda k: 1 / np.cos(k), "k = 1.5708 whose integral is infinite"),
        (lambda k: np.where(k > 1, np.inf, 1), "= inf, but .* at single points only"),
        (lambda k: np.sqrt(k - 1), "= nan, but .* at single points only"),
        (lambda k: k > 2, "vanishes.*mirror image"),
    ],
)
def test_what_cannot_be_normalised_is_refused(function, message):
    with pytest.raises(ValueError, match=message):
        kp.Disorder(1, window=function)


@pytest.mark.parametrize(
    "function",
    [
        lambda k: k**8,
        np.sqrt,
        lambda k: math.sqrt(TOP - k),
        lambda k: (0.35 * pi < k) & (k < 0.4 * pi),
        lambda k: (0.46 * pi < k) & (k < 0.54 * pi),
        lambda k: np.exp(-(((k - 0.49 * pi) / 0.14) ** 2)),
        lambda k: np.exp(-(((k - 0.7 * pi) / 0.14) ** 2)) * (k <= pi / 2),
        interp1d(TABLE_K, TABLE_K**2),
    ],
)
def test_an_ordinary_function_keeps_its_even_grid_and_gets_no_warning(function):
    """A seed's numbers depend on that grid."""
    nodes = kp.Disorder(1, window=function)._spectra[0].nodes
    assert_array_equal(nodes, np.linspace(0, TOP, 2**15 + 1))


@pytest.mark.parametrize(
    ("function", "where"),
    [
        (lambda k: np.exp(-(((k - 0.7 * pi) / 0.14) ** 2)), "0.7"),
        (lambda k: math.exp(-(((k - 0.55 * pi) / 0.14) ** 2)), "0.55"),
        (lambda k: 1 / (0.01 + (k - pi) ** 2), "1"),
        (lambda k: np.exp(-((k - 5) ** 2)), "1"),
        (lambda k: (abs(k - 0.2 * pi) < 0.1) | (abs(k - 0.7 * pi) < 0.1), "0.67"),
    ],
)
def test_weight_beyond_the_half_zone_is_pointed_out(function, where):
    with pytest.warns(UserWarning, match=f"window_delta has weight near k = {where}π") as caught:
        kp.Disorder(1, 0.02, window_delta=function)
    assert caught[0].filename == __file__


def test_a_function_too_wild_to_follow_is_pointed_out():
    with pytest.warns(UserWarning, match="varies too quickly"):
        kp.Disorder(1, window=lambda k: np.sin(1e7 * k) ** 2 * (k <= TOP))


@pytest.mark.parametrize(
    "form", [lambda k, w: (k, w), lambda k, w: np.c_[k, w], lambda k, w: w, lambda k, w: {"k": k}]
)
def test_a_table_is_refused_with_a_recipe_that_works(form):
    table = {"scipy": scipy, "table_k": TABLE_K, "table_w": 3 * TABLE_K}
    with pytest.raises(ValueError, match="For a table") as caught:
        kp.Disorder(1, window=form(table["table_k"], table["table_w"]))
    for k in (TABLE_K, TABLE_K[::-1], np.roll(TABLE_K, 7)):  # np.interp needs a rising k
        table |= {"table_k": k, "table_w": 3 * k}
        recipe = eval(str(caught.value).rpartition("window=")[2], table)
        assert kp.Disorder(1, window=recipe).spectra(0.5)[0] == pytest.approx(2 * 0.5 / TOP)


def test_a_table_that_passes_for_a_list_of_windows_is_pointed_out():
    with pytest.warns(UserWarning, match="read as 20 windows.*For a table"):
        kp.Disorder(1, window=np.c_[TABLE_K / 2, np.ones(20)])
