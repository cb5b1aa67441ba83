"""The functions of the notebook `source`, against plainer ways to the same numbers."""

import itertools

import numpy as np
import pytest
from exploring import run_notebook
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.special import h1vp, hankel1

import kpcore as kp
from kpcore.companion import grids
from kpcore.companion.catalogue import BY_NAME


@pytest.fixture(scope="module")
def notebook():
    return run_notebook(BY_NAME["source"])


@pytest.mark.parametrize(("r_source", "points"), [(0, 30_001), (0.5, 10_001)])
def test_the_grid_gives_the_means_and_peaks_of_a_very_fine_one(notebook, r_source, points):
    p = notebook["p"].replace(energy_low=22.2, energy_high=22.7, points=700)
    couplings = [1, 0.1] if r_source else [1, 0.1, 1e-30]
    found = notebook["mean_and_peak"](p, r_source, couplings)
    annulus, energies = notebook["build_annulus"](p), np.linspace(22.2, 22.7, points)
    for (mean, peak), coupling in zip(found, couplings, strict=True):
        power = kp.antenna(annulus, energies, r_source=r_source, coupling=coupling).power
        assert mean == pytest.approx(power.mean(), rel=0.02)
        assert peak == pytest.approx(power.max(), rel=0.03)


@pytest.mark.parametrize("centre", [20.123, -20.123])
def test_a_refined_grid_finds_a_line_that_an_even_one_steps_over(centre):
    def line(energies):
        return 1 / (energies - centre + 1e-7j)

    def too_coarse(left, right):
        return abs(right - left) > 0.05 * abs(left)

    energies, values = grids.refined(line, np.linspace(-30, 30, 7), too_coarse)
    assert np.all(np.diff(energies) > 0)
    assert len(energies) < 2000
    assert_allclose(values, line(energies))
    assert np.trapezoid(abs(values) ** 2, energies) == pytest.approx(np.pi / 1e-7, rel=0.01)


def test_refining_ends_at_a_jump():
    energies, _ = grids.refined(lambda e: np.sign(e - 0.3), np.array([0.0, 1.0]), np.not_equal)
    assert 1e-13 < np.diff(energies).min() <= 1e-12


def test_without_barriers_the_power_is_one(notebook):
    p = notebook["p"].replace(strength=0, sigma_u=0, n_barriers=3, points=5, offset=0.8)
    table = notebook["compute"](p)
    for name in ("power", "fixed_current", "centred_power", "centred_t"):
        assert_allclose(table[name], 1, atol=1e-10)


def test_the_advice_to_match_and_to_centre(notebook):
    p = notebook["upper_part"](notebook["p"]).replace(points=400)
    matched, half, fixed = notebook["mean_and_peak"](p, 0, [1, 0.5, 1e-30])[:, 0]
    assert matched < half < 2 * matched < 0.2
    assert fixed == pytest.approx(1, abs=0.25)
    assert notebook["mean_and_peak"](p, 0.05, [1])[0, 0] > 1.3 * matched


def test_among_shells_only_the_phase_of_the_reflection_changes(notebook):
    annulus, energies = notebook["build_annulus"](notebook["p"]), np.array([20.8, 21.95, 22.7])
    circles, shells = (kp.scattering(annulus, energies, l) for l in (0, 0.5))
    assert_allclose(abs(shells.transmission), abs(circles.transmission), rtol=0.02)
    assert_allclose(shells.reflection / circles.reflection, -1j, atol=0.03)


@pytest.mark.parametrize("radius", [3.5, 5.5, 208])  # in the disc, among the barriers, outside
def test_the_fields_flux_is_the_power_of_a_fixed_current(notebook, radius):
    annulus, step = notebook["build_annulus"](notebook["p"]), 1e-4
    r, theta = radius + np.array([-step, step]), (np.arange(360) + 0.5) * np.pi / 360
    inner, outer = notebook["field"](annulus, 2, 21.9, r, theta)
    flux = np.pi / 2 * radius * np.mean((inner.conj() * outer).imag) / (2 * step)
    assert flux == pytest.approx(kp.antenna(annulus, 21.9, r_source=2).impedance.real, rel=1e-3)


