"""The notebooks `wire_ring` and `filter` show what their texts say."""

import numpy as np
import pytest
from exploring import run_notebook
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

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
    assert 1000 * np.sort(abs(table["model_levels_ghz"] - table["model_ghz"]))[1] > p.isolation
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
