"""Complex numbers that neither overflow nor underflow."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kpcore._checks import Floats

_POWER_OF_ZERO = -1e100


@dataclass(slots=True)
class Scaled:
    """An array of the numbers digits × 2^power. The powers are whole, so rescaling is exact."""

    digits: NDArray[np.complex128]
    power: Floats

    @classmethod
    def of(cls, values: ArrayLike, power: ArrayLike = 0.0) -> Scaled:
        """values × 2^power, with digits of a size near 1."""
        digits = np.asarray(values, complex)
        size = np.abs(digits)
        shift = np.maximum(np.frexp(size)[1], -1000.0)
        return cls(digits * np.exp2(-shift), np.where(size == 0, _POWER_OF_ZERO, shift + power))

    @classmethod
    def exp(cls, logarithm: NDArray[np.complex128]) -> Scaled:
        power = np.rint(logarithm.real / np.log(2))
        return cls(np.exp(logarithm - power * np.log(2)), power)

    def __add__(self, other: Scaled) -> Scaled:
        power = np.maximum(self.power, other.power)
        mine, theirs = np.exp2(self.power - power), np.exp2(other.power - power)
        return Scaled.of(self.digits * mine + other.digits * theirs, power)

    def __sub__(self, other: Scaled) -> Scaled:
        return self + Scaled(-other.digits, other.power)

    def __mul__(self, other: Scaled) -> Scaled:
        return Scaled(self.digits * other.digits, self.power + other.power)

    def __getitem__(self, index: Any) -> Scaled:
        return Scaled(self.digits[index], self.power[index])

    def __setitem__(self, index: Any, other: Scaled) -> None:
        self.digits[index], self.power[index] = other.digits, other.power

    def over(self, other: Scaled) -> NDArray[np.complex128]:
        """The quotient in plain doubles: 0 if it is too small, and not finite if too large."""
        power = np.clip(self.power - other.power, -4000, 4000).astype(int)
        with np.errstate(all="ignore"):
            digits = self.digits / other.digits
            return np.ldexp(digits.real, power) + 1j * np.ldexp(digits.imag, power)


def where(condition: NDArray[np.bool_], one: Scaled, other: Scaled) -> Scaled:
    return Scaled(
        np.where(condition, one.digits, other.digits), np.where(condition, one.power, other.power)
    )
