"""The Lyapunov exponent for weak disorder: Eq. 24, and four formulas for where it fails.

The notebook beyond_eq24 explains the four, and `WeakDisorder` defines their symbols. The
limits past which they return NaN come from comparing them with simulations.
"""

from __future__ import annotations

import itertools

import numpy as np
import scipy
from numpy.typing import ArrayLike

from kpcore import _checks
from kpcore._checks import Complexes, Floats
from kpcore._special.weak_disorder import Truths, WeakDisorder
from kpcore.disorder import Disorder
from kpcore.lattice import Lattice


def lyapunov_theory(
    lattice: Lattice, disorder: Disorder, energies: ArrayLike, as_published: bool = False
) -> Floats:
    """Return Eq. 24, per unit length, with the shape of `energies`.

    The formula holds inside the bands. In a gap there is no Bloch vector and the result is NaN,
    like ``lattice.bloch_vector``; towards a band edge it diverges unless W vanishes there.

    It is of second order in the disorder, and fails in four places, for which see
    `lyapunov_centre`, `lyapunov_edge`, `lyapunov_window` and `lyapunov_leak`.

    The cross term carries sin(qa)/q with its sign. `as_published` takes the printed absolute
    value, which exchanges η and -η in even bands.
    """
    _checks.instance("lattice", lattice, Lattice)
    _checks.instance("disorder", disorder, Disorder)
    energies = _checks.travelling_energies(energies)
    q, k = np.sqrt(energies), lattice.bloch_vector(energies)
    w1, w2 = disorder.spectra(np.nan_to_num(k))
    strengths = np.sin(q * lattice.spacing) / q * disorder.sigma_u * np.sqrt(w1)
    if _checks.flag("as_published", as_published):
        strengths = np.abs(strengths)
    gaps = lattice.strength * disorder.sigma_delta * np.sqrt(w2)
    noise = strengths**2 + gaps**2 - 2 * strengths * gaps * np.cos(k) * np.sin(2 * disorder.eta)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(noise <= 0, 0.0, noise / (8 * lattice.spacing * np.sin(k) ** 2))[()]


@np.errstate(all="ignore")
def lyapunov_centre(lattice: Lattice, disorder: Disorder, energies: ArrayLike) -> Floats:
    """Return λ with its dip at a band's centre, per unit length, with the shape of `energies`.

    It needs white noise, or windows of which one reaches k = π/2, alike for u and Δ. Away from the
    centre it returns to Eq. 24. It is exact for weak disorder.

    Around the centre of Fig. 14's bands it misses simulations by up to 8% in bands 1 and 2, and 18%
    in band 4. For 39 random settings, the worst miss of each was typically 7%, and at most 29%.

    The result is NaN in a gap, near a band's edge, outside a window or near its edge, and for
    strong disorder, as from q·sigma_delta = 0.28. It is NaN also at the tip of the cusp that the
    dip becomes if W(0) = 0 and either η = ±π/4 or one σ is 0.
    """
    model = WeakDisorder(lattice, disorder, energies)
    model.require(
        model.power_at(np.pi / 2) > 0,
        "lyapunov_centre needs W(π/2) > 0, but no window reaches k = π/2; "
        "see lyapunov_window and lyapunov_leak",
    )
    decay, off_the_tip = _with_dip(model, model.k + model.d, model.g2 * model.H(model.k))
    return model.per_length(decay, model.second_order_holds() & off_the_tip)


def _with_dip(model: WeakDisorder, k: Floats, G: Floats | Complexes) -> tuple[Floats, Truths]:
    """Return λa for the shifted k and the rate G of decay, and where that is sound."""
    delta, epsilon = k - np.pi / 2, model.epsilon
    forward = model.F0 * model.power_at(0)
    y = np.zeros(G.shape, complex)  # measures how unevenly the wave's phase is spread
    for j in range(300, 0, -1):
        denominator = 4 * j * (G + forward) - 2j * delta - (2 * j + 1) * epsilon * G * y
        y = (2 * j - 1) * epsilon * G / denominator
    off_the_tip = 1 - epsilon + (forward + np.abs(delta)) / np.abs(G) > 0.03 + 5 * model.jitter
    return (G * (1 - epsilon * y)).real, off_the_tip


