"""The samples and energies that several sections share."""

import functools
from typing import Any

import numpy as np
from numpy import pi
from numpy.typing import ArrayLike

import kpcore as kp
from kpcore._checks import Floats
from kpcore.companion.audit.setups import (
    CIRCLES,
    RADIAL_WINDOW,
    REPEATS,
    RING,
    N,
)

#: A ring ensemble's levels and their measures, each of shape (repeat, ring, level).
States = dict[str, Floats]

#: The cross-correlations of a figure's three curves.
ETAS = (pi / 4, 0, -pi / 4)

#: The circles' window in k/π, without its edges and without the anomaly at k = π/2.
IN_WINDOW = [(0.27, 0.48), (0.52, 0.73)]


def even_in_energy(lattice: kp.Lattice, spans: ArrayLike, points: int, band: int = 1) -> Floats:
    """Ascending energies, evenly spread in energy over the `spans` (low, high) of k/π."""
    low, high = _span_energies(lattice, tuple(np.ravel(spans)), band).T
    ends = np.cumsum(high - low)
    along = (np.arange(points) + 0.5) / points * ends[-1]
    return (high - ends)[np.searchsorted(ends, along)] + along


@functools.cache
def _span_energies(lattice: kp.Lattice, ends: tuple[float, ...], band: int) -> Floats:
    return np.sort(lattice.energy(pi * np.array(ends), band)).reshape(-1, 2)


def weakened(chains: kp.Barriers, lattice: kp.Lattice, factor: float) -> kp.Barriers:
    """The same chains, with `factor` times their disorder."""
    clean = chains.positions[..., :1] + lattice.spacing * np.arange(chains.positions.shape[-1])
    return kp.Barriers(
        clean + factor * (chains.positions - clean),
        lattice.strength + factor * (chains.strengths - lattice.strength),
    )


def random_rings(
    seed: int, window: tuple[float, float] | None, sigma_delta: float = 0.007, count: int = 1000
) -> kp.Barriers:
    disorder = kp.Disorder(4, sigma_delta, window)
    return kp.random_ring(RING, disorder, seed=seed, realisations=count)


def measure_states(rings: kp.Barriers, as_published: bool = False) -> States:
    states = kp.ring_states(rings, as_published=as_published)
    names = ("energy", "ipr", "discrete_ipr", "entropic_length")
    return {name: getattr(states, name).reshape(REPEATS, -1, N) for name in names}


def in_energy_range(states: States, low: float, high: float) -> dict[str, Any]:
    """The keywords that make a NumPy mean run over each repeat's states in a range of q²."""
    return {"axis": (1, 2), "where": (low < states["energy"]) & (states["energy"] < high)}


def random_circles(
    seed: int, n: int, eta: float = 0.0, sigma_delta: float = 0.02, realisations: int = REPEATS
) -> kp.Barriers:
    disorder = kp.Disorder(1, sigma_delta, RADIAL_WINDOW, eta)
    return kp.random_chain(CIRCLES, disorder, n, start=5, seed=seed, realisations=realisations)


def eq24_for_circles(
    energies: Floats,
    eta: float = 0.0,
    window: tuple[float, float] | None = RADIAL_WINDOW,
    as_published: bool = False,
) -> Floats:
    return kp.lyapunov_theory(CIRCLES, kp.Disorder(1, 0.02, window, eta), energies, as_published)


@functools.cache
def inside_window() -> Floats:
    """16 energies in the window of each of the circles' first four bands."""
    return np.array([even_in_energy(CIRCLES, IN_WINDOW, 16, band) for band in (1, 2, 3, 4)])


@functools.cache
def beside_window() -> Floats:
    """8 energies on each side of those windows, clear of all edges: shape (8 stretches, 8).

    The first stretch lies below the window of band 1.
    """
    sides = [(0.02, 0.23), (0.77, 0.98)]
    return np.array([even_in_energy(CIRCLES, k, 8, band) for band in (1, 2, 3, 4) for k in sides])
