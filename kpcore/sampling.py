"""Random barriers: a lattice plus disorder, laid along a line or closed into a ring."""

from __future__ import annotations

import numpy as np

from kpcore import _checks
from kpcore._checks import Floats
from kpcore.barriers import Barriers
from kpcore.disorder import Disorder, Realisations, Sampler, indices, streams
from kpcore.lattice import Lattice

_SUSPICIOUS = 4  # attempts for one ring
_TRIALS, _FEWEST_KEPT = 1000, 20
_STRETCHES = 20


class RandomRings(Barriers):
    """Barriers that also know how many sequences were drawn to get them."""

    drawn: int

    @property
    def discarded(self) -> float:
        """The share of the drawn sequences that broke Eq. 28 or Eq. 32."""
        return 1 - len(np.atleast_2d(self.positions)) / self.drawn


def random_chain(
    lattice: Lattice,
    disorder: Disorder,
    n_barriers: int,
    *,
    start: float = 0.0,
    seed: int = 0,
    realisations: Realisations = None,
) -> Barriers:
    """Draw a chain, or with ``start = r_1`` the circular barriers of an annulus.

    The first barrier stands at `start`, and spacing n is ``lattice.spacing + Δ_n``.
    `realisations` (a number, or a range of indices) turns the shape ``(n_barriers,)`` into
    ``(realisations, n_barriers)``. The seed fixes realisation i, however many are drawn.

    Examples
    --------
    >>> import kpcore as kp
    >>> kp.random_chain(kp.Lattice(4.0, 1.0), kp.Disorder(sigma_u=1.0), 3, start=5).positions
    array([5., 6., 7.])
    """
    n = _checks.integer("n_barriers", n_barriers, 1)
    chosen = indices(realisations, n)
    chains = draw_chains(lattice, Sampler(disorder, n), _checks.real("start", start), seed, chosen)
    return chains[0] if realisations is None else chains


def random_ring(
    lattice: Lattice,
    disorder: Disorder,
    *,
    seed: int = 0,
    realisations: Realisations = None,
    seamless: bool = False,
) -> RandomRings:
    """Draw a ring of N = 2π/spacing barriers, the first at θ = 0.

    A sequence whose Δ_1 … Δ_{N-1} break Eq. 28 or Eq. 32 is discarded whole and drawn again; the
    last spacing closes the ring. The result's ``discarded`` is the share lost in this way.
    The shape is ``(N,)``, or ``(realisations, N)`` for a number or a range of indices.

    By default the ring is a stretch of an endless sequence, as in the paper, and has a seam at
    θ = 0 where the ends meet. With `seamless` the disorder has the period N, so that no place is
    special, and Eq. 28 holds for all N spacings. Each mode k = πm/N then carries the integral of W
    over its bin. Only the spacings' mode k = 0 is left out, since it would change the ring's
    length: that is 1/N of their variance for white noise, and none for the paper's windows.

    Examples
    --------
    >>> import numpy as np
    >>> import kpcore as kp
    >>> lattice, disorder = kp.Lattice(15.0, 2 * np.pi / 35), kp.Disorder(4.0, 0.007, (1.1, 1.3))
    >>> kp.random_ring(lattice, disorder, realisations=3, seamless=True).positions.shape
    (3, 35)
    """
    lattice = _closed(lattice)
    n = ring_size(lattice)
    chosen = indices(realisations, n)
    sampler = Sampler(disorder, n, seamless=seamless)
    return draw_rings(lattice, sampler, seed, chosen, single=realisations is None)


def ring_size(lattice: Lattice) -> int:
    turns = 2 * np.pi / _checks.instance("lattice", lattice, Lattice).spacing
    with np.errstate(over="ignore"):
        single = float(np.float32(lattice.spacing)) == lattice.spacing
    slack = _checks.ROUNDING if single else 1e-9
    if not 1.5 <= turns < np.inf or abs(turns - round(turns)) > slack * turns:
        raise ValueError(
            f"lattice.spacing = {lattice.spacing:g}, but a ring needs 2π/N with a whole N ≥ 2"
        )
    return round(turns)


