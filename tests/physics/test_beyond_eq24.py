import mpmath as mp
import numpy as np
import pytest
from numpy import pi
from references import RADIAL, RING

import kpcore as kp
from kpcore import theory
from kpcore._parallel.progress import Progress
from kpcore._weak_disorder import WeakDisorder
from kpcore.theory import lyapunov_centre, lyapunov_edge, lyapunov_leak, lyapunov_window

ATTRACTIVE = kp.Lattice(-1.6, 2.5)
BROAD, NARROW = (pi / 4, pi / 2), (0.35 * pi, 0.4 * pi)
WINDOWS = {
    lyapunov_centre: BROAD,
    lyapunov_edge: None,
    lyapunov_window: NARROW,
    lyapunov_leak: NARROW,
}


def simulate(lattice, disorder, energies, n=2**18):
    return kp.lyapunov(kp.random_chain(lattice, disorder, n), energies)


def misses(formula, lattice, disorder, energies, n=2**18):
    """The root mean square misses of `formula` and of Eq. 24, over the mean simulated λ."""
    simulated = simulate(lattice, disorder, energies, n)
    both = [each(lattice, disorder, energies) for each in (formula, kp.lyapunov_theory)]
    return np.sqrt(np.mean((both - simulated) ** 2, axis=1)) / simulated.mean()


def converges(strong, weak):
    return weak < 0.7 * strong and weak < 0.1


@pytest.mark.parametrize(
    ("lattice", "band", "sigmas", "eta"),
    [(RADIAL, 1, (1.0, 0.02), 0), (ATTRACTIVE, 2, (0.55, 0.08), 0.3)],
)
def test_the_centre_converges_and_eq_24_does_not(lattice, band, sigmas, eta):
    found = []
    for scale in (1, 0.5):
        disorder = kp.Disorder(*scale * np.array(sigmas), BROAD, eta)
        energies = lattice.energy(pi / 2 + scale**2 * np.linspace(-0.04, 0.04, 8), band)
        found.append(misses(lyapunov_centre, lattice, disorder, energies, 2**20))
    ours, eq24 = np.transpose(found)
    assert converges(*ours)
    assert not converges(*eq24)


@pytest.mark.parametrize(
    ("lattice", "band", "edge", "sigmas", "window", "eta"),
    [
        (RADIAL, 1, 0, (1.0, 0.02), None, pi / 4),
        (RADIAL, 2, 0, (1.0, 0.02), None, -pi / 4),
        (RING, 2, pi, (4.0, 0.003), (0, 0.4 * pi), 0.3),
        (ATTRACTIVE, 3, pi, (0.3, 0.03), None, -0.5),
    ],
)
def test_the_edge_converges_and_eq_24_does_not(lattice, band, edge, sigmas, window, eta):
    found = []
    for scale in (1, 0.5):
        disorder = kp.Disorder(*scale * np.array(sigmas), window, eta)
        energies = lattice.energy(edge + scale ** (2 / 3) * np.linspace(0.02, 0.12, 8), band)
        found.append(misses(lyapunov_edge, lattice, disorder, energies))
        in_gap = 2 * lattice.energy(edge, band) - energies
        assert misses(lyapunov_edge, lattice, disorder, in_gap, 2**16)[0] < 0.15 * scale
    ours, eq24 = np.transpose(found)
    assert converges(*ours)
    assert not converges(*eq24)


@pytest.mark.parametrize(
    ("lattice", "band", "sigmas", "window", "eta", "k"),
    [
        (ATTRACTIVE, 2, (0.33, 0.08), (0.15 * pi, 0.22 * pi), 0.3, (0.34, 0.41)),
        (RING, 2, (4.0, 0.004), (0.15 * pi, 0.22 * pi), -0.4, (0.59, 0.66)),
    ],
)
def test_the_leak_converges_and_eq_24_does_not(lattice, band, sigmas, window, eta, k):
    energies = lattice.energy(np.linspace(*k, 8) * pi, band)
    found = []
    for scale in (1, 0.5):
        disorder = kp.Disorder(*scale * np.array(sigmas), window, eta)
        found.append(misses(lyapunov_leak, lattice, disorder, energies, 2**21))
    ours, eq24 = np.transpose(found)
    assert converges(*ours)
    assert not converges(*eq24)


