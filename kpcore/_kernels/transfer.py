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

from kpcore._kernels import entry, inline, kernel
from kpcore._kernels.trig import horner, sin_cos

Floats = NDArray[np.float64]

LANES = 64
_XR, _XI, _YR, _YI, _LOG, _Q, _INV_Q, _SHIFT = range(0, 8 * LANES, LANES)
#: The lattice path leaves a phase of at most this to a polynomial, whose error is then 3e-15.
REMAINDER = 1 / 80
_DEEP = 200.0  # beyond this ln m², y gets an exponent of its own


@entry
def chain(
    positions: Floats, strengths: Floats, q: Floats, stride: int, gaps: Floats, out: Floats
) -> None:
    """Write ln T on a line into `out`, for each row of barriers and at most LANES wavenumbers.

    `gaps` is an even grid that covers every distance between neighbours, or empty for the
    general path. The state cannot overflow within `stride` barriers.
    """
    lanes, last = len(q), positions.shape[1] - 1
    state = np.empty(8 * LANES)
    rotations = np.empty((len(gaps), 2 * LANES))
    for j in range(len(gaps)):
        for e in range(lanes):
            rotations[j, e], rotations[j, LANES + e] = sin_cos(q[e] / math.pi * gaps[j])
    for row in range(len(positions)):
        r, u = positions[row], strengths[row]
        _start(state, q)
        for top in range(last, 0, -stride):
            if len(gaps):
                _on_lattice(state, lanes, r, u, top, max(top - stride, 0), gaps, rotations)
            else:
                _on_line(state, lanes, r, u, top, max(top - stride, 0))
            _rescale(state, lanes)
        for e in range(lanes):
            _advance(state, e, u[0] / q[e], 0.0, 1.0)
            out[row, e] = _log_transmission(state, e, 0.0)


@entry
def radial(
    positions: Floats,
    strengths: Floats,
    q: Floats,
    stride: int,
    short: Any,
    long: Any,
    table: Any,
    out: Floats,
) -> None:
    """Write ln T of circular barriers into `out`. `q` is sorted, and holds at most LANES.

    From the outside in: the short far-field series, the long one, and the near-field table.
    """
    lanes = len(q)
    state = np.empty(8 * LANES)
    for row in range(len(positions)):
        r, u = positions[row], strengths[row]
        _start(state, q)
        n = _far_zone(state, lanes, r, u, len(r) - 1, stride, short)
        n = _far_zone(state, lanes, r, u, n, stride, long)
        for e in range(lanes):
            out[row, e] = _near_zone(state, e, r, u, n, long, table)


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
        gap, strength = (r[n] - r[n - 1]) / math.pi, u[n]
        for e in range(lanes):
            sin, cos = sin_cos(state[_Q + e] * gap)
            _advance(state, e, strength * state[_INV_Q + e], sin, cos)


@kernel
def _on_lattice(
    state: Floats,
    lanes: int,
    r: Floats,
    u: Floats,
    top: int,
    bottom: int,
    gaps: Floats,
    rotations: Floats,
) -> None:
    """Rotate by the nearest tabulated gap, and by the remainder δ through tan δ.

    That leaves out a factor cos δ at each step, restored at the end from the moments of δ.
    """
    per_length = 1 / (gaps[1] - gaps[0])
    second = fourth = sixth = 0.0
    for n in range(top, bottom, -1):
        gap, strength = r[n] - r[n - 1], u[n]
        j = min(int((gap - gaps[0]) * per_length + 0.5), len(gaps) - 1)
        rest = gap - gaps[j]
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
    state: Floats, lanes: int, r: Floats, u: Floats, top: int, stride: int, series: Any
) -> int:
    """Move inwards while `series` holds for every lane; return the barrier reached."""
    bottom = np.searchsorted(r, series.start / state[_Q])
    if bottom >= top:
        return top
    modulus, phase = series.modulus, series.phase
    for e in range(lanes):
        v = state[_INV_Q + e] * (1 / r[top])
        state[_SHIFT + e] = v * horner(phase, v * v)
    for first in range(top, bottom, -stride):
        for n in range(first, max(first - stride, bottom), -1):
            gap, strength, here, inside = r[n] - r[n - 1], u[n], 1 / r[n] ** 2, 1 / r[n - 1]
            for e in range(lanes):
                inverse_q = state[_INV_Q + e]
                kick = strength * inverse_q * horner(modulus, inverse_q * inverse_q * here)
                v = inverse_q * inside
                shift = v * horner(phase, v * v)
                angle = state[_Q + e] * gap + (state[_SHIFT + e] - shift)
                state[_SHIFT + e] = shift
                sin, cos = sin_cos(angle * (1 / math.pi))
                _advance(state, e, kick, sin, cos)
        _rescale(state, lanes)
    return int(bottom)


@inline
def _free_wave(z: float, series: Any, table: Any, panel: int) -> tuple[float, float, float, int]:
    """m², its further exponent, and φ (or ln φ if that exponent is positive) at z.

    `panel` is where the last, larger z was found in the table.
    """
    if z >= series.start:
        v = 1 / z
        phase = z + table.offset + v * horner(series.phase, v * v)
        return horner(series.modulus, v * v), 0.0, phase, panel
    while z < table.edges[panel]:
        panel -= 1
    low, high = table.edges[panel], table.edges[panel + 1]
    t = (2 * z - low - high) / (high - low)
    log_modulus = phase = 0.0
    for k in range(table.modulus.shape[1]):
        log_modulus = log_modulus * t + table.modulus[panel, k]
        phase = phase * t + table.phase[panel, k]
    exponent = max(log_modulus - _DEEP, 0.0)
    if low < table.turn and not exponent:
        phase = math.exp(phase)
    return math.exp(log_modulus - exponent), exponent, phase, panel


@inline
def _near_zone(
    state: Floats, e: int, r: Floats, u: Floats, top: int, series: Any, table: Any
) -> float:
    """Finish one energy from barrier `top` inwards, with y scaled by exp(log_y)."""
    q, log_y = state[_Q + e], 0.0
    modulus, exponent, phase, panel = _free_wave(q * r[top], series, table, len(table.edges) - 2)
    for n in range(top, -1, -1):
        kick = 0.0
        if u[n]:
            if exponent > log_y:
                state[_YR + e] *= math.exp(log_y - exponent)
                state[_YI + e] *= math.exp(log_y - exponent)
                log_y = exponent
            kick = u[n] * state[_INV_Q + e] * modulus
        _advance(state, e, kick, 0.0, 1.0)
        if n == 0:
            break
        outer = math.exp(phase + log_y) if exponent else phase
        modulus, exponent, phase, panel = _free_wave(q * r[n - 1], series, table, panel)
        angle = outer - (math.exp(phase + log_y) if exponent else phase)
        if log_y:  # the true angle is below exp(-_DEEP): only its effect on x counts
            state[_XR + e] -= angle * state[_YR + e]
            state[_XI + e] -= angle * state[_YI + e]
        else:
            sin, cos = sin_cos(angle * (1 / math.pi))
            _advance(state, e, 0.0, sin, cos)
        _rescale_lane(state, e, 1e10)
    return _log_transmission(state, e, log_y)