def _closed(lattice: Lattice) -> Lattice:
    """The lattice of a ring, with a spacing that was rounded to float32 made exact again."""
    spacing = 2 * np.pi / ring_size(lattice)
    close = abs(lattice.spacing - spacing) <= 1e-9 * spacing
    return lattice if close else Lattice(lattice.strength, spacing)


def draw_chains(
    lattice: Lattice, sampler: Sampler, start: float, seed: int, chosen: range
) -> Barriers:
    _checks.instance("lattice", lattice, Lattice)
    u, delta = sampler.draw_each(seed, chosen)
    return lay_out(lattice, u, delta, start)


def lay_out(lattice: Lattice, u: Floats, delta: Floats, start: float) -> Barriers:
    """Turn rows of u_n and Δ_n into chains. The last Δ of a row is not used."""
    if (lowest := delta[:, :-1].min(initial=0)) <= -lattice.spacing:
        raise ValueError(
            f"sigma_delta is so large that barriers cross: it gave Δ = {lowest:.3g} "
            f"for the spacing {lattice.spacing:g}"
        )
    return Barriers._of(start + _place(lattice, delta), lattice.strength + u)


def draw_rings(
    lattice: Lattice, sampler: Sampler, seed: int, chosen: range, single: bool = False
) -> RandomRings:
    rngs = streams(seed, chosen)
    positions, strengths = np.empty((2, len(chosen), sampler.n))
    missing, drawn, attempts = np.arange(len(chosen)), 0, 0
    while missing.size:
        if (attempts := attempts + 1) == _SUSPICIOUS:
            _require_feasible(lattice, sampler)
        u, delta = sampler.draw([rngs[row] for row in missing])
        positions[missing], strengths[missing] = _place(lattice, delta), lattice.strength + u
        drawn += missing.size
        missing = missing[~_allowed(lattice, delta, sampler.seamless)]
    rings = RandomRings(positions[0], strengths[0]) if single else RandomRings(positions, strengths)
    rings.drawn = drawn
    return rings


def _allowed(lattice: Lattice, delta: Floats, seamless: bool) -> np.ndarray:
    """Which rows obey Eqs. 28 and 32."""
    used = delta if seamless else delta[:, :-1]
    bounded = np.abs(used).max(axis=1) <= lattice.spacing / 2
    return bounded & (_place(lattice, delta)[:, -1] < 2 * np.pi)


def _require_feasible(lattice: Lattice, sampler: Sampler) -> None:
    """Refuse disorder that is almost always discarded, judging by a trial that no seed affects."""
    if sampler.n > 50 * _STRETCHES * sampler.reach:
        # The stretches of so long a ring are independent. If half of them break Eq. 28, one ring
        # in a million is kept, and the full trial would take minutes to say so.
        delta = sampler.draw([np.random.Generator(np.random.PCG64(0))] * 4)[1]
        stretches = np.array_split(np.abs(delta), _STRETCHES, axis=1)
        if np.mean([each.max(axis=1) > lattice.spacing / 2 for each in stretches]) > 0.5:
            raise _too_large(lattice, sampler, "almost all sequences would be discarded")
    rng, kept = np.random.Generator(np.random.PCG64(0)), 0
    for _ in range(_TRIALS // 20):
        kept += _allowed(lattice, sampler.draw([rng] * 20)[1], sampler.seamless).sum()
        if kept >= _FEWEST_KEPT:
            return
    raise _too_large(lattice, sampler, f"{_TRIALS - kept} of {_TRIALS} sequences were discarded")


def _too_large(lattice: Lattice, sampler: Sampler, evidence: str) -> ValueError:
    return ValueError(
        f"sigma_delta = {sampler.sigmas[1]:g} is too large for a ring of {sampler.n} barriers: "
        f"{evidence}, since barriers could cross "
        f"(Eq. 28 needs every |Δ| ≤ {lattice.spacing / 2:.3g})"
    )


def _place(lattice: Lattice, delta: Floats) -> Floats:
    shifts = np.zeros(delta.shape)
    np.cumsum(delta[..., :-1], axis=-1, out=shifts[..., 1:])
    return shifts + lattice.spacing * np.arange(delta.shape[-1])