@pytest.mark.parametrize(
    ("lattice", "band", "disorder"),
    [
        (kp.Lattice(9.0, 0.4), 1, kp.Disorder(2.0, 0.01, (0.41 * pi, 0.44 * pi), 0.4)),
        (ATTRACTIVE, 2, kp.Disorder(0.4, 0.04, (0.475 * pi, 0.5 * pi), -0.2)),
        (RADIAL, 3, kp.Disorder(2.0, 0.01, pi * np.array([[0.28, 0.3], [0.42, 0.43]]))),
    ],
)
def test_the_window_holds_for_parameters_that_it_was_not_chosen_on(lattice, band, disorder):
    energies = lattice.energy(np.linspace(0.25, 0.75, 64) * pi, band)
    ours = lyapunov_window(lattice, disorder, energies)
    simulated = simulate(lattice, disorder, energies, 2**17)
    peak = simulated.max()
    assert np.isfinite(ours[simulated > peak / 2]).all()
    assert np.nanmax(np.abs(ours - simulated)) < 0.15 * peak
    assert np.max(np.abs(kp.lyapunov_theory(lattice, disorder, energies) - simulated)) > 0.5 * peak


def test_a_window_moves_the_edge():
    """White noise of the same W(0) does not, and is the control."""
    windowed, white = kp.Disorder(0.1, 0, (0, pi / 8)), kp.Disorder(0.2)
    edge = RADIAL.band_edges()[0]
    simulated = simulate(RADIAL, windowed, edge)
    assert lyapunov_edge(RADIAL, windowed, edge) == pytest.approx(simulated, rel=0.03)
    assert lyapunov_edge(RADIAL, white, edge) != pytest.approx(simulated, rel=0.03)


def test_the_centre_of_the_anderson_model():
    """Without spacing disorder the chain is that model (Kappus and Wegner's anomaly)."""
    disorder, energy = kp.Disorder(0.1), RADIAL.energy(pi / 2)
    ratio = lyapunov_centre(RADIAL, disorder, energy) / kp.lyapunov_theory(RADIAL, disorder, energy)
    assert ratio == pytest.approx(float(8 * (mp.gamma(0.75) / mp.gamma(0.25)) ** 2), rel=1e-9)
    assert ratio == pytest.approx(0.91389, abs=5e-6)


@pytest.mark.parametrize("x", [-3, -1, 0, 1, 3])
def test_the_edge_follows_the_law_of_a_particle_in_white_noise(x):
    """For -ψ'' + Vψ = eψ with ⟨VV⟩ = 2Dδ, λ/D^⅓ is a ratio of two integrals in x = e/D^⅔."""
    sigma, edge = 1e-5, RADIAL.band_edges()[0]
    unit = (sigma**2 * np.sin(np.sqrt(edge)) ** 2 / edge / 2) ** (1 / 3)
    slope = 0.01**2 / (RADIAL.energy(0.01) - edge)  # of e = k² against the energy

    def moment(power):
        return mp.quad(lambda y: y**power * mp.exp(-(y**6) / 12 - x * y**2), [0, 1, 2, 5])

    found = lyapunov_edge(RADIAL, kp.Disorder(sigma), edge + x * unit**2 / slope)
    assert found == pytest.approx(unit * float(moment(2) / moment(0)) / 2, rel=1e-3)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("formula", [lyapunov_centre, lyapunov_edge, lyapunov_window])
def test_weak_disorder_returns_to_eq_24_away_from_the_special_places(formula, seed):
    rng = np.random.default_rng(seed)
    lattice = kp.Lattice(rng.uniform(-3, 8), rng.uniform(0.2, 2))
    disorder = kp.Disorder(
        *rng.uniform(0, [1e-3, 1e-4]), WINDOWS[formula], rng.uniform(-0.78, 0.78)
    )
    energies = lattice.energy(np.array([[0.37], [0.62]]) * pi, rng.integers(2, 7))
    found = formula(lattice, disorder, energies)
    assert found.shape == (2, 1)
    np.testing.assert_allclose(found, kp.lyapunov_theory(lattice, disorder, energies), rtol=1e-3)


def test_the_leak_is_of_fourth_order_and_lies_in_the_echoes():
    k = np.array([0.02, 0.1, 0.25, 0.5, 0.68, 0.75, 0.85, 0.97]) * pi
    weak, weaker = (
        lyapunov_leak(RING, kp.Disorder(4 * scale, 0.007 * scale, NARROW), RING.energy(k))
        for scale in (0.02, 0.01)
    )
    assert list(weak > 0) == [True, False, True, False, False, True, False, True]
    np.testing.assert_allclose(weak, 16 * weaker, rtol=1e-12, equal_nan=False)


