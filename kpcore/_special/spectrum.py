"""Power spectra W(k) of the disorder (Eqs. 25 and 26), stored as piecewise linear tables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kpcore import _checks
from kpcore._checks import Floats
from kpcore._special.tabulate import EVEN_POINTS, TOP, running_integral, tabulate

#: One window (k1, k2), several of them, a function W(k), or None for white noise.
Window = Sequence[float] | Sequence[Sequence[float]] | Callable[[Any], Any] | Floats | None

_TABLE_RECIPE = (
    "For a table of k and W, give "
    "{name}=scipy.interpolate.interp1d(table_k, table_w, bounds_error=False, fill_value=0)"
)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """W on 0 ≤ k ≤ π/2 with mean 1. It continues evenly and with period π."""

    nodes: Floats
    values: Floats
    #: Whether this is a function with a peak too narrow for the even grid.
    peaked: bool = False

    @classmethod
    def of(cls, name: str, window: Window) -> "Spectrum":
        if window is None:
            nodes, values = np.array([0, TOP]), np.ones(2)
        elif callable(window):
            nodes, values = tabulate(name, window)
        else:
            nodes, values = _steps(name, window)
        values = values / values.max()
        peaked = callable(window) and len(nodes) > EVEN_POINTS
        return cls(nodes, values * TOP / np.trapezoid(values, nodes), peaked)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Spectrum) and self._table() == other._table()

    def __hash__(self) -> int:
        return hash(self._table())

    def _table(self) -> tuple[bytes, bytes]:
        return (self.nodes + 0.0).tobytes(), (self.values + 0.0).tobytes()  # -0.0 becomes 0.0

    def __call__(self, k: Floats) -> Floats:
        folded = np.abs(k) % np.pi
        return np.interp(np.minimum(folded, np.pi - folded), self.nodes, self.values)

    @property
    def variation(self) -> float:
        """The total rise and fall of W, which sets how slowly the correlations decay."""
        return float(np.abs(np.diff(self.values)).sum())

    def variation_between(self, edges: Floats) -> float:
        """The same for the means of W in bins, which is finite even for an infinite peak."""
        means = self.shares(edges) * TOP / np.diff(np.clip(edges, 0, TOP))
        return float(np.abs(np.diff(means)).sum())

    def shares(self, edges: Floats) -> Floats:
        """The share of the variance that falls between successive `edges`."""
        return np.maximum(np.diff(np.interp(edges, self.nodes, self._cumulative())), 0)

    def quantile(self, share: Floats) -> Floats:
        """The k below which this share of the variance lies."""
        return np.interp(np.clip(share, 1e-9, 1 - 1e-9), self._cumulative(), self.nodes)

    def _cumulative(self) -> Floats:
        return running_integral(self.nodes, self.values) / TOP

    def cross(self, other: "Spectrum") -> "Spectrum":
        """√(W1·W2), whose mean is below 1 unless the two are equal."""
        nodes = np.union1d(self.nodes, other.nodes)
        return Spectrum(nodes, np.sqrt(self(nodes) * other(nodes)))


def _pairs(name: str, window: Any) -> Floats:
    pairs = np.atleast_2d(_checks.real_array(name, window))
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not pairs.size:
        raise ValueError(
            f"{name} = {window!r:.60}, but it must be (k1, k2), a list of such pairs, "
            "a function W(k) or None"
        )
    highest = TOP * (1 + _checks.ROUNDING)
    for k1, k2 in pairs:
        shown = f"{name} = ({k1 / np.pi:.6g}π, {k2 / np.pi:.6g}π)"
        if k2 - k1 < 1e-9 or (k2 <= highest and TOP - k1 < 1e-9):
            raise ValueError(f"{shown} is reversed or empty: it needs k1 < k2")
        if k1 < 0 or k2 > highest:
            raise ValueError(
                f"{shown} leaves 0 ≤ k ≤ π/2; W(π - k) = W(k), so give its mirror image there"
            )
    return np.minimum(pairs, TOP)


def _steps(name: str, window: Any) -> tuple[Floats, Floats]:
    recipe = _TABLE_RECIPE.format(name=name)
    try:
        pairs = _pairs(name, window)
    except ValueError as error:
        if isinstance(window, tuple | list) and all(map(np.isscalar, window)) and len(window) == 2:
            raise
        raise ValueError(f"{error}. {recipe}") from None
    starts, ends = pairs.T
    if len(pairs) > 3 and np.all(np.diff(starts) > 0) and np.all(starts[1:] < ends[:-1]):
        _checks.warn(f"{name} is read as {len(pairs)} windows (k1, k2), which overlap. {recipe}")
    beside = np.concatenate([pairs - 1e-14, pairs + 1e-14], axis=None)
    nodes = np.unique(np.clip(np.concatenate([[0, TOP], pairs.ravel(), beside]), 0, TOP))
    inside = (pairs[:, :1] <= nodes) & (nodes <= pairs[:, 1:])
    return nodes, inside.any(axis=0).astype(float)
