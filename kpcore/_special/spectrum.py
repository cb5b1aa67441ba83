"""Power spectra W(k) of the disorder (Eqs. 25 and 26), stored as piecewise linear tables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kpcore import _checks
from kpcore._checks import Floats

#: One window (k1, k2), several of them, a function W(k), or None for white noise.
Window = Sequence[float] | Sequence[Sequence[float]] | Callable[[Any], Any] | Floats | None

_TOP = np.pi / 2
_FUNCTION_POINTS = 2**15 + 1


@dataclass(frozen=True, eq=False)
class Spectrum:
    """W on 0 ≤ k ≤ π/2 with mean 1. It continues evenly and with period π."""

    nodes: Floats
    values: Floats

    @classmethod
    def of(cls, name: str, window: Window) -> "Spectrum":
        if window is None:
            nodes, values = np.array([0, _TOP]), np.ones(2)
        elif callable(window):
            nodes, values = _tabulate(name, window)
        else:
            nodes, values = _steps(name, window)
        values = values / values.max()
        return cls(nodes, values * _TOP / np.trapezoid(values, nodes))

    def __call__(self, k: Floats) -> Floats:
        folded = np.abs(k) % np.pi
        return np.interp(np.minimum(folded, np.pi - folded), self.nodes, self.values)

    @property
    def variation(self) -> float:
        """The total rise and fall of W, which sets how slowly the correlations decay."""
        return float(np.abs(np.diff(self.values)).sum())

    def shares(self, edges: Floats) -> Floats:
        """The share of the variance that falls between successive `edges`."""
        return np.maximum(np.diff(np.interp(edges, self.nodes, self._cumulative())), 0)

    def quantile(self, share: Floats) -> Floats:
        """The k below which this share of the variance lies."""
        return np.interp(np.clip(share, 1e-9, 1 - 1e-9), self._cumulative(), self.nodes)

    def _cumulative(self) -> Floats:
        areas = np.diff(self.nodes) * (self.values[1:] + self.values[:-1]) / 2
        return np.concatenate([[0], np.cumsum(areas)]) / _TOP

    def cross(self, other: "Spectrum") -> "Spectrum":
        """√(W1·W2), whose mean is below 1 unless the two are equal."""
        nodes = np.union1d(self.nodes, other.nodes)
        return Spectrum(nodes, np.sqrt(self(nodes) * other(nodes)))


def _tabulate(name: str, function: Callable[[Any], Any]) -> tuple[Floats, Floats]:
    nodes = np.linspace(0, _TOP, _FUNCTION_POINTS)
    try:
        values = np.broadcast_to(function(nodes.copy()), nodes.shape)
    except (TypeError, ValueError):  # written for one k at a time
        values = np.array([function(k) for k in nodes.tolist()])
    if values.shape != nodes.shape or values.dtype.kind not in "biuf":
        raise ValueError(f"the function given as {name} must return one real number for each k")
    values = values.astype(float)
    good = np.isfinite(values) & (values >= 0)
    if not good.all():
        at = np.argmin(good)
        raise ValueError(
            f"{name}({nodes[at]:.6g}) = {values[at]:g}, "
            "but a power spectrum is finite and never negative"
        )
    if not values.any():
        raise ValueError(f"{name} vanishes on all of 0 ≤ k ≤ π/2, so it cannot be normalised")
    return nodes, values


def _steps(name: str, window: Any) -> tuple[Floats, Floats]:
    pairs = np.atleast_2d(_checks.real_array(name, window))
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not pairs.size:
        raise ValueError(
            f"{name} = {window!r:.60}, but it must be (k1, k2), a list of such pairs, "
            "a function W(k) or None"
        )
    highest = _TOP * (1 + _checks.ROUNDING)
    for k1, k2 in pairs:
        shown = f"{name} = ({k1 / np.pi:.6g}π, {k2 / np.pi:.6g}π)"
        if k2 - k1 < 1e-9 or (k2 <= highest and _TOP - k1 < 1e-9):
            raise ValueError(f"{shown} is reversed or empty: it needs k1 < k2")
        if k1 < 0 or k2 > highest:
            raise ValueError(
                f"{shown} leaves 0 ≤ k ≤ π/2; W(π - k) = W(k), so give its mirror image there"
            )
    pairs = np.minimum(pairs, _TOP)
    beside = np.concatenate([pairs - 1e-14, pairs + 1e-14], axis=None)
    nodes = np.unique(np.clip(np.concatenate([[0, _TOP], pairs.ravel(), beside]), 0, _TOP))
    inside = (pairs[:, :1] <= nodes) & (nodes <= pairs[:, 1:])
    return nodes, inside.any(axis=0).astype(float)
