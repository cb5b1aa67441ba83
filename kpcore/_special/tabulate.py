"""Turn a user's function W(k) into a piecewise linear table on 0 ≤ k ≤ π/2.

W is sampled at even points, and each cell is then halved for as long as that changes its area. The
finer table is used if W is infinite or undefined at an even point, or if those misplace too much of
the variance. The tip of an infinite peak, too narrow for doubles, is integrated as a power law.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from kpcore import _checks
from kpcore._checks import Floats

TOP = np.pi / 2
EVEN_POINTS = 2**15 + 1
_MOST_POINTS = 2**20

# Errors, as shares of the whole integral.
_EVEN_ERROR = 1e-3  # the even grid serves unless it misplaces more than this
_CELL_ERROR = 1e-9  # a cell is halved while that changes its area by more than this
_PEAK_ERROR = 1e-6  # a cell that cannot be halved, and is this far off, holds an infinite peak

_RULE = "a power spectrum is never negative, and is infinite or undefined at single points only"
_MIRROR = "W(π - k) = W(k), so give the mirror image of what lies beyond π/2"


def tabulate(name: str, function: Callable[[Any], Any]) -> tuple[Floats, Floats]:
    """Return nodes and values: an even grid, with more nodes only if that misses a peak."""
    spectrum = _Function(name, function)
    nodes = np.linspace(0, TOP, EVEN_POINTS)
    values = spectrum(nodes)
    singular = spectrum.singular
    if not values.any():
        raise ValueError(
            f"{name} vanishes on all of 0 ≤ k ≤ π/2, so it cannot be normalised; {_MIRROR}"
        )
    fine_nodes, fine_values = _refine(spectrum, nodes, values)
    integral = running_integral(fine_nodes, fine_values)
    _warn_of_weight_beyond(spectrum, integral[-1])
    misplaced = running_integral(nodes, values) - np.interp(nodes, fine_nodes, integral)
    if singular or np.abs(misplaced).max() > _EVEN_ERROR * integral[-1]:
        return fine_nodes, fine_values
    return nodes, values


def running_integral(nodes: Floats, values: Floats) -> Floats:
    """The integral of a table from its first node to each node."""
    areas = np.diff(nodes) * (values[1:] + values[:-1]) / 2
    return np.concatenate([[0], np.cumsum(areas)])


class _Function:
    """The user's function, which may take arrays or one k at a time, with its values checked."""

    def __init__(self, name: str, function: Callable[[Any], Any]) -> None:
        self.name, self.function, self.takes_arrays = name, function, True
        self.singular = False  # whether a value so far was infinite or undefined

    def __call__(self, k: Floats) -> Floats:
        values = self.unchecked(k)
        # A single point has no weight. Where W is infinite or 0/0, take the value just beside it.
        undefined = ~np.isfinite(values)
        if undefined.any():
            self.singular = True
            at = k[undefined]
            beside = at + np.where(at < TOP / 2, 1, -1) * _resolution(at) / 2
            values[undefined] = self.unchecked(beside, forgiven=(ArithmeticError,))
        good = np.isfinite(values) & (values >= 0)
        if not good.all():
            bad = np.argmin(good)
            raise ValueError(f"{self.name}({k[bad]:.6g}) = {values[bad]:g}, but {_RULE}")
        return values

    def unchecked(
        self, k: Floats, forgiven: tuple[type[Exception], ...] = (ArithmeticError, ValueError)
    ) -> Floats:
        """Return the values as they come. A `forgiven` error, as of math.log(0), gives NaN."""

        def one(point: float) -> Any:
            try:
                return self.function(point)
            except forgiven:
                return np.nan

        with np.errstate(all="ignore"):
            if self.takes_arrays:
                try:
                    given = self.function(k.copy())
                    values = np.broadcast_to(given, k.shape)
                except (TypeError, ValueError):
                    self.takes_arrays = False
            if not self.takes_arrays:
                given = [one(point) for point in k.tolist()]
        if _checks.is_masked(given):
            raise ValueError(f"the function given as {self.name} returns masked entries; fill them")
        if not self.takes_arrays:
            values = np.array(given)
        if values.shape != k.shape or values.dtype.kind not in "biuf":
            raise ValueError(
                f"the function given as {self.name} must return one real number for each k"
            )
        return values.astype(float)


