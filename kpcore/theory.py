"""The Lyapunov exponent for weak disorder: Eq. 24, and four formulas for where it fails.

The notebook beyond_eq24 explains the four, and `WeakDisorder` defines their symbols.

`make bench PARTS=misses` measures the misses quoted here, each the worst along a band. The limits
past which the formulas return NaN are not derived, but set by comparing with simulations, those
of that benchmark among them. Other settings may therefore miss by more.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable

import numpy as np
import scipy
from numpy.typing import ArrayLike

from kpcore import _checks
from kpcore._checks import Complexes, Floats
from kpcore._parallel.threads import run_all
from kpcore._weak_disorder import Truths, WeakDisorder
from kpcore.disorder import Disorder
from kpcore.lattice import Lattice

_ENERGIES_IN_A_PIECE = 1000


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
    spacings = lattice.strength * disorder.sigma_delta * np.sqrt(w2)
    cross = 2 * strengths * spacings * np.cos(k) * np.sin(2 * disorder.eta)
    noise = strengths**2 + spacings**2 - cross
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(noise <= 0, 0.0, noise / (8 * lattice.spacing * np.sin(k) ** 2))[()]


def lyapunov_centre(lattice: Lattice, disorder: Disorder, energies: ArrayLike) -> Floats:
    """Return λ with its dip at a band's centre, per unit length, with the shape of `energies`.

    It needs white noise, or windows of which one reaches k = π/2, alike for u and Δ. Away from the
    centre it returns to Eq. 24. It is exact for weak disorder.

    It misses by up to 20% for Fig. 14; for random settings typically by 8%, and at most by 27%.

    The result is NaN in a gap, near a band's edge, outside a window or near its edge, and for
    strong disorder, such as q·sigma_delta > 0.28. It is NaN also at the tip of the cusp that the
    dip becomes if W(0) = 0 and either η = ±π/4 or one σ is 0.
    """
    return _in_pieces(_centre, lattice, disorder, energies)


def _centre(model: WeakDisorder) -> Floats:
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
    for j in range(300, 0, -1):  # a continued fraction, which converges slowly only at the tip
        denominator = 4 * j * (G + forward) - 2j * delta - (2 * j + 1) * epsilon * G * y
        y = (2 * j - 1) * epsilon * G / denominator
    from_tip = 1 - epsilon + (forward + np.abs(delta)) / np.abs(G)  # 0 at the tip of a cusp
    return (G * (1 - epsilon * y)).real, from_tip > 0.03 + 5 * model.jitter  # jitter blunts it


def lyapunov_edge(lattice: Lattice, disorder: Disorder, energies: ArrayLike) -> Floats:
    """Return λ across the nearer band edge, per unit length, with the shape of `energies`.

    It needs white noise, or windows of which one starts at k = 0, alike for u and Δ. Into the band
    it returns to Eq. 24, and into the gap to the clean lattice's decay. It is exact for weak
    disorder.

    It misses by up to 15% for Fig. 14's barriers with white noise; for random settings typically
    by 6%, and at most by 25%.

    The result is NaN around an edge whose disorder is strong enough to blur the whole gap, as in
    band 4 of Fig. 14's lattice with white noise. It is NaN also near the band's centre, outside a
    window or near its edge, and for strong disorder, such as q·sigma_delta > 0.28.
    """
    return _in_pieces(_edge, lattice, disorder, energies)


def _edge(model: WeakDisorder) -> Floats:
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

    deepest = np.arcsinh(abs(model.U) / (2 * model.q))  # about the gap's largest λa
    deepest[model.q * model.a < np.pi / 2] = np.inf  # the gap below band 1 has no other side
    neglected = (model.q**2 * model.C[1, 1] - model.C[0, 1]) * model.power_at(0)  # F0 - g2
    gap_survives = (c < 0.75 * np.minimum(deepest, 1)) & (np.abs(neglected) < 0.35 * c)
    nearly_white = model.blur(np.maximum(c, gap)) < 0.15
    at_edge = (e < (2 * c) ** 2) & gap_survives & nearly_white & model.second_order_leads
    off_the_dip = np.abs(model.k - np.pi / 2) > 5 * G.real
    inside = model.second_order_holds() & off_the_dip
    return model.per_length(gap + np.where(model.clean, 0, airy), at_edge | inside | model.clean)


def lyapunov_window(lattice: Lattice, disorder: Disorder, energies: ArrayLike) -> Floats:
    """Return λ in and around narrow windows, per unit length, with the shape of `energies`.

    It needs windows that leave out k = 0, alike for u and Δ. For weak disorder it returns to
    Eq. 24; beyond that it is an approximation.

    It misses by up to 16% of the peak for Figs. 4 to 6; for random settings typically by 9%, and
    seldom by over 22%. Low on the peak's flanks, that can be more than λ itself.

    The result is NaN in a gap, in the tails below a tenth of the peak (or more, for strong
    disorder), and at the cusp described in `lyapunov_centre`; in all of that dip, if the window is
    narrower than about λa. It is NaN also for strong disorder: where the wave's phase strays by
    more than 0.2 rad, as near a band's edge, or q·sigma_delta exceeds 0.55. That limit falls to 0.3
    for η = ±π/4 and weak barriers, |U| < q/5.
    """
    return _in_pieces(_window, lattice, disorder, energies)


def _window(model: WeakDisorder) -> Floats:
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
    above_tails = G.real > (0.1 + 2 * model.next_order) * peak  # a tail magnifies any error in g2
    # The dip's formula needs a ripple that changes within a decay length. A steadier one has a far
    # narrower dip.
    dip_holds = (G.real < 1.5 * model.central_width()) | (decay > 0.9 * G.real)
    return model.per_length(decay, covered & off_the_tip & above_tails & dip_holds)


def _decay_at_intensity(model: WeakDisorder, k: Floats, power: Floats) -> Complexes:
    """Solve cos(k + iw) = cos k - i · power · sin k · [H(k + iw/2) - H(iw/2)] for Re w ≥ 0."""
    k = np.broadcast_to(k, power.shape)
    cos, coupling = np.cos(k), power * np.sin(k)
    w = np.minimum(np.sqrt(power), 0.3).astype(complex)  # a first guess: the gap of one ripple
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


def lyapunov_leak(lattice: Lattice, disorder: Disorder, energies: ArrayLike) -> Floats:
    """Return λ outside the windows, per unit length, with the shape of `energies`.

    It needs windows that leave out k = 0, alike for u and Δ. It is the exact term of fourth order
    in the disorder: the echoes at the sums and differences of the windows' k. Between the echoes
    it is 0, but the true λ is not: three ripples make echoes too, which can rival a faint one.

    It misses by up to 29% of the highest echo for Figs. 4 to 6; for random settings
    typically by 14%, and seldom by over 30%. The disorder also moves an echo a little, so its
    flanks are rough. A faint echo, with λa < 10⁻³, can be off by a factor of two or more.

    The result is NaN in a gap, near a band's edge, in a window and its tails, at the foot of an
    echo, where the disorder blurs an echo, and for disorder too strong for `lyapunov_window`.
    """
    return _in_pieces(_leak, lattice, disorder, energies)


def _leak(model: WeakDisorder) -> Floats:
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
    return model.per_length(decay, _fourth_order_holds(model))


def _fourth_order_holds(model: WeakDisorder) -> Truths:
    """Where k is clear of the windows' tails, the band's edges and the feet of the echoes."""
    k, g2, W = model.k, model.g2, model.W
    rises = np.concatenate([model.steps[model.rises], np.pi - model.steps[~model.rises]])
    to_window, to_foot = _distance(k, rises), _distance(k, np.add.outer(rises, rises))
    shift = np.abs(model.d) + g2 * np.abs(model.H(k))  # of k, which this order leaves out
    beyond_tails = (W(k) == 0) & (g2 * model.H(k + 1j * to_window).real < 0.035 * to_window)
    off_the_edge = (g2 < 0.1 * np.sin(k)) & (shift < 0.03 * np.sin(k))
    width = 1 / W.values.max()  # the windows' share of the band
    sharp = model.jitter * g2 < 0.03 * width**2  # no echo blurs itself
    in_place = (shift < 0.2 * width) & (shift < 0.25 * to_foot)
    return model.steady & beyond_tails & off_the_edge & sharp & in_place


def _distance(k: Floats, places: Floats) -> Floats:
    """From each k to the nearest of `places` and their mirror images, modulo π."""
    apart = k[:, None] - np.append(places, -places)
    return np.asarray(np.abs((apart + np.pi / 2) % np.pi - np.pi / 2).min(axis=1, initial=np.pi))


def _in_pieces(
    formula: Callable[[WeakDisorder], Floats],
    lattice: Lattice,
    disorder: Disorder,
    energies: ArrayLike,
) -> Floats:
    """Apply a formula to some energies at a time, so that a long call shows its progress."""
    energies = _checks.travelling_energies(energies)
    flat, result = energies.ravel(), np.empty(energies.size)

    def fill(first: int) -> None:
        some = slice(first, first + _ENERGIES_IN_A_PIECE)
        with np.errstate(all="ignore"):
            result[some] = formula(WeakDisorder(lattice, disorder, flat[some]))

    firsts = range(0, flat.size, _ENERGIES_IN_A_PIECE) or [0]  # with none, still check the rest
    run_all(fill, firsts, seconds=1e-5 * flat.size)
    return result.reshape(energies.shape)[()]
