"""Thin wires between two flat plates: a cavity whose wave is exactly scalar. Lengths are in cm.

The wires and the two circular walls are perfect conductors that touch both plates. The wave TM₀ is
then uniform from plate to plate, and obeys (∇² + E)ψ = 0 with E = ω²/c², and ψ = 0 on metal.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from kpcore import _checks
from kpcore._checks import Complexes, Floats
from kpcore._parallel.progress import reported
from kpcore._special.annulus_green import wall_terms
from kpcore.annulus import _walls, annulus_energies
from kpcore.barriers import Barriers, as_rows
from kpcore.cavity import _LIGHT
from kpcore.ring import ring_states

_MOST_WIRES, _MOST_LEVELS, _MOST_ORDERS = 2000, 1000, 5000
_CLEARANCE = 3  # radii from a wire's centre to a wall, or halfway to another wire
_LARGEST_K_RHO = 0.15
_SAME_LEVEL = 1e-8  # as a share of E
_VALUES_IN_A_PIECE = 500_000


def wire_positions(
    barriers: Barriers, *, wire_radius: float, r_inner: float = 10.0, r_outer: float = 25.0
) -> Floats:
    """Return the holes that make a ring's spokes of wires, as rows (x, y).

    A row of wires with the radius ρ and the pitch p acts as a barrier of the strength
    2π/[p ln(p/2πρ)], and spoke n needs U_n/r. The holes run spoke by spoke, inwards from half a
    pitch off the outer wall. Those that nearly touch the inner wall do little, and are left out:
    within 4% of its radius or of the annulus's width, whichever is less, or within 6ρ.

    The pitch must be below half a wavelength. A warning names the spokes that fail this even for
    the ring's lowest level, or get fewer than two wires. The limits are those of `wire_states`.

    Examples
    --------
    >>> import kpcore as kp
    >>> kp.wire_positions(kp.Barriers([0, 3], 15), wire_radius=0.025)[:6, 0].round(1)
    array([23.3, 20.3, 17.5, 15. , 12.8, 10.9])
    """
    if len(as_rows(barriers)[0]) > 1:
        raise ValueError("barriers holds several realisations; pick one ring with barriers[i]")
    angles, strengths = barriers.positions.ravel(), barriers.strengths.ravel()
    _checks.require("strengths", strengths, strengths > 0, "wires can only repel, so U must be > 0")
    radius, (inner, outer) = _checks.positive("wire_radius", wire_radius), _walls(r_inner, r_outer)
    q = math.sqrt(ring_states(barriers, 1).energy.item())  # the ring's lowest
    rows = [_row(strength, radius, inner, outer) for strength in strengths]
    holes = np.concatenate([r * np.exp(1j * angle) for r, angle in zip(rows, angles, strict=True)])
    _check_room(holes, radius, inner, outer)

    half_wave = np.pi / math.sqrt(annulus_energies(q, inner, outer, 1)[0])
    if coarse := [n for n, r in enumerate(rows) if len(r) < 2 or r[0] - r[1] > half_wave]:
        _checks.warn(
            f"the pitch is too coarse for a barrier in {len(coarse)} of the spokes (number "
            f"{coarse[0]} has U = {strengths[coarse[0]]:.3g}): a spoke needs two wires or more, "
            f"under {half_wave:.2g} cm apart; take thinner wires or stronger spokes"
        )
    return np.column_stack([holes.real, holes.imag])


def _row(strength: float, radius: float, inner: float, outer: float) -> Floats:
    """The radii of one spoke's wires.

    With w = ln(p/2πρ), the pitch fits at r = Uρ w exp(w), and ∫dr/p = U w(2 + w)/4π counts wires.
    """
    w = scipy.special.lambertw(np.array([outer, inner]) / (strength * radius)).real
    start, end = strength * w * (2 + w) / (4 * np.pi)
    if not start - end <= _MOST_WIRES:
        raise ValueError(f"a spoke with U = {strength:g} needs over {_MOST_WIRES} wires, the limit")
    product = 4 * np.pi * np.arange(start - 0.5, end, -1) / strength  # w(2 + w) at each wire
    w = product / (1 + np.sqrt(1 + product))
    r = strength * radius * w * np.exp(w)
    return r[r - inner > max(0.04 * min(inner, outer - inner), 2 * _CLEARANCE * radius)]


@dataclass(frozen=True, eq=False)
class WireStates:
    """The levels of an annulus with wires.

    Attributes
    ----------
    energy, frequency
        E = ω²/c² in cm⁻², ascending, and the same in GHz. A degenerate pair appears twice.
    """

    energy: Floats
    frequency: Floats
    _plate: _Plate = field(repr=False)
    _sources: list[tuple[Floats, Complexes]] = field(repr=False)

    def wavefunction(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return the real, orthonormal ψ, with the shape ``(levels, *points)``.

        `x` and `y` broadcast. ψ is the vertical electric field: 0 in a wire and beyond the walls.
        """
        points = _checks.real_array("x", x) + 1j * _checks.real_array("y", y)
        _checks.fits_in_memory(8 * self.energy.size * points.size, "ψ at so many points")
        plate, flat = self._plate, np.ravel(points)
        inside = np.flatnonzero((plate.inner < abs(flat)) & (abs(flat) < plate.outer))
        inside = inside[np.argsort(abs(flat[inside]))]  # points of one radius share their work
        size = _VALUES_IN_A_PIECE // (plate.orders + len(plate.wires))
        psi = np.zeros((self.energy.size, flat.size))
        pieces = [(i, first) for i in range(len(psi)) for first in range(0, len(inside), size)]
        for i, first in reported(pieces, len(pieces)):
            some = inside[first : first + size]
            psi[i, some] = plate.wave(self.energy[i], *self._sources[i], flat[some])
        return psi.reshape(len(psi), *np.shape(points))


