import contextlib

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from references import RADIAL, RING, ring_quadrature

import kpcore as kp
from kpcore import filters
from kpcore._parallel.progress import Progress

LIMITS = {"start": 5, "sigma_u": 1, "sigma_delta": 0.02}


def transmission(barriers, low, high, points=10_001):
    return np.exp(kp.log_transmission(barriers, np.linspace(low, high, points)))


@pytest.mark.parametrize(
    "options",
    [{}, {"seed": 1, "candidates": 10}, {"seed": 2, "candidates": 10, "clear_mirror": True}],
)
def test_the_example_filter(options):
    design = kp.design_filter(RADIAL, (20, 23), 300, **LIMITS, **options)
    worst = transmission(design.barriers, 20.3, 22.7).max()
    assert worst < 1e-3
    assert design.leak == pytest.approx(worst, rel=1e-3)
    assert np.median(transmission(design.barriers, 24.3, 27.3, 500)) > 0.8
    assert np.sqrt(np.mean((design.barriers.strengths - 4) ** 2)) == pytest.approx(1)
    assert np.sqrt(np.mean((np.diff(design.barriers.positions) - 1) ** 2)) == pytest.approx(0.02)
    mirror = design.mirror_bands[0]
    assert_allclose(RADIAL.bloch_vector(mirror[::-1]), np.pi - RADIAL.bloch_vector([20, 23]))
    passed = transmission(design.barriers, *mirror, 500).mean()
    assert passed > 0.4 if "clear_mirror" in options else passed < 0.1
    assert_allclose(
        np.log(design.transmission), kp.log_transmission(design.barriers, design.energy)
    )


@pytest.mark.parametrize("clear_mirror", [False, True])
def test_several_stop_bands_one_across_the_band_centre(clear_mirror):
    centre = RADIAL.energy(np.pi / 2, 2)
    stops = [(3.9, 4.2), (centre - 0.5, centre + 0.4)]
    limits = LIMITS | {"sigma_delta": 0.03}
    # Across the centre, a stop band is its own mirror.
    with pytest.warns(match="stays shut") if clear_mirror else contextlib.nullcontext():
        design = kp.design_filter(
            RADIAL, stops, 600, **limits, candidates=10, max_leak=1e-2, clear_mirror=clear_mirror
        )
    for band in design.guarded_bands:
        assert transmission(design.barriers, *band).max() <= design.leak * (1 + 1e-3)


def mean_passed(design):
    return [transmission(design.barriers, *band, 300).mean() for band in design.mirror_bands]


@pytest.mark.parametrize("k", [(0.33, 0.37), (0.63, 0.67)], ids=["below", "above"])
@pytest.mark.parametrize(
    ("strength", "band"), [(4, 1), (4, 2), (4, 3), (-0.5, 1), (-3, 2), (-3, 3)]
)
def test_the_mirror_clears_in_any_band_and_on_either_side_of_its_centre(strength, band, k):
    lattice = kp.Lattice(2 * strength, 0.5)
    stop = np.sort(lattice.energy(np.pi * np.array(k), band))
    options = {"start": 5, "sigma_u": 0.05 * stop[0] ** 0.5 / abs(np.sin(stop[0] ** 0.5 / 2))}
    options |= {"candidates": 1, "max_leak": 1}
    balanced = kp.design_filter(lattice, stop, 2, sigma_delta=0, **options).balanced_sigma_delta
    plain, shifted = (
        kp.design_filter(lattice, stop, 400, sigma_delta=balanced, clear_mirror=clear, **options)
        for clear in (False, True)
    )
    clean = kp.Barriers(5 + 0.5 * np.arange(400), lattice.strength)
    unhindered = transmission(clean, *plain.mirror_bands[0], 300).mean()
    assert mean_passed(shifted)[0] > 0.9 * unhindered
    assert mean_passed(plain)[0] < 0.8 * unhindered
    assert shifted.leak < plain.leak < 0.2


def test_stop_bands_in_an_odd_and_an_even_band_both_lose_their_mirrors():
    stops = [RADIAL.energy(np.pi * np.array(k), b) for k, b in [((0.3, 0.33), 1), ((0.63, 0.6), 2)]]
    options = {"start": 5, "sigma_u": 0.5, "sigma_delta": 0.02, "candidates": 1, "max_leak": 1e-2}
    plain, shifted = (
        kp.design_filter(RADIAL, stops, 400, clear_mirror=clear, **options)
        for clear in (False, True)
    )
    assert max(mean_passed(plain)) < 0.3 < 0.5 < min(mean_passed(shifted))


