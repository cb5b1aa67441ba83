"""Positions and strengths of delta barriers: what every solver takes."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kpcore import _checks
from kpcore._checks import Floats
from kpcore._tables import barrier_files


class Barriers:
    """Delta barriers at increasing positions: angles on a ring, radii in an annulus.

    Parameters
    ----------
    positions
        Shape ``(N,)``, or ``(realisations, N)``. A column ``(N, 1)`` is N realisations of one
        barrier, and gets a warning.
    strengths
        U_n, of any sign. They broadcast against the positions.

    Both are kept as read-only copies. ``barriers[i]`` is realisation i.

    Examples
    --------
    >>> import kpcore as kp
    >>> kp.Barriers([[5.0, 6.0, 7.0], [5.0, 6.1, 6.9]], 4.0)
    <Barriers: 2 realisations of 3 barriers>
    """

    def __init__(self, positions: ArrayLike, strengths: ArrayLike) -> None:
        x = _checks.real_array("positions", positions)
        self._keep(x, _checks.real_array("strengths", strengths))
        if names := _checks.column_names(positions) or _checks.column_names(strengths):
            _checks.warn(
                f"each row of the table with the columns {', '.join(names):.60} is taken for one "
                'realisation; for one row of barriers pass table["position"], table["strength"]'
            )
        elif x.ndim == 2 and x.shape[1] == 1 and len(x) > 1:
            _checks.warn(
                f"positions is a column of shape {x.shape}, which means {len(x)} realisations of "
                f"one barrier; for one row of {len(x)} barriers pass np.ravel(positions), "
                "and the strengths likewise"
            )

    @staticmethod
    def _of(positions: Floats, strengths: Floats) -> Barriers:
        """For arrays made by the library, whose shape is meant even if it is a column."""
        barriers = Barriers.__new__(Barriers)
        barriers._keep(
            _checks.real_array("positions", positions), _checks.real_array("strengths", strengths)
        )
        return barriers

    def _keep(self, x: Floats, u: Floats) -> None:
        if x.ndim not in (1, 2) or u.ndim > 2 or not x.size or not u.size:
            raise ValueError(
                f"positions and strengths have the shapes {x.shape} and {u.shape}, but they "
                "must be (N,) or (realisations, N), with at least one barrier"
            )
        rows = {array.shape[0] for array in (x, u) if array.ndim == 2} - {1}
        if (u.ndim and u.shape[-1] != x.shape[-1]) or len(rows) > 1:
            raise ValueError(
                f"strengths has the shape {u.shape} and positions {x.shape}, "
                "but each barrier needs one strength"
            )
        ordered = np.ones(x.shape, dtype=bool)
        ordered[..., 1:] = x[..., 1:] > x[..., :-1]
        _checks.require("positions", x, ordered, "positions must be strictly increasing")
        shape = np.broadcast_shapes(x.shape, u.shape)
        _checks.fits_in_memory(16 * int(np.prod(shape)), f"barriers of shape {shape}")
        self._positions, self._strengths = (np.broadcast_to(a, shape).copy() for a in (x, u))

    @property
    def positions(self) -> Floats:
        return _read_only(self._positions)

    @property
    def strengths(self) -> Floats:
        return _read_only(self._strengths)

    @staticmethod
    def from_csv(path: str | os.PathLike[str]) -> Barriers:
        """Read one realisation, of shape ``(N,)``, from a table in any common dialect.

        The columns are called ``position`` (or r, θ, radius, angle) and ``strength`` (or U); two
        columns without a header are taken in that order. Units are not converted, and a warning
        names those that would need it. A ValueError gives the line and the cause of anything
        broken or ambiguous. The limits are 512 MiB and ten million lines.
        """
        return Barriers(*barrier_files.read(path))

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write one realisation, so that `from_csv` returns exactly the same numbers."""
        if self._positions.ndim > 1:
            raise ValueError("a file holds one realisation; pick it with barriers[i]")
        barrier_files.write(path, self._positions, self._strengths)

    def __getitem__(self, index: Any) -> Barriers:
        if self._positions.ndim == 1:
            raise ValueError(
                "these barriers are one realisation, so there is none to pick; for the first n, "
                "use Barriers(barriers.positions[:n], barriers.strengths[:n])"
            )
        return Barriers._of(self._positions[index], self._strengths[index])

    def __repr__(self) -> str:
        *rows, n = self._positions.shape
        return f"<Barriers: {f'{rows[0]} realisations of ' if rows else ''}{n} barriers>"


def as_rows(barriers: Barriers) -> tuple[Floats, Floats]:
    """Positions and strengths with an axis of realisations, as the kernels take them."""
    _checks.instance("barriers", barriers, Barriers)
    return np.atleast_2d(barriers.positions), np.atleast_2d(barriers.strengths)


def _read_only(array: Floats) -> Floats:
    view = array.view()
    view.flags.writeable = False
    return view