def test_h_is_the_sum_over_the_correlation():
    windows = np.array([[0, 0.2], [0.5, 0.9], [1.3, pi / 2]])
    lags, z = np.arange(1, 2000), np.array([0.1, 0.7, 1.1, 2.9]) + 0.01j
    chi = np.diff(np.sin(2 * windows[..., None] * lags), axis=1).sum(axis=(0, 1))
    chi /= 2 * lags * np.diff(windows).sum()
    found = WeakDisorder(RADIAL, kp.Disorder(1, 0, windows), np.array([5.0])).H(z)
    np.testing.assert_allclose(found, 0.5 + np.exp(2j * np.outer(z, lags)) @ chi, rtol=1e-9)


@pytest.mark.parametrize("formula", WINDOWS)
@pytest.mark.parametrize("window", [None, NARROW])
def test_no_disorder_gives_the_clean_lattice(formula, window):
    energies = [*RADIAL.band_edges(), RADIAL.energy(pi / 2), 12.0]
    in_gap = np.arccosh(-np.cos(12**0.5) - 2 * np.sin(12**0.5) / 12**0.5)
    expected = [0, 0, 0, in_gap if formula is lyapunov_edge else np.nan]
    np.testing.assert_allclose(formula(RADIAL, kp.Disorder(0, 0, window), energies), expected)


@pytest.mark.parametrize("formula", WINDOWS)
def test_shapes_and_units_are_those_of_eq_24(formula):
    energy = RING.energy((0.75 if formula is lyapunov_leak else 0.38) * pi)
    disorder = kp.Disorder(2, 0.003, WINDOWS[formula], 0.2)
    found = formula(RING, disorder, energy)
    assert isinstance(found, float)
    assert formula(RING, disorder, np.empty((0, 3))).shape == (0, 3)
    stretched = kp.Lattice(RING.strength / 10, RING.spacing * 10)
    alike = kp.Disorder(0.2, 0.03, WINDOWS[formula], 0.2)
    assert formula(stretched, alike, energy / 100) == pytest.approx(found / 10, rel=1e-6)


@pytest.mark.parametrize(
    ("formula", "lattice", "disorder", "k", "band"),
    [
        (lyapunov_centre, RADIAL, kp.Disorder(1, 0.02), 0.05, 1),  # the edge
        (lyapunov_centre, RADIAL, kp.Disorder(1, 0.02, BROAD), 0.24, 1),  # outside
        (lyapunov_centre, RADIAL, kp.Disorder(1, 0, BROAD), 0.5, 1),  # the cusp
        (lyapunov_centre, RING, kp.Disorder(4, 0.007, (0.46 * pi, pi / 2)), 0.48, 1),  # narrow
        (lyapunov_edge, RADIAL, kp.Disorder(1, 0.02), 0, 4),  # a blurred gap
        (lyapunov_edge, RADIAL, kp.Disorder(1, 0.02), 0.5, 1),  # the centre
        (lyapunov_window, RING, kp.Disorder(4, 0.007, NARROW), 0.02, 1),  # the edge
        (lyapunov_window, RING, kp.Disorder(4, 0.007, NARROW), 0.75, 1),  # an echo
        (lyapunov_leak, RING, kp.Disorder(4, 0.007, NARROW), 0.38, 1),  # the window
        (lyapunov_leak, RING, kp.Disorder(4, 0.007, NARROW), 0.42, 1),  # its tail
        (lyapunov_leak, RADIAL, kp.Disorder(1, 0.02, BROAD), 0.1, 1),  # the edge
    ],
)
def test_an_energy_that_is_not_covered_gives_nan(formula, lattice, disorder, k, band):
    assert np.isnan(formula(lattice, disorder, lattice.energy(k * pi, band)))


