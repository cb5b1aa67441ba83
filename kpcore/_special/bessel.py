"""Modulus and phase of the Hankel function, for any real order and without overflow.

With H_l(z) = √(2/πz) · m · exp(i(φ - π/2)), the modulus m tends to 1 far from the centre, and the
phase φ rises from 0 at z = 0 with φ' = 1/m². Under the centrifugal barrier m² and φ are
exponentially large and small, so both are handled as logarithms. They come from SciPy's J and Y,
and from Debye's expansions where Y would overflow or z exceeds about 1e5.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np
import scipy
from numpy.polynomial import Polynomial, chebyshev
from numpy.typing import ArrayLike

from kpcore import _checks
from kpcore._checks import Floats
from kpcore._kernels.free_wave import TERMS

LARGEST_ORDER = 1e6
_SERIES_ERROR = 1e-14
_SHORT, _LONG = 3, 12  # terms in the two far-field series


def check_order(name: str, order: ArrayLike) -> Floats:
    orders = _checks.real_array(name, order)
    _checks.require(name, orders, orders >= 0, "the order of a Bessel function must be ≥ 0 here")
    _checks.require(
        name, orders, orders <= LARGEST_ORDER, "Bessel functions lose accuracy beyond order 1e6"
    )
    return orders


def log_modulus_phase(order: ArrayLike, argument: ArrayLike) -> tuple[Floats, Floats]:
    """Return ln m² and ln φ. The arguments broadcast."""
    l, z = np.broadcast_arrays(np.asarray(order, dtype=float), np.asarray(argument, dtype=float))
    far = z > np.hypot(l, 1e5 + np.cbrt(1e5 * l * l))
    log_modulus, log_phase = np.empty(z.shape), np.empty(z.shape)
    for part, method in ((far, _from_debye), (~far, _from_scipy)):
        if part.any():
            log_modulus[part], log_phase[part] = method(l[part], z[part])
    return log_modulus, log_phase


def _from_debye(l: Floats, z: Floats) -> tuple[Floats, Floats]:
    """Far out, where Debye's expansion is exact to rounding, and SciPy's Y is inexact or 0."""
    root = np.sqrt(z - l) * np.sqrt(z + l)
    cot2 = (l / root) ** 2
    log_modulus = np.log1p(cot2) / 2 - (1 + 6 * cot2 + 5 * cot2**2) / 8 / root / root
    phase = root - l * np.arctan2(root, l) + np.pi / 4 - (3 + 5 * cot2) / 24 / root
    return log_modulus, np.log(phase)


def _from_scipy(l: Floats, z: Floats) -> tuple[Floats, Floats]:
    j, y = scipy.special.jv(l, z), scipy.special.yv(l, z)
    deep = ~(np.abs(y) < 1e130) | ((z < l) & (y == 0))
    j[deep], y[deep] = 1, -1
    log_modulus = np.log(np.pi * z / 2) + 2 * np.log(np.hypot(j, y))
    phase = np.arctan2(j, -y)
    outside = np.maximum(z, l)  # the WKB phase is good to π/4, enough to count whole turns
    estimate = np.sqrt((outside - l) * (outside + l)) - l * np.arccos(l / outside) + np.pi / 4
    log_phase = np.log(phase + 2 * np.pi * np.rint((estimate - phase) / (2 * np.pi)))
    if deep.any():
        log_j, log_y = _log_j_y(l[deep], z[deep])
        log_modulus[deep] = np.log(np.pi * z[deep] / 2) + 2 * log_y
        log_phase[deep] = log_j - log_y
    return log_modulus, log_phase


def _log_j_y(l: Floats, z: Floats) -> tuple[Floats, Floats]:
    """ln J and ln(-Y) where |Y| > 1e130.

    Debye's expansion (DLMF 10.19.3) serves l ≥ 16. Lower orders get there only at z < 1e-7, where
    the leading power is exact to rounding.
    """
    root = np.sqrt((l - z) * (l + z))
    exponent = l * (np.log(l + root) - np.log(z)) - root
    terms = np.array([u(l / root) / l**k for k, u in enumerate(_debye_polynomials())])
    even, odd = terms[::2].sum(axis=0), terms[1::2].sum(axis=0)
    log_j = np.log((even + odd) / np.sqrt(2 * np.pi * root)) - exponent
    log_y = np.log((even - odd) / np.sqrt(np.pi * root / 2)) + exponent
    power = scipy.special.gammaln(l) - l * np.log(z / 2)
    return np.where(l < 16, -power - np.log(l), log_j), np.where(
        l < 16, power - np.log(np.pi), log_y
    )


@functools.cache
def _debye_polynomials() -> list[Polynomial]:
    p, polynomials = Polynomial([0, 1]), [Polynomial([1])]
    for _ in range(9):  # DLMF 10.41.9
        u = polynomials[-1]
        polynomials.append(p**2 * (1 - p**2) * u.deriv() / 2 + ((1 - 5 * p**2) * u).integ() / 8)
    return polynomials


class Series(NamedTuple):
    """m² = Σ modulus[k]/z^2k and φ = z + constant + Σ phase[k]/z^(2k+1), for z ≥ start."""

    start: float
    modulus: tuple[float, ...]
    phase: tuple[float, ...]


@functools.lru_cache(maxsize=256)
def far_field(l: float) -> tuple[Series, Series]:
    """The short and the long asymptotic series (DLMF 10.18.17, and φ' = 1/m²)."""
    modulus, slope = [1.0], [1.0]
    for k in range(1, _LONG + 3):
        modulus.append(modulus[-1] * (2 * k - 1) / (2 * k) * (l * l - (k - 0.5) ** 2))
        slope.append(-sum(modulus[i] * slope[k - i] for i in range(1, k + 1)))
    phase = [slope[k] / (1 - 2 * k) for k in range(1, len(slope))]

    def cut(terms: int) -> Series:
        # Two omitted terms are bounded, since one of them can vanish by accident.
        start = max(
            (abs(coefficient) / _SERIES_ERROR) ** (1 / power)
            for k in (terms + 1, terms + 2)
            for coefficient, power in ((modulus[k], 2 * k), (phase[k - 1], 2 * k - 1))
        )
        start = max(start, 20.0) if start else 2.0  # at l = 1/2 the series is exact
        return Series(start, tuple(modulus[: terms + 1]), tuple(phase[:terms]))

    return cut(_SHORT), cut(_LONG)


class Table(NamedTuple):
    """Polynomials in t ∈ [-1, 1] on the panels between `edges`, highest power first.

    `modulus` and `phase` hold m² and φ on panels above `turn`, and their logarithms below.
    `offset` is the limit of φ - z, which joins the table to the series.
    """

    turn: float
    offset: float
    edges: Floats
    modulus: Floats
    phase: Floats


def near_field(l: float, lowest: float) -> Table:
    """Tabulate from z = `lowest` to where the long series takes over."""
    return _near_field(l, float(2.0 ** np.floor(np.log2(min(lowest, 1.0)))))


@functools.lru_cache(maxsize=256)
def _near_field(l: float, lowest: float) -> Table:
    turn = max(l, 1.0)

    def outwards(direction: int, stop: float) -> list[float]:
        # Panels are narrowest at the turning point, where the functions change over l^(1/3).
        edges = [turn]
        while direction * (stop - edges[-1]) >= 0:
            width = min(edges[-1] / 4, (turn ** (1 / 3) + abs(edges[-1] - turn)) / 2)
            edges.append(edges[-1] + direction * width)
        return edges

    top = max(far_field(l)[1].start, turn) * 1.01
    edges = np.array(outwards(-1, lowest)[:0:-1] + outwards(1, top))
    t = chebyshev.chebpts1(TERMS)
    z = edges[:-1, None] + np.diff(edges)[:, None] * (t + 1) / 2
    modulus, phase = log_modulus_phase(l, z)
    for values in (modulus, phase):
        np.exp(values, out=values, where=z > turn)
    offset = np.pi / 4 - l * np.pi / 2
    return Table(turn, offset, edges, _interpolate(t, modulus), _interpolate(t, phase))


def _interpolate(t: Floats, values: Floats) -> Floats:
    """Monomial coefficients through the Chebyshev points `t`, for each row of `values`."""
    n = len(t)
    middle = values[:, n // 2]
    series = (
        np.einsum("pi,ik->pk", values - middle[:, None], chebyshev.chebvander(t, n - 1)) * 2 / n
    )
    series[:, 0] = series[:, 0] / 2 + middle
    return np.einsum("pk,km->pm", series, _powers(n))[:, ::-1].copy()


@functools.cache
def _powers(n: int) -> Floats:
    """Row k holds the monomial coefficients of the Chebyshev polynomial T_k."""
    return np.array([np.pad(chebyshev.cheb2poly(np.eye(n)[k]), (0, n - 1 - k)) for k in range(n)])
