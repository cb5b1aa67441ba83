"""A ring's levels: isolated by counting, then refined by inverse quadratic interpolation."""

import math
from typing import Any

import numpy as np

from kpcore._kernels import entry, kernel
from kpcore._kernels.ring_matrix import Floats, factorise, workspace

_RELATIVE, _ABSOLUTE = 1e-15, 1e-60


@entry
def levels(
    widths: Floats, strengths: Floats, twisted: bool, first: int, stop: int, out: Floats
) -> None:
    """Fill ``out[ring, first:stop]`` with those levels; `twisted` is antiperiodic.

    The search halves the same intervals whichever levels are asked for, so they get the same bits.
    """
    work = workspace(widths.shape[1])
    for row in range(len(widths)):
        _isolate(widths[row], strengths[row], twisted, work, first, stop, out[row])


@kernel
def _isolate(
    widths: Floats, strengths: Floats, twisted: bool, work: Any, first: int, stop: int, out: Floats
) -> None:
    # No level lies below -(1 + total attraction)², and hard walls would only raise them all.
    attraction = 0.0
    for strength in strengths:
        attraction -= min(strength, 0.0)
    low, high = -((1 + attraction) ** 2), ((len(out) + len(widths)) / 2 + 1.1) ** 2
    _, size_low, _ = factorise(low, widths, strengths, twisted, work)
    count, size, _ = factorise(high, widths, strengths, twisted, work)
    above = [(high, count, size)]  # the energies tried so far above `low`, lowest last
    found: Any = np.int64(0)  # for a plain 0, numba would compile `_refine` a second time
    while found < stop:
        high, count, size = above[-1]
        wanted = count > max(found, first)
        if wanted and count == found + 1 and not low < 0 < high:
            out[found] = _refine(low, size_low, high, size, found, widths, strengths, twisted, work)
        elif wanted:
            middle = 0.0
            if not low < 0 < high:
                root = (math.sqrt(abs(low)) + math.sqrt(abs(high))) / 2
                middle = math.copysign(root * root, low + high)
            if high - low > 2 * _RELATIVE * abs(middle) + _ABSOLUTE:
                below, size, _ = factorise(middle, widths, strengths, twisted, work)
                above.append((middle, min(max(below, found), count), size))
                continue
            for level in range(max(found, first), min(count, stop)):  # degenerate to rounding
                out[level] = middle
        low, found, size_low = above.pop()


@kernel
def _refine(
    a: float,
    size_a: float,
    b: float,
    size_b: float,
    level: int,
    widths: Floats,
    strengths: Floats,
    twisted: bool,
    work: Any,
) -> float:
    """Chandrupatla's method. The sign comes from the count, so the bracket is never lost."""
    reference = max(size_a, size_b)
    fa, fb = -math.exp(max(size_a - reference, -300)), math.exp(max(size_b - reference, -300))
    t = min(max(fa / (fa - fb), 0.2), 0.8)
    while True:
        x = a + t * (b - a)
        below, size, _ = factorise(x, widths, strengths, twisted, work)
        fx = math.exp(min(max(size - reference, -300), 300)) * (1 if below > level else -1)
        if (fx > 0) == (fa > 0):
            c, fc = a, fa
        else:
            c, fc, b, fb = b, fb, a, fa
        a, fa = x, fx
        best = a if abs(fa) < abs(fb) else b
        margin = (_RELATIVE * abs(best) + _ABSOLUTE) / abs(b - a)
        if not margin < 0.5:
            return best
        xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
        t = 0.5
        if phi * phi < xi and (1 - phi) ** 2 < 1 - xi:
            t = fa / (fb - fa) * fc / (fb - fc)
            t += (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
            # Even at the rate of the last two steps, the next would be lost in rounding.
            if 0 <= t <= 1 and (t * (b - a)) ** 2 < 1e-17 * abs(a * (a - c)):
                return a + t * (b - a)
        t = min(max(t, margin), 1 - margin)
