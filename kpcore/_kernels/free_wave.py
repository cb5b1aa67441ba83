"""Modulus and phase of the free circular wave at one radius, for many energies side by side.

Each lane keeps its own copy of the table's panel that it is in, so the polynomials vectorise
although the lanes are in different panels. The radius may only fall between two `begin`s.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from kpcore._kernels import inline, kernel
from kpcore._kernels.trig import exp, horner

Floats = NDArray[np.float64]

LANES = 64
TERMS = 14  # of a panel's polynomials
#: The results: m² = MODULUS·exp(EXPONENT) and φ = PHASE·exp(-EXPONENT).
MODULUS, PHASE, EXPONENT, _Q, _PANEL, _LOW, _MIDDLE, _SCALE, _FIRST = range(0, 9 * LANES, LANES)
_SECOND = _FIRST + TERMS * LANES
SIZE = _SECOND + TERMS * LANES
_DEEP = 200.0  # what ln m² has beyond this goes into EXPONENT


@inline
def begin(free: Floats, q: Floats, series_start: float, panels: int) -> None:
    """Place the sorted wavenumbers `q` outside the table."""
    for e in range(len(q)):
        free[_Q + e], free[EXPONENT + e] = q[e], 0.0
        free[_PANEL + e], free[_LOW + e] = panels - 1, series_start


@kernel
def evaluate(free: Floats, lanes: int, radius: float, series: Any, table: Any) -> None:
    """Fill the rows MODULUS, PHASE and EXPONENT."""
    start, turn, offset = series.start, table.turn, table.offset
    if free[_Q] * radius < start:
        edges, first, second = table.edges, table.modulus, table.phase
        leaving = 0  # lanes that leave their panel
        for e in range(lanes):
            leaving += free[_Q + e] * radius < free[_LOW + e]
        for e in range(lanes if leaving else 0):
            z = free[_Q + e] * radius
            if z < free[_LOW + e]:
                panel = np.uint64(free[_PANEL + e])
                while z < edges[panel]:
                    panel -= np.uint64(1)
                low, high = edges[panel], edges[panel + np.uint64(1)]
                free[_PANEL + e], free[_LOW + e] = panel, low
                free[_MIDDLE + e], free[_SCALE + e] = (low + high) / 2, 2 / (high - low)
                for k in range(TERMS):
                    free[_FIRST + k * LANES + e] = first[panel, k]
                    free[_SECOND + k * LANES + e] = second[panel, k]
        for e in range(lanes):
            t = (free[_Q + e] * radius - free[_MIDDLE + e]) * free[_SCALE + e]
            free[MODULUS + e] = _polynomial(free, _FIRST + e, t)
            free[PHASE + e] = _polynomial(free, _SECOND + e, t)
    if free[_Q] * radius < turn:  # there the table holds logarithms
        for e in range(lanes):
            if free[_Q + e] * radius < turn:
                exponent = max(free[MODULUS + e] - _DEEP, 0.0)
                free[MODULUS + e] = exp(free[MODULUS + e] - exponent)
                free[PHASE + e] = exp(free[PHASE + e] + exponent)
                free[EXPONENT + e] = exponent
    if free[_Q + lanes - 1] * radius >= start:
        for e in range(lanes):
            z = free[_Q + e] * radius
            if z >= start:
                v = 1 / z
                free[MODULUS + e] = horner(series.modulus, v * v)
                free[PHASE + e] = z + offset + v * horner(series.phase, v * v)


@inline
def _polynomial(free: Floats, first: int, t: float) -> float:
    """Horner's rule on a lane's TERMS coefficients, in halves that are short enough to unroll."""
    return _seven_terms(free, first + 7 * LANES, t, _seven_terms(free, first, t, 0.0))


@inline
def _seven_terms(free: Floats, first: int, t: float, total: float) -> float:
    for k in range(7):
        total = total * t + free[np.uint64(first + k * LANES)]
    return total
