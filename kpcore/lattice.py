"""The clean Kronig-Penney lattice: its bands (Eq. 20) and Bloch waves (Eqs. 16 and 19)."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from kpcore import _checks
from kpcore._checks import Floats
from kpcore._parallel.progress import reported
from kpcore._special.wells import even_odd


@dataclass(frozen=True)
class Lattice:
    """Equal delta barriers at equal distances.

    Parameters
    ----------
    strength
        U, of either sign or zero.
    spacing
        The distance between barriers: a for an annulus, α = 2π/N for a ring.

    Examples
    --------
    >>> import kpcore as kp
    >>> kp.Lattice(strength=4.0, spacing=1.0).energy([0.0, 1.5, 3.0]).round(2)
    array([2.96, 5.04, 9.77])
    """

    strength: float
    spacing: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "strength", _checks.real("strength", self.strength))
        object.__setattr__(self, "spacing", _checks.positive("spacing", self.spacing))

    def band_edges(self, band: int = 1) -> tuple[float, float]:
        """Return the lowest and the highest energy of a band. Bands count from 1."""
        band = _checks.integer("band", band, 1)
        p = self.strength * self.spacing / 2
        low, high = (band - 1) * math.pi, band * math.pi  # in q·spacing, without barriers
        if p > 0:
            low += _root(lambda x: x - 2 * math.atan2(p, low + x), 0, math.pi)
        elif p < 0 and band > 1:
            high -= _root(lambda x: x + 2 * math.atan2(p, high - x), 0, math.pi)
        elif p < 0:  # the first band of an attractive lattice starts below E = 0
            floor, top = -(((2 - 2 * p) / self.spacing) ** 2), (math.pi / self.spacing) ** 2
            bottom = _root(lambda e: float(self._factors(e)[0]), floor, 0)
            return bottom, max(bottom, _root(lambda e: float(self._factors(e)[1]), floor, 2 * top))
        return (low / self.spacing) ** 2, (high / self.spacing) ** 2

    def energy(self, k: ArrayLike, band: int = 1) -> Floats:
        """Return E = q² at the Bloch vector `k` (radians per cell), with the shape of `k`."""
        from scipy.optimize.elementwise import find_root

        band = _checks.integer("band", band, 1)
        low, high = self.band_edges(band)
        target = np.abs(np.angle(np.exp(1j * _checks.real_array("k", k))))
        climbed = target / np.pi if band % 2 else 1 - target / np.pi

        def excess(energy: Floats, climbed: Floats) -> Floats:
            share = self._angle(energy) / np.pi
            share = share if band % 2 else 1 - share
            return np.where(energy <= low, 0, np.where(energy >= high, 1, share)) - climbed

        if high <= low:  # so flat that doubles cannot tell the edges apart
            return np.full(target.shape, low)[()]
        return np.asarray(find_root(excess, (low, high), args=(climbed,)).x)[()]

    def bloch_vector(self, energy: ArrayLike) -> Floats:
        """Return k in [0, π] with the shape of `energy`, and NaN where it lies in a gap."""
        energies = _checks.real_array("energy", energy)
        allowed = np.zeros(energies.shape, dtype=bool)
        for rounding in (1 - 1e-14, 1, 1 + 1e-14):  # a computed band edge belongs to its band
            below, above = self._sides(energies * rounding)
            allowed |= (below >= 0) & (above >= 0)
        return np.where(allowed, self._angle(energies), np.nan)[()]

    def bloch_wave(self, k: float, positions: ArrayLike, band: int = 1) -> NDArray[np.complex128]:
        """Return the Bloch wave at `positions`, for barriers at the multiples of the spacing.

        It is complex, with the shape of `positions`. The mean of its squared modulus over a cell
        is 1: divide by √(2π) to normalise on a ring.
        """
        k = _checks.real("k", k)
        positions = _checks.real_array("positions", positions)
        energy, half = float(self.energy(k, band)), self.spacing / 2
        c, s = map(float, even_odd(energy, half, half))
        scale = math.sqrt(abs(energy)) + 1 / half
        a, b = math.cos(k / 2) * s * scale, math.sin(k / 2) * c * scale
        if math.hypot(a, b / scale) < 1e-12:  # the band edge with a node on every barrier
            a, b = abs(math.sin(k / 2)), abs(math.cos(k / 2))

        def wave(t: Floats) -> NDArray[np.complex128]:
            even, odd = even_odd(energy, t, half)
            return np.asarray(a * even + 1j * b * odd)

        nodes, weights = scipy.special.roots_legendre(min(32 + int(2 * scale * half), 10_000))
        norm = math.sqrt(np.sum(weights * np.abs(wave(nodes * half)) ** 2) / 2)
        blocks, values = np.array_split(positions.ravel(), 1 + positions.size // 2**18), []
        for block in reported(blocks, len(blocks)):
            cell, offset = np.divmod(block, self.spacing)
            values.append(np.exp(1j * k * (cell + 0.5)) * wave(offset - half) / norm)
        return np.concatenate(values).reshape(positions.shape)[()]

    def _factors(self, energy: float | Floats) -> tuple[Floats, Floats]:
        """The factors of 1 - cos k and 1 + cos k whose zeros depend on the strength."""
        c, s = even_odd(energy, self.spacing / 2, self.spacing / 2)
        return s * energy - self.strength / 2 * c, c + self.strength / 2 * s

    def _sides(self, energy: Floats) -> tuple[Floats, Floats]:
        """1 - cos k and 1 + cos k, up to a positive factor and without cancellation."""
        c, s = even_odd(energy, self.spacing / 2, self.spacing / 2)
        below, above = self._factors(energy)
        return s * below, c * above

    def _angle(self, energy: Floats) -> Floats:
        below, above = self._sides(energy)
        return 2 * np.arctan2(np.sqrt(np.maximum(below, 0)), np.sqrt(np.maximum(above, 0)))


def band_holding(lattice: Lattice, what: str, low: float, high: float) -> int:
    """The lattice band that holds these energies. Band n lies within n - 1 ≤ qa/π ≤ n."""
    band = int(math.sqrt((low + high) / 2) * lattice.spacing / math.pi) + 1
    bottom, top = lattice.band_edges(band)
    if low < bottom or high > top:
        span = f"{low:g}" if low == high else f"{low:g} to {high:g}"
        raise ValueError(
            f"{what} at E = {span} reaches into a gap, where the clean lattice carries no wave; "
            f"band {band} runs from {bottom:.6g} to {top:.6g}"
        )
    return band


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    return float(scipy.optimize.brentq(function, low, high, xtol=1e-300, rtol=1e-15, maxiter=2000))
