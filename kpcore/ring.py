"""Eigenstates of delta barriers on a ring of length 2π (Eq. 8)."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from kpcore import _checks
from kpcore._checks import Floats
from kpcore._kernels import ring_levels, ring_waves
from kpcore._parallel.threads import run_in_rounds, run_in_turn
from kpcore._special.wells import even_odd
from kpcore.barriers import Barriers, as_rows

_LARGEST_STRENGTH = 1e30
_WELLS_IN_A_PIECE = 30_000  # levels times barriers
_VALUES_IN_A_PIECE = 1_000_000  # levels times angles
_FEWEST_LEVELS = 20  # in a piece, since each piece starts its search afresh
# Fixed starting vectors, so that a degenerate level always gets the same basis.
_NOISE = np.random.Generator(np.random.PCG64(0)).uniform(-1, 1, 65537)


@dataclass(frozen=True, eq=False)
class RingStates:
    """The lowest levels of a ring, in ascending order.

    Each array has the shape ``(count,)``, or ``(realisations, count)``.

    Attributes
    ----------
    energy
        q², which is negative for states bound to attractive barriers.
    ipr
        P = ∫Θ⁴ dθ (Eq. 36). A state covers an angle of about 1/P.
    discrete_ipr
        P from the values Θ_n on the barriers (Eq. 35).
    entropic_length
        l_e (Eq. 38).
    """

    energy: Floats
    ipr: Floats
    discrete_ipr: Floats
    entropic_length: Floats
    _positions: Floats = field(repr=False)
    _shapes: Floats = field(repr=False)

    def wavefunction(self, theta: ArrayLike) -> Floats:
        """Return the real, normalised Θ at any angles: shape ``(*energy.shape, *theta.shape)``."""
        angles = _checks.real_array("theta", theta)
        count = self.energy.shape[-1]
        _checks.fits_in_memory(
            8 * angles.size * (self.energy.size + 10 * count),
            f"{self.energy.size} states at {angles.size} angles",
        )
        energies = self.energy.reshape(-1, count, 1)
        values = np.empty((len(energies), count, angles.size))
        together = max(1, _VALUES_IN_A_PIECE // max(angles.size, 1))

        def fill(corner: tuple[int, int]) -> None:
            row, first = corner
            positions, levels = self._positions[row], slice(first, first + together)
            starts = positions - positions[0]
            wrapped = (angles.ravel() - positions[0]) % (2 * np.pi)
            well = np.searchsorted(starts, wrapped, side="right") - 1
            half = _widths(positions)[well] / 2
            even, odd = even_odd(energies[row, levels], wrapped - starts[well] - half, half)
            shape = self._shapes[row, levels]
            values[row, levels] = shape[:, ring_waves.EVEN, well] * even
            values[row, levels] += shape[:, ring_waves.ODD, well] * odd

        run_in_turn(fill, list(itertools.product(range(len(values)), range(0, count, together))))
        return values.reshape(self.energy.shape + angles.shape)


def ring_states(
    barriers: Barriers, count: int | None = None, as_published: bool = False
) -> RingStates:
    """Solve for the lowest `count` levels; by default N, the first band.

    ``barriers.positions`` are angles in radians that span less than 2π. The result's arrays have
    the shape ``(count,)``, or ``(realisations, count)``. Exact states are orthonormal, also within
    a degenerate level, where the measures depend on the basis chosen.

    `as_published` puts the null vectors of the printed Eq. 34 into Eq. 16. Those functions
    reproduce the paper's figures, but they do not solve Eq. 8.

    Examples
    --------
    >>> import kpcore as kp
    >>> states = kp.ring_states(kp.Barriers([0.0, 3.0], 0.0), count=5)  # a free ring
    >>> abs(states.energy).round(6)
    array([0., 1., 1., 4., 4.])
    >>> states.wavefunction([0.1, 0.2, 0.3]).shape
    (5, 3)
    """
    positions, strengths = as_rows(barriers)
    printed = _checks.flag("as_published", as_published)
    rows, n = positions.shape
    if n < 2:
        raise ValueError("barriers holds one barrier, but a ring needs N ≥ 2 (one may have U = 0)")
    widths = _widths(positions)
    if widths[:, -1].min() <= 0:
        span = 2 * np.pi - widths[:, -1].min()
        raise ValueError(f"positions span {span:.12g}, but a ring's must span less than 2π")
    if widths.min() < 1e-30:
        raise ValueError(f"two positions lie {widths.min():g} apart; merge them into one barrier")
    _checks.require(
        "strengths",
        barriers.strengths,
        np.abs(barriers.strengths) <= _LARGEST_STRENGTH,
        f"a ring's are limited to ±{_LARGEST_STRENGTH:g}",
    )
    count = n if count is None else _checks.integer("count", count, 1)
    _require_room(rows, count, n)
    energies, measures = np.empty((rows, count)), np.empty((rows, count, 3))
    shapes = np.empty((rows, count, 3, n))
    together = max(1, _WELLS_IN_A_PIECE // (count * n))
    at_a_time = max(_FEWEST_LEVELS, _WELLS_IN_A_PIECE // n)

    def solve_piece(first_level: int, first_row: int) -> None:
        some = slice(first_row, first_row + together)
        levels = first_level, min(first_level + at_a_time, count)
        ring = widths[some], strengths[some]
        # The printed matrix is the true one with (-1)^n Θ_n, which for odd N is antiperiodic.
        ring_levels.levels(*ring, printed and n % 2 == 1, *levels, energies[some])
        ring_waves.waves(
            *ring, energies[some], printed, _NOISE, *levels, shapes[some], measures[some]
        )

    rounds = [partial(solve_piece, level) for level in range(0, count, at_a_time)]
    run_in_rounds(rounds, range(0, rows, together), seconds=3e-7 * rows * count * n)
    if not np.isfinite(measures).all():
        raise ValueError("these strengths and positions give states that doubles cannot resolve")
    shape = (*barriers.positions.shape[:-1], count)
    ipr, discrete_ipr, length = (measures[..., i].reshape(shape).copy() for i in range(3))
    return RingStates(energies.reshape(shape), ipr, discrete_ipr, length, positions, shapes)


def _require_room(rows: int, count: int, n: int) -> None:
    _checks.fits_in_memory(
        24 * rows * count * (n + 3), f"count = {count} states of {rows} ring(s) with N = {n}"
    )


def _widths(positions: Floats) -> Floats:
    closing = 2 * np.pi - (positions[..., -1:] - positions[..., :1])
    return np.concatenate([np.diff(positions), closing], axis=-1)