@np.errstate(all="ignore")
def lyapunov_edge(lattice: Lattice, disorder: Disorder, energies: ArrayLike) -> Floats:
    """Return λ across the nearer band edge, per unit length, with the shape of `energies`.

    It needs white noise, or windows of which one starts at k = 0, alike for u and Δ. Into the band
    it returns to Eq. 24, and into the gap to the clean lattice's decay. It is exact for weak
    disorder.

    With Fig. 14's barriers and white noise it misses simulations by up to 11% in band 1, and 15% in
    bands 2 and 3. For 77 random settings, the worst miss of each was typically 6%, and at most 18%.

    The result is NaN around an edge whose disorder is strong enough to blur the whole gap, as in
    band 4 of Fig. 14's lattice with white noise. It is NaN also near the band's centre, outside a
    window or near its edge, and for strong disorder, as from q·sigma_delta = 0.28.
    """
    model = WeakDisorder(lattice, disorder, energies)
    model.require(
        model.power_at(0) > 0,
        "lyapunov_edge needs W(0) > 0, but no window starts at k = 0; "
        "see lyapunov_window and lyapunov_leak",
    )
    G, sin = model.g2 * model.H(model.k), np.sin(model.k)
    t = model.t + sin * (G.imag - model.d)  # the disorder moves the edge
    e, c = 1 - t**2, np.cbrt(4 * G.real * sin**2)  # and rounds it over a range c of k
    omega = np.exp(-2j * np.pi / 3)
    ai, ai_slope, _, _ = scipy.special.airye(-omega * e / c**2)
    airy = (c * omega * ai_slope / ai).real - np.sqrt(np.maximum(-e, 0))
    airy = np.where(np.abs(e) < 1000 * c**2, airy, c**3 / (4 * e))  # its limit, free of rounding
    gap = np.arccosh(np.maximum(np.abs(t), 1))

    deepest = np.arcsinh(abs(lattice.strength) / (2 * model.q))  # about the gap's largest λa
    deepest[model.q * model.a < np.pi / 2] = np.inf  # the gap below band 1 has no other side
    neglected = (model.q**2 * model.C[1, 1] - model.C[0, 1]) * model.power_at(0)  # F0 - g2
    weak = (c < 0.75 * np.minimum(deepest, 1)) & (np.abs(neglected) < 0.35 * c)
    flat = model.blur(np.maximum(c, gap)) < 0.15
    at_edge = (e < 4 * c**2) & weak & flat & (model.next_order < 0.08)
    inside = model.second_order_holds() & (np.abs(model.k - np.pi / 2) > 5 * G.real)
    return model.per_length(gap + np.where(model.clean, 0, airy), at_edge | inside | model.clean)


@np.errstate(all="ignore")
def lyapunov_window(lattice: Lattice, disorder: Disorder, energies: ArrayLike) -> Floats:
    """Return λ in and around narrow windows, per unit length, with the shape of `energies`.

    It needs windows that leave out k = 0, alike for u and Δ. For weak disorder it returns to
    Eq. 24; beyond that it is an approximation.

    It misses the simulations of Figs. 4 and 5 by up to 13% of the peak, and those of Fig. 6 by 17%.
    For 57 random settings that had no part in its making, the worst miss of each was typically 9%
    of the peak, and at most 36%, where u and Δ nearly cancel. Eq. 24's was typically 75%.

    The result is NaN in a gap, in the tails below about a tenth of the peak, at the cusp described
    in `lyapunov_centre`, and where the disorder makes the wave's phase stray by more than 0.2 rad,
    as it does near a band's edge.
    """
    model = WeakDisorder(lattice, disorder, energies)
    model.require(
        model.power_at(0) == 0,
        "lyapunov_window needs W(0) = 0, which white noise and a window from k = 0 do not have; "
        "see lyapunov_centre and lyapunov_edge",
    )
    covered = model.steady
    x, weights = scipy.special.roots_legendre(60)
    x = 2 * (x + 1)  # √I, from 0 to 4, for the local intensity I of the disorder's ripple
    G = np.zeros(covered.shape, complex)
    w = _decay_at_intensity(
        model, (model.k + model.d)[covered, None], model.g2[covered, None] * x**2
    )
    G[covered] = w @ (4 * x * np.exp(-(x**2)) * weights)  # ∫ exp(-I) w dI
    decay, off_the_tip = _with_dip(model, model.k + model.d + G.imag, G.real)
    peak = np.minimum(model.g2 * model.W.values.max(), np.sqrt(model.g2)) / 2  # roughly
    return model.per_length(decay, covered & off_the_tip & (G.real > 0.1 * peak))