def wire_states(
    positions: ArrayLike,
    energies: ArrayLike,
    *,
    wire_radius: float,
    r_inner: float = 10.0,
    r_outer: float = 25.0,
) -> WireStates:
    """Return every level in `energies` = (lowest, highest), for wires at the rows (x, y).

    The levels are counted, so none is lost; but one within rounding of an end may fall on either
    side. All lengths must be in cm, or `frequency` is not in GHz.

    Each wire makes ψ vanish only on average around its surface, which lowers E: at 3 GHz, by about
    0.03% for a radius of 0.025 cm, and 0.35% for 0.1. So √E·`wire_radius` may be 0.15 at most, and
    a wire's centre must keep three radii from the walls and six from other wires. Further limits
    are 2000 wires, 1000 levels, and 5000 angular orders, which a wire exceeds if it is nearer to a
    wall than 0.2% of the wall's radius.

    Examples
    --------
    >>> import kpcore as kp
    >>> kp.wire_states([(17.0, 0.0)], (0, 0.05), wire_radius=0.025).frequency.round(3)
    array([0.996, 1.029, 1.055])
    """
    holes = _checks.real_array("positions", positions)
    span = _checks.real_array("energies", energies)
    if holes.ndim != 2 or holes.shape[1] != 2:
        raise ValueError(f"positions has the shape {holes.shape}, but it must hold rows (x, y)")
    if (names := _checks.column_names(positions)) and [n[:1].lower() for n in names] != ["x", "y"]:
        _checks.warn(f"positions has the columns {names}; they are taken for x and y, in order")
    if span.shape != (2,) or not 0 <= span[0] < span[1]:
        raise ValueError("energies must be a pair (lowest, highest), with 0 ≤ lowest < highest")
    radius, (inner, outer) = _checks.positive("wire_radius", wire_radius), _walls(r_inner, r_outer)
    wires, k = holes[:, 0] + 1j * holes[:, 1], math.sqrt(span[1])
    _check_room(wires, radius, inner, outer)
    if k * radius > _LARGEST_K_RHO:
        raise ValueError(
            f"wire_radius = {radius:g} is too thick for E = {span[1]:g}: "
            f"√E times the radius is {k * radius:.3g}, and may be {_LARGEST_K_RHO} at most"
        )
    plate = _Plate(wires, radius, inner, outer, _orders(wires, k, inner, outer))
    energy = _levels(plate, *np.maximum(span, (2 / outer) ** 2))  # no level lies lower
    starts = np.flatnonzero(np.diff(energy, prepend=0) > _SAME_LEVEL * energy)
    groups = np.split(energy, starts)[1:]
    sources = [each for group in reported(groups, len(groups)) for each in plate.sources(group)]
    return WireStates(energy, _LIGHT / (2 * np.pi) * np.sqrt(energy), plate, sources)


