"""`antenna`, against a solution without angular momenta, against mpmath, and against its laws."""

import doctest

import mpmath as mp
import numpy as np
import pytest
from numpy import pi
from numpy.testing import assert_allclose
from scipy.special import h1vp, hankel1

import kpcore as kp
from kpcore import antennas

TWO = kp.Barriers([1.0, 1.6], [3.0, 2.0])
N = np.arange(30)
WOBBLY = kp.Barriers(5 + N + 0.02 * np.sin(N), 4 + np.cos(2 * N))
ENERGIES = np.linspace(12, 30, 61)  # a band gap, and most of a band


def by_points(barriers, energy, r_source, coupling, n=160):
    """Power and echo, with n point scatterers on each circle, and Ohm's law in the cable.

    The weight of a point's own field makes the trapezoidal rule of third order at the logarithm.
    """
    q, turn = np.sqrt(energy), np.exp(2j * pi * np.arange(n) / n)
    points = np.outer(barriers.positions, turn).ravel()
    arcs = 2 * pi * abs(points) / n
    kicks = -0.25j * arcs * np.repeat(barriers.strengths, n)
    green = hankel1(0, q * (abs(points - points[:, None]) + np.eye(len(points))))
    np.fill_diagonal(green, 1 + 2j / pi * (np.log(q * arcs / (4 * pi)) + np.euler_gamma))
    incident = hankel1(0, q * abs(points - r_source))
    sources = kicks * np.linalg.solve(np.eye(len(points)) - green * kicks, incident)

    free = np.exp(-1j * q * r_source * turn.real)
    far = free + np.exp(-1j * q * np.outer(turn.conj(), points).real) @ sources
    impedance, g = 1 + incident @ sources, np.sqrt(1 - coupling)
    cable = (1 + g) / (1 - g)
    current, in_the_empty_plane = 2 / (cable + impedance), 2 / (cable + 1)
    power = np.sum(abs(current * far) ** 2) / np.sum(abs(in_the_empty_plane * free) ** 2)
    return power, impedance * current - 1  # the voltage is the incident wave and the echo


@pytest.mark.parametrize(
    ("energy", "r_source", "coupling"),
    [(9, 0, 0.3), (9, 0.6, 1), (5.5, 0.8, 0.05), (9 + 3j, 0.6, 0.5), (7 - 0.4j, 0.5, 0.9)],
)
def test_against_point_scatterers_in_the_plane(energy, r_source, coupling):
    found = kp.antenna(TWO, energy, r_source=r_source, coupling=coupling)
    power, echo = by_points(TWO, energy, r_source, coupling)
    assert found.power == pytest.approx(power, rel=1e-3)
    assert found.reflection == pytest.approx(echo, abs=1e-4)


@pytest.mark.parametrize(("energy", "r_source"), [(9, 0.85), (0.01, 0.7), (-30 + 20j, 0.8)])
def test_close_to_one_barrier_against_its_closed_form(energy, r_source):
    """Most terms lie deep under the centrifugal barrier, where 1 - B_0/A_0 rounds to 0."""
    with mp.workdps(30):
        q, kick, impedance = mp.sqrt(energy), 0.5j * mp.pi * 3, 1
        j = [mp.besselj(l, q) for l in range(100)]
        h = [mp.hankel1(0, q), mp.hankel1(1, q)]
        for l in range(100):
            h.append(2 * (l + 1) / q * h[-1] - h[-2])
            returned = -kick * h[l] ** 2 / (1 + kick * j[l] * h[l])
            impedance += (1 if l == 0 else 2) * mp.besselj(l, q * r_source) ** 2 * returned
    found = kp.antenna(kp.Barriers([1.0], 3.0), energy, r_source=r_source)
    assert found.impedance == pytest.approx(complex(impedance), abs=1e-11)


def test_matched_at_the_centre_it_gives_the_papers_transmission():
    matched = kp.antenna(WOBBLY, ENERGIES)
    log_t = kp.log_transmission(WOBBLY, ENERGIES)
    assert log_t.min() < -30  # deep in the band gap
    assert_allclose(np.log(matched.power), log_t, rtol=0, atol=1e-10)
    lossy = ENERGIES * (1 + 1j / 300)
    matched, absorbed = kp.antenna(WOBBLY, lossy), kp.scattering(WOBBLY, lossy)
    assert_allclose(matched.power, abs(absorbed.transmission) ** 2, rtol=1e-10)
    assert_allclose(matched.reflection, absorbed.reflection, atol=1e-12)


def test_barely_coupled_it_is_a_fixed_current():
    fixed = abs(kp.scattering(WOBBLY, ENERGIES, absorbed=False).transmission) ** 2
    assert_allclose(kp.antenna(WOBBLY, ENERGIES, coupling=1e-300).power, fixed, rtol=1e-12)
    aside = kp.antenna(WOBBLY, ENERGIES, r_source=2, coupling=1e-30)
    assert_allclose(aside.power, aside.impedance.real, atol=1e-9)


