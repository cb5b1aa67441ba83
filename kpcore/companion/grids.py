"""Where in energy the figures look."""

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
    if energies.max() <= 0:
        raise ValueError(
            f"band {band} lies below E = 0 for strength = {lattice.strength:g}; choose higher bands"
        )
    return np.sort(energies[energies > 0])


def window_energies(lattice: Lattice, k1: float, k2: float, band: int = 1) -> Floats:
    """Rows (low, high): the window and its mirror image, or one row where they join."""
    edges = np.sort(lattice.energy([k1, k2, np.pi - k2, np.pi - k1], band))
    return edges[None, [0, 3]] if np.isclose(k2, np.pi / 2) else edges.reshape(2, 2)


def within(energies: Floats, spans: Floats) -> np.ndarray:
    return np.any((spans[:, :1] <= energies) & (energies <= spans[:, 1:]), axis=0)
