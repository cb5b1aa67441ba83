"""The formulas beyond Eq. 24, beside the simulation that they replace."""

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


def simulate(lattice: kp.Lattice, disorder: kp.Disorder, grid: np.ndarray) -> None:
    kp.lyapunov(kp.random_chain(lattice, disorder, 2**20), grid)


def run() -> None:
    header("400 energies across band 1", "time", "over simulating 2²⁰ barriers")
    for formula, lattice, disorder in (
        (kp.lyapunov_centre, RADIAL, RADIAL_DISORDER),
        (kp.lyapunov_edge, RADIAL, kp.Disorder(1.0, 0.02)),
        (kp.lyapunov_window, RING, RING_DISORDER),
        (kp.lyapunov_leak, RING, RING_DISORDER),
    ):
        arguments = lattice, disorder, energies(lattice, 1, 400)
        with threads(1):
            ours = best(partial(formula, *arguments))
            simulation = best(partial(simulate, *arguments), repeats=1)
        row(f"`{formula.__name__}`", f"{1000 * ours:.1f} ms", f"{ours / simulation:.2g}×")
