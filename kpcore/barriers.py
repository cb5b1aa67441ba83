"""Positions and strengths of delta barriers: what every solver takes."""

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
        Shape ``(N,)``, or ``(realisations, N)``.
    strengths
        U_n, of any sign. They broadcast against the positions.

    Both are kept as read-only copies. ``barriers[i]`` is realisation i.
    """

    def __init__(self, positions: ArrayLike, strengths: ArrayLike) -> None:
        x = _checks.real_array("positions", positions)
        u = _checks.real_array("strengths", strengths)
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
    def from_csv(path: str | os.PathLike[str]) -> "Barriers":
        """Read the columns ``position`` and ``strength`` of a table in any common dialect.

        Units after a name are ignored, not converted. A ValueError gives the line and the cause
        of anything broken or ambiguous. The limits are 512 MiB and ten million lines.
        """
        return Barriers(*barrier_files.read(path))

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write one realisation, so that `from_csv` returns exactly the same numbers."""
        if self._positions.ndim > 1:
            raise ValueError("a file holds one realisation; pick it with barriers[i]")
        barrier_files.write(path, self._positions, self._strengths)

    def __getitem__(self, index: Any) -> "Barriers":
        if self._positions.ndim == 1:
            raise ValueError("these barriers are one realisation, so there is none to pick")
        return Barriers(self._positions[index], self._strengths[index])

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
