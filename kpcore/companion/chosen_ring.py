"""The one rule that picks the rings of Figs. 8, 9, 12 and 13."""

import functools

import numpy as np

from kpcore import (
    Barriers,
    Disorder,
    Lattice,
    RingStates,
    most_localised_ring,
    random_ring,
    ring_states,
)
from kpcore.ring_ensemble import ChosenRing

_Plain = int | float | str | None


def choose_ring(
    lattice: Lattice, disorder: Disorder, k: float, realisations: int, seed: int
) -> ChosenRing:
    """Of the seeded ensemble, the ring with the most localised state near the clean level at `k`.

    States are taken with Eq. 34 as printed and ranked by their continuous P. Near means within 0.5%
    of the band's width, or as far as the first ring's closest level if that is further. The last
    few choices are remembered, so the printed and the exact picture share one search.

    Return its barriers, its index in the ensemble, and that state's level.
    """
    search = _remembered if _is_constant(disorder, k, realisations, seed) else _search
    return search(lattice, disorder, k, realisations, seed)


def rings_for_preview(n_barriers: int, budget: int) -> int:
    """How many rings of this size take as long to solve as `budget` rings of 35 barriers."""
    fixed_cost = 600  # of drawing a ring; solving it grows as N²
    return max(2, budget * (35**2 + fixed_cost) // (n_barriers**2 + fixed_cost))


def counterpart(ring: Barriers, level: int, states: RingStates) -> int:
    """Which of `states` is closest in energy to the ring's `level` with Eq. 34 as printed."""
    printed = ring_states(ring, level + 1, as_published=True).energy[level]
    return int(np.abs(states.energy - printed).argmin())


def centred(ring: Barriers, level: int) -> tuple[Barriers, float]:
    """The same ring, turned so that its `level` (with Eq. 34 as printed) lies around θ = π.

    The barrier most nearly opposite the state's circular mean becomes the first, at θ = 0. Also
    return the seam: the new angle of the old first barrier, where the random sequence's ends meet.
    """
    theta = np.linspace(0, 2 * np.pi, 16 * len(ring.positions), endpoint=False)
    density = ring_states(ring, level + 1, as_published=True).wavefunction(theta)[level] ** 2
    direction = np.angle(density @ np.exp(1j * theta))
    first = np.cos(ring.positions - direction).argmin()
    positions = (ring.positions - ring.positions[first]) % (2 * np.pi)
    turned = Barriers(np.roll(positions, -first), np.roll(ring.strengths, -first))
    return turned, float(positions[0])


def _search(
    lattice: Lattice, disorder: Disorder, k: float, realisations: int, seed: int
) -> ChosenRing:
    energy, (low, high) = float(lattice.energy(k)), lattice.band_edges(1)
    first = ring_states(random_ring(lattice, disorder, seed=seed), as_published=True)
    tolerance = max(0.005 * (high - low), 1.001 * np.abs(first.energy - energy).min())
    return most_localised_ring(
        lattice,
        disorder,
        energy,
        tolerance,
        realisations=realisations,
        seed=seed,
        as_published=True,
    )


_remembered = functools.lru_cache(maxsize=8, typed=True)(_search)


def _is_constant(*values: object) -> bool:
    """Whether nothing here can change between calls, as a list or a user's function could."""
    for value in values:
        if isinstance(value, Disorder):
            value = value.window, value.window_delta
        if not (_is_constant(*value) if isinstance(value, tuple) else isinstance(value, _Plain)):
            return False
    return True
