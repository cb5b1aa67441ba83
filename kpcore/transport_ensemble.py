"""The ensemble average of ln T."""

from __future__ import annotations

import functools
import operator
from concurrent.futures import Executor

import numpy as np
from numpy.typing import ArrayLike

from kpcore import _checks
from kpcore._checks import Floats
from kpcore._parallel.batches import in_batches
from kpcore.disorder import Disorder, Sampler, indices
from kpcore.lattice import Lattice
from kpcore.sampling import draw_chains
from kpcore.statistics import Average, Tally
from kpcore.transport import log_transmission


def mean_log_transmission(
    lattice: Lattice,
    disorder: Disorder,
    n_barriers: int,
    energies: ArrayLike,
    *,
    start: float,
    l: float = 0,
    realisations: int | range = 1000,
    seed: int = 0,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Average:
    """Return ⟨ln T⟩ over the annuli of `random_chain`.

    Parameters
    ----------
    lattice, disorder
        The clean barriers, and the statistics of their strengths and spacings.
    n_barriers
        The number of circles in each annulus.
    energies
        Real E > 0, of any shape. For complex ones see `scattering`.
    start
        The first radius. A chain (l = 1/2) may start anywhere.
    l
        The angular momentum, any real number ≥ 0.
    realisations
        How many to draw, or a range of their indices. Memory does not grow with it.
    seed
        Fixes realisation i, however many are drawn.
    executor
        A ``concurrent.futures.Executor`` that runs the batches elsewhere, with identical results.
    progress
        Whether to show a bar. By default one appears after a second, in a terminal or a live
        notebook.

    Returns
    -------
    Average
        Its arrays have the shape of `energies`.
    """
    n = _checks.integer("n_barriers", n_barriers, 1)
    indices(1, n)
    energies = _checks.travelling_energies(energies)
    l = _checks.real("l", l)
    start = _checks.real("start", start) if l == 0.5 else _checks.positive("start", start)
    seed = _checks.integer("seed", seed, 0)
    batch = functools.partial(_batch, lattice, Sampler(disorder, n), start, seed, energies, l)
    size = int(np.clip(1_000_000 // max(n, energies.size), 1, 50))
    tallies = in_batches(batch, realisations, size, executor, progress)
    return functools.reduce(operator.add, tallies).average(energies.shape)


def _batch(
    lattice: Lattice,
    sampler: Sampler,
    start: float,
    seed: int,
    energies: Floats,
    l: float,
    chosen: range,
) -> Tally:
    annuli = draw_chains(lattice, sampler, start, seed, chosen)
    log_t = log_transmission(annuli, energies.ravel(), l)
    return Tally.of(log_t, np.arange(energies.size), energies.size)
