"""Circular barriers that block chosen energies, and how well they do."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from kpcore import _checks
from kpcore._checks import Floats
from kpcore._parallel.batches import in_batches
from kpcore._parallel.progress import reported
from kpcore._special.spectrum import Spectrum
from kpcore.barriers import Barriers, as_rows
from kpcore.disorder import Disorder, indices, stream
from kpcore.lattice import Lattice, band_holding
from kpcore.sampling import lay_out
from kpcore.theory import lyapunov_theory
from kpcore.transport import log_transmission

_POINTS_PER_FRINGE = 6
_ZOOM = 4
_BARRIERS_IN_A_BATCH = 200_000

#: Gives the k below which a share of the windows lies.
_Quantile = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Filter:
    """A designed radial filter.

    Attributes
    ----------
    barriers, disorder
        The best candidate, and the statistics it was drawn from. Their η does not describe a design
        with `clear_mirror`.
    stop_bands, mirror_bands
        Rows (low, high) of energy, of shape ``(bands, 2)``: those asked for, and their images
        under k → π - k.
    guarded_bands
        The stop bands without their guards, where the score is taken.
    leak
        The score: the largest T in the guarded bands.
    candidate_leaks
        Each candidate's largest T on the search grid, of shape ``(candidates,)``.
    energy, transmission
        T(E) across the lattice bands that hold the stop bands, as two arrays of one length.
    balanced_sigma_delta
        The `sigma_delta` that `clear_mirror` needs: σ_u |sin(qa)/qU|, averaged over the
        mirror bands. None if U = 0, where the spacings scatter nothing.
    """

    barriers: Barriers
    disorder: Disorder
    stop_bands: Floats
    mirror_bands: Floats
    guarded_bands: Floats
    leak: float
    candidate_leaks: Floats
    energy: Floats
    transmission: Floats
    balanced_sigma_delta: float | None = None


def design_filter(
    lattice: Lattice,
    stop_bands: ArrayLike,
    n_barriers: int,
    *,
    start: float,
    sigma_u: float,
    sigma_delta: float,
    l: float = 0,
    max_leak: float = 1e-3,
    guard: float = 0.1,
    candidates: int = 300,
    swept: bool = True,
    clear_mirror: bool = False,
    seed: int = 0,
) -> Filter:
    """Find circular barriers, from the radius `start`, that block `stop_bands`.

    `stop_bands` is (low, high) in energy, or a list of such pairs. The disorder's whole variance
    goes into their windows of k, and η = ±π/4 takes the sign with the larger weakest exponent.
    Every candidate is scaled to root mean squares of exactly `sigma_u` and `sigma_delta`, so that
    none wins by exceeding what can be built. The lowest `worst_transmission` wins, leaving out the
    share `guard` of each band at either end, where a finite filter rolls off.

    ``swept=False`` draws the Gaussian sequences of Appendix B. They reflect each energy at several
    radii, and the states trapped in between leak through very narrow resonances. By default the
    same spectrum is laid out in order, as a random sweep through the windows, which traps none:
    a chirped Bragg grating.

    A ripple that reflects the Bloch vector k also reflects its mirror, π - k. `clear_mirror` shifts
    the spacings' ripple against the strengths', so that their echoes add in the stop band and
    subtract in the mirror. They cancel there only if `sigma_delta` is near the result's
    `balanced_sigma_delta`; a warning says if it is off by more than a factor of two. The deeper
    the stop band, the more of the mirror remains. And every ripple acts in every band, so one stop
    band's can block another's mirror. A warning names each mirror whose median T stays below a
    quarter of what equal barriers pass.

    Only the stop bands are scored, and an angular momentum `l` spoils the pass bands first. The
    inner barriers see the energy E - l²/r², which drops into the band gap below once l exceeds
    ``start * sqrt(E - bottom)``, with the band's bottom from `Lattice.band_edges`. To pass E,
    choose `start` so that l is at most half of that, and look at the result's `transmission`.
    The stop bands are scored at this `l` alone. They move up by l²/r², and so open for another l
    unless l²/start² is small against their width.

    A ValueError says why if a stop band touches a band gap, or if the winner leaks more than
    `max_leak`.
    """
    _checks.instance("lattice", lattice, Lattice)
    stops, max_leak = _bands("stop_bands", stop_bands), _checks.positive("max_leak", max_leak)
    n = _checks.integer("n_barriers", n_barriers, 2)
    guard, l = _checks.real("guard", guard), _checks.real("l", l)
    if not 0 <= guard < 0.5:
        raise ValueError(f"guard = {guard:g}, but it is a share of the band below 1/2")
    swept, clear_mirror = _checks.flag("swept", swept), _checks.flag("clear_mirror", clear_mirror)
    if clear_mirror and not swept:
        raise ValueError("clear_mirror=True shifts the phase of a sweep, so it needs swept=True")
    bands = [band_holding(lattice, "the stop band", *stop) for stop in stops]
    k = np.sort(lattice.bloch_vector(stops), axis=1)
    folded = np.minimum(k, np.pi - k)
    top = np.where((k[:, 0] < np.pi / 2) & (np.pi / 2 < k[:, 1]), np.pi / 2, folded.max(axis=1))
    plain = Disorder(sigma_u, sigma_delta, np.column_stack([folded.min(axis=1), top]).tolist())
    sigma_u, sigma_delta = plain.sigma_u, plain.sigma_delta
    mirrors = np.sort([lattice.energy(np.pi - ks, b) for ks, b in zip(k, bands, strict=True)])
    balanced = _balance(lattice, sigma_u, mirrors)
    in_balance = balanced is not None and balanced / 2 <= sigma_delta <= 2 * balanced
    if clear_mirror and not in_balance:
        needed = "a strength other than 0" if balanced is None else f"sigma_delta ≈ {balanced:.2g}"
        _checks.warn(
            f"with sigma_delta = {sigma_delta:g} the mirror will not clear: that takes {needed}"
        )
    guarded = stops + guard * np.diff(stops) * [1, -1]
    inside = np.linspace(guarded[:, 0], guarded[:, 1], 35)[1:-1]

    def weakest(disorder: Disorder) -> float:
        return float(lyapunov_theory(lattice, disorder, inside).min())

    disorder = max((replace(plain, eta=eta) for eta in (np.pi / 4, -np.pi / 4)), key=weakest)
    chosen = indices(_checks.integer("candidates", candidates, 1), n)
    start = _checks.positive("start", start)

    window = _unfolded(lattice, k, bands) if clear_mirror else disorder._spectra[0].quantile

    def draw(batch: range) -> Barriers:
        if swept:
            phase, step = np.stack([_sweep(window, n, stream(seed, i)) for i in batch], axis=1)
            u = np.cos(phase)
        else:
            u = replace(disorder, sigma_u=1).sample(n, seed, realisations=batch)[0]
        # The shifted ripple is the strengths' own, read halfway to the next barrier.
        delta = np.cos(phase + step) if clear_mirror else np.sign(disorder.eta) * u
        u, delta = sigma_u * u / _rms(u), sigma_delta * delta / _rms(delta[:, :-1])
        return lay_out(lattice, u, delta, start)

    annuli = _joined(in_batches(draw, chosen, max(1, _BARRIERS_IN_A_BATCH // n), None, None))
    grid = np.concatenate([_grid(annuli, *band) for band in guarded])
    coarse = np.exp(log_transmission(annuli, grid, l).max(axis=1))
    leak = math.inf
    for index in np.argsort(coarse):
        if coarse[index] >= leak:  # a closer look can only raise a leak
            break
        if (closer := float(worst_transmission(annuli[index], guarded, l))) < leak:
            leak, winner = closer, annuli[index]
    if leak > max_leak:
        rate = 2 * weakest(disorder) * lattice.spacing
        remedy = "there is no disorder to scatter the wave"
        if rate:
            remedy = f"Eq. 83 reaches it on average at about N = {-math.log(max_leak) / rate:.0f}"
            remedy += ", and the worst energy needs more; add barriers or disorder"
        raise ValueError(
            f"n_barriers = {n} cannot meet max_leak = {max_leak:g}: the best of {candidates} "
            f"candidates lets T = {leak:.2g} through; {remedy}"
        )
    if clear_mirror and in_balance:
        _warn_of_shut_mirrors(lattice, winner, mirrors, l)
    spans = (
        np.maximum(lattice.band_edges(band), 1e-3 * stops.min()) for band in sorted(set(bands))
    )
    energy = np.concatenate([_grid(winner, *span) for span in spans])
    transmission = np.exp(log_transmission(winner, energy, l))
    return Filter(
        winner, disorder, stops, mirrors, guarded, leak, coarse, energy, transmission, balanced
    )


def worst_transmission(barriers: Barriers, bands: ArrayLike, l: float = 0) -> Floats:
    """Return the largest T inside `bands`: a number, or the shape ``(realisations,)``.

    `bands` is (low, high) in energy, or a list of such pairs.

    A grid misses the narrow resonances of localised states. But R/T varies only on the scale of
    the annulus's fringes, so a resonance shows as a local maximum on a grid that resolves those,
    and every local maximum is magnified until it is resolved, or as narrow as doubles allow.
    """
    spans, l = _bands("bands", bands), _checks.real("l", l)
    rows = [Barriers(*row) for row in zip(*as_rows(barriers), strict=True)]
    peaks = (max(_highest(row, low, high, l) for low, high in spans) for row in rows)
    worst = list(reported(peaks, len(rows), unit=" realisations"))
    return np.exp(worst).reshape(barriers.positions.shape[:-1])[()]


def _highest(barriers: Barriers, low: float, high: float, l: float) -> float:
    grids, highest = _grid(barriers, low, high)[None], -math.inf
    step = np.diff(grids).max()
    grids = np.column_stack([[low - step], grids, [high + step]])
    while grids.size and step > 1e-15 * high:
        values = log_transmission(barriers, np.clip(grids, low, high), l)
        highest = max(highest, values.max())
        left, middle, right = values[:, :-2], values[:, 1:-1], values[:, 2:]
        unresolved = (middle >= left) & (middle >= right) & (2 * middle - left - right > 1e-3)
        # Two steps to either side, because a second resonance can hide beside the first.
        step /= _ZOOM
        peaks = np.unique(np.rint(grids[:, 1:-1][unresolved] / step)) * step
        grids = peaks[:, None] + step * np.arange(-2 * _ZOOM, 2 * _ZOOM + 1)
    return highest


def _sweep(window: _Quantile, n: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The phase and the k of a ripple that crosses the windows once, at a slightly uneven pace."""
    t, harmonics = np.linspace(0, 1, n), np.pi * np.arange(1, 4)[:, None]
    share = t + np.sum(rng.normal(0, 0.15, (3, 1)) * np.sin(harmonics * t) / harmonics, axis=0)
    k = window(share if rng.random() < 0.5 else 1 - share)
    return 2 * np.cumsum(k) + rng.uniform(0, 2 * np.pi), k