@pytest.mark.parametrize(
    ("formula", "strength", "band", "sigmas", "window", "eta", "k"),
    [
        (lyapunov_leak, 13.72, 3, (2.175, 0.0132), (0.363, 0.5), 0.646, 0.125),  # k is shifted
        (lyapunov_leak, 1.444, 1, (0.23, 0.0492), (0.39, 0.414), pi / 4, 0.175),  # an echo's foot
        (lyapunov_leak, 0.701, 3, (1.34, 0.0113), (0.463, 0.5), pi / 4, 0.415),  # a window's tail
        (lyapunov_leak, -0.541, 3, (3.2, 0.0384), (0.452, 0.5), 0.466, 0.885),  # a blurred echo
        (lyapunov_window, 6.304, 4, (3.3, 0.0266), (0.299, 0.321), 0.722, 0.655),  # a steep flank
        (lyapunov_window, 4, 2, (0.5, 0), (0.499, 0.5), 0, 0.5003),  # a steady ripple's dip
        (lyapunov_window, 8, 2, (0.4, 0), (0.4989, 0.4995), 0, 0.5002),  # the same, beside π/2
        (lyapunov_leak, 0, 2, (2, 0.08), (0.33, 0.5), pi / 4, 0.1358),  # the next order
        (lyapunov_window, 0, 3, (1.09, 0.0475), (0.312, 0.5), pi / 4, 0.371),  # the same
        (lyapunov_edge, -10.99, 2, (1.04, 0.0096), (0, 0.423), -pi / 4, 0.585),  # a diffusing phase
    ],
)
def test_nan_stands_where_the_bare_formula_is_far_off(
    formula, strength, band, sigmas, window, eta, k, monkeypatch
):
    lattice, disorder = kp.Lattice(strength, 1), kp.Disorder(*sigmas, pi * np.array(window), eta)
    arguments = lattice, disorder, lattice.energy(k * pi, band)
    assert np.isnan(formula(*arguments))
    monkeypatch.setattr(WeakDisorder, "per_length", lambda self, decay, covered: decay)
    assert abs(formula(*arguments) / simulate(*arguments) - 1) > 0.25


@pytest.mark.parametrize(
    ("formula", "strength", "disorder", "k"),
    [
        (lyapunov_window, 4, kp.Disorder(0.5, 0, (0.499 * pi, pi / 2)), 0.51),  # beside the dip
        (lyapunov_window, 4, kp.Disorder(0.5, 0.02, (0.499 * pi, pi / 2)), 0.5003),  # hardly a dip
        (lyapunov_leak, 0, kp.Disorder(1, 0.04, (0.33 * pi, pi / 2), pi / 4), 0.1358),  # weaker
    ],
)
def test_the_formulas_still_answer_next_to_those_cases(formula, strength, disorder, k):
    lattice = kp.Lattice(strength, 1)
    arguments = lattice, disorder, lattice.energy(k * pi, 2)
    assert formula(*arguments) == pytest.approx(simulate(*arguments, 2**21), rel=0.2)


@pytest.mark.parametrize("formula", WINDOWS)
def test_many_energies_come_in_pieces_that_report_progress(formula, monkeypatch):
    arguments = RING, kp.Disorder(2, 0.003, WINDOWS[formula]), np.linspace(60, 320, 90)
    whole, steps = formula(*arguments), []
    monkeypatch.setattr(theory, "_ENERGIES_IN_A_PIECE", 20)
    monkeypatch.setattr(Progress, "advance", lambda self, step: steps.append(step))
    np.testing.assert_allclose(formula(*arguments), whole, rtol=1e-12)
    assert np.nanmax(whole) > 0
    assert steps == [1] * 5


@pytest.mark.parametrize("formula", WINDOWS)
def test_disorder_that_is_not_covered_is_refused(formula):
    window, energies = WINDOWS[formula], RADIAL.energy(np.linspace(0.1, 3, 30))
    with pytest.raises(ValueError, match="two different spectra"):
        formula(RADIAL, kp.Disorder(1, 0.02, window, window_delta=(0.1, 0.2)), energies)
    with pytest.raises(ValueError, match="is a function"):
        formula(RADIAL, kp.Disorder(1, 0.02, np.sin), energies)
    with pytest.raises(ValueError, match=rf"{formula.__name__} needs W\("):
        formula(RADIAL, kp.Disorder(1, 0.02, None if window is NARROW else NARROW), energies)
    with pytest.raises(ValueError, match="travelling"):
        formula(RADIAL, kp.Disorder(1, 0.02, window), -1.0)
    for sigma_u, window_u in [(0.3, window), (0, np.sin)]:  # one spectrum after all
        np.testing.assert_array_equal(
            formula(RADIAL, kp.Disorder(sigma_u, 0.02, window_u, window_delta=window), energies),
            formula(RADIAL, kp.Disorder(sigma_u, 0.02, window), energies),
        )
