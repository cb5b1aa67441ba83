"""Radial modes between two hard circular walls (Eqs. 48 to 50)."""

import numpy as np
from numpy.typing import ArrayLike

from kpcore import _checks
from kpcore._checks import Floats
from kpcore._special.bessel import check_order, log_modulus_phase


def annulus_energies(q: ArrayLike, r_inner: float, r_outer: float, count: int) -> Floats:
    """Return the lowest `count` energies for the angular momentum `q`, any real number ≥ 0.

    The shape is ``(*q.shape, count)``. The cross product of Eq. 48 is proportional to the sine of
    the phase that H_q gains between the walls. That gain rises with E, so level s is the one
    solution of gain = sπ, and none can be skipped.
    """
    count = _checks.integer("count", count, 1)
    orders = check_order("q", q)[..., None]
    _checks.fits_in_memory(800 * count * orders.size, f"count = {count} levels")
    return _wavenumbers(orders, *_walls(r_inner, r_outer), np.arange(1, count + 1)) ** 2


def radial_wavefunction(q: float, r_inner: float, r_outer: float, s: int, r: ArrayLike) -> Floats:
    """Return R(r) of level `s` = 1, 2, …, with ∫R² r dr = 1. It is zero outside the walls."""
    order = check_order("q", _checks.real("q", q))
    inner, outer = _walls(r_inner, r_outer)
    radii = _checks.real_array("r", r)
    k = _wavenumbers(order, inner, outer, np.array(_checks.integer("s", s, 1)))
    (modulus_in, modulus_out), (phase_in, _) = log_modulus_phase(
        order, k * np.array([inner, outer])
    )
    clipped = np.clip(radii, inner, outer)
    modulus, phase = log_modulus_phase(order, k * clipped)
    # R ∝ m sin(gain)/√r, multiplied in logarithms: m overflows where the gain underflows.
    share = -np.expm1(np.minimum(phase_in - phase, 0))
    shape = np.exp(modulus / 2 + phase) * share * np.sinc(np.exp(phase) * share / np.pi)
    norm = (outer * np.exp(-modulus_out) - inner * np.exp(-modulus_in)) / 2  # Lommel's integral
    return np.where((inner < radii) & (radii < outer), shape / np.sqrt(norm * clipped), 0.0)[()]


def annulus_wavefunction(
    q: float, r_inner: float, r_outer: float, s: int, r: ArrayLike, angular: ArrayLike
) -> np.ndarray:
    """Return ψ = R(r)Θ(θ), with the shape ``(*r.shape, *angular.shape)``.

    `angular` holds Θ at the angles wanted, for a ring state of energy q²: a row of
    ``RingStates.wavefunction``, or a Bloch wave. ψ is normalised if Θ is.
    """
    values = np.asarray(angular)
    _checks.real_array("angular", np.abs(values) if values.dtype.kind == "c" else angular)
    _checks.fits_in_memory(16 * np.size(r) * values.size, "the grid of r and angular")
    return np.multiply.outer(radial_wavefunction(q, r_inner, r_outer, s, r), values)


def _walls(r_inner: float, r_outer: float) -> tuple[float, float]:
    inner, outer = _checks.positive("r_inner", r_inner), _checks.positive("r_outer", r_outer)
    if outer <= inner:
        raise ValueError(f"r_outer = {outer:g}, but it must exceed r_inner = {inner:g}")
    return inner, outer


def _wavenumbers(q: Floats, inner: float, outer: float, s: np.ndarray) -> Floats:
    from scipy.optimize.elementwise import find_root

    def excess(k: Floats, q: Floats, s: Floats) -> Floats:
        outside, inside = (np.exp(log_modulus_phase(q, k * r)[1]) for r in (outer, inner))
        return outside - inside - s * np.pi

    # A full disc has lower levels, all above q/outer. A flat well as high as the centrifugal
    # term at any inner radius, and reaching from there to the outer wall, has higher ones.
    middle = (inner + outer) / 2
    low = np.maximum(q, 1) / outer
    high = 1.1 * np.hypot(s * np.pi / (outer - middle), q / middle)
    result = find_root(excess, (low, high), args=(q, s.astype(float)))
    if not np.all(result.success):
        raise ValueError(f"r_inner = {inner!r} and r_outer = {outer!r} are too close to resolve")
    return np.asarray(result.x)
