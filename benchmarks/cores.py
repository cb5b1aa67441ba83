"""What two threads gain, beside what two independent processes gain on this machine."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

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


@cache
def _jobs() -> dict:
    chain = kp.random_chain(RING, RING_DISORDER, 2**21)
    annuli = RADIAL, RADIAL_DISORDER, 300, energies(RADIAL, 2, 1024)
    return {
        "`lyapunov`": partial(kp.lyapunov, chain, energies(RING, 1, 512)),
        "`mean_log_transmission`": partial(
            kp.mean_log_transmission, *annuli, start=5, progress=False
        ),
        "`ring_averages`": partial(kp.ring_averages, RING, RING_DISORDER, progress=False),
    }


@threads(1)
def _alone(name: str) -> None:
    _jobs()[name]()


def run() -> None:
    header("job", "two threads gain", "two independent processes gain")
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        for name, job in _jobs().items():
            one = best(partial(_alone, name), 3)
            with threads(2):
                two = best(job, 3)
            pair = best(lambda name=name: list(pool.map(_alone, [name, name])), 3)
            row(name, f"{one / two:.2f}×", f"{2 * one / pair:.2f}×")
