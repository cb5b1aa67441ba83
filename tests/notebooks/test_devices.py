"""The notebooks `wire_ring` and `filter` show what their texts say."""

import numpy as np
import pytest
from exploring import run_notebook
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from wire_mesh import on_a_mesh

import kpcore as kp
from kpcore.companion import top_view
from kpcore.companion.catalogue import BY_NAME


@pytest.fixture(scope="module")
def wire_ring():
    return run_notebook(BY_NAME["wire_ring"])


@pytest.fixture(scope="module")
def radial_filter():
    return run_notebook(BY_NAME["filter"])


def test_the_drilled_ring_holds_the_models_state(wire_ring):
    p = wire_ring["p"].replace(all_panels=False)
    table = wire_ring["compute"](p)
    levels_ghz = wire_ring["gigahertz"](wire_ring["design"](p)[2])
    assert 1000 * np.sort(abs(levels_ghz - table["model_ghz"]))[1] > p.isolation
    assert table["drilled_ghz"] == pytest.approx(table["model_ghz"], rel=0.01)
    assert np.std(table["drilled_x"] - table["x"]) == pytest.approx(p.drilling_error, rel=0.2)

    # The picture's own, finer grid must give the numbers that are printed.
    r, theta = table["r"], table["theta"]
    density = table["drilled_density"].reshape(len(r), -1) * r[:, None]
    centre = np.trapezoid(np.trapezoid(density * np.exp(1j * theta), theta), r)
    assert abs(centre) == pytest.approx(table["drilled_directivity"], abs=0.005)
    assert centre == pytest.approx(table["model_directivity"] * np.exp(1j * p.direction), abs=0.04)
    assert 0.95 < table["drilled_overlap"] <= 1


def test_a_ring_with_a_close_neighbour_is_passed_over(wire_ring):
    def nearest(**changes):
        _, own, levels = wire_ring["design"](wire_ring["p"].replace(**changes))
        return 1000 * np.sort(abs(wire_ring["gigahertz"](levels) - wire_ring["gigahertz"](own)))[1]

    assert nearest(isolation=0) < 70 < nearest(isolation=70)


def test_a_knob_for_the_wires_does_not_pick_the_ring_again(wire_ring):
    p, design = wire_ring["p"], wire_ring["design"]
    assert design(p) is design(p.replace(wire_radius=0.05, drilling_error=0.1))


@pytest.mark.parametrize(("seed", "direction"), [(0, np.pi / 4), (1, -np.pi), (3, 0)])
def test_the_probes_see_the_state_point(wire_ring, seed, direction):
    p = wire_ring["p"].replace(seed=seed, direction=direction, all_panels=False, points=4)
    table = wire_ring["compute"](p)
    probes, wires = table["probe_x"] + 1j * table["probe_y"], table["x"] + 1j * table["y"]
    off_the_aim = np.degrees(abs(np.angle(probes * np.exp(-1j * direction))))
    assert max(off_the_aim[:2]) < 60
    assert off_the_aim[2] > 160
    assert 5 < abs(probes[1] - probes[0]) < 15
    assert abs(probes[:, None] - wires).min() > 0.8

    # With exact holes, a loss and the neighbouring levels, the line still has that contrast.
    energy = table["drilled_energy"]
    holes = np.column_stack([table["x"], table["y"]])
    states = kp.wire_states(holes, (0.9 * energy, 1.1 * energy), wire_radius=p.wire_radius)
    line = states.energy[abs(states.energy - energy).argmin()] * (1 + 1j / 1500)
    psi = states.wavefunction(table["probe_x"], table["probe_y"])
    near, far = 20 * np.log10(abs(psi[:, 0] / (states.energy - line) @ psi[:, 1:]))
    assert near - far == pytest.approx(table["probe_db"][1] - table["probe_db"][2], abs=2)
    assert near - far > 10


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"r_inner": 2.5, "r_outer": 6.25, "wire_radius": 0.01}, "above the plates' limit, 9.99"),
        ({"n_barriers": 12}, "directivity is only 0.23"),
        ({"r_inner": 20, "isolation": 20}, "overlap is only 0.6"),
    ],
)
def test_a_design_that_fails_gets_a_warning(wire_ring, changes, warning):
    with pytest.warns(UserWarning) as caught:  # noqa: PT030
        wire_ring["compute"](wire_ring["p"].replace(all_panels=False, points=4, **changes))
    assert any(warning in str(each.message) for each in caught)


def test_shuffled_cells_point_less_than_the_design(wire_ring):
    p, rng = wire_ring["p"], np.random.default_rng(1)
    found = [wire_ring["shuffled_directivity"](p, rng) for _ in range(9)]
    assert 0.45 < np.median(found) < 0.7 < wire_ring["design"](p)[0].directivity


