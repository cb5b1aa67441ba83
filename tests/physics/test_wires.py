import doctest

import numpy as np
import pandas
import pytest
from numpy import pi
from numpy.testing import assert_allclose
from references import RING
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import j0, y0
from wire_mesh import as_pairs, circle, on_a_mesh

import kpcore as kp
from kpcore import wires
from kpcore._parallel.progress import Progress
from kpcore._special.annulus_green import modulus_and_phase
from kpcore._special.bessel import log_modulus_phase

THIN = {"wire_radius": 0.025}
N = np.arange(24)
SCATTERED = as_pairs((13 + 4.5 * (N % 3)) * np.exp(1j * (2 * pi * N / 24 + 0.1 * np.sin(N))))
EQUAL = kp.Barriers(2 * pi * np.arange(35) / 35, 15)
R, THETA = np.linspace(10, 25, 41), np.linspace(0, 2 * pi, 280, endpoint=False)
AREA = R[:, None] * (R[1] - R[0]) * THETA[1]


def on_the_grid(states):
    return states.wavefunction(np.outer(R, np.cos(THETA)), np.outer(R, np.sin(THETA)))


def overlaps(psi):
    return np.einsum("irt,jrt->ij", psi * AREA, psi)


def centres(psi):
    return np.sum(psi**2 * AREA * np.exp(1j * THETA), axis=(-2, -1))


def empty_levels(highest, inner=10, outer=25):
    by_order = kp.annulus_energies(np.abs(np.arange(-40, 41)), inner, outer, 12)
    return np.sort(by_order[by_order < highest])


def test_the_recurrence_gives_scipys_bessel_functions_also_where_they_overflow():
    z = np.array([1e-3, 2.404825557695773, 17.3, 300])
    expected, phase = log_modulus_phase(np.arange(900)[:, None], z)
    ours = modulus_and_phase(z, 930)
    assert_allclose(2 * ours[0][:900] + np.log(pi * z / 2), expected, atol=1e-9)
    assert_allclose(ours[1][:900], phase, atol=1e-9)


def test_levels_and_normalised_states_agree_with_a_mesh_with_holes():
    levels, expected, nodes = on_a_mesh(SCATTERED, 0.025, 7, step=0.6, around=16)
    states = kp.wire_states(SCATTERED, (0, levels[5:].mean()), **THIN)
    assert_allclose(states.energy, levels[:6], rtol=2e-4)
    assert np.all(states.energy < levels[:6])
    assert_allclose(2 * pi * states.frequency / 29.9792458, np.sqrt(levels[:6]), rtol=1e-4)
    psi, expected = states.wavefunction(nodes.real[::20], nodes.imag[::20]), expected[:6, ::20]
    psi *= np.sign(np.sum(psi * expected, axis=1, keepdims=True))
    assert_allclose(psi, expected, atol=0.01 * abs(expected).max())
    thicker = kp.wire_states(SCATTERED, (0, 0.1), wire_radius=0.0275)  # the mesh can tell
    assert np.all(thicker.energy[:6] > 1.002 * levels[:6])


@pytest.mark.parametrize(("inner", "outer", "highest"), [(10, 25, 0.2), (0.01, 3, 9), (9, 10, 10)])
def test_no_wires_leave_the_empty_annulus(inner, outer, highest):
    states = kp.wire_states(np.empty((0, 2)), (0, highest), **THIN, r_inner=inner, r_outer=outer)
    assert_allclose(states.energy, empty_levels(highest, inner, outer), rtol=1e-10)


def test_a_vanishing_wire_shifts_the_lowest_level_as_perturbation_theory_says():
    radius, empty = 1e-200, empty_levels(0.05)
    states = kp.wire_states([(17, 0)], (0, 0.05), wire_radius=radius)
    density = kp.radial_wavefunction(0, 10, 25, 1, 17) ** 2 / (2 * pi)
    assert states.energy[0] - empty[0] == pytest.approx(2 * pi * density / -np.log(radius), 0.02)
    assert_allclose(states.energy, empty, rtol=1e-3)


