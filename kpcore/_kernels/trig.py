"""Sine and cosine as polynomials, which vectorise where the C library's do not."""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from kpcore._kernels import inline


def _economised(first_power: int) -> tuple[float, ...]:
    """Nine coefficients, in d², of sin(πd)/d or cos(πd) on |d| ≤ 1/2. The first is exact."""
    powers = range(first_power, 40, 2)
    taylor = [(-1) ** k * math.pi**n / math.factorial(n) for k, n in enumerate(powers)]
    rest = Polynomial(taylor[1:]).convert(kind=Chebyshev, domain=[0, 0.25]).truncate(8)
    return (taylor[0], *map(float, rest.convert(kind=Polynomial).coef))


_SINE, _COSINE = _economised(1), _economised(0)


@inline
def horner(coefficients: tuple[float, ...], x: float) -> float:
    """Evaluate a polynomial given lowest power first."""
    total = coefficients[-1]
    for i in range(len(coefficients) - 2, -1, -1):
        total = total * x + coefficients[i]
    return total


@inline
def sin_cos(half_turns: float) -> tuple[float, float]:
    """sin and cos of π·half_turns to 1e-15, up to a sign that they share."""
    d = half_turns - np.rint(half_turns)
    return d * horner(_SINE, d * d), horner(_COSINE, d * d)