def _decay_at_intensity(model: WeakDisorder, k: Floats, power: Floats) -> Complexes:
    """Solve cos(k + iw) = cos k - i · power · sin k · [H(k + iw/2) - H(iw/2)] for Re w ≥ 0."""
    k = np.broadcast_to(k, power.shape)
    cos, coupling = np.cos(k), power * np.sin(k)
    w = np.minimum(np.sqrt(power), 0.3).astype(complex)
    moving = np.ones(w.shape, bool)
    for _ in range(150):
        old = w[moving]
        felt = model.H(k[moving] + 0.5j * old) - model.H(0.5j * old)
        K = np.arccos(cos[moving] - 1j * coupling[moving] * felt)
        new = np.abs(K.imag) - 1j * (K.real - k[moving])
        w[moving] = (old + new) / 2
        moving[moving] = np.abs(new - old) > 1e-4 * np.abs(new)
        if not moving.any():
            break
    return w


@np.errstate(all="ignore")
def lyapunov_leak(lattice: Lattice, disorder: Disorder, energies: ArrayLike) -> Floats:
    """Return λ outside the windows, per unit length, with the shape of `energies`.

    It needs windows that leave out k = 0, alike for u and Δ. It is the exact term of fourth order
    in the disorder: the echoes at the sums and differences of the windows' k. Between the echoes
    it is 0, which means only that the true λ is of sixth order.

    It misses the upper echo of Fig. 5 by up to 13% of its height at η = 0, and 28% at η = π/4. For
    19 random settings, the worst miss of each was typically 18% of the highest echo, and at most
    43%; in one, a leak of sixth order, with λa = 4e-4, was the highest.

    The result is NaN in a gap, near a band's edge, in a window and its tails, and where the
    disorder is strong enough to blur an echo or to make the wave's phase stray by 0.2 rad.
    """
    model = WeakDisorder(lattice, disorder, energies)
    model.require(
        model.power_at(0) == 0,
        "lyapunov_leak needs W(0) = 0, which white noise and a window from k = 0 do not have; "
        "see lyapunov_centre and lyapunov_edge",
    )
    k, C, W = model.k, model.C, model.W
    fb = model.f[:, :, None] * model.b[:, None, :]
    bf = fb.transpose(0, 2, 1)
    same_cell = (fb - bf) * [[0, 0.5], [-0.5, 0]]  # the wave meets u before Δ
    steps = np.concatenate([model.steps, np.pi - model.steps])[:, None]
    cuts = np.sort(np.concatenate(np.broadcast_arrays(steps, (k - steps) % np.pi)), axis=0)
    x, weights = scipy.special.roots_legendre(24)
    decay = np.zeros(k.shape)
    for low, high in itertools.pairwise(cuts):  # between two cuts, W(p) W(k - p) is constant
        p = low + (high - low) * (x[:, None] + 1) / 2
        V = same_cell - 0.5j * (
            fb / np.tan(p)[..., None, None] + bf / np.tan(k - p)[..., None, None]
        )
        both = W((low + high) / 2) * W(k - (low + high) / 2) * (high - low) / 2
        integral = both * (
            weights @ np.einsum("ij,...jk,kl,...il", C, V, C, V.conj(), optimize=True).real
        )
        decay += np.where(both > 0, integral, 0) / np.pi

    to_window = np.abs(k - steps).min(axis=0, initial=np.pi)
    beyond_tails = (W(k) == 0) & (model.g2 * model.H(k + 1j * to_window).real < 0.05 * to_window)
    off_the_edge = model.g2 < 0.1 * np.sin(k)
    sharp = model.jitter * model.g2 * W.values.max() ** 2 < 0.05  # no echo blurs itself
    return model.per_length(decay, model.steady & beyond_tails & off_the_edge & sharp)