def _unfolded(lattice: Lattice, k: Floats, bands: list[int]) -> _Quantile:
    """The windows in 0 ≤ κ ≤ π that block the rows of `k`, and spare their mirrors.

    With s = sin(qa)/q, cell n reflects in proportion to exp(2ikn) (s u_n - exp(ik) U Δ_n). For
    u_n = cos 2κn and Δ_n = cos(2κn + κ), that sums to s - U at k = κ, and to s + U at k = π - κ.
    So κ is k where s and U differ in sign, and π - k elsewhere. In odd bands s is positive.
    """
    same_sign = (np.array(bands) % 2 == 1) == (lattice.strength > 0)
    kappa = np.sort(np.where(same_sign[:, None], np.pi - k, k), axis=1)
    halved = Spectrum.of("stop_bands", (kappa / 2).tolist())  # a spectrum ends at π/2
    return lambda share: 2 * halved.quantile(share)


def _balance(lattice: Lattice, sigma_u: float, mirrors: Floats) -> float | None:
    """The σ_Δ at which spacings and strengths reflect equally in the mirrors."""
    if not lattice.strength:
        return None
    q = np.emath.sqrt(np.linspace(mirrors[:, 0], mirrors[:, 1], 33))  # a mirror may reach E < 0
    s = lattice.spacing * np.sinc(q * lattice.spacing / np.pi)
    return float(sigma_u * np.abs(s / lattice.strength).mean())


