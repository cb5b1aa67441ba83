"""`scattering` at complex energies, beside the Bessel calls that it needs."""

from functools import partial

import numpy as np
from scipy.special import hankel1e, jve

import kpcore as kp
from benchmarks.timing import RADIAL, RADIAL_DISORDER, best, energies, header, row, threads


def bessel_calls(l: float, z: np.ndarray) -> None:
    hankel1e(l, z)
    jve(l, z)


def run() -> None:
    header("100 barriers, Q = 1000", "time", "over its Bessel calls", "over real energies")
    annulus = kp.random_chain(RADIAL, RADIAL_DISORDER, 100, start=5)
    for count, l in ((2000, 0), (2000, 20), (256, 0), (16, 0)):
        real = energies(RADIAL, 2, count)
        lossy = real * (1 + 1j / 1000)
        with threads(1):
            ours = best(partial(kp.scattering, annulus, lossy, l))
            floor = best(partial(bessel_calls, l, np.outer(annulus.positions, np.sqrt(lossy))))
            fast = best(partial(kp.scattering, annulus, real, l))
        cells = f"{1000 * ours:.0f} ms", f"{ours / floor:.1f}×", f"{ours / fast:.0f}×"
        row(f"{count} energies, l = {l}", *cells)