def _check_room(wires: Complexes, radius: float, inner: float, outer: float) -> None:
    if len(wires) > _MOST_WIRES:
        raise ValueError(f"there are {len(wires)} wires, but the limit is {_MOST_WIRES}")
    halfway = abs(wires[:, None] - wires) / 2
    np.fill_diagonal(halfway, np.inf)
    room = np.column_stack([abs(wires) - inner, outer - abs(wires), halfway])
    if room.size and room.min() < _CLEARANCE * radius:
        i, j = np.unravel_index(room.argmin(), room.shape)
        other = ("the inner wall", "the outer wall")[j] if j < 2 else f"wire {j - 2}"
        fault = "is too thick to stand so near" if room.min() > radius else "touches"
        hint = "; are the positions in mm, and not in cm?" if abs(wires).min() > outer else ""
        raise ValueError(
            f"wire {i}, at ({wires[i].real:.4g}, {wires[i].imag:.4g}), "
            f"{'lies beyond' if room.min() < -radius else fault} {other}: with wire_radius = "
            f"{radius:g}, a centre must keep {_CLEARANCE * radius:g} cm from the walls, "
            f"and twice that from other wires{hint}"
        )


def _orders(wires: Complexes, k: float, inner: float, outer: float) -> int:
    """How many m the walls need. Beyond m = kb, their terms fall as (r/b)^2m and (a/r)^2m."""
    nearest = np.log(np.minimum(abs(wires) / inner, outer / abs(wires))).min(initial=1)
    orders = math.ceil(1.2 * k * outer + 20 + 9 / nearest)
    if orders > _MOST_ORDERS:
        cause = "a wire is too near a wall" if 9 / nearest > k * outer else "the energy is too high"
        raise ValueError(f"{cause}: that takes {orders} angular orders, of {_MOST_ORDERS} at most")
    _checks.fits_in_memory(250 * orders * len(wires), f"{len(wires)} wires with {orders} orders")
    return orders


def _levels(plate: _Plate, lowest: float, highest: float) -> Floats:
    ends = plate.spectrum(lowest), plate.spectrum(highest)
    first, end = (poles - int(np.sum(values < 0)) for poles, values in ends)
    if end - first > _MOST_LEVELS:
        raise ValueError(f"energies holds {end - first} levels, but the limit is {_MOST_LEVELS}")
    spectra = {lowest: ends[0], highest: ends[1]}  # each energy tried brackets later levels too

    def excess(energy: float, level: int) -> float:
        """The eigenvalue that turns positive where the count of levels passes `level`."""
        if energy not in spectra:
            spectra[energy] = plate.spectrum(energy)
        poles, values = spectra[energy]
        return np.take(np.concatenate([[-1], values, [1]]), poles - level, mode="clip")

    def find(level: int) -> float:
        above = min(energy for energy in spectra if excess(energy, level) >= 0)
        below = max(energy for energy in spectra if energy < above)
        return scipy.optimize.brentq(excess, below, above, (level,), xtol=1e-12 * above)

    return np.sort(list(reported(map(find, range(first, end)), end - first)))