def test_the_field_is_free_without_barriers_and_continuous_with_them(notebook):
    annulus, theta = notebook["build_annulus"](notebook["p"]), np.linspace(0.1, 3, 9)
    r = np.array([1, 5 - 1e-10, 5, 7.5, 200])
    free = notebook["field"](kp.Barriers(annulus.positions, 0), 3.5, 21, r, theta, 1e-9)
    distance = abs(np.outer(r, np.exp(1j * theta)) - 3.5)
    assert_allclose(free, hankel1(0, 21**0.5 * distance), rtol=1e-7)
    psi = notebook["field"](annulus, 3.5, 21, r, theta, 1e-9)
    assert_allclose(psi[1], psi[2], atol=1e-7)
    drawn = notebook["field"](annulus, 3.5, 21, r, theta)
    assert_allclose(drawn, psi, atol=0.005 * abs(psi).max())


def test_the_states_are_all_the_zeros_and_mostly_outside_the_disc(notebook):
    annulus = notebook["build_annulus"](notebook["p"])
    zeros = notebook["find_states"](annulus, 20, 23)
    corners = [20 - 0.06j, 23 - 0.06j, 23 + 0.06j, 20 + 0.06j, 20 - 0.06j]
    path = np.concatenate([np.linspace(a, b, 200) for a, b in itertools.pairwise(corners)])
    phase = np.unwrap(np.angle(1 / notebook["outgoing"](annulus, 0, path)))
    assert len(zeros) == round((phase[-1] - phase[0]) / (2 * np.pi)) == 10
    assert zeros[-1] == pytest.approx(22.656942 - 6.85e-5j, abs=5e-7)

    r = np.linspace(1e-3, annulus.positions[-1], 20_000)
    weight = abs(kp.scattering(annulus, zeros[-1]).wave(r)) ** 2 * r
    _, in_disc = notebook["weights"](annulus, zeros)
    assert in_disc.max() == pytest.approx(weight[r < 5].sum() / weight.sum(), rel=0.01)
    assert in_disc.max() == pytest.approx(0.21, abs=0.01)
    assert weight[r > 20].sum() / weight.sum() == pytest.approx(0.5, abs=0.05)


def test_a_zeros_width_is_that_of_its_line(notebook):
    annulus = notebook["build_annulus"](notebook["p"])
    (zero,) = notebook["find_states"](annulus, 22.5, 22.8)
    power = abs(notebook["outgoing"](annulus, 0, zero.real + zero.imag * np.array([-1, 0, 1]))) ** 2
    assert_allclose(power / power[1], [0.5, 1, 0.5], atol=0.005)


def test_barriers_without_disorder_have_no_tails_to_measure(notebook):
    clean = notebook["p"].replace(sigma_u=0, sigma_delta=0)
    assert notebook["tails"](clean, count=1, n_barriers=30) == []


@pytest.mark.parametrize("l", [0, 4])
def test_the_absorbing_disc_against_the_radial_equation(notebook, l):
    """Integrate from the disc's rim, and divide its value at the source by the Wronskian."""
    energy, rim, source = 21.0, 1.2, 2.0
    barriers, q = kp.Barriers([5.0, 6.0, 7.1], [4, 3, 5]), energy**0.5

    def step(y, start, end):
        def slope(r, y):
            return [y[1], -y[1] / r - (energy - l**2 / r**2) * y[0]]

        return solve_ivp(slope, (start, end), y, "DOP853", rtol=1e-11, atol=1e-13).y[:, -1]

    y = step(np.array([1, -1j * q]), rim, source)
    at_source, r = y[0], source
    for radius, strength in zip(barriers.positions, barriers.strengths, strict=True):
        y, r = step(y, r, radius), radius
        y[1] += strength * y[0]
    wronskian = r * (y[0] * q * h1vp(l, q * r) - y[1] * hankel1(l, q * r))
    found = notebook["past_a_disc"](barriers, l, source, rim, energy)
    assert found == pytest.approx(2j / np.pi * at_source / wronskian, rel=1e-8)


@pytest.mark.guards
def test_the_tails_follow_eq_24_in_other_annuli(notebook):
    found = notebook["tails"](notebook["p"].replace(seed=3), count=12)
    slopes = [-np.polyfit(t["x"][t["x"] > 1], t["fall"][t["x"] > 1], 1)[0] for t in found]
    assert np.mean(slopes) == pytest.approx(1, abs=0.15)  # two standard errors


def test_strong_disorder_gives_no_false_tails(notebook):
    found = notebook["tails"](notebook["p"].replace(sigma_u=2.5), count=6)
    slopes = [-np.polyfit(t["x"][t["x"] > 1], t["fall"][t["x"] > 1], 1)[0] for t in found]
    assert np.mean(slopes) == pytest.approx(1, abs=0.3)
