import numpy as np
import pytest
from numpy.testing import assert_allclose
from references import RADIAL, RING, ring_quadrature

import kpcore as kp

LIMITS = {"start": 5, "sigma_u": 1, "sigma_delta": 0.02}


def transmission(barriers, low, high, points=40_001):
    return np.exp(kp.log_transmission(barriers, np.linspace(low, high, points)))


@pytest.mark.parametrize("seed", range(4))
def test_the_example_filter(seed):
    design = kp.design_filter(RADIAL, (20, 23), 300, **LIMITS, seed=seed)
    worst = transmission(design.barriers, 20.3, 22.7).max()
    assert worst < 1e-3
    assert design.leak == pytest.approx(worst, rel=1e-3)
    assert np.median(transmission(design.barriers, 24.3, 27.3)) > 0.8
    assert np.sqrt(np.mean((design.barriers.strengths - 4) ** 2)) == pytest.approx(1)
    assert np.sqrt(np.mean((np.diff(design.barriers.positions) - 1) ** 2)) == pytest.approx(0.02)
    mirror = design.mirror_bands[0]
    assert_allclose(RADIAL.bloch_vector(mirror[::-1]), np.pi - RADIAL.bloch_vector([20, 23]))
    assert np.median(transmission(design.barriers, *mirror)) < 0.5
    assert_allclose(
        np.log(design.transmission), kp.log_transmission(design.barriers, design.energy)
    )


def test_several_stop_bands_one_across_the_band_centre():
    centre = RADIAL.energy(np.pi / 2, 2)
    stops = [(3.9, 4.2), (centre - 0.5, centre + 0.4)]
    design = kp.design_filter(RADIAL, stops, 600, **LIMITS, candidates=60, max_leak=1e-2)
    for band in design.guarded_bands:
        assert transmission(design.barriers, *band).max() <= design.leak * (1 + 1e-3)


def test_gaussian_candidates_leak_through_resonances_that_a_grid_misses():
    design = kp.design_filter(
        RADIAL, (20, 23), 300, **LIMITS, swept=False, candidates=40, max_leak=1
    )
    assert design.leak >= transmission(design.barriers, 20.3, 22.7).max() * (1 - 1e-3)
    annuli = kp.random_chain(RADIAL, design.disorder, 300, start=5, realisations=40)
    on_grid, found = (
        transmission(annuli, 20.3, 22.7, 8001).max(axis=1),
        kp.worst_transmission(annuli, (20.3, 22.7)),
    )
    assert np.all(found >= on_grid * (1 - 1e-3))
    assert np.any(found > 100 * on_grid)


def test_a_resonance_far_narrower_than_the_grid_is_found():
    etalon = kp.Barriers([5, 6], 2000)  # symmetric, so T = 1 on resonance
    assert transmission(etalon, 8, 11, 500).max() < 1e-3
    assert kp.worst_transmission(etalon, (8, 11), l=0.5) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("stop", "n", "reason"),
    [
        ((11, 13), 300, "gap"),
        ((8, 18), 300, "gap"),
        ((23, 20), 300, "low < high"),
        ((20, 23), 30, "n_barriers = 30 cannot"),
    ],
)
def test_impossible_filters_are_refused(stop, n, reason):
    with pytest.raises(ValueError, match=reason):
        kp.design_filter(RADIAL, stop, n, **LIMITS)


def test_machining_errors_have_their_size_and_are_independent_of_the_design():
    design = kp.random_chain(RADIAL, kp.Disorder(1, 0.02), 5000, start=5)
    copies = kp.machined(design, 0.01, 0.2, copies=4)
    assert (copies.positions - design.positions).std() == pytest.approx(0.01, rel=0.03)
    assert (copies.strengths - design.strengths).std() == pytest.approx(0.2, rel=0.03)
    assert abs(np.corrcoef(copies.strengths[0] - design.strengths, design.strengths)[0, 1]) < 0.06
    with pytest.raises(ValueError, match="cross"):
        kp.machined(design, 1, 0, copies=1)


@pytest.mark.parametrize(("energy", "direction"), [(122, 0.0), (200, -2.0), (700, 9.0)])
def test_a_directional_ring_points_where_asked(energy, direction):
    found = kp.directional_ring(
        RING, energy, direction, sigma_u=4, sigma_delta=0.007, tolerance=3, candidates=150
    )
    states = kp.ring_states(found.barriers, found.level + 1)
    assert states.energy[-1] == pytest.approx(found.energy)
    assert abs(found.energy - energy) <= 3
    theta, weights = ring_quadrature(found.barriers, 16)
    r = np.linspace(10, 25, 801)
    by_angle = np.trapezoid(found.density(r, theta, 10, 25) * r[:, None], r, axis=0)
    centre = by_angle * np.exp(1j * (theta - direction)) @ weights
    assert centre == pytest.approx(found.directivity, abs=1e-4)
    assert found.directivity > 0.5


def test_a_directional_ring_in_a_gap_is_refused():
    with pytest.raises(ValueError, match="gap"):
        kp.directional_ring(RING, 400, 0, sigma_u=4, sigma_delta=0.007)
