"""How weak disorder scatters a Bloch wave: what the four formulas beyond Eq. 24 are made of."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from kpcore import _checks
from kpcore._checks import Complexes, Floats
from kpcore._special.spectrum import Spectrum
from kpcore.disorder import Disorder
from kpcore.lattice import Lattice

Truths = NDArray[np.bool_]


class WeakDisorder:
    """The scattering of the Bloch waves at the energies `E`, with one row for each.

    One cell's x = (u, Δ), of covariance C, turns a wave's phase by f·x and reflects b·x of it.
    Their mean squares are F0 and g2, and Eq. 24 is λa = g2 · Re H(k). The share ε of g2 depends on
    the wave's phase. Where u and Δ are correlated, they shift k by d. The wave is `steady` where
    its phase strays by less than 0.2 rad and the next order does not take over.
    """

    def __init__(self, lattice: Lattice, disorder: Disorder, E: Floats) -> None:
        self.U = U = _checks.instance("lattice", lattice, Lattice).strength
        self.a = lattice.spacing
        self.W = _one_spectrum(_checks.instance("disorder", disorder, Disorder))
        self.steps, self.rises = _steps(self.W)

        self.q = q = np.sqrt(E)
        s = np.sin(q * self.a) / q
        self.t = np.cos(q * self.a) + U * s / 2  # cos k, and beyond ±1 in a gap
        k = lattice.bloch_vector(E)
        self.in_band = np.isfinite(k)
        # f and b diverge at a band's edge, so there and in the gap they are taken just inside it.
        self.k = k = np.clip(np.where(self.in_band, k, np.pi * (self.t < 0)), 1e-6, np.pi - 1e-6)
        nu = np.sin(k) / s

        var_u, var_delta = disorder.sigma_u**2, disorder.sigma_delta**2
        cross = disorder.sigma_u * disorder.sigma_delta * np.sin(2 * disorder.eta)
        self.C = C = np.array([[var_u, cross], [cross, var_delta]])
        self.f = f = np.column_stack([0.5j / nu, -0.5j / nu * (E + U**2 / 4 + nu**2)])
        self.b = b = np.column_stack([-0.5j / nu, 0.5j * U * np.exp(-1j * k) / np.sin(k)])
        self.F0 = np.sum(f @ C * f.conj(), axis=1).real
        self.g2 = np.sum(b @ C * b.conj(), axis=1).real
        self.epsilon = np.abs(np.sum(b @ C * b, axis=1)) / self.g2
        self.d = U * s * cross / (4 * np.sin(k))

        uncorrelated = np.abs(b) ** 2 @ [var_u, var_delta]  # g2 at η = 0
        self.clean = uncorrelated == 0
        # The next order over the second: large if qΔ is, or if u and Δ nearly cancel in g2.
        self.next_order = (E * var_delta + abs(cross) / 2) * uncorrelated / np.abs(self.g2)
        self.next_order *= max(1, self.power_at(0))
        self.second_order_leads = self.next_order < 0.08
        # If W(0) = 0 the wave's phase does not diffuse, but has the variance F0 ⟨W / 4 sin² k⟩.
        cotangents = (
            0 if self.power_at(0) else np.where(self.rises, 1, -1) @ (1 / np.tan(self.steps))
        )
        self.jitter = np.maximum(self.F0, self.g2) * self.W.values.max() * cotangents / (2 * np.pi)
        # Found by simulation: on weak barriers, a Δ that follows u costs up to three times as much.
        correlation = np.where(cross and abs(U) < 0.2 * q, np.sin(2 * disorder.eta), 0)
        next_order_small = self.next_order * (1 + 2 * correlation**2) < 0.3
        self.steady = self.in_band & (self.jitter < 0.2**2) & next_order_small

    def H(self, z: Floats | Complexes) -> Complexes:
        """½ + Σ χ(l) exp(2ilz) over l ≥ 1, for the correlation χ. For a real z, Re H = W/2."""
        wave = np.exp(2j * z)
        product = np.ones_like(wave)
        for ripple in np.exp(2j * np.where(self.rises, self.steps, -self.steps)):
            product *= (1 - wave / ripple) / (1 - wave * ripple)
        return np.asarray(0.5 + 0.5j * self.W.values.max() / np.pi * np.log(product))

    def blur(self, width: Floats) -> Floats:
        """The share by which H changes for a wave whose k has this spread."""
        sharp = self.H(self.k)
        return np.abs(self.H(self.k + 0.5j * width) - sharp) / (self.W(self.k) / 2)

    def second_order_holds(self) -> Truths:
        """Where Eq. 24 is good, apart from the dip at the band's centre."""
        decay, diffusion = self.g2 * self.W(self.k) / 2, self.F0 * self.power_at(0) / 2
        off_the_edge = np.maximum(decay, diffusion) < 0.1 * np.sin(self.k)
        resolved = (decay > 0) & (self.blur(decay + diffusion) < 0.02)  # both spread k
        return self.steady & off_the_edge & resolved & self.second_order_leads

    def power_at(self, k: float) -> float:
        return float(self.W(np.array(k)))

    def central_width(self) -> float:
        """The width in k of the window nearest to π/2."""
        stretches = np.diff([0, *self.steps, np.pi / 2])
        return float(stretches[-1 if self.power_at(np.pi / 2) else -2])

    def require(self, condition: bool, message: str) -> None:
        """Refuse a spectrum that fails `condition`, unless there is no disorder to have it."""
        if self.C.any() and not condition:
            raise ValueError(message)

    def per_length(self, decay: Floats, covered: Truths) -> Floats:
        """Turn λa into λ, with NaN where it is not `covered`."""
        decay = np.where(self.clean & self.in_band, 0.0, np.where(covered, decay, np.nan))
        return decay / self.a


def _one_spectrum(disorder: Disorder) -> Spectrum:
    """The windows, or the white noise, of whichever of u and Δ are disordered."""
    same = isinstance(disorder.window_delta, str)
    windows = disorder.window, disorder.window if same else disorder.window_delta
    spectra = []
    for i, sigma in enumerate([disorder.sigma_u, disorder.sigma_delta]):
        if sigma and callable(windows[i]):
            raise ValueError(
                "the spectrum is a function W(k), but the formulas beyond Eq. 24 take only white "
                "noise or windows (k1, k2); simulate it with kp.lyapunov"
            )
        if sigma:
            spectra.append(disorder._spectra[i])
    if len(spectra) == 2 and not all(map(np.array_equal, *map(_steps, spectra))):
        raise ValueError(
            "window and window_delta are two different spectra, but the formulas beyond Eq. 24 "
            "need one for both; simulate them with kp.lyapunov"
        )
    return spectra[0] if spectra else Spectrum.of("window", None)


def _steps(spectrum: Spectrum) -> tuple[Floats, Truths]:
    """The k at which W jumps, and whether it rises there."""
    jumps = np.diff(spectrum.values)
    return spectrum.nodes[:-1][jumps != 0], jumps[jumps != 0] > 0
