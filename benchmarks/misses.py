"""How far the formulas beyond Eq. 24 miss a simulation. Their docstrings quote this table.

A setting is a lattice, a disorder and a band. Its miss is the worst among the energies at which the
formula gives a number: as a share of the simulated λ there for the centre and the edge, and of the
highest such λ for the window and the leak.
"""

from collections.abc import Iterator

import numpy as np
from numpy import pi

import kpcore as kp
from benchmarks.timing import RADIAL, RING, header, row

SEED, BARRIERS = 1906, 2**20
# For each formula: the settings to draw, and the decay lengths that a chain must hold to be judged.
# With n of them it measures λ to about 1/√n. Most leaks are too faint even for 250.
PLACES = {"centre": (60, 1000), "edge": (60, 1000), "window": (60, 1000), "leak": (180, 250)}
Setting = tuple[kp.Lattice, kp.Disorder, int]


def paper_settings(place: str) -> Iterator[Setting]:
    """The circles of Fig. 14, with white noise for the edge, or the rings of Figs. 4 to 6."""
    for eta in (0, pi / 4, -pi / 4):
        if place in ("centre", "edge"):
            disorder = kp.Disorder(1.0, 0.02, (pi / 4, pi / 2) if place == "centre" else None, eta)
            yield from ((RADIAL, disorder, band) for band in (1, 2, 3, 4))
        else:
            for window in ((0.46 * pi, 0.5 * pi), (0.35 * pi, 0.4 * pi)):
                disorder = kp.Disorder(4.0, 0.007, window, eta)
                yield from ((RING, disorder, band) for band in (1, 2, 3))


def random_setting(place: str, rng: np.random.Generator) -> Setting:
    """Barriers or wells a unit apart, whose disorder reflects about 5 to 35% of the amplitude."""
    strength = rng.choice([-1, 1, 1]) * 0.5 * 30 ** rng.random()
    lattice, band = kp.Lattice(strength, 1.0), int(rng.integers(1 if strength > 0 else 2, 5))
    q = float(np.sqrt(lattice.energy(pi / 2, band)))
    reflection, mixture = 0.05 * 7 ** rng.random(), np.clip(rng.uniform(-0.2, 1.2), 0, 1)
    sigma_u = 2 * reflection * np.sqrt(mixture) * q / abs(np.sin(q))
    sigma_delta = min(2 * reflection * np.sqrt(1 - mixture) / abs(strength), 0.5 / q, 0.12)
    eta = np.clip(rng.uniform(-1, 1), -pi / 4, pi / 4)
    if place in ("centre", "edge"):
        k = rng.uniform(0.05, 0.45) * pi
        window = None if rng.random() < 0.5 else (k, pi / 2) if place == "centre" else (0, k)
    else:
        width = 0.001 * 300 ** rng.random() if place == "window" else 0.02 * 15 ** rng.random()
        top = min(rng.uniform(width + 0.04, 0.6), 0.5)
        window = ((top - width) * pi, top * pi)
    return lattice, kp.Disorder(sigma_u, sigma_delta, window, eta), band


def energies_for(place: str, lattice: kp.Lattice, band: int) -> np.ndarray:
    """The whole band, and more closely its centre or both sides of its edges."""
    energies = lattice.energy((np.arange(100) + 0.5) * pi / 100, band)
    near = np.outer([-1, 1], np.geomspace(1e-4, 0.1, 10))
    if place in ("centre", "window"):
        energies = np.append(energies, lattice.energy(pi / 2 + near, band))
    if place == "edge":
        edges = lattice.band_edges(band)
        energies = np.append(energies, np.add.outer(edges, np.ptp(edges) * near))
    return energies[energies > 0]


def misses(place: str, settings: list[Setting], decay_lengths: int) -> list[float]:
    """The miss of each setting that can be judged."""
    found = []
    for i, (lattice, disorder, band) in enumerate(settings):
        energies = energies_for(place, lattice, band)
        ours = getattr(kp, f"lyapunov_{place}")(lattice, disorder, energies)
        energies, ours = energies[np.isfinite(ours)], ours[np.isfinite(ours)]
        if not ours.size:
            continue
        chain = kp.random_chain(lattice, disorder, BARRIERS, seed=SEED + i)
        simulated = kp.lyapunov(chain, energies)
        scale = simulated if place in ("centre", "edge") else simulated.max()
        measured = np.maximum(scale, ours) * BARRIERS * lattice.spacing > decay_lengths
        if measured.any():
            found.append(np.max((np.abs(ours - simulated) / scale)[measured]))
    return found


def run() -> None:
    header("miss", "paper, worst", "random, median", "random, worst", "settings judged")
    for place, (draws, decay_lengths) in PLACES.items():
        rng = np.random.default_rng(SEED)
        paper = misses(place, list(paper_settings(place)), decay_lengths)
        random = misses(place, [random_setting(place, rng) for _ in range(draws)], decay_lengths)
        shares = (f"{share:.0%}" for share in (max(paper), np.median(random), max(random)))
        row(f"`lyapunov_{place}`", *shares, f"{len(random)} of {draws}")