@dataclass(frozen=True, eq=False)
class _Plate:
    """The empty annulus's Green function G between the wires, given as x + iy.

    Currents v make the field Σ v G, which vanishes on the wires where the matrix G is singular.
    Near a level of the empty annulus G has a pole, so that mode becomes a further unknown, in a
    border of the matrix. This also keeps the states that vanish on all wires with no current.
    """

    wires: Complexes
    radius: float
    inner: float
    outer: float
    orders: int

    @cached_property
    def harmonics(self) -> Floats:
        """cos mθ and sin mθ at the wires, with the shape (2, 1, orders, wires)."""
        phases = np.outer(np.arange(self.orders), np.angle(self.wires))
        return np.array([np.cos(phases), np.sin(phases)])[:, None]

    def terms(self, energy: float) -> tuple[Floats, Floats]:
        """The weights of `wall_terms`, and its shapes at the wires times the two `harmonics`."""
        k = math.sqrt(energy)
        terms = wall_terms(k, self.inner, self.outer, np.abs(self.wires), self.orders)
        return terms.weights, terms.shapes * self.harmonics

    def distances(self, points: Complexes) -> Floats:
        """From each point, in rows, to each wire."""
        ends = (np.column_stack([each.real, each.imag]) for each in (points, self.wires))
        return scipy.spatial.distance.cdist(*ends)

    def near_poles(self, energy: float) -> tuple[np.ndarray, int]:
        """The orders m of the border, and the number of poles below E or in the border."""
        gain = wall_terms(math.sqrt(energy), self.inner, self.outer, np.empty(0), self.orders).gain
        passed, rest = np.divmod(gain / np.pi + 1 / 4, 1)
        return np.flatnonzero((passed > 0) & (rest < 1 / 2)), int(2 * passed.sum() - passed[0])

    def matrix(self, energy: float, near: np.ndarray) -> Floats:
        k, (weights, shapes) = math.sqrt(energy), self.terms(energy)
        border = np.vstack([shapes[0, 2, near], shapes[1, 2, near[near > 0]]])
        corner = np.diag(-1 / weights[2, np.append(near, near[near > 0])])
        weights[2, near] = 0
        free = -scipy.special.y0(k * self.distances(self.wires)) / 4
        own = -scipy.special.y0(k * self.radius) / scipy.special.j0(k * self.radius) / 4
        np.fill_diagonal(free, own)
        rows = shapes.reshape(2 * weights.size, -1)
        walls = rows.T * np.tile(weights.ravel(), 2) @ rows
        return np.block([[free + walls, border.T], [border, corner]])

    def spectrum(self, energy: float) -> tuple[int, np.ndarray]:
        """Poles and eigenvalues. The poles minus the negative eigenvalues count the levels."""
        near, poles = self.near_poles(energy)
        return poles, np.linalg.eigvalsh(self.matrix(energy, near))

    def sources(self, group: Floats) -> list[tuple[Floats, Complexes]]:
        """For each of some equal levels: the currents, and the amplitude of each wall term."""
        energy, step = group[0], 1e-6 * group[0]
        near, _ = self.near_poles(energy)
        values, vectors = np.linalg.eigh(self.matrix(energy, near))
        null = vectors[:, np.argsort(abs(values))[: len(group)]]
        # The matrix's derivative with respect to E gives the integrals of ψψ′.
        slope = (self.matrix(energy + step, near) - self.matrix(energy - step, near)) / (2 * step)
        states = np.linalg.solve(np.linalg.cholesky(null.T @ slope @ null), null.T)
        weights, (with_cos, with_sin) = self.terms(energy)
        found = []
        for state in states:
            currents, cosines, sines = np.split(state, np.cumsum([len(self.wires), len(near)]))
            amplitudes = weights * (with_cos @ currents - 1j * (with_sin @ currents))
            amplitudes[2, near] = cosines
            amplitudes[2, near[near > 0]] -= 1j * sines
            found.append((currents, amplitudes))
        return found

    def wave(self, energy: float, currents: Floats, amplitudes: Complexes, at: Complexes) -> Floats:
        k, (radii, which) = math.sqrt(energy), np.unique(np.abs(at), return_inverse=True)
        shapes = wall_terms(k, self.inner, self.outer, radii, self.orders).shapes
        series = np.einsum("tm,tmr->mr", amplitudes, shapes)[:, which]
        walls = np.polynomial.polynomial.polyval(at / abs(at), series, tensor=False).real
        distance = np.maximum(self.distances(at), self.radius)
        free = -(scipy.special.y0(k * distance) @ currents) / 4
        return np.where(np.all(distance > self.radius, axis=1), free + walls, 0)