def test_a_symmetric_layout_keeps_its_pairs_and_the_states_that_miss_every_wire():
    square = as_pairs(circle(17, 4))
    states = kp.wire_states(square, (0, 0.12), **THIN)
    levels = on_a_mesh(square, 0.025, len(states.energy) + 1)[0]
    assert_allclose(states.energy, levels[:-1], rtol=1e-3)
    assert levels[-1] > 0.12
    assert np.sum(np.diff(states.energy) < 1e-11) == 2  # the pairs of m = 1 and 3
    psi = on_the_grid(states)
    assert_allclose(overlaps(psi), np.eye(len(psi)), atol=2e-3)
    (untouched,) = psi[np.isclose(states.energy, kp.annulus_energies(2, 10, 25, 1), rtol=1e-10)]
    expected = kp.annulus_wavefunction(2, 10, 25, 1, R, np.sin(2 * THETA) / np.sqrt(pi))
    assert_allclose(abs(untouched), abs(expected), atol=1e-7)


def test_the_levels_do_not_depend_on_how_the_range_is_cut():
    whole = kp.wire_states(SCATTERED, (0, 0.13), **THIN).energy
    cuts = [0, 1e-9, 0.07, *np.unique(empty_levels(0.13))[3:], 0.13]  # also on the poles
    parts = [kp.wire_states(SCATTERED, cuts[i : i + 2], **THIN) for i in range(len(cuts) - 1)]
    assert_allclose(np.concatenate([part.energy for part in parts]), whole, rtol=1e-9)
    assert parts[0].wavefunction([1, 12], 0).shape == (0, 2)


def test_the_field_vanishes_on_metal_also_with_a_wire_beside_each_wall():
    states = kp.wire_states([(10.1, 0), (24.8, 0), (15, 9)], (0, 0.047), **THIN)
    walls = np.concatenate([circle(10 + 1e-9, 50), circle(25 - 1e-9, 50), [0, 30, 15 + 9j]])
    assert_allclose(states.wavefunction(walls.real, walls.imag), 0, atol=1e-7)
    surface = 24.8 + circle(0.025 + 1e-9, 16)
    assert_allclose(states.wavefunction(surface.real, surface.imag).mean(axis=1), 0, atol=1e-7)
    assert abs(states.wavefunction(-17, 0)).max() > 0.01


def test_a_row_of_wires_is_a_delta_barrier():
    def lowest_level(strength):
        """With a circular barrier at r = 17, across which R′/R jumps by its strength."""

        def wave(k, r, wall):
            return j0(k * r) * y0(k * wall) - y0(k * r) * j0(k * wall)

        def mismatch(k):  # the Wronskian of the two waves, and the barrier's share
            return 2 / (pi * 17) * wave(k, 25, 10) - strength * wave(k, 17, 10) * wave(k, 25, 17)

        return brentq(mismatch, 0.2, 0.39) ** 2

    pitch = 2 * pi * 17 / 60
    strength = 2 * pi / (pitch * np.log(pitch / (2 * pi * 0.025)))
    found = kp.wire_states(as_pairs(circle(17, 60)), (0, 0.13), **THIN).energy[0]
    assert found == pytest.approx(
        lowest_level(strength), rel=1e-3
    )  # the pitch is a tenth of a wave
    assert found != pytest.approx(lowest_level(1.1 * strength), rel=1e-2)


def test_each_hole_stands_where_the_count_of_pitches_passes_a_half():
    def pitch(r):
        return brentq(lambda p: 2 * pi / (p * np.log(p / (2 * pi * 0.025))) - 20 / r, 0.2, 20)

    holes = kp.wire_positions(kp.Barriers([1, 4], [20, 9]), **THIN) @ [1, 1j]
    spoke = holes[np.isclose(np.angle(holes), 1)]
    counts = [quad(lambda r: 1 / pitch(r), radius, 25)[0] for radius in [*abs(spoke), 10.4]]
    assert_allclose(counts[:-1], np.arange(round(counts[-1])) + 0.5)


def test_the_directional_state_survives_in_wires():
    ring = kp.directional_ring(RING, 122, 2, sigma_u=4, sigma_delta=0.007, candidates=200)
    energy = kp.annulus_energies(ring.energy**0.5, 10, 25, 1)[0]
    holes = kp.wire_positions(ring.barriers, **THIN)
    states = kp.wire_states(holes, (0.98 * energy, 1.02 * energy), **THIN)
    (psi,) = on_the_grid(states)
    assert states.energy == pytest.approx(energy, rel=0.01)
    assert centres(psi) == pytest.approx(ring.directivity * np.exp(2j), abs=0.04)
    assert ring.directivity > 0.7


