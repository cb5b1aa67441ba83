"""The even and the odd solution of -f'' = E f inside a well, for either sign of E."""

import numpy as np
from numpy.typing import ArrayLike

from kpcore._checks import Floats


def even_odd(energy: ArrayLike, offset: ArrayLike, half_width: ArrayLike) -> tuple[Floats, Floats]:
    """Return cos(qt) and sin(qt)/q at the distance t = `offset` from the middle of a well.

    For E = -κ² < 0 they are cosh(κt) and sinh(κt)/κ, both divided by cosh(κ·half_width) so that
    deep bound states do not overflow. The arguments broadcast.
    """
    q, t = np.sqrt(np.abs(energy)), np.asarray(offset, dtype=float)
    even, odd = np.cos(q * t), t * np.sinc(q * t / np.pi)
    bound = np.less(energy, 0)
    if np.any(bound):
        kappa = np.where(bound, q, 1.0)
        inner = np.expm1(-2 * kappa * np.abs(t))
        envelope = np.exp(kappa * np.minimum(np.abs(t) - half_width, 0))
        envelope = envelope / (1 + np.exp(-2 * kappa * half_width))
        even = np.where(bound, envelope * (2 + inner), even)
        odd = np.where(bound, -envelope * inner * np.sign(t) / kappa, odd)
    return even, odd