def _warn_of_shut_mirrors(lattice: Lattice, design: Barriers, mirrors: Floats, l: float) -> None:
    radii = design.positions[0] + lattice.spacing * np.arange(design.positions.size)
    both = Barriers(
        [design.positions, radii], [design.strengths, np.full_like(radii, lattice.strength)]
    )
    for low, high in mirrors[mirrors[:, 1] > 0]:
        energy = np.linspace(max(low, 0), high, 202)[1:-1]
        passed, unhindered = np.median(np.exp(log_transmission(both, energy, l)), axis=1)
        if passed < unhindered / 4:
            _checks.warn(
                f"the mirror from E = {low:.3g} to {high:.3g} stays shut: its median T is "
                f"{passed:.1g}, and {unhindered:.1g} with equal barriers; that happens if it "
                "shares its k with a stop band, if sigma_delta is off balance, or if the disorder "
                "is strong"
            )


def _rms(rows: Floats) -> Floats:
    return np.sqrt(np.mean(rows**2, axis=1, keepdims=True))


def _joined(batches: Iterable[Barriers]) -> Barriers:
    positions, strengths = zip(*map(as_rows, batches), strict=True)
    return Barriers._of(np.concatenate(positions), np.concatenate(strengths))


def machined(
    barriers: Barriers, position_error: float, strength_error: float, *, copies: int, seed: int = 0
) -> Barriers:
    """Return `copies` of one design, with independent Gaussian errors of these deviations.

    The result has the shape ``(copies, N)``.
    """
    if len(as_rows(barriers)[0]) > 1:
        raise ValueError("barriers holds several realisations; pick one design with barriers[i]")
    dx = _checks.non_negative("position_error", position_error)
    du = _checks.non_negative("strength_error", strength_error)
    n = barriers.positions.size
    chosen = indices(_checks.integer("copies", copies, 1), n)
    # A child stream keeps the errors independent of a design drawn with the same seed.
    streams = (stream(seed, i).spawn(1)[0] for i in chosen)
    noise = np.array([rng.standard_normal((2, n)) for rng in streams])
    positions = barriers.positions + dx * noise[:, 0]
    if np.any(np.diff(positions) <= 0):
        raise ValueError(f"position_error = {dx:g} is so large that barriers cross")
    return Barriers._of(positions, barriers.strengths + du * noise[:, 1])


def _bands(name: str, bands: ArrayLike) -> Floats:
    pairs = np.atleast_2d(_checks.real_array(name, bands)).copy()
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not pairs.size:
        raise ValueError(f"{name} must be (low, high) in energy, or a list of such pairs")
    for low, high in pairs:
        if not 0 < low < high:
            raise ValueError(f"{name} holds ({low:g}, {high:g}), but needs 0 < low < high")
    return pairs


def _grid(barriers: Barriers, low: float, high: float) -> Floats:
    """Energies even in q, fine enough for the fringes of these barriers."""
    radii = barriers.positions
    reach = np.sqrt([low, high])
    fringes = (reach[1] - reach[0]) * (radii[..., -1] - radii[..., 0]).max() / np.pi
    # Slow waves near a band edge squeeze the fringes, hence the factor 2.
    size = 33 + int(2 * _POINTS_PER_FRINGE * fringes)
    _checks.fits_in_memory(200 * size, f"energies from {low:g} to {high:g}")
    return np.linspace(reach[0], reach[1], size) ** 2
