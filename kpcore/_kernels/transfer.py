"""Carry the transmitted wave backwards through the barriers, many energies side by side.

The wave is X = m·x with y = dx/dφ, where m and φ are the modulus and phase of the free wave (on a
line m = 1 and φ = qr). A well then rotates (x, y) by the phase that it spans, and a barrier adds
U·m²/q times x to y. Outside (x, y) = (1, i); inside, |x + iy|²/4 is R/T.

The state of all energies lives in one flat array, a row of LANES numbers for each quantity, so
that the compiler sees fixed offsets and vectorises the loops over energies.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kpcore._kernels import entry, free_wave, inline, kernel
from kpcore._kernels.free_wave import EXPONENT, LANES, MODULUS, PHASE
from kpcore._kernels.trig import exp, horner, signed_sin_cos, sin_cos

Floats = NDArray[np.float64]

_XR, _XI, _YR, _YI, _LOG, _Q, _INV_Q, _SHIFT = range(0, 8 * LANES, LANES)
# Among circles: the half turns that `sin_cos` left out, y's own exponent, exp(that - m²'s), and φ
# at the outermost radius.
_TURNS, _LOG_Y, _RATIO, _OUTERMOST, _SIZE = range(8 * LANES, 13 * LANES, LANES)
_RECORDED = (_XR, _XI, _YR, _YI, _LOG, _TURNS, _LOG_Y, _OUTERMOST)
#: The length of a record: those rows, and ln m².
RECORD = len(_RECORDED) + 1
#: The lattice path leaves a phase of at most this to a polynomial, whose error is then 3e-15.
REMAINDER = 1 / 80


@entry
def chain(
    positions: Floats, strengths: Floats, q: Floats, stride: int, spacings: Floats, out: Floats
) -> None:
    """Write ln T on a line into `out`, for each row of barriers and at most LANES wavenumbers.

    `spacings` is an even grid that covers every distance between neighbours, or empty for the
    general path. The state cannot overflow within `stride` barriers.
    """
    lanes, last = len(q), positions.shape[1] - 1
    state = np.empty(8 * LANES)
    rotations = np.empty((len(spacings), 2 * LANES))
    for j in range(len(spacings)):
        for e in range(lanes):
            rotations[j, e], rotations[j, LANES + e] = sin_cos(q[e] / math.pi * spacings[j])
    for row in range(len(positions)):
        r, u = positions[row], strengths[row]
        _start(state, q)
        for top in range(last, 0, -stride):
            if len(spacings):
                _on_lattice(state, lanes, r, u, top, max(top - stride, 0), spacings, rotations)
            else:
                _on_line(state, lanes, r, u, top, max(top - stride, 0))
            _rescale(state, lanes)
        for e in range(lanes):
            _advance(state, e, u[0] / q[e], 0.0, 1.0)
            out[row, e] = _log_transmission(state, e, 0.0)


@entry
def chain_to_centre(
    positions: Floats, strengths: Floats, q: Floats, stride: int, spacings: Floats, trail: Floats
) -> None:
    """Write what `radial` records at the centre for l = 1/2, by the lattice path of `chain`."""
    lanes, last = len(q), positions.shape[1] - 1
    state, rotations = np.empty(_SIZE), np.empty((len(spacings), 2 * LANES))
    for j in range(len(spacings)):
        for e in range(lanes):
            rotations[j, e], rotations[j, LANES + e] = signed_sin_cos(q[e] / math.pi * spacings[j])
    for row in range(len(positions)):
        r, u = positions[row], strengths[row]
        _start(state, q)
        for top in range(last, 0, -stride):
            _on_lattice(state, lanes, r, u, top, max(top - stride, 0), spacings, rotations)
            _rescale(state, lanes)
        for e in range(lanes):
            sin, cos = signed_sin_cos(q[e] / math.pi * r[0])
            _advance(state, e, u[0] / q[e], sin, cos)
            state[_TURNS + e], state[_LOG_Y + e], state[_OUTERMOST + e] = 0.0, 0.0, q[e] * r[last]
        _record(state, lanes, trail, row, 0)


@entry
def radial(
    positions: Floats,
    strengths: Floats,
    q: Floats,
    stride: int,
    short: Any,
    long: Any,
    table: Any,
    stops: NDArray[np.int64],
    trail: Floats,
    out: Floats,
) -> None:
    """Write ln T of circular barriers into `out`. `q` is sorted, and holds at most LANES.

    From the outside in: the short far-field series, the long one, and the near-field table.

    ``stops[row]`` lists falling indices of barriers, and ends with 0. If `trail` is not empty,
    it is written instead: ``trail[row, j, lane]`` gets the RECORD at stop j, or for the last stop
    at the centre.
    """
    lanes, last = len(q), stops.shape[1] - 1
    space = np.empty(_SIZE + free_wave.SIZE + 8)
    for i in range(len(space)):
        space[i] = 0.0
    skip = 8 - np.int64(space.ctypes.data) // 8 % 8  # vectors then do not straddle cache lines
    state, free = space[skip:], space[skip + _SIZE :]
    for row in range(len(positions)):
        r, u = positions[row], strengths[row]
        n = len(r) - 1
        _start(state, q)
        free_wave.begin(free, q, long.start, len(table.modulus))
        if len(trail):
            free_wave.evaluate(free, lanes, r[n], long, table)
        for e in range(lanes):
            state[_TURNS + e] = state[_LOG_Y + e] = 0.0
            state[_RATIO + e] = 1.0
            state[_OUTERMOST + e] = 0.0 if free[EXPONENT + e] else free[PHASE + e]
        for j in range(last + 1):
            stop = stops[row, j]
            n = _far_zone(state, lanes, r, u, n, stop, stride, short)
            n = _far_zone(state, lanes, r, u, n, stop, stride, long)
            for inner in range(n, stop - 1, -1):
                if inner < n:
                    _cross_barrier(state, free, lanes, u[inner + 1])
                free_wave.evaluate(free, lanes, r[inner], long, table)
                _cross_well(state, free, lanes, inner < n)
                if inner % max(stride // 8, 1) == 0 or inner == stop:
                    _rescale(state, lanes)
            n = stop
            if j == last:
                _cross_barrier(state, free, lanes, u[0])
                for e in range(lanes):
                    free[PHASE + e] = 0.0
            if len(trail):
                _cross_well(state, free, lanes, j == last)
                _record(state, lanes, trail, row, j)
                for e in range(lanes if j < last else 0):
                    trail[row, j, e, RECORD - 1] = math.log(free[MODULUS + e]) + free[EXPONENT + e]
        for e in range(0 if len(trail) else lanes):
            out[row, e] = _log_transmission(state, e, state[_LOG_Y + e])


@kernel
def _record(state: Floats, lanes: int, trail: Floats, row: int, stop: int) -> None:
    for e in range(lanes):
        for k in range(len(_RECORDED)):
            trail[row, stop, e, k] = state[_RECORDED[k] + e]


@kernel
def _start(state: Floats, q: Floats) -> None:
    for e in range(len(q)):
        state[_XR + e] = state[_YI + e] = 1.0
        state[_XI + e] = state[_YR + e] = state[_LOG + e] = 0.0
        state[_Q + e], state[_INV_Q + e] = q[e], 1 / q[e]


@inline
def _advance(state: Floats, e: int, kick: float, sin: float, cos: float) -> None:
    """Cross a barrier and then the well inside it."""
    xr, xi = state[_XR + e], state[_XI + e]
    yr, yi = state[_YR + e] - kick * xr, state[_YI + e] - kick * xi
    state[_XR + e], state[_XI + e] = cos * xr - sin * yr, cos * xi - sin * yi
    state[_YR + e], state[_YI + e] = cos * yr + sin * xr, cos * yi + sin * xi


@inline
def _rescale_lane(state: Floats, e: int, beyond: float) -> None:
    size = abs(state[_XR + e]) + abs(state[_XI + e]) + abs(state[_YR + e]) + abs(state[_YI + e])
    if not 1 / beyond < size < beyond:
        for part in (_XR, _XI, _YR, _YI):
            state[part + e] /= size
        state[_LOG + e] += math.log(size)


@kernel
def _rescale(state: Floats, lanes: int) -> None:
    for e in range(lanes):
        _rescale_lane(state, e, 1e10)


@kernel
def _log_transmission(state: Floats, e: int, log_y: float) -> float:
    """-ln(1 + R/T), which keeps its relative accuracy as T → 1. y is scaled by exp(log_y)."""
    shrink = math.exp(-log_y)
    size = math.hypot(
        state[_XR + e] * shrink - state[_YI + e], state[_XI + e] * shrink + state[_YR + e]
    )
    ratio = 2 * (math.log(size / 2) + state[_LOG + e] + log_y) if size else -math.inf
    return -max(ratio, 0.0) - math.log1p(math.exp(-abs(ratio)))


@kernel
def _on_line(state: Floats, lanes: int, r: Floats, u: Floats, top: int, bottom: int) -> None:
    for n in range(top, bottom, -1):
        spacing, strength = (r[n] - r[n - 1]) / math.pi, u[n]
        for e in range(lanes):
            sin, cos = sin_cos(state[_Q + e] * spacing)
            _advance(state, e, strength * state[_INV_Q + e], sin, cos)


@kernel
def _on_lattice(
    state: Floats,
    lanes: int,
    r: Floats,
    u: Floats,
    top: int,
    bottom: int,
    spacings: Floats,
    rotations: Floats,
) -> None:
    """Rotate by the nearest tabulated spacing, and by the remainder δ through tan δ.

    That leaves out a factor cos δ at each step, restored at the end from the moments of δ.
    """
    per_length = 1 / (spacings[1] - spacings[0])
    second = fourth = sixth = 0.0
    for n in range(top, bottom, -1):
        spacing, strength = r[n] - r[n - 1], u[n]
        j = min(int((spacing - spacings[0]) * per_length + 0.5), len(spacings) - 1)
        rest = spacing - spacings[j]
        square = rest * rest
        second, fourth, sixth = second + square, fourth + square**2, sixth + square**3
        for e in range(lanes):
            delta = state[_Q + e] * rest
            tan = delta * horner((1.0, 1 / 3, 2 / 15), delta * delta)
            sin, cos = rotations[j, e], rotations[j, LANES + e]
            _advance(state, e, strength * state[_INV_Q + e], sin + cos * tan, cos - sin * tan)
    for e in range(lanes):
        state[_LOG + e] -= horner((0.0, second / 2, fourth / 12, sixth / 45), state[_Q + e] ** 2)


@kernel
def _far_zone(
    state: Floats, lanes: int, r: Floats, u: Floats, top: int, stop: int, stride: int, series: Any
) -> int:
    """Move in towards `stop` while `series` holds for every lane; return the barrier reached."""
    bottom, high = stop, top
    while bottom < high:  # np.searchsorted is slow to compile
        middle = (bottom + high) // 2
        if r[middle] * state[_Q] < series.start:
            bottom = middle + 1
        else:
            high = middle
    if bottom == top:
        return top
    modulus, phase = series.modulus, series.phase
    for e in range(lanes):
        v = state[_INV_Q + e] * (1 / r[top])
        state[_SHIFT + e] = v * horner(phase, v * v)
    for first in range(top, bottom, -stride):
        for n in range(first, max(first - stride, bottom), -1):
            spacing, strength, here, inside = r[n] - r[n - 1], u[n], 1 / r[n], 1 / r[n - 1]
            for e in range(lanes):
                inverse_q = state[_INV_Q + e]
                kick = strength * inverse_q * horner(modulus, (inverse_q * here) ** 2)
                v = inverse_q * inside
                shift = v * horner(phase, v * v)
                angle = state[_Q + e] * spacing + (state[_SHIFT + e] - shift)
                state[_SHIFT + e] = shift
                half_turns = angle * (1 / math.pi)
                state[_TURNS + e] += np.rint(half_turns)
                sin, cos = sin_cos(half_turns)
                _advance(state, e, kick, sin, cos)
        _rescale(state, lanes)
    return bottom


@kernel
def _cross_barrier(state: Floats, free: Floats, lanes: int, strength: float) -> None:
    """Cross the barrier at which `free` stands. y takes the exponent of m² there."""
    for e in range(lanes):
        ratio = state[_RATIO + e]
        if strength:
            kick = strength * state[_INV_Q + e] * free[MODULUS + e]
            state[_YR + e] = ratio * state[_YR + e] - kick * state[_XR + e]
            state[_YI + e] = ratio * state[_YI + e] - kick * state[_XI + e]
            state[_LOG_Y + e], ratio = free[EXPONENT + e], 1.0
        state[_SHIFT + e] = free[PHASE + e] * ratio


@kernel
def _cross_well(state: Floats, free: Floats, lanes: int, moved: bool) -> None:
    """Go from the last barrier crossed to where `free` stands, if it has `moved`."""
    if free[EXPONENT]:
        for e in range(lanes):
            state[_RATIO + e] = exp(state[_LOG_Y + e] - free[EXPONENT + e])
    if not moved:
        return
    for e in range(lanes):
        half_turns = (state[_SHIFT + e] - free[PHASE + e] * state[_RATIO + e]) * (1 / math.pi)
        state[_TURNS + e] += np.rint(half_turns)
        sin, cos = sin_cos(half_turns)
        yr, yi = state[_YR + e], state[_YI + e]
        _advance(state, e, 0.0, sin, cos)
        if state[_LOG_Y + e]:  # the true angle is far smaller: only its effect on x counts
            state[_YR + e], state[_YI + e] = yr, yi
