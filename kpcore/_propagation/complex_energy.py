"""The scattered wave at complex energies, from SciPy's Bessel functions.

In each well R = a H(qr) + c J(qr), with H = H⁽¹⁾. For Im q ≥ 0, H falls outwards and J rises, both
through the loss and under the centrifugal barrier, so neither is ever the small difference of two
large terms. Below the real axis we solve the complex conjugate problem, which lies above it.

Every number carries its own power of two, so none overflows on the way. Where SciPy's functions
leave the range of doubles, Debye's expansions take over.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import scipy

from kpcore import _checks
from kpcore._checks import Complexes, Floats
from kpcore._parallel.progress import reported
from kpcore._parallel.threads import run_all
from kpcore._propagation.scaled import Scaled, where

_SMALLEST_ARGUMENT = 1e-300
_LARGEST_ARGUMENT = 1e8  # of SciPy's Bessel functions; rounding it costs 1e-8 in phase
_LARGEST_HANKEL = 1e250  # SciPy's overflows soon after, and its J underflows
_VALUES_IN_A_CALL = 4096
_VALUES_IN_A_PIECE = 100_000


def amplitudes_of(
    positions: Floats, strengths: Floats, q: Complexes, l: float, absorbed: bool
) -> Complexes:
    """B_0 and A_N, with the shape (rows, wavenumbers, 2)."""
    _checks.fits_in_memory(400 * len(positions) * q.size, f"{len(positions)} × {q.size} results")
    _check_arguments(q, positions, "a barrier's radius")
    for well in reported(_wells(positions, strengths, q, l), positions.shape[1] + 1):
        _, a, c = well
    source, reflected = _centre(a, c, q, absorbed)
    amplitudes = [reflected.over(source), Scaled.of(1).over(source)]
    return np.stack([_mirrored(each, q) for each in amplitudes], axis=-1)


def wave(
    positions: Floats, strengths: Floats, q: Complexes, l: float, absorbed: bool, radii: Floats
) -> Complexes:
    """R, with the shape (rows, wavenumbers, radii)."""
    shape = len(positions), radii.size, q.size
    _checks.fits_in_memory(300 * math.prod(shape), " × ".join(map(str, shape)) + " values")
    _check_arguments(q, radii, "r")
    well_of_r = np.array([np.searchsorted(row, radii) for row in positions])
    a_at_r, c_at_r = Scaled.of(np.zeros(shape)), Scaled.of(np.zeros(shape))
    for n, a, c in reported(_wells(positions, strengths, q, l), positions.shape[1] + 1):
        rows, places = np.nonzero(well_of_r == n)
        a_at_r[rows, places], c_at_r[rows, places] = a[rows], c[rows]
    source, _ = _centre(a, c, q, absorbed)
    h, j = _bessel(l, radii[:, None] * _mirrored(q, q))
    values = (a_at_r * h + c_at_r * j).over(source[:, None])
    return _mirrored(values, q).transpose(0, 2, 1)


def _wells(
    positions: Floats, strengths: Floats, q: Complexes, l: float
) -> Iterator[tuple[int, Scaled, Scaled]]:
    """n, a and c of each well, from the outside (n = N, where A_N = 1) to the inner disc (0)."""
    # The outgoing wave is H. Its conjugate is H⁽²⁾ = 2J - H.
    below = np.broadcast_to(q.imag < 0, (len(positions), q.size))
    a, c = Scaled.of(np.where(below, -1, 1)), Scaled.of(np.where(below, 2, 0))
    yield positions.shape[1], a, c

    # R is continuous at a barrier, and its slope jumps by U R. The Wronskian of J and H is 2i/πr.
    kicks = Scaled.of(0.5j * np.pi * positions) * Scaled.of(strengths)
    for n, h, j in _bessel_inwards(l, positions, _mirrored(q, q)):
        jump = kicks[:, n, None] * (a * h + c * j)
        a, c = a + jump * j, c - jump * h
        yield n, a, c


def _centre(a: Scaled, c: Scaled, q: Complexes, absorbed: bool) -> tuple[Scaled, Scaled]:
    """The source's amplitude, A_0 or A_0 - B_0, and the reflected one, B_0."""
    # a H + c J = (a + c/2) H⁽¹⁾ + (c/2) H⁽²⁾, and conjugation exchanges the two.
    below, second = q.imag < 0, c * Scaled.of(0.5)
    first = a + second
    reflected = where(below, first, second)
    if absorbed:
        return where(below, second, first), reflected
    return a * Scaled.of(np.where(below, -1, 1)), reflected


