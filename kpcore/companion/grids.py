"""What the figures compute: at which energies, for which η, and with which Eq. 24."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from kpcore import Lattice
from kpcore._checks import Floats


def across_band(lattice: Lattice, band: int, points: int, margin: float = 0.0) -> Floats:
    """Ascending positive energies, even in k, as a finite lattice's fringes are.

    A `margin`, as a share of the band's width, adds 16 energies in the gap on either side.
    """
    energies = lattice.energy((np.arange(points) + 0.5) * np.pi / points, band)
    if margin:
        low, high = lattice.band_edges(band)
        depth = margin * (high - low) * np.linspace(1 / 16, 1, 16) ** 2
        energies = np.concatenate([low - depth, energies, high + depth])
    return _positive(np.sort(energies)[:, None], lattice, band).ravel()


def across_fringes(lattice: Lattice, band: int, n_barriers: int, points: int) -> Floats:
    """Rows of ascending positive energies, about `points` in all, that show no false fringes.

    The fringes of N barriers are π/N apart in k. Five points for each resolve them, and then every
    row is one energy of `across_band`. With fewer, every row is four energies that span one fringe,
    its crest and trough included, so a row's mean is free of fringes and its range is their size.
    """
    if points >= 5 * (n_barriers - 1):
        return across_band(lattice, band, points)[:, None]
    steps = min(max(points // 8 * 2, 2), n_barriers)  # an even number puts a row on k = π/2
    crests = np.rint(n_barriers * np.arange(1, steps) / steps)
    k = (crests[:, None] + [-0.25, 0, 0.25, 0.5]) * np.pi / n_barriers
    return _positive(np.sort(lattice.energy(k, band), axis=None).reshape(-1, 4), lattice, band)


def _positive(rows: Floats, lattice: Lattice, band: int) -> Floats:
    if rows[-1, 0] <= 0:
        raise ValueError(
            f"band {band} lies below E = 0 for strength = {lattice.strength:g}; choose higher bands"
        )
    return rows[rows[:, 0] > 0]


def refined(
    function: Callable[[Floats], np.ndarray],
    energies: Floats,
    too_coarse: Callable[[np.ndarray, np.ndarray], np.ndarray],
) -> tuple[Floats, np.ndarray]:
    """A grid that resolves narrow peaks, and the values of `function` on it.

    A step of the ascending `energies` is halved for as long as ``too_coarse(left, right)`` holds
    of the values at its ends. That ends at 10⁻¹² of the largest energy, near the limit of doubles.
    """
    values = function(energies)
    while True:
        divisible = np.diff(energies) > 1e-12 * abs(energies).max()
        steps = np.flatnonzero(too_coarse(values[:-1], values[1:]) & divisible)
        if len(steps) == 0:
            return energies, values
        middles = (energies[steps] + energies[steps + 1]) / 2
        energies = np.insert(energies, steps + 1, middles)
        values = np.insert(values, steps + 1, function(middles))


def window_energies(lattice: Lattice, k1: float, k2: float, band: int = 1) -> Floats:
    """Rows (low, high): the window and its mirror image, or one row where they join."""
    edges = np.sort(lattice.energy([k1, k2, np.pi - k2, np.pi - k1], band))
    return edges[None, [0, 3]] if np.isclose(k2, np.pi / 2) else edges.reshape(2, 2)


def within(energies: Floats, spans: Floats) -> np.ndarray:
    """Which of `energies` lie in one of the rows (low, high) of `spans`."""
    return np.any((spans[:, :1] <= energies) & (energies <= spans[:, 1:]), axis=0)


def shared_windows(families: list[Floats]) -> Floats:
    """Rows (low, high), each the union of two windows of different `families` that meet.

    Each family has rows (low, high). Two windows meet if they overlap, or if they miss each other
    by less than a tenth of the narrower one.
    """
    spans = []
    for one, other in itertools.combinations(families, 2):
        for (low1, high1), (low2, high2) in itertools.product(one, other):
            apart = max(low1, low2) - min(high1, high2)
            if apart < min(high1 - low1, high2 - low2) / 10:
                spans.append((min(low1, low2), max(high1, high2)))
    return np.reshape(sorted(spans), (-1, 2))


def eta_values(eta: float) -> dict[str, float]:
    """+|η|, 0 and -|η|, under the names that end their columns; just one if η = 0."""
    three = {"eta_plus": abs(eta), "eta_zero": 0.0, "eta_minus": -abs(eta)}
    return three if eta else {"eta_zero": 0.0}


def eq24_as_printed(p: Any) -> bool:
    """Whether the parameters `p` ask for Eq. 24 as printed, and a curve would show it.

    `as_published` is read last, so that it counts as unused wherever it changes nothing.
    """
    return eq24_sign_shows(p) and p.as_published


def eq24_sign_shows(p: Any) -> bool:
    """The misprint changes only the cross term, and only in even bands."""
    return any(band % 2 == 0 for band in p.bands) and p.eta != 0
