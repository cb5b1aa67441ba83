"""Ensembles of rings: binned averages (Eqs. 39 to 41), and the ring that localises best."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kpcore import _checks
from kpcore._checks import Floats
from kpcore._parallel.batches import in_batches
from kpcore.barriers import Barriers
from kpcore.disorder import Disorder, Sampler, indices
from kpcore.lattice import Lattice
from kpcore.ring import RingStates, _require_room, ring_states
from kpcore.sampling import RandomRings, _closed, draw_rings, ring_size
from kpcore.statistics import Average, Tally

Result = TypeVar("Result")
_KEPT = ("energy", "ipr", "discrete_ipr")


@dataclass(frozen=True, eq=False)
class RingAverages:
    """Localisation measures averaged in bins of energy. An empty bin has count 0 and mean NaN.

    Attributes
    ----------
    edges
        The bins' edges in q², of shape ``(bins + 1,)``. All other arrays have ``(bins,)``.
    entropic_length
        ⟨l_e⟩ (Eq. 39).
    typical_length
        (2π/N)·exp⟨S⟩ (Eq. 41); its error and std are carried over from S to first order.
    ipr, discrete_ipr
        ⟨P⟩ (Eq. 40), continuous and discrete.
    discarded
        The share of drawn sequences that broke Eq. 28 or Eq. 32.
    outside
        The share of levels that fell into no bin.
    kept
        The single values of `energy`, `ipr` and `discrete_ipr` in the first `keep` rings, by those
        names. Each has the shape ``(rings, N)``.
    """

    edges: Floats
    entropic_length: Average
    typical_length: Average
    ipr: Average
    discrete_ipr: Average
    discarded: float
    outside: float
    kept: dict[str, Floats] = field(default_factory=dict, repr=False)

    @property
    def energy(self) -> Floats:
        """The bins' centres."""
        return (self.edges[1:] + self.edges[:-1]) / 2

    @property
    def count(self) -> NDArray[np.int64]:
        """The number of levels in each bin."""
        return self.ipr.count


class ChosenRing(NamedTuple):
    """A ring, its index in the seeded ensemble, and the level it was chosen for."""

    barriers: Barriers
    realisation: int
    level: int


