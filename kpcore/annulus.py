"""Radial modes between two hard circular walls (Eqs. 48 to 50)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from kpcore import _checks
from kpcore._checks import Floats
from kpcore._parallel.threads import run_in_turn
from kpcore._special.bessel import check_order, log_modulus_phase

_THIN = 1e-5  # a width below this share of the radius
_LAST_STEP = 1e-9  # as a share of k; the error after it is about its square
_MOST_STEPS = 30
_LEVELS_IN_A_PIECE = 20_000


def annulus_energies(q: ArrayLike, r_inner: float, r_outer: float, count: int) -> Floats:
    """Return the lowest `count` energies for the angular momentum `q`, any real number ≥ 0.

    The cross product of Eq. 48 is proportional to the sine of the phase that H_q gains between the
    walls. That gain rises with E, so level s is the one solution of gain = sπ, and none can be
    skipped. The levels stay right down to an annulus that is one rounding step wide.

    Returns
    -------
    array
        Shape ``(*q.shape, count)``.

    Examples
    --------
    >>> import kpcore as kp
    >>> kp.annulus_energies(11.04, r_inner=10, r_outer=25, count=3).round(4)
    array([0.3911, 0.6195, 0.8802])
    """
    count = _checks.integer("count", count, 1)
    orders = check_order("q", q)[..., None]
    _checks.fits_in_memory(2000 * count * orders.size, f"count = {count} levels")
    return _wavenumbers(orders, *_walls(r_inner, r_outer), np.arange(1, count + 1)) ** 2


def radial_wavefunction(q: float, r_inner: float, r_outer: float, s: int, r: ArrayLike) -> Floats:
    """Return R(r) of level `s` = 1, 2, …, with ∫R² r dr = 1. It is zero outside the walls.

    Returns
    -------
    array
        The shape of `r`.

    Examples
    --------
    >>> import kpcore as kp
    >>> kp.radial_wavefunction(11.04, 10, 25, s=2, r=[10, 15, 22]).round(3)
    array([ 0.   ,  0.088, -0.072])
    """
    order = check_order("q", _checks.real("q", q))
    inner, outer = _walls(r_inner, r_outer)
    radii = _checks.real_array("r", r)
    k = _wavenumbers(order, inner, outer, np.array(_checks.integer("s", s, 1)))
    modulus_in, modulus_out = log_modulus_phase(order, k * np.array([inner, outer]))[0]
    clipped = np.clip(radii, inner, outer)
    modulus, phase = log_modulus_phase(order, k * clipped)
    # R ∝ m sin(gain)/√r, multiplied in logarithms: m overflows where the gain underflows.
    if outer - inner < _THIN * inner:
        phase, share = np.zeros_like(phase), _thin_gain(order, k, inner, clipped)
    else:
        share = -np.expm1(np.minimum(log_modulus_phase(order, k * inner)[1] - phase, 0))
    shape = np.exp(modulus / 2 + phase) * share * np.sinc(np.exp(phase) * share / np.pi)
    # Lommel's integral: half the difference of r/m² between the walls.
    norm = np.exp(-modulus_out) * (outer - inner - inner * np.expm1(modulus_out - modulus_in)) / 2
    return np.where((inner < radii) & (radii < outer), shape / np.sqrt(norm * clipped), 0.0)[()]


def annulus_wavefunction(
    q: float, r_inner: float, r_outer: float, s: int, r: ArrayLike, angular: ArrayLike
) -> np.ndarray:
    """Return ψ = R(r)Θ(θ), with the shape ``(*r.shape, *angular.shape)``.

    `angular` holds Θ at the angles wanted, for a ring state of energy q²: a row of
    ``RingStates.wavefunction``, or a Bloch wave. ψ is normalised if Θ is.

    Examples
    --------
    >>> import numpy as np
    >>> import kpcore as kp
    >>> angular = np.cos(3 * np.linspace(0, 2 * np.pi, 90)) / np.sqrt(np.pi)
    >>> kp.annulus_wavefunction(3, 10, 25, 1, np.linspace(10, 25, 40), angular).shape
    (40, 90)
    """
    _checks.finite_array("angular", angular, complex_too=True)
    values = np.asarray(angular)
    _checks.fits_in_memory(16 * np.size(r) * values.size, "the grid of r and angular")
    return np.multiply.outer(radial_wavefunction(q, r_inner, r_outer, s, r), values)


def _walls(r_inner: float, r_outer: float) -> tuple[float, float]:
    inner, outer = _checks.positive("r_inner", r_inner), _checks.positive("r_outer", r_outer)
    if outer <= inner:
        raise ValueError(f"r_outer = {outer:g}, but it must exceed r_inner = {inner:g}")
    return inner, outer


def _thin_gain(q: Floats, k: Floats, inner: float, outer: float | Floats) -> Floats:
    """The phase gained across a thin annulus, as ∫dz/m²: a difference would lose its digits."""
    nodes, weights = np.polynomial.legendre.leggauss(5)
    half = np.asarray(outer - inner) / 2
    z = k[..., None] * (inner + half[..., None] * (nodes + 1))
    return k * half * np.sum(weights * np.exp(-log_modulus_phase(q[..., None], z)[0]), axis=-1)


def _gain(q: Floats, k: Floats, inner: float, outer: float) -> tuple[Floats, Floats]:
    """The phase gained between the walls, and its derivative with respect to k."""
    width = outer - inner
    if width < _THIN * inner:
        gain = _thin_gain(q, k, inner, outer)
        return gain, width * (k * width / gain)  # as in a flat well
    walls = np.array([[inner], [outer]])
    log_modulus, log_phase = log_modulus_phase(q, k * walls)
    phase, slope = np.exp(log_phase), walls * np.exp(-log_modulus)  # φ' = 1/m²
    return phase[1] - phase[0], slope[1] - slope[0]


def _wavenumbers(q: Floats, inner: float, outer: float, s: np.ndarray) -> Floats:
    """Solve gain(k) = sπ for each pair of q and s."""
    shape = np.broadcast_shapes(q.shape, s.shape)
    q, target = np.broadcast_to(q, shape).ravel(), np.broadcast_to(s * np.pi, shape).ravel()
    k = np.empty(q.size)

    def fill(first: int) -> None:
        some = slice(first, first + _LEVELS_IN_A_PIECE)
        k[some] = _newton(q[some], inner, outer, target[some])

    run_in_turn(fill, range(0, k.size, _LEVELS_IN_A_PIECE))
    return k.reshape(shape)


def _newton(q: Floats, inner: float, outer: float, target: Floats) -> Floats:
    """Newton's method, which takes about four steps."""
    # Start from a flat well. At large q the wave fills only a strip along the outer wall.
    strip = np.minimum(outer - inner, outer * (target / np.maximum(q, 1)) ** (2 / 3))
    k = np.hypot(target / strip, q / (outer - strip / 2))
    moving = np.arange(k.size)
    for _ in range(_MOST_STEPS):
        gain, slope = _gain(q[moving], k[moving], inner, outer)
        step = (target[moving] - gain) / slope
        k[moving] += step
        moving = moving[~(np.abs(step) <= _LAST_STEP * k[moving])]
        if not moving.size:
            return k
    raise ValueError(f"r_inner = {inner!r} and r_outer = {outer!r} are too close to resolve")
