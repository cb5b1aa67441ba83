"""Sine, cosine and exponential as polynomials, which vectorise where the C library's do not."""

import math
from decimal import Context, Decimal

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
_EXPONENTIAL = tuple(1 / math.factorial(n) for n in range(13))
_LN2_HIGH = round(math.log(2) * 2**32) / 2**32  # its multiples are exact
_LN2_LOW = float(Decimal(2).ln(Context(prec=40)) - Decimal(_LN2_HIGH))


@inline
def horner(coefficients: tuple[float, ...], x: float) -> float:
    """Evaluate a polynomial given lowest power first."""
    total = coefficients[-1]
    for i in range(len(coefficients) - 2, -1, -1):
        total = total * x + coefficients[i]
    return total


@inline
def sin_cos(half_turns: float) -> tuple[float, float]:
    """sin and cos of π·half_turns to 1e-15, both times (-1)^rint(half_turns)."""
    d = half_turns - np.rint(half_turns)
    return d * horner(_SINE, d * d), horner(_COSINE, d * d)


@inline
def alternating(whole: float) -> float:
    """(-1)^whole."""
    return 1 - 2 * abs(whole - 2 * np.rint(whole / 2))


@inline
def signed_sin_cos(half_turns: float) -> tuple[float, float]:
    """sin and cos of π·half_turns to 1e-15."""
    sign, (sin, cos) = alternating(np.rint(half_turns)), sin_cos(half_turns)
    return sign * sin, sign * cos


@inline
def exp(x: float) -> float:
    """exp(x) to 1e-15 for x below 709. It is 0 below -709."""
    x = max(x, -709.0)
    twos = np.rint(x * (1 / math.log(2)))
    power = np.int64((np.int64(twos) + 1023) << 52).view(np.float64)
    return float(power) * horner(_EXPONENTIAL, x - twos * _LN2_HIGH - twos * _LN2_LOW)
