"""Circular barriers that block chosen energies, and how well they do."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from kpcore import _checks
from kpcore._checks import Floats
from kpcore.barriers import Barriers, as_rows
from kpcore.disorder import Disorder, indices, stream
from kpcore.lattice import Lattice, band_holding
from kpcore.sampling import lay_out
from kpcore.theory import lyapunov_theory
from kpcore.transport import log_transmission

_POINTS_PER_FRINGE = 6
_ZOOM = 4


@dataclass(frozen=True, eq=False)
class Filter:
    """A designed radial filter.

    Attributes
    ----------
    barriers, disorder
        The best candidate, and the statistics it was drawn from.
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
    same spectrum is laid out in order, as a random sweep through the windows, which traps none.

    Only the stop bands are scored, and an angular momentum `l` spoils the pass bands first. The
    inner barriers see the energy E - l²/r², which drops into the gap below once l exceeds
    ``start * sqrt(E - bottom)``, with the band's bottom from `Lattice.band_edges`. To pass E,
    choose `start` so that l is at most half of that, and look at the result's `transmission`.

    A ValueError says why if a band touches a gap, or if the winner leaks more than `max_leak`.
    """
    _checks.instance("lattice", lattice, Lattice)
    stops, max_leak = _bands("stop_bands", stop_bands), _checks.positive("max_leak", max_leak)
    n = _checks.integer("n_barriers", n_barriers, 2)
    guard, l = _checks.real("guard", guard), _checks.real("l", l)
    if not 0 <= guard < 0.5:
        raise ValueError(f"guard = {guard:g}, but it is a share of the band below 1/2")
    bands = [band_holding(lattice, "the stop band", *stop) for stop in stops]
    k = np.sort(lattice.bloch_vector(stops), axis=1)
    folded = np.minimum(k, np.pi - k)
    top = np.where((k[:, 0] < np.pi / 2) & (np.pi / 2 < k[:, 1]), np.pi / 2, folded.max(axis=1))
    plain = Disorder(sigma_u, sigma_delta, np.column_stack([folded.min(axis=1), top]).tolist())
    sigma_u, sigma_delta = plain.sigma_u, plain.sigma_delta
    guarded = stops + guard * np.diff(stops) * [1, -1]
    inside = np.linspace(guarded[:, 0], guarded[:, 1], 35)[1:-1]

    def weakest(disorder: Disorder) -> float:
        return float(lyapunov_theory(lattice, disorder, inside).min())

    disorder = max((replace(plain, eta=eta) for eta in (np.pi / 4, -np.pi / 4)), key=weakest)
    chosen = indices(_checks.integer("candidates", candidates, 1), n)
    if _checks.flag("swept", swept):
        shapes = np.array([_sweep(disorder, n, stream(seed, index)) for index in chosen])
    else:
        shapes = replace(disorder, sigma_u=1).sample(n, seed, realisations=chosen)[0]
    u = sigma_u * shapes / np.sqrt(np.mean(shapes**2, axis=1, keepdims=True))
    delta = sigma_delta * shapes / np.sqrt(np.mean(shapes[:, :-1] ** 2, axis=1, keepdims=True))
    annuli = lay_out(lattice, u, np.sign(disorder.eta) * delta, _checks.positive("start", start))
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
    mirrors = np.sort([lattice.energy(np.pi - ks, b) for ks, b in zip(k, bands, strict=True)])
    spans = (
        np.maximum(lattice.band_edges(band), 1e-3 * stops.min()) for band in sorted(set(bands))
    )
    energy = np.concatenate([_grid(winner, *span) for span in spans])
    transmission = np.exp(log_transmission(winner, energy, l))
    return Filter(winner, disorder, stops, mirrors, guarded, leak, coarse, energy, transmission)


def worst_transmission(barriers: Barriers, bands: ArrayLike, l: float = 0) -> Floats:
    """Return the largest T inside `bands`: a number, or the shape ``(realisations,)``.

    `bands` is (low, high) in energy, or a list of such pairs.

    A grid misses the narrow resonances of localised states. But R/T varies only on the scale of
    the annulus's fringes, so a resonance shows as a local maximum on a grid that resolves those,
    and every local maximum is magnified until it is resolved, or as narrow as doubles allow.
    """
    spans, l = _bands("bands", bands), _checks.real("l", l)
    rows = [Barriers(*row) for row in zip(*as_rows(barriers), strict=True)]
    worst = [max(_highest(row, low, high, l) for low, high in spans) for row in rows]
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


def _sweep(disorder: Disorder, n: int, rng: np.random.Generator) -> Floats:
    """A cosine whose wavenumber crosses the windows once, at a slightly uneven, random pace."""
    t, harmonics = np.linspace(0, 1, n), np.pi * np.arange(1, 4)[:, None]
    share = t + np.sum(rng.normal(0, 0.15, (3, 1)) * np.sin(harmonics * t) / harmonics, axis=0)
    k = disorder._spectra[0].quantile(share if rng.random() < 0.5 else 1 - share)
    return np.cos(2 * np.cumsum(k) + rng.uniform(0, 2 * np.pi))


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
