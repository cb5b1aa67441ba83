"""The public solvers against their baselines, on one thread."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import hankel1

import kpcore as kp
from benchmarks.timing import (
    RADIAL,
    RADIAL_DISORDER,
    RING,
    RING_DISORDER,
    best,
    energies,
    header,
    once,
    row,
    threads,
)

_SAMPLE = 2**13  # barriers on which a slow baseline is timed; its cost is linear in them


def _numpy_loop(chain: kp.Barriers, energy: np.ndarray) -> np.ndarray:
    q = np.sqrt(energy)
    x, y, total = np.ones_like(q), np.zeros_like(q), np.zeros_like(q)
    for n, (gap, u) in enumerate(zip(np.diff(chain.positions), chain.strengths, strict=False)):
        cos, sin = np.cos(q * gap), np.sin(q * gap)
        y = y + u / q * x
        x, y = cos * x + sin * y, cos * y - sin * x
        if n % 16 == 0:
            size = np.hypot(x, y)
            x, y, total = x / size, y / size, total + np.log(size)
    return (total + np.log(np.hypot(x, y))) / np.ptp(chain.positions)


def _compare(job: str, ours: float, name: str, baseline: float) -> None:
    row(
        job,
        f"{ours * 1e9:.2f} ns",
        f"{name}, {baseline * 1e9:.0f} ns",
        f"{baseline / ours:.0f}×",
    )


def _hankel(l: float, radii: np.ndarray, energy: np.ndarray) -> float:
    z = np.outer(radii, np.sqrt(energy))
    return best(partial(hankel1, l, z), 2) / z.size


def _thin_layers(annulus: kp.Barriers, energy: np.ndarray) -> float:
    import tmm_faster

    width, n = 1e-7, annulus.positions.size
    indices, layers = np.ones((len(energy), 2 * n + 1), complex), np.full(2 * n + 1, np.inf)
    indices[:, 1::2] = np.sqrt(1 - annulus.strengths / (energy[:, None] * width) + 0j)
    layers[1::2], layers[2:-1:2] = width, np.diff(annulus.positions) - width
    job = partial(tmm_faster.calc_coherent, indices, layers, [0.0], 2 * np.pi / np.sqrt(energy))
    ours = kp.log_transmission(annulus, energy, 0.5)
    np.testing.assert_allclose(np.log(np.ravel(job()["T_s"])), ours, atol=0.02)
    return best(job) / (n * len(energy))


def _amplitudes(annuli: kp.Barriers, energy: np.ndarray, l: float) -> object:
    s = kp.scattering(annuli, energy, l)
    return s.reflection, s.transmission


def _side_by_side(names: tuple[str, str], steps: int, *jobs: Callable[[], object]) -> None:
    """Time two of our own jobs in turn, so that a busy moment slows both."""
    ours, baseline = np.min([[once(job) for job in jobs] for _ in range(10)], axis=0) / steps * 1e9
    row(names[0], f"{ours:.2f} ns", f"{names[1]}, {baseline:.2f} ns", f"{ours / baseline:.1f}")


@threads(1)
def run() -> None:
    header("job", "a barrier and energy", "baseline", "ratio")
    chain, energy = kp.random_chain(RING, RING_DISORDER, 2**19), energies(RING, 1)
    short = kp.Barriers(chain.positions[:_SAMPLE], chain.strengths[:_SAMPLE])
    np.testing.assert_allclose(_numpy_loop(short, energy), kp.lyapunov(short, energy), atol=0.01)
    loop = best(partial(_numpy_loop, short, energy)) / (_SAMPLE * 256)
    _compare("`lyapunov`", best(partial(kp.lyapunov, chain, energy)) / 2**27, "NumPy loop", loop)

    annuli = kp.random_chain(RADIAL, RADIAL_DISORDER, 300, start=5, realisations=200)
    for band in (1, 2):
        energy = energies(RADIAL, band)
        ours = best(partial(kp.log_transmission, annuli, energy)) / (60_000 * 256)
        baseline = _hankel(0, annuli.positions[:20], energy)
        _compare(f"`log_transmission`, l = 0, band {band}", ours, "`hankel1`", baseline)
    circles = kp.random_chain(RADIAL, RADIAL_DISORDER, 2**19, start=5)
    for l in (0, 50):
        ours = best(partial(kp.radial_lyapunov, circles, energy, l)) / 2**27
        baseline = _hankel(l, circles.positions[:: 2**19 // _SAMPLE], energy)
        _compare(f"`radial_lyapunov`, l = {l}", ours, "`hankel1`", baseline)
    ours = best(partial(kp.log_transmission, annuli, energy, 0.5)) / (60_000 * 256)
    _compare("`log_transmission`, l = 1/2", ours, "`tmm-faster`", _thin_layers(annuli[0], energy))

    header("job", "a barrier and energy", "compared with", "relative cost")
    log_t, steps = partial(kp.log_transmission, annuli, energy), 60_000 * 256
    _side_by_side(("`log_transmission`, l = 200", "l = 0"), steps, partial(log_t, 200), log_t)
    for l in (0, 0.5, 200):
        names = f"`scattering`, both amplitudes, l = {l}", "`log_transmission`"
        _side_by_side(names, steps, partial(_amplitudes, annuli, energy, l), partial(log_t, l))

    rings = kp.random_ring(RING, RING_DISORDER, realisations=1000)
    matrix = np.random.default_rng(0).normal(size=(35, 35))
    dense = best(partial(np.linalg.eigh, matrix + matrix.T), 500)
    ours = best(partial(kp.ring_states, rings)) / 1000
    header("job", "a ring", "one 35×35 `eigh`", "ratio")
    row("`ring_states`", f"{ours * 1e6:.0f} µs", f"{dense * 1e6:.0f} µs", f"{ours / dense:.1f}")
