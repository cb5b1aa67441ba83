"""Self- and cross-correlated Gaussian disorder (Appendix B)."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

import numpy as np
import scipy
from numpy.typing import ArrayLike

from kpcore import _checks
from kpcore._checks import Floats
from kpcore._parallel.progress import reported
from kpcore._parallel.threads import run_in_turn
from kpcore._special.spectrum import Spectrum, Window

#: None for one realisation, a number for the first so many, or a range of their indices.
Realisations = int | range | None

_COVARIANCE_ERROR = 1e-4  # as a share of the variance, at any lag
_LONGEST_PADDING = 2**22


@dataclass(frozen=True)
class Disorder:
    """The statistics of the strengths' fluctuations u_n and of the spacings' Δ_n.

    Two are equal if their numbers and spectra are, in whatever form those were given.

    Parameters
    ----------
    sigma_u, sigma_delta
        Their standard deviations.
    window
        Their power spectrum on 0 ≤ k ≤ π/2: ``(k1, k2)`` for Eq. 26, a list of such windows
        (W is flat on their union), a function W(k) of any normalisation, or None for
        uncorrelated disorder. A function may have infinite peaks with a finite integral, such
        as ``k ** -0.5``. For a table, in any order of k, give
        ``scipy.interpolate.interp1d(table_k, table_w, bounds_error=False, fill_value=0)``.
    eta
        The cross-correlation angle in [-π/4, π/4]. With one spectrum for both,
        ⟨u_n Δ_n⟩ = sigma_u · sigma_delta · sin 2η.
    window_delta
        A spectrum of its own for Δ_n, in any of the forms of `window`.

    Examples
    --------
    >>> import kpcore as kp
    >>> u, delta = kp.Disorder(1.0, 0.02, window=(0.8, 1.2)).sample(500, realisations=3)
    >>> u.shape, delta.shape
    ((3, 500), (3, 500))
    """

    sigma_u: float = 0.0
    sigma_delta: float = 0.0
    window: Window = field(default=None, compare=False)
    eta: float = 0.0
    _: KW_ONLY
    window_delta: Window | Literal["same"] = field(default="same", compare=False)
    _spectra: tuple[Spectrum, Spectrum] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        for name in ("sigma_u", "sigma_delta"):
            object.__setattr__(self, name, _checks.non_negative(name, getattr(self, name)))
        object.__setattr__(self, "eta", _checks.real("eta", self.eta))
        if abs(self.eta) > math.pi / 4 * (1 + _checks.ROUNDING):
            raise ValueError(
                f"eta = {self.eta:g}, but it must lie between -π/4 and π/4, "
                "where the cross-correlation is total"
            )
        if abs(self.eta) > math.pi / 4 + 1e-12:
            object.__setattr__(self, "eta", math.copysign(math.pi / 4, self.eta))
        first = second = Spectrum.of("window", self.window)
        if not (isinstance(self.window_delta, str) and self.window_delta == "same"):
            second = Spectrum.of("window_delta", self.window_delta)
        object.__setattr__(self, "_spectra", (first, second))

    def spectra(self, k: ArrayLike) -> tuple[Floats, Floats]:
        """Return the normalised W1(k) of the strengths and W2(k) of the spacings (Eq. 25).

        Both have the shape of `k`.
        """
        vectors = _checks.real_array("k", k)
        return self._spectra[0](vectors), self._spectra[1](vectors)

    def sample(
        self, n: int, seed: int = 0, *, realisations: Realisations = None
    ) -> tuple[Floats, Floats]:
        """Return u and Δ, stretches of length `n` of the stationary process, unconstrained.

        Both have the shape ``(n,)``, or ``(realisations, n)``. The seed fixes realisation i,
        however many are drawn.
        """
        n = _checks.integer("n", n, 1)
        chosen = indices(realisations, n)
        u, delta = Sampler(self, n).draw_each(seed, chosen)
        return (u[0], delta[0]) if realisations is None else (u, delta)


def indices(realisations: Realisations, n: int) -> range:
    """Return the indices of the realisations asked for, if `n` barriers of each fit in memory."""
    chosen = _checks.index_range(1 if realisations is None else realisations)
    count, n = _checks.length(chosen), int(n)
    _checks.fits_in_memory(
        (48 * n + 1000) * count + 96 * n, f"{count} realisation(s) of n = {n} barriers"
    )
    return chosen


def stream(seed: int, index: int) -> np.random.Generator:
    """The random numbers of one realisation."""
    entropy = np.random.SeedSequence(_checks.integer("seed", seed, 0), spawn_key=(index,))
    return np.random.Generator(np.random.PCG64(entropy))


def streams(seed: int, chosen: range) -> list[np.random.Generator]:
    return list(reported((stream(seed, index) for index in chosen), len(chosen)))


def _mode_edges(period: int) -> Floats:
    """The edges of the bins around the modes k = πm/period, from k = 0 to π/2."""
    return (np.arange(period // 2 + 2) - 0.5) * (np.pi / period)


def _padding(spectrum: Spectrum, n: int) -> int:
    """The power of two that, as a period, keeps the covariance right up to the lag n."""
    period = 1024
    while period < _LONGEST_PADDING:
        if spectrum.peaked:  # its tip lies within one bin, and how high it is does not matter
            variation = spectrum.variation_between(_mode_edges(period))
        else:
            variation = spectrum.variation
        if period >= math.sqrt(3 * n * variation / _COVARIANCE_ERROR):
            break
        period *= 2
    return period


class Sampler:
    """Draws sequences of one length by Fourier synthesis on a much longer period.

    Each mode carries the integral of W over its bin, which makes the variance exact. The period
    M bounds the error at lag l by about 3·l·variation(W)/M². No linear algebra is involved, so a
    seed gives the same sequence with every LAPACK and any number of threads. A sampler holds
    arrays only, and pickles even if the spectrum was a lambda.

    A `seamless` sequence has the period n itself, and its Δ sum to zero, as a ring's must.
    """

    def __init__(self, disorder: Disorder, n: int, *, seamless: bool = False) -> None:
        first, second = _checks.instance("disorder", disorder, Disorder)._spectra
        self.n, self.sigmas = n, (disorder.sigma_u, disorder.sigma_delta)
        self.seamless = _checks.flag("seamless", seamless)
        self.angle: float | Floats = disorder.eta
        self.period = 0  # white noise needs no filter
        variation = max(first.variation, second.variation)
        self.reach = 1 + variation  # about the lag at which the correlations have decayed
        if seamless:
            self.period = n
        elif variation:
            padded = max(_padding(first, n), _padding(second, n))
            self.period = max(padded, 2 * scipy.fft.next_fast_len(n, real=True))
        else:
            return
        edges = _mode_edges(self.period)
        self.amplitudes = [np.sqrt(first.shares(edges))] * 2
        if second is not first:
            self.amplitudes[1] = np.sqrt(second.shares(edges))
        carrying = np.flatnonzero(self.amplitudes[0] + self.amplitudes[1])
        self.modes = slice(carrying[0], carrying[-1] + 1)
        if second is not first:
            # Two spectra that fill different parts of one bin are less than fully coherent there.
            both = self.amplitudes[0] * self.amplitudes[1]
            coherence = first.cross(second).shares(edges) / np.where(both > 0, both, 1)
            self.angle = (
                np.arcsin(np.minimum(coherence[self.modes], 1) * math.sin(2 * disorder.eta)) / 2
            )
        if seamless:
            self._close_the_ring()

    def _close_the_ring(self) -> None:
        """Take out the mode k = 0 of the spacings, which would change the ring's length."""
        lost = self.amplitudes[1][0] ** 2
        if self.sigmas[1] and lost > 0.5 + _checks.ROUNDING:
            _checks.warn(
                f"a seamless ring of {self.n} barriers loses {lost:.0%} of the spacings' variance: "
                f"that share lies below k = π/{2 * self.n}, and would change the ring's length"
            )
        self.amplitudes[1] = np.concatenate([[0], self.amplitudes[1][1:]])

    def draw(self, rngs: list[np.random.Generator]) -> tuple[Floats, Floats]:
        """Return a row of u and of Δ from each generator.

        Rows are filtered several at a time, since threads gain nothing on small arrays.
        """
        both = np.empty((2, len(rngs), self.n))
        shape = (2, 2 * (self.period // 2 + 1)) if self.period else (self.n, 2)
        together = max(1, 2**16 // max(shape))

        def fill(first: int) -> None:
            some = rngs[first : first + together]
            noise = np.empty((len(some), *shape))
            for rng, row in zip(some, noise, strict=True):
                rng.standard_normal(out=row)
            if self.period:
                x1, x2 = noise.view(np.complex128)[..., self.modes].transpose(1, 0, 2)
            else:
                x1, x2 = noise.transpose(2, 0, 1)
            cos, sin = np.cos(self.angle), np.sin(self.angle)
            both[0, first : first + together] = self._filter(0, x1 * cos + x2 * sin)
            both[1, first : first + together] = self._filter(1, x1 * sin + x2 * cos)

        run_in_turn(fill, range(0, len(rngs), together))
        return both[0], both[1]

    def draw_each(self, seed: int, chosen: range) -> tuple[Floats, Floats]:
        return self.draw(streams(seed, chosen))

    def _filter(self, which: int, noise: np.ndarray) -> Floats:
        if not self.period:
            return self.sigmas[which] * noise
        spectrum = np.zeros((len(noise), self.period // 2 + 1), complex)
        np.multiply(noise, self.amplitudes[which][self.modes], out=spectrum[:, self.modes])
        real_modes = [0] if self.period % 2 else [0, -1]
        spectrum[:, real_modes] *= 2  # they have no conjugate partner
        # One row at a time: a row's rounding must not depend on its neighbours in the batch.
        rows = [np.fft.irfft(row, self.period, norm="forward")[: self.n] for row in spectrum]
        return self.sigmas[which] / 2 * np.array(rows)
