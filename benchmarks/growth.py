"""Time at ten times the paper's sizes, over the time at those sizes, on one thread."""

from collections.abc import Callable
from functools import partial

import numpy as np

import kpcore as kp
from benchmarks.timing import (
    RADIAL,
    RADIAL_DISORDER,
    RING,
    RING_DISORDER,
    best,
    energies,
    header,
    row,
    threads,
)

Job = Callable[[], object]


def _chain(barriers: int = 1, points: int = 1) -> Job:
    chain = kp.random_chain(RING, RING_DISORDER, 10**6 * barriers)
    return partial(kp.lyapunov, chain, energies(RING, 1, 256 * points))


def _annuli(barriers: int = 1, points: int = 1, realisations: int = 1) -> Job:
    arguments = RADIAL, RADIAL_DISORDER, 300 * barriers, energies(RADIAL, 2, 256 * points)
    return partial(
        kp.mean_log_transmission,
        *arguments,
        start=5,
        realisations=1000 * realisations,
        progress=False,
    )


def _rings(realisations: int = 1) -> Job:
    return partial(
        kp.ring_averages, RING, RING_DISORDER, realisations=1000 * realisations, progress=False
    )


def _levels(barriers: int = 1) -> Job:
    lattice = kp.Lattice(15 * barriers, 2 * np.pi / (35 * barriers))
    disorder = kp.Disorder(4 * barriers, 0.007 / barriers, RING_DISORDER.window)
    return partial(kp.ring_states, kp.random_ring(lattice, disorder, realisations=20))


@threads(1)
def run() -> None:
    header("job", "ten times the", "time grows by", "expected")
    for name, job, size, expected in [
        ("`lyapunov`", _chain, "barriers", "linear"),
        ("`lyapunov`", _chain, "points", "linear"),
        ("`mean_log_transmission`", _annuli, "barriers", "linear"),
        ("`mean_log_transmission`", _annuli, "points", "linear"),
        ("`mean_log_transmission`", _annuli, "realisations", "linear"),
        ("`ring_averages`", _rings, "realisations", "linear"),
        ("`ring_states`, all levels", _levels, "barriers", "quadratic"),
    ]:
        ratio = best(job(**{size: 10}), 2) / best(job(), 3)
        row(name, size.replace("points", "energies"), f"{ratio:.1f}×", expected)
