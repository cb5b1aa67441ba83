"""What two circular walls add to the plane's Green function, -Y₀(k|x - x′|)/4.

Write J_m(kr) = M sin φ and Y_m(kr) = -M cos φ. Let φ_a be the phase at the inner wall, γ = φ - φ_a,
and g the γ of the outer wall. With ε₀ = 1, ε_m = 2, and primes for the second point, the walls add

    -¼ Σ_m ε_m cos m(θ - θ′) M M′ [sin φ_a cos(φ + φ′ - φ_a) + cot g sin γ sin γ′].

Its only poles are the empty annulus's levels, g = π, 2π, …
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy

from kpcore._checks import Floats


class WallTerms(NamedTuple):
    """The sum above, as Σ_t Σ_m weights[t, m] shapes[t, m, r] shapes[t, m, r′] cos m(θ - θ′).

    The last of the three t holds the poles. `gain` is g for each m.
    """

    weights: Floats
    shapes: Floats
    gain: Floats


def wall_terms(k: float, inner: float, outer: float, radii: Floats, orders: int) -> WallTerms:
    """The terms m < `orders`, at `radii` strictly between the walls."""
    log_modulus, log_phase = modulus_and_phase(k * np.append(radii, [inner, outer]), orders)
    log_modulus, log_start = log_modulus[:, :-2], log_phase[:, -2:-1]
    start, phase, gain = np.exp(log_start), np.exp(log_phase[:, :-2]), np.exp(log_phase[:, -1:])
    gain -= start
    # At large m, M overflows where the phases underflow. So each shape takes the root of a phase
    # from its weight, and the product is formed in logarithms.
    size = np.exp(log_modulus + log_start / 2)
    log_gain = log_phase[:, -1:] + np.log(-np.expm1(log_start - log_phase[:, -1:]))
    standing = np.exp(log_modulus + log_phase[:, :-2] - log_gain / 2)
    standing *= -np.expm1(log_start - log_phase[:, :-2]) * np.sinc((phase - start) / np.pi)
    shapes = [size * np.cos(phase - start / 2), size * np.sin(phase - start / 2), standing]
    weights = [
        np.sinc(start / np.pi),
        -np.sinc(start / np.pi),
        np.cos(gain) / np.sinc(gain / np.pi),
    ]
    epsilon = np.where(np.arange(orders) == 0, 1, 2)
    return WallTerms(-epsilon / 4 * np.hstack(weights).T, np.array(shapes), gain[:, 0])


def modulus_and_phase(z: Floats, orders: int) -> tuple[Floats, Floats]:
    """ln M and ln φ, with a row for each m < `orders`, which must lie well above z.

    The recurrence of H_m = J_m + iY_m gives all orders far sooner than SciPy gives each.
    """
    first = scipy.special.hankel1(0, z)
    ratio = np.empty((orders, len(z)), complex)  # H_{m+1}/H_m
    ratio[0] = scipy.special.hankel1(1, z) / first
    for m in range(1, orders):
        ratio[m] = 2 * m / z - 1 / ratio[m - 1]
    log_modulus = np.cumsum(np.log(np.abs(np.vstack([first, ratio]))), axis=0)
    # φ falls to 0 as m grows. The Wronskian gives the sine of each step, however small it is.
    log_sine = np.log(2 / (np.pi * z)) - log_modulus[:-1] - log_modulus[1:]
    log_step = log_sine - np.log(np.sinc(np.angle(ratio) / np.pi))
    return log_modulus[:-1], np.logaddexp.accumulate(log_step[::-1], axis=0)[::-1]