def _mirrored(values: Complexes, q: Complexes) -> Complexes:
    """`values`, conjugated where q, along their last axis, lies below the real axis."""
    return np.where(q.imag < 0, values.conj(), values)


def _bessel_inwards(
    l: float, positions: Floats, q: Complexes
) -> Iterator[tuple[int, Scaled, Scaled]]:
    """n, H and J at each barrier, from the last. With few energies, one call serves many."""
    together = max(_VALUES_IN_A_CALL // (len(positions) * q.size), 1)
    for first in reversed(range(0, positions.shape[1], together)):
        radii = positions[:, first : first + together].T
        h, j = _bessel(l, radii[..., None] * q)
        for i in reversed(range(len(radii))):
            yield first + i, h[i], j[i]


def _bessel(l: float, z: Complexes) -> tuple[Scaled, Scaled]:
    """H and J of order l, for Im z ≥ 0."""
    hankel, phase = _in_pieces(scipy.special.hankel1e, l, z), Scaled.exp(1j * z)
    h = Scaled.of(hankel) * phase
    damped = _in_pieces(scipy.special.jve, l, z)  # J times |exp(iz)|
    j = Scaled.of(damped / np.abs(phase.digits), -phase.power)
    out_of_range = ~(np.abs(hankel) < _LARGEST_HANKEL) | (hankel == 0)
    if out_of_range.any():
        h[out_of_range], j[out_of_range] = _debye(l, z[out_of_range])
    return h, j


def _in_pieces(function: np.ufunc, l: float, z: Complexes) -> Complexes:
    """One of SciPy's functions, which takes about a microsecond for each value."""
    flat, values = z.ravel(), np.empty(z.size, complex)

    def fill(first: int) -> None:
        some = slice(first, first + _VALUES_IN_A_PIECE)
        values[some] = function(l, flat[some])

    run_all(fill, range(0, z.size, _VALUES_IN_A_PIECE), seconds=1e-6 * z.size)
    return values.reshape(z.shape)


def _debye(l: float, z: Complexes) -> tuple[Scaled, Scaled]:
    """H and J deep under the centrifugal barrier.

    Debye's expansions are divided by their own limits at z = 0, and multiplied by the exact ones.
    So they also hold for a small l, which is out of range only at a tiny z.
    """

    def series(p: Complexes | float, order: float) -> Complexes | float:
        u1 = (3 * p - 5 * p**3) / 24
        u2 = (81 * p**2 - 462 * p**4 + 385 * p**6) / 1152
        u3 = (30375 * p**3 - 369603 * p**5 + 765765 * p**7 - 425425 * p**9) / 414720
        return 1 + u1 / order + u2 / order**2 + u3 / order**3

    w: Complexes = np.sqrt(1 - (z / l) ** 2)
    rise = l * (np.log(z / (1 + w)) + w - 1) - scipy.special.gammaln(l + 1)
    h = -1j / (np.pi * l * np.sqrt(w)) * series(1 / w, -l) / series(1.0, -l)
    j = 1 / np.sqrt(w) * series(1 / w, l) / series(1.0, l)
    return Scaled.of(h) * Scaled.exp(-rise), Scaled.of(j) * Scaled.exp(rise)


def _check_arguments(q: Complexes, radii: Floats, name: str) -> None:
    if not q.size or not radii.size:
        return
    if (lowest := float(abs(q).min()) * float(radii.min())) < _SMALLEST_ARGUMENT:
        raise ValueError(f"|√E| times {name} is {lowest:g}, too small to resolve")
    if (highest := float(abs(q).max()) * float(radii.max())) > _LARGEST_ARGUMENT:
        raise ValueError(
            f"|√E| times {name} reaches {highest:g}, but at a complex energy doubles hold the "
            f"wave's phase only up to {_LARGEST_ARGUMENT:g}"
        )