def test_the_ring_is_one_strong_ripple_whose_phase_slips_at_the_state(wire_ring):
    p = wire_ring["p"]
    ring = wire_ring["design"](p)[0].barriers
    widths = np.diff(ring.positions, append=ring.positions[0] + 2 * np.pi)
    assert_allclose([ring.strengths.std(), widths.std()], [5.8, 0.010], rtol=0.02)
    modes, n = np.fft.rfft(ring.strengths - ring.strengths.mean()), np.arange(35)
    assert np.sum(abs(modes[15:17]) ** 2) > 0.85 * np.sum(abs(modes) ** 2)
    beat = abs(modes[15] + modes[16] * np.exp(2j * np.pi * n / 35))
    assert beat.min() < 0.05 * beat.max()
    assert ring.positions[beat.argmin()] == pytest.approx(p.direction, abs=0.1)

    def directivity(turns):
        """Of a pure ripple. Half a turn too many is a slip of phase, and whole turns have none."""
        ripple = np.sqrt(2) * np.cos(2 * np.pi * turns * n / 35 + np.pi / 3)
        wells = 2 * np.pi / 35 - 0.010 * (ripple - ripple.mean())
        states = kp.ring_states(kp.Barriers(wells.cumsum() - wells, 15 + 5.8 * ripple))
        theta = np.linspace(0, 2 * np.pi, 721)
        wave = states.wavefunction(theta)[abs(states.energy - p.energy).argmin()]
        return abs(np.trapezoid(wave**2 * np.exp(1j * theta), theta))

    assert max(directivity(15), directivity(16)) < 0.5 < 0.8 < directivity(15.5)


@pytest.mark.parametrize(("s", "expected"), [(2, 0.8), (3, 0.7)])
def test_higher_radial_levels_do_not_come_through_whole(wire_ring, s, expected):
    ring = wire_ring["design"](wire_ring["p"])[0]
    holes, q = kp.wire_positions(ring.barriers, wire_radius=0.025), np.sqrt(ring.energy)
    energy = kp.annulus_energies(q, 10, 25, s)[-1]
    states = kp.wire_states(holes, (0.96 * energy, 1.02 * energy), wire_radius=0.025)
    r, theta, fields = wire_ring["on_grid"](states, 10, 25, 32)
    angular = kp.ring_states(ring.barriers).wavefunction(theta)[ring.level]
    model = kp.annulus_wavefunction(q, 10, 25, s, r, angular)
    overlaps = np.trapezoid(np.trapezoid(fields * model, theta) * r, r) ** 2
    assert overlaps.max() == pytest.approx(expected, abs=0.05)


@pytest.mark.guards
@pytest.mark.filterwarnings("ignore:the pitch is too coarse")
@pytest.mark.parametrize(("radius", "least", "most"), [(0.025, 0, 1), (0.1, 5.5, 6.5)])
def test_the_methods_error_in_megahertz(wire_ring, radius, least, most):
    p = wire_ring["p"].replace(wire_radius=radius)
    holes = kp.wire_positions(wire_ring["design"](p)[0].barriers, wire_radius=radius)
    state = wire_ring["find_state"](p, holes)[0]
    (level,) = on_a_mesh(holes, radius, 1, state["energy"], step=0.6, around=14)[0]
    assert least < 1000 * (wire_ring["gigahertz"](level) - state["ghz"]) < most


@pytest.mark.parametrize(
    ("strength", "stop_band"), [(4, (20, 23)), (4, (29, 32)), (4, (24, 27)), (-0.5, (7, 8.7))]
)
def test_the_filters_pass_bands_avoid_the_stop_band_and_its_mirror(
    radial_filter, strength, stop_band
):
    p = radial_filter["p"].replace(
        strength=strength, energy_low=stop_band[0], energy_high=stop_band[1], max_leak=1
    )
    mirror = radial_filter["design"](p.replace(candidates=1, n_barriers=20)).mirror_bands[0]
    lowest = np.linspace(*radial_filter["lowest_pass_band"](p, mirror), 50)[1:-1]
    for energies in (lowest, radial_filter["pass_band"](p, mirror)):
        assert np.isfinite(kp.Lattice(strength, 1).bloch_vector(energies)).all()
        for low, high in (stop_band, mirror):
            assert not np.any((low < energies) & (energies < high))


def test_a_field_over_all_angles_is_not_mirrored():
    r, theta = np.linspace(0, 1, 5), np.linspace(0, 2 * np.pi, 41)
    picture = top_view.field(Figure().subplots(), r, theta, np.outer(r, np.sin(theta))).get_array()
    assert_allclose(picture[[60, 180], 120], [-0.5, 0.5], atol=0.01)


@pytest.mark.parametrize("changes", [{}, {"sigma_u": 0, "sigma_delta": 0.05, "max_leak": 1}])
def test_each_stretch_of_the_filter_reflects_the_energy_of_panel_c(radial_filter, changes):
    p = radial_filter["p"].replace(candidates=2, **changes)
    barriers = radial_filter["design"](p).barriers
    sweep = radial_filter["sweep"](p, barriers)
    energy = np.linspace(19, 24, 200)
    for middle in (50, 150, 250):
        some = slice(middle - 30, middle + 30)
        stretch = kp.Barriers(barriers.positions[some], barriers.strengths[some])
        darkest = energy[kp.log_transmission(stretch, energy).argmin()]
        assert sweep["sweep_energy"][middle] == pytest.approx(darkest, abs=0.3)


def test_machining_closes_the_pass_band_first_and_a_shorter_filter_passes_more(radial_filter):
    def scores(n_barriers):
        p = radial_filter["p"].replace(n_barriers=n_barriers, candidates=10, realisations=5)
        return radial_filter["machining"](p, radial_filter["design"](p))

    long, short = scores(300), scores(150)
    assert long["pass_median"][0] > 0.8
    assert long["pass_median"][2] < 0.25 < short["pass_median"][2]
    assert long["leak_median"][2] < 1e-4
