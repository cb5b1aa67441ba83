"""The matrices of section 4 and Appendix C: as printed, mended, and computed independently.

The independent values integrate Eq. 58 numerically, or solve the matching conditions at a barrier.
Expansion coefficients are finite differences of those integrations.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp
from scipy.special import h1vp, hankel1, jv, jvp, yv, yvp

from kpcore._checks import Floats


class Cell(NamedTuple):
    """One cell of the radial model: a barrier U + u at the radius t, and a well a + Δ wide."""

    energy: float = 22.0
    l: float = 3.0
    t: float = 7.3
    strength: float = 4.0
    u: float = 0.7
    spacing: float = 1.0
    delta: float = 0.03


class Comparison(NamedTuple):
    place: str
    name: str
    printed: complex
    mended: complex
    independent: complex
    accuracy: float  # of the independent value, with room to spare


def compare_entries(x: Cell) -> Iterator[Comparison]:
    """Every printed entry, evaluated at `x`."""
    flat = x._replace(l=0.5)
    step = 0.05
    less, clean, more = (
        cell_matrix(flat._replace(u=e * x.u, delta=e * x.delta)) for e in (-step, 0, step)
    )
    ordered = x._replace(u=0, delta=0)
    matrices = [
        ("Eq. 61", "T", _eq61(x), cell_matrix(x), 1e-8),
        ("Eq. 70", "M", _eq70(x), _match(x, x.t, x.strength + x.u), 1e-8),
        ("App. C", "T⁽⁰⁾", _flat(x), cell_matrix(flat), 1e-8),
        ("App. C", "T⁽²⁾", _centrifugal(x), _centrifugal_by_integration(x), 1e-3),
        ("App. C", "T⁽⁰⁰⁾", _flat(ordered), clean, 1e-8),
        ("App. C", "σT⁽¹⁰⁾", _first_order(x), (more - less) / (2 * step), 1e-4),
        ("App. C", "σ²T⁽²⁰⁾", _second_order(x), (more - 2 * clean + less) / (2 * step**2), 1e-5),
        (
            "App. C",
            "T⁽⁰²⁾",
            _clean_centrifugal(ordered),
            _centrifugal_by_integration(ordered),
            1e-3,
        ),
    ]
    for place, name, (printed, mended), independent, accuracy in matrices:
        for i, j in np.ndindex(2, 2):
            entries = printed.item(i, j), mended.item(i, j), independent.item(i, j)
            yield Comparison(place, f"{name}, entry {i + 1}{j + 1}", *entries, accuracy)
    yield from _ratio_maps(x)


def clean_ratios(x: Cell) -> Iterator[Comparison]:
    """Eqs. 76 and 77, for equal barriers far from the centre. `x.energy` must lie in a band."""
    x = x._replace(t=1e5, u=0, delta=0)
    q, s, c = _well(x, x.spacing)
    if abs(cos_k := c + x.strength / (2 * q) * s) >= 1:
        raise ValueError(f"energy = {x.energy:g} lies in a gap, where there is no Bloch wave")
    first, second = (_match(x, r, x.strength) for r in (x.t, x.t + x.spacing))
    turn = np.exp(1j * q * x.spacing)

    factors, vectors = np.linalg.eig(cell_matrix(x))
    value, slope = vectors[:, factors.imag.argmax()]  # X and X' of the Bloch wave with k > 0
    outgoing = np.array([hankel1(x.l, q * x.t), q * h1vp(x.l, q * x.t)])
    waves = np.column_stack([outgoing, outgoing.conj()])
    bloch = np.linalg.solve(waves, [value, slope - value / (2 * x.t)])
    eq76 = np.exp(1j * np.arccos(cos_k)) / turn
    yield Comparison("Eq. 76", "the ratio Rₙ", eq76, eq76, (first @ bloch)[0] / bloch[0], 1e-4)

    middle = first @ [1, 0.3 - 0.4j]
    eq77 = (2 * c + x.strength / q * s - 1 / (middle[0] * turn)) / turn
    yield Comparison("Eq. 77", "the ratio Rₙ", eq77, eq77, (second @ middle)[0] / middle[0], 1e-4)


def cell_matrix(x: Cell) -> Floats:
    """Integrate both columns of the map of (X, X') across the barrier and the well."""

    def slope(t: float, y: Floats) -> Floats:
        return np.concatenate([y[2:], ((x.l**2 - 0.25) / (x.t + t) ** 2 - x.energy) * y[:2]])

    kicked = [1, 0, x.strength + x.u, 1]
    path = solve_ivp(slope, (0, x.spacing + x.delta), kicked, "DOP853", rtol=1e-13, atol=1e-13)
    return path.y[:, -1].reshape(2, 2)


def _centrifugal_by_integration(x: Cell) -> Floats:
    """The limit of t²·(T⁽⁰⁾ - T), extrapolated in 1/t."""
    flat = cell_matrix(x._replace(l=0.5))
    near, far = (t * t * (flat - cell_matrix(x._replace(t=t))) for t in (2000.0, 4000.0))
    return 2 * far - near


def _match(x: Cell, r: float, strength: float) -> np.ndarray:
    """Solve for the amplitudes beyond a barrier, from continuity and the jump in slope."""
    q = np.sqrt(x.energy)
    outgoing = np.array([hankel1(x.l, q * r), q * h1vp(x.l, q * r)])
    waves = np.column_stack([outgoing, outgoing.conj()])
    return np.linalg.solve(waves, np.array([[1, 0], [strength, 1]]) @ waves)


Pair = tuple[np.ndarray, np.ndarray]  # as printed, and mended


def _eq61(x: Cell) -> Pair:
    q, e, u, t0, t1 = np.sqrt(x.energy), x.energy, x.strength + x.u, x.t, x.t + x.spacing + x.delta

    def cross(outer_slope: int, inner_slope: int) -> float:
        j1, y1 = (f(x.l, q * t1) for f in ((jv, yv), (jvp, yvp))[outer_slope])
        j0, y0 = (f(x.l, q * t0) for f in ((jv, yv), (jvp, yvp))[inner_slope])
        return j1 * y0 - y1 * j0

    mean, ratio = np.sqrt(t1 * t0), np.sqrt(t1 / t0)
    t11 = q * mean * cross(0, 1) + (ratio / 2 - u * mean) * cross(0, 0)
    t21 = e * mean * cross(1, 1) + q * (ratio / 2 - u * mean) * cross(1, 0)
    t21 += q / (2 * ratio) * cross(0, 1) + cross(0, 0) / (4 * mean)
    t22 = -q * mean * cross(1, 0) - cross(0, 0) / (2 * ratio)
    last = -u / (2 * ratio) * cross(0, 0)
    printed, mended = ([[t11, -mean * cross(0, 0)], [t21 + f * last, t22]] for f in (q, 1))
    return np.pi / 2 * np.array(printed), np.pi / 2 * np.array(mended)


def _eq70(x: Cell) -> Pair:
    h, c = hankel1(x.l, np.sqrt(x.energy) * x.t), 1j * np.pi / 4 * x.t * (x.strength + x.u)
    g = h.conjugate()
    matrix = np.array([[1 - c * h * g, -c * g * g], [c * h * h, 1 + c * h * g]])
    return matrix, matrix


def _well(x: Cell, width: float) -> tuple[float, float, float]:
    q = np.sqrt(x.energy)
    return q, np.sin(q * width), np.cos(q * width)


def _flat(x: Cell) -> Pair:
    (q, s, c), u = _well(x, x.spacing + x.delta), x.strength + x.u
    matrix = np.array([[c + u / q * s, s / q], [-q * s + u * c, c]])
    return matrix, matrix


def _centrifugal(x: Cell) -> Pair:
    w, u, e = x.spacing + x.delta, x.strength + x.u, x.energy
    q, s, c = _well(x, w)
    printed, mended = (
        (x.l**2 - 0.25)
        / (2 * q)
        * np.array(
            [
                [-((u / e - sign * w) * s + sign * u * w * c / q), -s / e + w * c / q],
                [-((1 + u * w) * s - sign * q * w * c), -w * s],
            ]
        )
        for sign in (1, -1)
    )
    return printed, mended


def _clean_centrifugal(x: Cell) -> Pair:
    a, u, e = x.spacing, x.strength, x.energy
    q, s, c = _well(x, a)
    printed = [
        [u / e * s - u / q * a * c, -s / e + a * c / q],
        [(1 + u * a) * s + q * a * c, -a * s],
    ]
    return (x.l**2 - 0.25) / (2 * q) * np.array(printed), _centrifugal(x)[1]


def _first_order(x: Cell) -> Pair:
    (q, s, c), d = _well(x, x.spacing), x.delta
    printed, mended = (
        np.array(
            [
                [d * x.strength * c + (x.u / q - q * d) * s, d * c],
                [(x.u - x.energy * d) * c - q * x.strength * factor * s, -q * d * s],
            ]
        )
        for factor in (1, d)
    )
    return printed, mended


def _second_order(x: Cell) -> Pair:
    (q, s, c), d, half = _well(x, x.spacing), x.delta, x.energy * x.delta**2 / 2
    printed, mended = (
        np.array(
            [
                [(x.u * d - half) * c - x.strength * half / q * s, -half / q * s],
                [-x.strength * half * c + q * (factor * half - x.u * d) * s, -half * c],
            ]
        )
        for factor in (2, 1)
    )
    return printed, mended


def _ratio_maps(x: Cell) -> Iterator[Comparison]:
    q, width, before, after = np.sqrt(x.energy), x.spacing + x.delta, x.strength, x.strength + x.u

    def ratios(r: float) -> tuple[complex, complex]:
        start = np.array([1, 0.3 - 0.4j])
        middle = _match(x, r, before) @ start
        return middle[0] / start[0], (_match(x, r + width, after) @ middle)[0] / middle[0]

    previous, independent = ratios(x.t)
    (c0, g0), (c1, g1) = (
        (1j * np.pi / 4 * r * u, hankel1(x.l, q * r).conjugate())
        for r, u in ((x.t, before), (x.t + width, after))
    )
    eq73 = (
        1 - c1 * abs(g1) ** 2 + c1 * g1**2 / (c0 * g0**2) * (1 + c0 * abs(g0) ** 2 - 1 / previous)
    )
    yield Comparison("Eq. 73", "the ratio Rₙ", eq73, eq73, independent, 1e-8)
    previous, independent = ratios(1e5)
    phase, own = np.exp(-2j * q * width), 1 - 0.5j * after / q
    carried, memory = after / before * (1 + 0.5j * before / q), -after / before / previous
    printed, mended = own + carried + phase * memory, own + phase * (carried + memory)
    yield Comparison("Eq. 74", "the ratio Rₙ at r = 10⁵ cm", printed, mended, independent, 1e-4)


Point, comparisons = Cell, compare_entries  # their released names
