"""The one rule that picks the ring of Figs. 8, 9, 12 and 13."""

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


def choose_ring(
    lattice: Lattice, disorder: Disorder, k: float, realisations: int, seed: int
) -> ChosenRing:
    """Of the seeded ensemble, the ring with the most localised state near the clean level at `k`.

    States are taken as published and ranked by their continuous P. Near means within 0.5% of the
    band's width, or as far as the first ring's closest level if that is further.
    """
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


def counterpart(ring: Barriers, level: int, states: RingStates) -> int:
    """Which of `states` is closest in energy to the ring's published `level`."""
    published = ring_states(ring, level + 1, as_published=True).energy[level]
    return int(np.abs(states.energy - published).argmin())