def _resolution(k: Floats) -> Floats:
    """The narrowest cell at k: a few steps of a double."""
    return np.maximum(4 * np.spacing(k), 1e-30)


def _refine(spectrum: _Function, nodes: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Halve every cell, and go on halving those whose area changed."""
    cells = np.arange(len(nodes) - 1)
    peaks: list[float] = []
    while cells.size:
        left, right = nodes[cells], nodes[cells + 1]
        middle = (left + right) / 2
        found = spectrum(middle)
        change = np.abs(found - np.interp(middle, nodes, values)) * (right - left) / 2
        nodes, values = np.insert(nodes, cells + 1, middle), np.insert(values, cells + 1, found)
        # The lower sum, since a node on a peak makes the trapezoids far too large.
        total = np.sum(np.diff(nodes) * np.minimum(values[1:], values[:-1]))
        narrowest = right - left < 2 * _resolution(middle)
        peaks.extend(middle[narrowest & (change > _PEAK_ERROR * total)])
        again = ~narrowest & (change > _CELL_ERROR * total)
        if len(nodes) + 2 * again.sum() > _MOST_POINTS:
            if change.sum() > _EVEN_ERROR * total:
                _checks.warn(
                    f"{spectrum.name} varies too quickly for {len(nodes)} points to follow"
                )
            break
        first_halves = (cells + np.arange(cells.size))[again]
        cells = np.column_stack([first_halves, first_halves + 1]).ravel()

    remaining = np.array(peaks)
    while remaining.size:
        reach = 1000 * float(_resolution(remaining[0]))
        near = np.abs(nodes - remaining[0]) < reach
        peak = nodes[near][values[near].argmax()]
        nodes, values = _cap(spectrum, nodes, values, peak, reach)
        remaining = remaining[np.abs(remaining - peak) > reach]
    return nodes, values


def _cap(
    spectrum: _Function, nodes: Floats, values: Floats, peak: float, reach: float
) -> tuple[Floats, Floats]:
    """Replace the tip of an infinite peak by a triangle with the area of its power law."""
    sides = np.array([side for side in (-1, 1) if 0 <= peak + 1000 * side * reach <= TOP])
    feet = peak + sides * reach
    near, far = spectrum(feet), spectrum(peak + 1000 * sides * reach)
    with np.errstate(divide="ignore", invalid="ignore"):
        power = np.log(near.sum() / far.sum()) / np.log(1000)
    if not power < 0.999:
        raise ValueError(
            f"{spectrum.name} has a peak at k = {peak:.6g} whose integral is infinite or cannot be "
            "resolved: W must rise more slowly than 1/distance. Round the peak off, or give a "
            "narrow window (k1, k2)"
        )
    height = near.mean() * (1 + power) / (1 - power)
    outside = np.abs(nodes - peak) > reach
    nodes, first = np.unique(np.concatenate([feet, [peak], nodes[outside]]), return_index=True)
    return nodes, np.concatenate([near, [height], values[outside]])[first]


def _warn_of_weight_beyond(spectrum: _Function, inside: float) -> None:
    """Warn if the function was evidently meant for k > π/2, where it is not used.

    A formula such as k² merely goes on rising there. The signs of a mistake are a hump that its
    mirror image lacks, or that next to nothing of the weight lies inside.
    """
    step = TOP / 4096
    k = np.arange(TOP + step / 2, 1.25 * np.pi, step)  # past π, to see a hump at π come down
    try:
        both = spectrum.unchecked(np.concatenate([k, np.abs(np.pi - k)]))
    except Exception:  # the function need not be defined there
        return
    beyond, mirror = np.where(np.isfinite(both) & (both > 0), both, 0).reshape(2, -1)
    comes_down = np.minimum.accumulate(beyond[::-1])[::-1] < beyond / 2
    unmatched = np.where(k < np.pi, np.maximum(beyond - 2 * mirror, 0), 0) * step
    if unmatched[comes_down].sum() > inside / 20 or unmatched.sum() / 1000 > inside:
        _checks.warn(
            f"{spectrum.name} has weight near k = {k[unmatched.argmax()] / np.pi:.2g}π that is "
            "ignored: only 0 ≤ k ≤ π/2 is used, and is normalised however little lies there. "
            f"{_MIRROR}; or multiply by (k <= np.pi / 2) if you mean to cut it off"
        )
