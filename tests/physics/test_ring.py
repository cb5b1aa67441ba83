import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from references import RING, RING_DISORDER, ring_discriminant, ring_quadrature

import kpcore as kp
from kpcore.companion.audit.finite_elements import finite_element_states

SMALL = kp.Barriers([0, 1.2, 2.6, 3.7, 5.1], [15, 11, 18, 14, 17])


def clean(n, strength):
    return kp.Barriers(2 * np.pi * np.arange(n) / n, strength)


def assert_orthonormal_solutions(barriers, states, points=48):
    theta, weights = ring_quadrature(barriers, points)
    values = states.wavefunction(theta)
    assert_allclose((values * weights) @ values.T, np.eye(len(values)), atol=2e-8)
    assert_allclose(values**4 @ weights, states.ipr, rtol=1e-8)
    # Eq. 8 in weak form, against smooth periodic functions.
    m = np.arange(4)[:, None]
    kinetic = (states.energy[:, None] - m.T**2) * ((values * weights) @ np.exp(1j * m * theta).T)
    on_sites = states.wavefunction(barriers.positions) * barriers.strengths
    scale = 1 + np.abs(states.energy).max() + 1e-5 * np.abs(barriers.strengths).max()
    assert_allclose(kinetic, on_sites @ np.exp(1j * m * barriers.positions).T, atol=1e-8 * scale)


@pytest.mark.parametrize(
    ("as_published", "energy", "ipr"),
    [
        (
            False,
            [3.909242477, 4.134657726, 5.256889238, 6.362479345, 6.824173334],
            [0.4739073, 0.6069383, 0.4184266, 0.5545167, 0.9941370],
        ),
        (
            True,
            [3.937048567, 4.091900733, 5.307273678, 6.268130144, 6.885304299],
            [0.4367354, 0.2873591, 0.5503287, 0.4908903, 1.1478286],
        ),
    ],
)
def test_reference_ring(as_published, energy, ipr):
    states = kp.ring_states(SMALL, as_published=as_published)
    assert_allclose(states.energy, energy, atol=6e-10, rtol=0)
    assert_allclose(states.ipr, ipr, atol=6e-8, rtol=0)


@pytest.mark.parametrize("seed", range(25))
def test_irregular_rings_against_finite_elements_and_mpmath(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 12)
    strengths = rng.choice([0, 1, 1, 1], n) * rng.normal(rng.choice([-2, 0, 10]), 4, n)
    strengths[:2] += 0.3  # so that no level is degenerate
    barriers = kp.Barriers(np.sort(rng.uniform(0, 2 * np.pi, n)) + rng.normal(), strengths)
    states, mesh = kp.ring_states(barriers, 3 * n), finite_element_states(barriers, 3 * n)
    assert_allclose(states.energy, mesh.energy, rtol=1e-6, atol=1e-6)
    assert_allclose(states.ipr, mesh.ipr, rtol=1e-4)
    assert_orthonormal_solutions(barriers, states, 200)
    for energy in states.energy[::3]:
        low, high = (ring_discriminant(barriers, energy * (1 + e)) - 2 for e in (-1e-11, 1e-11))
        assert low * high < 0


def test_a_ring_of_the_paper_against_finite_elements():
    ring = kp.random_ring(RING, RING_DISORDER)
    states, mesh = kp.ring_states(ring, 70), finite_element_states(ring, 70, 4000)
    assert_allclose(states.energy, mesh.energy, rtol=1e-7)
    assert_allclose(states.ipr, mesh.ipr, rtol=1e-4)
    sites = np.array([np.interp(ring.positions, mesh.theta, row) for row in mesh.values]) ** 2
    sites /= sites.sum(axis=1, keepdims=True)
    assert_allclose(states.discrete_ipr, (sites**2).sum(axis=1) / RING.spacing, rtol=1e-4)
    entropy = -(sites * np.log(sites)).sum(axis=1)
    assert_allclose(states.entropic_length, RING.spacing * np.exp(entropy), rtol=1e-4)


@pytest.mark.parametrize("n", [2, 3, 4, 12, 35, 36])
@pytest.mark.parametrize("strength", [-60, -3, 0, 1e-7, 15, 1e4, 1e9, 1e14])
def test_clean_rings_have_the_bloch_levels_with_their_degeneracy(n, strength):
    lattice, barriers = kp.Lattice(strength, 2 * np.pi / n), clean(n, strength)
    k = 2 * np.pi * np.arange(n) / n
    expected = np.sort([lattice.energy(k, band) for band in (1, 2, 3)], axis=None)
    states = kp.ring_states(barriers, 3 * n)
    assert_allclose(states.energy, expected, rtol=1e-11, atol=1e-25)
    assert_orthonormal_solutions(barriers, states, 200 if n < 5 else 48)


