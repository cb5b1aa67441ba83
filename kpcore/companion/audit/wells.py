"""What a ring's functions do at the barriers and in the wells, seen through their values alone."""

import numpy as np

from kpcore import Barriers, RingStates
from kpcore._checks import Floats


def slope_jumps(ring: Barriers, states: RingStates) -> tuple[Floats, Floats]:
    """The jump of Θ' at each barrier, and the U_n·Θ that Eq. 8 asks for: both (level, barrier)."""
    step = 1e-5
    samples = states.wavefunction(ring.positions[:, None] + step * np.arange(-2, 3))
    # The difference of two one-sided derivatives, each of second order.
    return samples @ [-1, 4, -6, 4, -1] / (2 * step), ring.strengths * samples[..., 2]


def well_weights(ring: Barriers, states: RingStates) -> Floats:
    """∫Θ² over each well: shape (level, well)."""
    nodes, weights = np.polynomial.legendre.leggauss(12)
    half = np.diff(ring.positions, append=ring.positions[0] + 2 * np.pi)[:, None] / 2
    values = states.wavefunction(ring.positions[:, None] + half * (nodes + 1))
    return np.sum(values**2 * weights * half, axis=-1)