def test_equal_spokes_point_nowhere():
    psi = on_the_grid(kp.wire_states(kp.wire_positions(EQUAL, **THIN), (0.37, 0.41), **THIN))
    assert len(psi) >= 2
    assert_allclose(overlaps(psi), np.eye(len(psi)), atol=0.01)
    assert_allclose(centres(psi), 0, atol=1e-4)


@pytest.mark.parametrize("weak", [3, 0.5])
def test_a_coarse_pitch_gets_a_warning(weak):
    ring = kp.Barriers(EQUAL.positions, np.where(np.arange(35) == 7, weak, 15))
    with pytest.warns(UserWarning, match=f"1 of the spokes .number 7 has U = {weak}"):
        kp.wire_positions(ring, **THIN)


@pytest.mark.parametrize(
    ("barriers", "cause"),
    [
        (kp.Barriers([0, 1], [15, 0]), r"strengths\[1\] = 0, but wires can only repel"),
        (kp.Barriers([[0, 1], [0, 2]], 15), "several realisations"),
        (kp.Barriers([0, 0.001], 15), "touches wire"),
        (kp.Barriers([0, 7], 15), "2π"),
        (kp.Barriers(np.arange(600) / 100, 15), "the limit is 2000"),
        ([0, 1], "must be a Barriers"),
    ],
)
def test_impossible_spokes_are_refused(barriers, cause):
    with pytest.raises(ValueError, match=cause):
        kp.wire_positions(barriers, **THIN)


def test_the_strongest_spoke_is_a_row_that_can_be_solved():
    holes = kp.wire_positions(kp.Barriers([0, pi], 1e18), **THIN)
    assert_allclose(-np.diff(holes[:50, 0]), 2 * pi * 0.025, rtol=1e-3)


@pytest.mark.parametrize(
    ("positions", "energies", "radius", "cause"),
    [
        ([17, 0], (0, 1), 0.025, "rows"),
        ([(17, np.nan)], (0, 1), 0.025, "finite"),
        ([(17, 0)], 0.4, 0.025, "a pair"),
        ([(17, 0)], (0.4, 0.3), 0.025, "lowest < highest"),
        ([(17, 0)], (0, 1), 0, "positive"),
        ([(17, 0), (17, 0.04)], (0, 1), 0.025, r"wire 0, at \(17, 0\), touches wire 1"),
        ([(17, 0), (17, 0.1)], (0, 1), 0.025, "too thick to stand so near wire 1"),
        ([(17, 0), (24.99, 0)], (0, 1), 0.025, "wire 1, .* touches the outer wall"),
        ([(170, 0)], (0, 1), 0.025, "lies beyond the outer wall.* in mm"),
        ([(0, 0)], (0, 1), 0.025, "lies beyond the inner wall"),
        ([(17, 0)], (0, 1), 0.2, "too thick for E = 1"),
        ([(24.99, 0)], (0, 1), 0.001, "too near a wall"),
        ([(17, 0)], (0, 20), 0.025, "levels, but the limit is 1000"),
        ([(17, 0)], (1e6, 1e6 + 1), 1e-5, "energy is too high"),
        (np.ones((2001, 2)), (0, 1), 0.025, "the limit is 2000"),
    ],
)
def test_impossible_jobs_are_refused(positions, energies, radius, cause):
    with pytest.raises(ValueError, match=cause):
        kp.wire_states(positions, energies, wire_radius=radius)


@pytest.mark.parametrize("names", [["y", "x"], ["r", "theta"]])
def test_a_table_whose_columns_are_not_x_and_y_gets_a_warning(names):
    def levels(columns):
        table = pandas.DataFrame([(17.0, 1.0)], columns=columns)
        return kp.wire_states(table, (0, 0.05), wire_radius=0.025).energy

    assert_allclose(levels(["x_cm", "Y"]), levels(None))
    with pytest.warns(UserWarning, match="taken for x and y"):
        levels(names)


def test_a_long_call_reports_each_level(monkeypatch):
    steps = []
    monkeypatch.setattr(Progress, "advance", lambda _, count: steps.append(count))
    states = kp.wire_states([(17, 0)], (0, 0.05), **THIN)
    states.wavefunction(12, 0)
    assert steps == [1] * 9  # three levels are found, normalised and evaluated


def test_the_docstrings_examples_hold():
    failed, tried = doctest.testmod(wires)
    assert tried > failed == 0
