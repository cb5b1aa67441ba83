"""Run the transfer kernels: check that doubles can do the job, and cut it into pieces.

Sizes stay logarithms to the end, so J is never the small real part of a large Hankel function.
Without the absorber the source is A_0 - B_0. That difference is one component of the kernels'
state, so it keeps its digits at large l, where it is far below 1e-16 of A_0.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from kpcore import _checks
from kpcore._checks import Complexes, Floats
from kpcore._kernels import amplitudes, transfer
from kpcore._kernels.free_wave import LANES
from kpcore._parallel.threads import run_all, run_in_turn
from kpcore._special import bessel

#: Fills its last argument, given some rows of positions and strengths, sorted wavenumbers and the
#: stride.
_Piece = Callable[[Floats, Floats, Floats, int, Any], None]
_Field = tuple[bessel.Series, bessel.Series, bessel.Table]

_LARGEST_KICK = 1e150  # |U|/q
_LARGEST_PHASE = 1e12  # q times the length
_MOST_ROTATIONS = 1024
_STEPS_IN_A_PIECE = 40_000  # barriers, for one block of energies
_RADII_IN_A_PASS = 2048
_NO_TRAIL = np.empty((0, 0, 0, 0))


def check_circles(positions: Floats, l: float) -> float:
    """Check that the positions are radii, and return the order as a float."""
    l = float(bessel.check_order("l", _checks.real("l", l)))
    if positions[:, 0].min() <= 0:
        raise ValueError(
            f"positions start at {positions.min():g}, but a radius must be positive; "
            "`random_chain` takes the first one as `start`"
        )
    return l


def log_transmission(positions: Floats, strengths: Floats, q: Floats, l: float) -> Floats:
    """ln T, with the shape (rows, wavenumbers)."""
    _checks.fits_in_memory(24 * len(positions) * q.size, f"{len(positions)} × {q.size} results")
    result = np.empty((len(positions), q.size))
    if not q.size:
        return result
    if l == 0.5:
        span = _spacing_span(positions)

        def piece(r: Floats, u: Floats, block: Floats, stride: int, out: Floats) -> None:
            transfer.chain(r, u, block, stride, _spacing_grid(*span, block[-1], r.size), out)
    else:
        field = _field(l, q, positions[:, 0].min(), "the first radius", 1e-100)

        def piece(r: Floats, u: Floats, block: Floats, stride: int, out: Floats) -> None:
            stops = np.zeros((len(r), 1), np.int64)
            transfer.radial(r, u, block, stride, *field, stops, _NO_TRAIL, out)

    _in_pieces(piece, positions, strengths, q, result)
    return result


def amplitudes_of(
    positions: Floats, strengths: Floats, q: Floats, l: float, absorbed: bool
) -> Complexes:
    """B_0 and A_N, with the shape (rows, wavenumbers, 2)."""
    _checks.fits_in_memory(48 * len(positions) * q.size, f"{len(positions)} × {q.size} results")
    if not q.size:
        return np.empty((len(positions), 0, 2), complex)
    field = _field(l, q, positions[:, 0].min(), "the first radius", 1e-100)
    return _one_pass(positions, strengths, q, l, field, absorbed, np.empty(0))


def wave(
    positions: Floats, strengths: Floats, q: Floats, l: float, absorbed: bool, radii: Floats
) -> Complexes:
    """R, with the shape (rows, wavenumbers, radii).

    Each radius becomes a barrier of no strength, at which the kernel records its state.
    """
    shape = len(positions), q.size, radii.size
    _checks.fits_in_memory(56 * math.prod(shape), " × ".join(map(str, shape)) + " values")
    if not math.prod(shape):
        return np.empty(shape, complex)
    rising, where = np.unique(radii, return_inverse=True)
    if (phase := float(q.max()) * float(rising[-1])) > _LARGEST_PHASE:
        raise ValueError(f"√E times r reaches {phase:g}, where doubles lose the wave's phase")
    field = _field(l, q, min(rising[0], positions[:, 0].min()), "r", 1e-300)
    result = np.empty((*shape[:2], rising.size), complex)

    def fill(first: int) -> None:
        some = slice(first, first + _RADII_IN_A_PASS)
        values = _one_pass(positions, strengths, q, l, field, absorbed, rising[some][::-1].copy())
        result[..., some] = values[..., :1:-1]

    run_in_turn(fill, range(0, rising.size, _RADII_IN_A_PASS))
    return result[..., where]


def _one_pass(
    positions: Floats,
    strengths: Floats,
    q: Floats,
    l: float,
    field: _Field,
    absorbed: bool,
    falling: Floats,
) -> Complexes:
    """B_0, A_N, and R at the `falling` radii."""
    count = len(falling)
    span = _spacing_span(positions) if l == 0.5 and not count else None

    def piece(r: Floats, u: Floats, block: Floats, stride: int, out: Complexes) -> None:
        stops = np.zeros((len(r), count + 1), np.int64)
        if count:
            r = np.hstack([r, np.tile(falling, (len(r), 1))])
            u = np.hstack([u, np.zeros((len(r), count))])
            order = np.argsort(r, kind="stable")
            r, u = np.take_along_axis(r, order, 1), np.take_along_axis(u, order, 1)
            r.flags.writeable = u.flags.writeable = False  # as the barriers: one compiled version
            added = np.nonzero(order >= positions.shape[1])[1]
            stops[:, :-1] = added.reshape(-1, count)[:, ::-1]
        trail = np.empty((*stops.shape, len(block), transfer.RECORD))
        if span and (grid := _spacing_grid(*span, block[-1], r.size)).size:
            transfer.chain_to_centre(r, u, block, stride, grid, trail)
        else:
            transfer.radial(r, u, block, stride, *field, stops, trail, np.empty((0, 0)))
        amplitudes.normalise(trail, block, falling, absorbed, out)

    result = np.empty((len(positions), q.size, 2 + count), complex)
    _in_pieces(piece, positions, strengths, q, result, count)
    return result


def _field(l: float, q: Floats, radius: float, name: str, limit: float) -> _Field:
    if (lowest := float(q.min()) * float(radius)) < limit:
        raise ValueError(f"√E times {name} is {lowest:g}, too small to resolve")
    return *bessel.far_field(l), bessel.near_field(l, lowest)


def _in_pieces(
    piece: _Piece, positions: Floats, strengths: Floats, q: Floats, result: Any, stops: int = 0
) -> None:
    """Fill ``result[row, wavenumber]``, a few rows and a block of wavenumbers at a time."""
    order = np.argsort(q)  # neighbouring lanes then share their zones
    q = q[order]
    stride = _stride(positions, strengths, q)
    steps = positions.shape[1] + 10 * stops
    together = max(1, _STEPS_IN_A_PIECE // steps)

    def solve(corner: tuple[int, int]) -> None:
        some, lanes = slice(corner[0], corner[0] + together), slice(corner[1], corner[1] + LANES)
        r, block = positions[some], q[lanes]
        out = np.empty((len(r), len(block), *result.shape[2:]), result.dtype)
        piece(r, strengths[some], block, stride, out)
        result[some, order[lanes]] = out

    corners = [
        (row, lane)
        for row in range(0, len(positions), together)
        for lane in range(0, q.size, LANES)
    ]
    run_all(solve, corners, seconds=1e-9 * len(positions) * steps * q.size)


def _stride(positions: Floats, strengths: Floats, q: Floats) -> int:
    """How many barriers the wave may cross between rescalings: each multiplies it by ≤ 1 + kick."""
    kick = float(max(strengths.max(), -strengths.min())) / float(q[0])
    if kick > _LARGEST_KICK:
        raise ValueError(f"strengths over √E reach {kick:g}, beyond what doubles can multiply")
    phase = float(q[-1]) * float((positions[:, -1] - positions[:, 0]).max())
    if phase > _LARGEST_PHASE:
        raise ValueError(f"energies reach {q[-1] ** 2:g}, where doubles lose the wave's phase")
    return int(np.clip(500 / math.log(2 + 2 * kick), 1, 256))


def _spacing_span(positions: Floats) -> tuple[float, float]:
    spacings = np.diff(positions)
    return (spacings.min(), spacings.max()) if spacings.size else (0.0, 0.0)


def _spacing_grid(narrowest: float, widest: float, q: float, steps: int) -> Floats:
    """The spacings whose rotations are worth tabulating; none if that would not pay."""
    step = 2 * transfer.REMAINDER / q
    size = math.ceil((widest - narrowest) / step) + 2
    if size > min(_MOST_ROTATIONS, steps // 4) or step < 1e-9 * widest:
        return np.empty(0)
    return narrowest + step * np.arange(size)
