"""What the benchmarks share: the paper's parameters, a timer and a table."""

import contextlib
import os
import time
from collections.abc import Callable, Iterator
from unittest import mock

import numpy as np

import kpcore as kp

RING = kp.Lattice(15.0, 2 * np.pi / 35)
RING_DISORDER = kp.Disorder(4.0, 0.007, (0.46 * np.pi, 0.5 * np.pi))
RADIAL = kp.Lattice(4.0, 1.0)
RADIAL_DISORDER = kp.Disorder(1.0, 0.02, (np.pi / 4, np.pi / 2))


def once(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def best(job: Callable[[], object], repeats: int = 5) -> float:
    """The shortest time of several, after one call that compiles and warms."""
    job()
    return min(once(job) for _ in range(repeats))


def energies(lattice: kp.Lattice, band: int, count: int = 256) -> np.ndarray:
    return np.linspace(*lattice.band_edges(band), count + 2)[1:-1]


@contextlib.contextmanager
def threads(count: int) -> Iterator[None]:
    with mock.patch.dict(os.environ, KPCORE_THREADS=str(count)):
        yield


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")
