"""The microwave cavity of Appendix A. Lengths are in cm, E in cm⁻², frequencies in GHz."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kpcore import _checks
from kpcore._checks import Floats
from kpcore.annulus import annulus_energies
from kpcore.barriers import Barriers, as_rows
from kpcore.ring import ring_states

_LIGHT = 29.9792458  # cm/ns


class WideWedgeWarning(UserWarning):
    """The wedges are too wide to act as delta barriers."""


@dataclass(frozen=True)
class Cavity:
    """A ring-shaped cavity between two plates, used in the mode with `m` half waves between them.

    `plate_distance` is the largest distance of the plates, d_max. The conversions are those of
    Appendix A, whose scalar wave follows the local distance. They are no design rule: by Maxwell's
    equations a wedge reflects less, and turns much of the power into other waves, as the notebook
    `cavity` shows.
    """

    plate_distance: float
    r_inner: float = 10.0
    r_outer: float = 25.0
    m: int = 1

    def __post_init__(self) -> None:
        for name in ("plate_distance", "r_inner", "r_outer"):
            object.__setattr__(self, name, _checks.positive(name, getattr(self, name)))
        object.__setattr__(self, "m", _checks.integer("m", self.m, 1))
        if self.r_outer <= self.r_inner:
            raise ValueError(f"r_outer = {self.r_outer:g} must exceed r_inner = {self.r_inner:g}")

    @property
    def _cutoff(self) -> float:
        return (self.m * math.pi / self.plate_distance) ** 2

    def frequency(self, energy: ArrayLike) -> Floats:
        """Return the frequency in GHz of E = ω²/c² - (mπ/d_max)², with the shape of `energy`."""
        energies = _checks.real_array("energy", energy)
        _checks.require("energy", energies, energies >= -self._cutoff, "ω² cannot be negative")
        return _LIGHT / (2 * np.pi) * np.sqrt(energies + self._cutoff)

    def energy(self, frequency: ArrayLike) -> Floats:
        """Return E with the shape of `frequency`. It is negative below ``frequency(0)``."""
        f = _checks.real_array("frequency", frequency)
        _checks.require("frequency", f, f >= 0, "it cannot be negative")
        return (2 * np.pi * f / _LIGHT) ** 2 - self._cutoff

    def gap(self, strength: ArrayLike, wedge_width: float, r: ArrayLike) -> Floats:
        """Return the plates' distance at the radius `r`, above the wedge for a barrier `strength`.

        `wedge_width` is its full angle, 2ε. `strength` and `r` broadcast. `wedge_levels` says
        whether that width is small enough.
        """
        u = _checks.real_array("strength", strength)
        _checks.require(
            "strength", u, u >= 0, "a wedge can only raise the floor, so it needs U ≥ 0"
        )
        return self.m * np.pi / np.sqrt(self._cutoff + u / self._area(wedge_width, r))

    def strength(self, gap: ArrayLike, wedge_width: float, r: ArrayLike) -> Floats:
        """Return the barrier that a wedge stands for at the radius `r`.

        `gap` is the plates' distance above it. `gap` and `r` broadcast.
        """
        d = _checks.real_array("gap", gap)
        inside = (d > 0) & (d <= self.plate_distance * (1 + _checks.ROUNDING))
        _checks.require("gap", d, inside, f"it must lie in (0, {self.plate_distance:g}] cm")
        d = np.minimum(d, self.plate_distance)
        return ((self.m * np.pi / d) ** 2 - self._cutoff) * self._area(wedge_width, r)

    def mode_frequencies(self, ring_energies: ArrayLike, count: int = 1) -> Floats:
        """Return the frequencies of s = 1 … `count` for each angular level q².

        The shape is ``(*ring_energies.shape, count)``.
        """
        levels = _checks.real_array("ring_energies", ring_energies)
        _checks.require("ring_energies", levels, levels >= 0, "wedges give only levels q² ≥ 0")
        return self.frequency(annulus_energies(np.sqrt(levels), self.r_inner, self.r_outer, count))

    def _area(self, wedge_width: float, r: ArrayLike) -> Floats:
        radii = _checks.real_array("r", r)
        slack = 1 + _checks.ROUNDING
        inside = (self.r_inner / slack <= radii) & (radii <= self.r_outer * slack)
        _checks.require(
            "r", radii, inside, f"the cavity spans {self.r_inner:g} to {self.r_outer:g}"
        )
        return _checks.positive("wedge_width", wedge_width) * radii**2


def wedge_levels(
    barriers: Barriers, wedge_width: float, count: int | None = None, *, tolerance: float = 0.02
) -> Floats:
    """Return the ring's lowest levels q² when each barrier is spread over the angle `wedge_width`.

    The shape is ``(count,)``, or ``(realisations, count)``; by default `count` is N.

    This is still the scalar model, and not Maxwell's equations: see `Cavity`.

    A `WideWedgeWarning` follows if a level differs from the delta barriers' by more than the
    share `tolerance`. Each wedge is cut into M thin barriers and into 2M; their errors fall as
    1/M², and extrapolation leaves about 1e-6 of the level.
    """
    width = _checks.positive("wedge_width", wedge_width)
    ideal = ring_states(barriers, count).energy
    positions, strengths = as_rows(barriers)
    closest = np.diff(positions, append=positions[:, :1] + 2 * np.pi).min()
    if width > closest:
        raise ValueError(f"wedge_width = {width:g}, but wedges overlap beyond {closest:.3g}")
    q = math.sqrt(np.abs(ideal).max())
    slices = 4 + math.ceil(6 * (q * width + math.sqrt(np.abs(strengths).max() * width)))
    _checks.fits_in_memory(64 * slices * positions.size, "slicing wedges of these strengths")

    def sliced(m: int) -> Floats:
        angles = positions[..., None] + width * ((np.arange(m) + 0.5) / m - 0.5)
        thin = Barriers(angles.reshape(len(positions), -1), np.repeat(strengths / m, m, axis=1))
        return ring_states(thin, ideal.shape[-1]).energy.reshape(ideal.shape)

    levels = (4 * sliced(2 * slices) - sliced(slices)) / 3
    shift = np.max(np.abs(levels - ideal) / np.maximum(np.abs(ideal), 1e-12))
    if shift > _checks.positive("tolerance", tolerance):
        warnings.warn(
            f"wedge_width = {width:g} is too wide for a delta barrier: levels move by up to "
            f"{shift:.1%}, and width × q reaches {width * q:.2g}",
            WideWedgeWarning,
            stacklevel=2,
        )
    return levels