def ring_averages(
    lattice: Lattice,
    disorder: Disorder,
    *,
    realisations: int | range = 1000,
    bins: int | ArrayLike = 100,
    band: int = 1,
    seed: int = 0,
    as_published: bool = False,
    seamless: bool = False,
    keep: int = 0,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> RingAverages:
    """Average over the rings of `random_ring`, using the N levels of one `band` of each.

    Parameters
    ----------
    lattice
        The clean ring, whose spacing is 2π/N.
    disorder
        The statistics of its strengths and spacings.
    realisations
        How many to draw, or a range of their indices. Memory does not grow with it.
    bins
        A number of equal bins across the clean band, or their edges in q².
    band
        Which N levels of each ring to use: 1 for the lowest.
    seed
        Fixes realisation i, however many are drawn.
    as_published
        Solve the printed Eq. 34, with its wrong sign, as in `ring_states`.
    seamless
        Draw disorder of period N, as in `random_ring`.
    keep
        Of so many rings, also return the values that went into the averages.
    executor
        A ``concurrent.futures.Executor`` that runs the batches elsewhere, with identical results.
    progress
        Whether to show a bar. By default one appears after a second, in a terminal or a live
        notebook.

    Returns
    -------
    RingAverages
        Every average has the shape ``(bins,)``.
    """
    lattice = _closed(lattice)
    n, band = ring_size(lattice), _checks.integer("band", band, 1)
    realisations = _checks.index_range(realisations)
    total = _checks.length(realisations)
    keep = min(_checks.integer("keep", keep, 0), total)
    _checks.fits_in_memory(48 * keep * n, f"keep = {keep}")
    edges = _bin_edges(bins, lattice.band_edges(band))
    tally = functools.partial(_tally, edges, (band - 1) * n)
    sampler = _sampler(disorder, n, band * n, seamless)
    batches = _over_rings(
        tally, lattice, sampler, band * n, as_published, seed, realisations, executor, progress
    )
    tallies, drawn, values = next(batches)
    kept = list(values[:keep])
    for more, more_drawn, values in batches:
        tallies, drawn = [a + b for a, b in zip(tallies, more, strict=True)], drawn + more_drawn
        kept.extend(values[: keep - len(kept)])
    singles = np.reshape(kept, (keep, len(_KEPT), n))
    length, log_length, ipr, discrete_ipr = (each.average() for each in tallies)
    typical = np.exp(log_length.mean)
    return RingAverages(
        edges=edges,
        entropic_length=length,
        typical_length=Average(
            typical, typical * log_length.error, typical * log_length.std, log_length.count
        ),
        ipr=ipr,
        discrete_ipr=discrete_ipr,
        discarded=1 - total / drawn,
        outside=1 - int(ipr.count.sum()) / (total * n),
        kept={name: singles[:, i] for i, name in enumerate(_KEPT)},
    )


def most_localised_ring(
    lattice: Lattice,
    disorder: Disorder,
    energy: float,
    tolerance: float,
    *,
    realisations: int | range = 1000,
    seed: int = 0,
    as_published: bool = False,
    seamless: bool = False,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> ChosenRing:
    """Return the ring with the largest continuous P among all states near `energy`.

    Parameters
    ----------
    lattice
        The clean ring, whose spacing is 2π/N.
    disorder
        The statistics of its strengths and spacings.
    energy, tolerance
        A state counts if its q² is within `tolerance` of `energy`.
    realisations
        How many to draw, or a range of their indices. Memory does not grow with it.
    seed
        Fixes realisation i, however many are drawn.
    as_published
        Solve the printed Eq. 34, with its wrong sign, as in `ring_states`.
    seamless
        Draw disorder of period N, as in `random_ring`.
    executor
        A ``concurrent.futures.Executor`` that runs the batches elsewhere, with identical results.
    progress
        Whether to show a bar. By default one appears after a second, in a terminal or a live
        notebook.

    Returns
    -------
    barriers, realisation, level
        The ring, of shape ``(N,)``; its index in the ensemble; the state's index in `ring_states`.
    """
    lattice = _closed(lattice)
    n, realisations = ring_size(lattice), _checks.index_range(realisations)
    energy, tolerance = _checks.real("energy", energy), _checks.positive("tolerance", tolerance)
    # Barriers lower no more than one level each below where a free ring has it.
    count = int(2 * np.sqrt(max(energy + tolerance, 0))) + 1
    if lattice.strength < 6 * _checks.instance("disorder", disorder, Disorder).sigma_u:
        count += n  # some barriers may attract
    pick = functools.partial(_best, energy, tolerance)
    sampler = _sampler(disorder, n, count, seamless)
    batches = _over_rings(
        pick, lattice, sampler, count, as_published, seed, realisations, executor, progress
    )
    ipr, index, level = max(batches, key=lambda best: best[0])
    if not ipr:
        raise ValueError(
            f"none of {_checks.length(realisations)} ring(s) has a level within {tolerance:g} of "
            f"energy = {energy:g}; it may lie in a gap, or between levels that the disorder "
            "barely moves"
        )
    ring = draw_rings(lattice, sampler, seed, range(index, index + 1))[0]
    return ChosenRing(ring, index, level)


def _bin_edges(bins: int | ArrayLike, band: tuple[float, float]) -> Floats:
    if not isinstance(bins, list | tuple) and np.ndim(bins) == 0:
        count = _checks.integer("bins", bins, 1)
        _checks.fits_in_memory(2000 * count, f"bins = {count}")
        return np.linspace(*band, count + 1)
    edges = _checks.real_array("bins", bins).copy()
    if edges.ndim != 1 or len(edges) < 2 or np.any(np.diff(edges) <= 0):
        raise ValueError("bins must be a number, or two or more strictly increasing edges")
    return edges


def _sampler(disorder: Disorder, n: int, count: int, seamless: bool) -> Sampler:
    """The sampler of the rings, if one ring and its `count` states fit in memory."""
    indices(1, n)
    _require_room(1, count, n)
    return Sampler(disorder, n, seamless=seamless)


def _over_rings(
    summarise: Callable[[range, RandomRings, RingStates], Result],
    lattice: Lattice,
    sampler: Sampler,
    count: int,
    as_published: bool,
    seed: int,
    realisations: int | range,
    executor: Executor | None,
    progress: bool | None,
) -> Iterator[Result]:
    seed = _checks.integer("seed", seed, 0)
    batch = functools.partial(_batch, summarise, lattice, sampler, count, as_published, seed)
    size = int(np.clip(100_000 // (count * sampler.n), 1, 50))
    return in_batches(batch, realisations, size, executor, progress)


def _batch(
    summarise: Callable[[range, RandomRings, RingStates], Result],
    lattice: Lattice,
    sampler: Sampler,
    count: int,
    as_published: bool,
    seed: int,
    chosen: range,
) -> Result:
    rings = draw_rings(lattice, sampler, seed, chosen)
    return summarise(chosen, rings, ring_states(rings, count, as_published))


def _tally(
    edges: Floats, skip: int, _: range, rings: RandomRings, states: RingStates
) -> tuple[list[Tally], int, Floats]:
    energy, size = states.energy[:, skip:], len(edges) - 1
    bins = np.searchsorted(edges, energy, side="right") - 1
    # A level on a band edge, as in a ring without structural disorder, belongs to the band.
    bins[np.isclose(energy, edges[0], rtol=1e-12, atol=0)] = 0
    bins[np.isclose(energy, edges[-1], rtol=1e-12, atol=0)] = size - 1
    length = states.entropic_length
    measures = (length, np.log(length), states.ipr, states.discrete_ipr)
    tallies = [Tally.of(values[:, skip:], bins, size) for values in measures]
    singles = np.stack([getattr(states, name)[:, skip:] for name in _KEPT], axis=1)
    return tallies, rings.drawn, singles


def _best(
    energy: float, tolerance: float, chosen: range, _: RandomRings, states: RingStates
) -> tuple[float, int, int]:
    ipr = np.where(np.abs(states.energy - energy) <= tolerance, states.ipr, 0)
    row, level = np.unravel_index(np.argmax(ipr), ipr.shape)
    return float(ipr[row, level]), chosen[int(row)], int(level)