def test_the_empty_plane():
    empty = kp.antenna(kp.Barriers([5.0], 0), [3, 21, 21 + 9j], r_source=3, coupling=0.36)
    assert_allclose(empty.power, 1, rtol=1e-11)
    assert_allclose(empty.reflection, -0.8, atol=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_what_is_not_echoed_gets_out_and_no_more(seed):
    rng = np.random.default_rng(seed)
    barriers = kp.Barriers(2 + np.cumsum(rng.uniform(0.3, 1.5, 12)), rng.normal(3, 3, 12))
    energies, coupling = rng.uniform(0.5, 30, 200), 10 ** rng.uniform(-2, 0)
    place = {"r_source": rng.uniform(0, 1.5), "coupling": coupling}
    found = kp.antenna(barriers, energies, **place)
    assert_allclose(abs(found.reflection) ** 2 + coupling * found.power, 1, atol=1e-10)
    assert 1 < found.power.max() <= 1 / coupling
    lossy = kp.antenna(barriers, energies[:20] * (1 + 1j / 100), **place)
    assert abs(lossy.reflection).max() < 1


@pytest.mark.parametrize("quality", [10, 1000, 1e7])
@pytest.mark.parametrize("energy", [18, 21.737])  # in the pass band, and on a line
def test_with_a_loss_what_is_sent_escapes_or_is_absorbed(energy, quality):
    lossy, last = energy * (1 + 1j / quality), WOBBLY.positions[-1]
    q, wave = np.sqrt(lossy), kp.scattering(WOBBLY, lossy, absorbed=False)
    flux = (hankel1(0, q * last).conjugate() * q * h1vp(0, q * last)).imag
    escaped = pi / 2 * last * flux * abs(wave.transmission) ** 2
    edges = np.union1d(5 * np.linspace(0, 1, 20) ** 3, WOBBLY.positions)
    nodes, weights = np.polynomial.legendre.leggauss(20)
    half = np.diff(edges)[:, None] / 2
    r = edges[:-1, None] + half * (nodes + 1)
    absorbed = pi / 2 * lossy.imag * np.sum(half * weights * r * abs(wave.wave(r)) ** 2)
    # The loss lowers the antenna's own resistance by 2 arg(q)/π, which Z counts as tuned out.
    sent = kp.antenna(WOBBLY, lossy).impedance.real - 2 * np.angle(q) / pi
    assert escaped + absorbed == pytest.approx(sent, rel=1e-8)


@pytest.mark.parametrize("loss", [1, 1 + 0.01j])
def test_realisations_and_energies_do_not_affect_each_other(loss):
    annuli = kp.random_chain(kp.Lattice(4, 1), kp.Disorder(1, 0.02), 4, start=5, realisations=2)
    energies = loss * np.array([[1e-3, 21], [5, 400]])  # the last one's terms overflow at the first
    together = kp.antenna(annuli, energies, r_source=2, coupling=0.5)
    assert together.power.shape == together.reflection.shape == (2, 2, 2)
    for place in [(0, 0), (0, 1)]:
        alone = kp.antenna(annuli[1], energies[place], r_source=2, coupling=0.5)
        assert alone.power.shape == ()
        assert together.power[1][place] == pytest.approx(alone.power, rel=1e-10)
        assert together.reflection[1][place] == pytest.approx(alone.reflection, rel=1e-10)
    assert kp.antenna(annuli, [], r_source=2).power.shape == (2, 0)


def test_a_sum_reports_its_progress_and_a_single_term_leaves_that_to_scattering(monkeypatch):
    totals = []
    monkeypatch.setattr(antennas, "reported", lambda terms, total: totals.append(total) or terms)
    kp.antenna(WOBBLY, 21)
    assert totals == []
    kp.antenna(WOBBLY, 21, r_source=2)
    assert totals[0] > 2 * 21**0.5


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"r_source": 5}, "r_source = 5, but .* inside the first barrier, at r = 5"),
        ({"r_source": -1}, "r_source = -1, but it cannot be negative"),
        ({"r_source": [1, 2]}, "r_source must be a single number"),
        ({"r_source": 4.99}, "too close to the first barrier"),
        ({"coupling": 0}, "coupling = 0, but .* for a fixed current"),
        ({"coupling": 1.0001}, "coupling = 1.0001, but .* at most 1"),
        ({"coupling": np.nan}, "coupling = nan, but it must be finite"),
        ({"energies": -3}, "positive energy"),
        ({"energies": 1e5j, "r_source": 1}, "Im √E"),
        ({"energies": 1e14, "r_source": 1}, "the highest l"),
        ({"barriers": kp.Barriers([0, 1], 4)}, "a radius must be positive"),
        ({"barriers": [5, 6]}, "must be a Barriers"),
    ],
)
def test_bad_input_is_refused_before_any_work(given, message, monkeypatch):
    monkeypatch.delattr(antennas, "scattering")
    with pytest.raises(ValueError, match=message):
        kp.antenna(**{"barriers": WOBBLY, "energies": 21} | given)


def test_the_docstrings_example_holds():
    failed, tried = doctest.testmod(antennas)
    assert tried > failed == 0