def test_the_balanced_spacing_disorder_clears_the_mirror_best():
    def design(sigma_delta):
        options = {"start": 5, "sigma_u": 0.5, "candidates": 1, "max_leak": 1, "clear_mirror": True}
        return kp.design_filter(RADIAL, (20, 23), 300, sigma_delta=sigma_delta, **options)

    with pytest.warns(UserWarning, match="will not clear: that takes sigma_delta ≈ 0.015"):
        balanced = design(0.003).balanced_sigma_delta
    less, best, more = (mean_passed(design(factor * balanced)) for factor in (0.8, 1, 1.2))
    assert less < best > more


def test_mirrors_that_another_stop_bands_ripple_blocks_are_named():
    stops = [(3.8, 4.2), (28.5, 31)]  # in two bands, at nearly the same k
    options = {"start": 5, "sigma_u": 0.7, "sigma_delta": 0.035, "candidates": 3, "max_leak": 1}
    with pytest.warns(UserWarning, match="stays shut") as caught:
        kp.design_filter(RADIAL, stops, 300, clear_mirror=True, **options)
    assert [str(each.message).split()[5] for each in caught] == ["6.55", "21.4"]
    for stop in stops:  # alone, each clears, and nothing warns
        design = kp.design_filter(RADIAL, stop, 300, clear_mirror=True, **options)
        assert mean_passed(design)[0] > 0.3


def test_a_mirror_that_strong_disorder_keeps_shut_is_named_also_in_balance():
    options = {"start": 5, "sigma_u": 2, "sigma_delta": 0.06, "candidates": 1, "max_leak": 1}
    with pytest.warns(UserWarning, match="from E = 29 to 32.9 stays shut"):
        design = kp.design_filter(RADIAL, (20, 23), 300, clear_mirror=True, **options)
    assert mean_passed(design)[0] < 0.1


def test_many_copies_are_one_long_call(monkeypatch):
    copies, steps = kp.machined(kp.Barriers([5, 6], 4), 0.01, 0.2, copies=5), []
    monkeypatch.setattr(Progress, "advance", lambda call, count: steps.append((call, count)))
    kp.worst_transmission(copies, (20, 23))
    assert len({call for call, _ in steps}) == 1
    assert sum(count for _, count in steps) == 5


def test_a_mirror_that_cannot_clear_is_named():
    options = LIMITS | {"candidates": 1, "max_leak": 1, "clear_mirror": True}
    with pytest.warns(UserWarning, match="a strength other than 0"):
        design = kp.design_filter(kp.Lattice(0, 1), (1, 2), 30, **options)
    assert design.balanced_sigma_delta is None
    with pytest.raises(ValueError, match="needs swept=True"):
        kp.design_filter(RADIAL, (20, 23), 30, **options, swept=False)


@pytest.mark.parametrize("options", [{}, {"swept": False}, {"clear_mirror": True}])
def test_drawing_the_candidates_in_batches_changes_no_bit(options, monkeypatch):
    def leaks():
        sizes = {"candidates": 5, "max_leak": 1}
        return kp.design_filter(RADIAL, (20, 23), 40, **LIMITS, **sizes, **options).candidate_leaks

    at_once = leaks()
    monkeypatch.setattr(filters, "_BARRIERS_IN_A_BATCH", 80)
    assert_array_equal(leaks(), at_once)


def test_gaussian_candidates_leak_through_resonances_that_a_grid_misses():
    design = kp.design_filter(
        RADIAL, (20, 23), 300, **LIMITS, swept=False, candidates=10, max_leak=1
    )
    assert design.leak >= transmission(design.barriers, 20.3, 22.7).max() * (1 - 1e-3)
    annuli = kp.random_chain(RADIAL, design.disorder, 300, start=5, realisations=12)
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
        RING, energy, direction, sigma_u=4, sigma_delta=0.007, tolerance=3, candidates=60
    )
    states = kp.ring_states(found.barriers, found.level + 1)
    assert states.energy[-1] == pytest.approx(found.energy)
    assert abs(found.energy - energy) <= 3
    theta, weights = ring_quadrature(found.barriers, 16)
    r = np.linspace(10, 25, 201)
    by_angle = np.trapezoid(found.density(r, theta, 10, 25) * r[:, None], r, axis=0)
    centre = by_angle * np.exp(1j * (theta - direction)) @ weights
    assert centre == pytest.approx(found.directivity, abs=1e-4)
    assert found.directivity > 0.5


def test_a_directional_ring_in_a_gap_is_refused():
    with pytest.raises(ValueError, match="gap"):
        kp.directional_ring(RING, 400, 0, sigma_u=4, sigma_delta=0.007)
