"""Transmission through barriers, and the Lyapunov exponents that follow from it."""

import math

import numpy as np
from numpy.typing import ArrayLike

from kpcore import _checks
from kpcore._checks import Floats
from kpcore._kernels import transfer
from kpcore._parallel.threads import run_all
from kpcore._special import bessel
from kpcore.barriers import Barriers, as_rows

_LARGEST_KICK = 1e150  # |U|/q
_LARGEST_PHASE = 1e12  # q times the length
_MOST_ROTATIONS = 1024
_STEPS_IN_A_PIECE = 40_000  # barriers, for one block of energies


def lyapunov(barriers: Barriers, energies: ArrayLike) -> Floats:
    """Return the inverse localisation length of a 1D chain, per unit length (Eq. 22).

    It is -ln T / 2L for the chain's length L, and tends to the Lyapunov exponent with a bias of
    order 1/L. The shape is that of `energies`, after the barriers' axis of realisations if any.
    """
    return _per_length(barriers, _solve(barriers, energies, 0.5))


def radial_lyapunov(barriers: Barriers, energies: ArrayLike, l: float = 0) -> Floats:
    """Return the Lyapunov exponent of circular barriers, per unit length (Eq. 71).

    The centrifugal term is exact for any real `l` ≥ 0. Eq. 71 started from an outgoing wave sums
    to -ln T / 2, so tunnelling out of the centrifugal barrier is part of the 1/L bias.
    """
    return _per_length(barriers, log_transmission(barriers, energies, l))


def log_transmission(barriers: Barriers, energies: ArrayLike, l: float = 0) -> Floats:
    """Return ln T (Eq. 82) of circular barriers at the radii ``barriers.positions``.

    `l` is any real number ≥ 0: 1/2 gives the 1D chain, and a spherical wave has l + 1/2. The
    shape is that of `energies`, after the barriers' axis of realisations if any.
    """
    l = float(bessel.check_order("l", _checks.real("l", l)))
    radii = as_rows(barriers)[0]
    if radii[:, 0].min() <= 0:
        raise ValueError(f"positions start at {radii.min():g}, but a radius must be positive")
    return _solve(barriers, energies, l)


def _per_length(barriers: Barriers, log_t: Floats) -> Floats:
    positions = barriers.positions
    if positions.shape[-1] < 2:
        raise ValueError("barriers holds one barrier, but an exponent per length needs two or more")
    return (-log_t.T / (2 * (positions[..., -1] - positions[..., 0]))).T


def _solve(barriers: Barriers, energies: ArrayLike, l: float) -> Floats:
    positions, strengths = as_rows(barriers)
    energies = _checks.travelling_energies(energies)
    rows, n = positions.shape
    _checks.fits_in_memory(24 * rows * energies.size, f"{rows} × {energies.size} results")
    result = np.empty((rows, energies.size))
    order = np.argsort(energies, axis=None)  # neighbouring lanes then share their zones
    q = np.sqrt(energies.ravel()[order])
    if q.size:
        stride = _stride(positions, strengths, q)
        together = max(1, _STEPS_IN_A_PIECE // n)
        if l == 0.5:
            gaps = np.diff(positions)
            narrowest, widest = (gaps.min(), gaps.max()) if n > 1 else (0.0, 0.0)
        else:
            if (lowest := q[0] * positions[:, 0].min()) < 1e-100:
                raise ValueError(f"√E times the first radius is {lowest:g}, too small to resolve")
            field = (*bessel.far_field(l), bessel.near_field(l, lowest))

        def solve_piece(corner: tuple[int, int]) -> None:
            some = slice(corner[0], corner[0] + together)
            lanes = slice(corner[1], corner[1] + transfer.LANES)
            r, u, block = positions[some], strengths[some], q[lanes]
            out = np.empty((len(r), len(block)))
            if l == 0.5:
                grid = _gap_grid(narrowest, widest, block[-1], r.size)
                transfer.chain(r, u, block, stride, grid, out)
            else:
                transfer.radial(r, u, block, stride, *field, out)
            result[some, order[lanes]] = out

        corners = [
            (row, lane)
            for row in range(0, rows, together)
            for lane in range(0, q.size, transfer.LANES)
        ]
        run_all(solve_piece, corners, seconds=1e-9 * positions.size * q.size)
    return result.reshape(barriers.positions.shape[:-1] + energies.shape)[()]


def _stride(positions: Floats, strengths: Floats, q: Floats) -> int:
    """How many barriers the wave may cross between rescalings: each multiplies it by ≤ 1 + kick."""
    kick = float(max(strengths.max(), -strengths.min())) / float(q[0])
    if kick > _LARGEST_KICK:
        raise ValueError(f"strengths over √E reach {kick:g}, beyond what doubles can multiply")
    phase = float(q[-1]) * float((positions[:, -1] - positions[:, 0]).max())
    if phase > _LARGEST_PHASE:
        raise ValueError(f"energies reach {q[-1] ** 2:g}, where doubles lose the wave's phase")
    return int(np.clip(500 / math.log(2 + 2 * kick), 1, 256))


def _gap_grid(narrowest: float, widest: float, q: float, steps: int) -> Floats:
    """The gaps whose rotations are worth tabulating; none if that would not pay."""
    step = 2 * transfer.REMAINDER / q
    size = math.ceil((widest - narrowest) / step) + 2
    if size > min(_MOST_ROTATIONS, steps // 4) or step < 1e-9 * widest:
        return np.empty(0)
    return narrowest + step * np.arange(size)
