"""Transmission through barriers, and the Lyapunov exponents that follow from it."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from kpcore import _checks, _propagation
from kpcore._checks import Floats
from kpcore.barriers import Barriers, as_rows


def lyapunov(barriers: Barriers, energies: ArrayLike) -> Floats:
    """Return the inverse localisation length of a 1D chain, per unit length (Eq. 22).

    It is -ln T / 2L for the chain's length L, and tends to the Lyapunov exponent with a bias of
    order 1/L.

    Parameters
    ----------
    barriers
        Two or more, at any increasing positions.
    energies
        Real E > 0, of any shape. For complex ones see `scattering`.

    Returns
    -------
    array
        The shape of `energies`, after the barriers' axis of realisations if any.

    Examples
    --------
    A clean chain stops a wave in a gap, and not in a band:

    >>> import kpcore as kp
    >>> kp.lyapunov(kp.Barriers(range(10_000), 4.0), [1.0, 5.0]).round(2)
    array([1.44, 0.  ])
    """
    return _per_length(barriers, _solve(barriers, energies, 0.5))


def radial_lyapunov(barriers: Barriers, energies: ArrayLike, l: float = 0) -> Floats:
    """Return the Lyapunov exponent of circular barriers, per unit length (Eq. 71).

    Eq. 71 started from an outgoing wave sums to -ln T / 2, so tunnelling out of the centrifugal
    barrier is part of the 1/L bias.

    Parameters
    ----------
    barriers
        Two or more, with their radii as positions.
    energies
        Real E > 0, of any shape. For complex ones see `scattering`.
    l
        The angular momentum, any real number ≥ 0. The centrifugal term is exact.

    Returns
    -------
    array
        The shape of `energies`, after the barriers' axis of realisations if any.

    Examples
    --------
    >>> import kpcore as kp
    >>> kp.radial_lyapunov(kp.Barriers(range(5, 10_000), 4.0), [1.0, 5.0], l=3).round(2)
    array([1.44, 0.  ])
    """
    return _per_length(barriers, log_transmission(barriers, energies, l))


def log_transmission(barriers: Barriers, energies: ArrayLike, l: float = 0) -> Floats:
    """Return ln T (Eq. 82) of circular barriers.

    T takes the reflected wave to be absorbed at the centre. `scattering` gives the amplitudes and
    the wave, with or without that absorber, and also at complex energies, which describe losses.

    Parameters
    ----------
    barriers
        With their radii as positions. A chain (l = 1/2) may start anywhere.
    energies
        Real E > 0, of any shape. For complex ones see `scattering`.
    l
        Any real number ≥ 0: 1/2 gives the 1D chain, and a spherical wave has l + 1/2.

    Returns
    -------
    array
        The shape of `energies`, after the barriers' axis of realisations if any.

    Examples
    --------
    >>> import kpcore as kp
    >>> kp.log_transmission(kp.Barriers(range(5, 35), 4.0), [12.0, 22.0]).round(2)
    array([-29.23,  -0.2 ])
    """
    positions, _ = as_rows(barriers)
    l = _checks.real("l", l)
    if l != 0.5:
        _propagation.check_circles(positions, l)
    return _solve(barriers, energies, l)


def _per_length(barriers: Barriers, log_t: Floats) -> Floats:
    positions = barriers.positions
    if positions.shape[-1] < 2:
        raise ValueError("barriers holds one barrier, but an exponent per length needs two or more")
    return (-log_t.T / (2 * (positions[..., -1] - positions[..., 0]))).T


def _solve(barriers: Barriers, energies: ArrayLike, l: float) -> Floats:
    positions, strengths = as_rows(barriers)
    energies = _checks.travelling_energies(energies)
    result = _propagation.log_transmission(positions, strengths, np.sqrt(energies.ravel()), l)
    return result.reshape(barriers.positions.shape[:-1] + energies.shape)[()]