@pytest.mark.parametrize("size", [1e-14, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4, 1e-2])
@pytest.mark.parametrize("strength", [-40, 15, 1e6])
def test_nearly_degenerate_levels(size, strength):
    lattice = kp.Lattice(strength, 2 * np.pi / 12)
    ring = kp.random_ring(lattice, kp.Disorder(size * abs(strength), size / 10), seed=1)
    states = kp.ring_states(ring, 24)
    assert_orthonormal_solutions(ring, states)
    # Between two levels that doubles resolve, tr T - 2 has the sign that the count implies.
    for level in np.flatnonzero(np.diff(states.energy) > 1e-11 * np.abs(states.energy[1:])):
        for energy in states.energy[level : level + 2] * (
            1 + np.array([4e-12, -4e-12]) * np.sign(states.energy[level : level + 2])
        ):
            assert (ring_discriminant(ring, energy, 150) < 2) == (level % 2 == 0)


def test_barriers_that_nearly_touch_act_as_one():
    merged = kp.ring_states(kp.Barriers([0, 2, 4], [3, 9, 5]), 8)
    split = kp.ring_states(kp.Barriers([0, 2, 2 + 1e-13, 4], [3, 2, 7, 5]), 8)
    assert_allclose(split.energy, merged.energy, rtol=1e-11)
    assert_allclose(split.ipr, merged.ipr, rtol=1e-8)


def test_a_very_deep_well_binds_one_state():
    states = kp.ring_states(kp.Barriers([0, 2, 4], [-1e6, 3, -1e6]))
    assert_allclose(states.energy[:2], -2.5e11, rtol=1e-12)
    assert states.energy[2] > 0
    assert np.all((states.ipr[:2] >= 1.25e5 * (1 - 1e-9)) & (states.ipr[:2] <= 2.5e5 * (1 + 1e-9)))


def test_the_level_with_a_node_on_every_barrier():
    states = kp.ring_states(clean(12, 15.0))
    assert states.energy[-1] == pytest.approx(36, rel=1e-13)
    assert states.ipr[-1] == pytest.approx(3 / (4 * np.pi))
    assert states.entropic_length[-1] == pytest.approx(2 * np.pi)
    assert states.discrete_ipr[-1] == pytest.approx(1 / (2 * np.pi))
    published = kp.ring_states(clean(35, 15.0), as_published=True)
    assert published.energy[-1] == pytest.approx(17.5**2, rel=1e-13)
    assert published.ipr[-1] == pytest.approx(3 / (4 * np.pi))


@pytest.mark.parametrize("n", [2, 3, 8, 35])
def test_as_published_is_eq_34_put_into_eq_16(n):
    ring = kp.random_ring(kp.Lattice(15, 2 * np.pi / n), kp.Disorder(4, 0.2 / n), seed=5)
    states = kp.ring_states(ring, 2 * n, as_published=True)
    widths = np.diff(ring.positions, append=2 * np.pi)
    theta, weights = ring_quadrature(ring)
    well = np.repeat(np.arange(n), 48)
    for q, found, ipr in zip(
        np.sqrt(states.energy), states.wavefunction(theta), states.ipr, strict=True
    ):
        cot = 1 / np.tan(q * widths)
        beside = np.roll(np.diag(1 / np.sin(q * widths)), 1, axis=1)
        matrix = np.diag(ring.strengths / q + cot + np.roll(cot, 1)) + beside + beside.T
        values, vectors = np.linalg.eigh(matrix)
        assert np.abs(values).min() < 1e-9 * np.abs(values).max()
        v = vectors[:, np.abs(values).argmin()]
        slope = (np.roll(v, -1) - v * np.cos(q * widths)) / np.sin(q * widths)
        phase = q * (theta - ring.positions[well])
        wave = v[well] * np.cos(phase) + slope[well] * np.sin(phase)
        wave *= np.sign(wave @ found) / np.sqrt(wave**2 @ weights)
        assert_allclose(found, wave, atol=1e-7)
        assert ipr == pytest.approx(wave**4 @ weights, rel=1e-7)


def test_a_large_ring():
    ring = kp.random_ring(kp.Lattice(150, 2 * np.pi / 350), kp.Disorder(40, 0.0007, (1.4, 1.5)))
    assert_orthonormal_solutions(ring, kp.ring_states(ring), 12)


def test_realisations_are_a_leading_axis():
    rings = kp.random_ring(RING, RING_DISORDER, realisations=60)
    states, one = kp.ring_states(rings), kp.ring_states(rings[41])
    assert_array_equal(states.energy[41], one.energy)
    assert_array_equal(states.wavefunction([0.1, 7.0])[41], one.wavefunction([0.1, 7.0]))
    assert_allclose(one.wavefunction(-1.0), one.wavefunction(2 * np.pi - 1), atol=1e-12)
