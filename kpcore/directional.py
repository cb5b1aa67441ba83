"""A ring whose state at a chosen energy points in a chosen direction."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kpcore import _checks
from kpcore._checks import Floats
from kpcore.annulus import annulus_wavefunction
from kpcore.barriers import Barriers
from kpcore.disorder import Disorder
from kpcore.lattice import Lattice, band_holding
from kpcore.ring import ring_states
from kpcore.ring_ensemble import most_localised_ring
from kpcore.theory import lyapunov_theory


@dataclass(frozen=True, eq=False)
class DirectionalRing:
    """A ring with a localised exact state, turned so that the state points one way.

    Attributes
    ----------
    barriers, disorder
        The ring, with ``(N,)`` angles in [0, 2π], and the statistics it was drawn from.
    level, energy, ipr
        The state's index in ``ring_states(barriers)``, its q² and its P.
    directivity
        |∫Θ² exp(iθ) dθ|: 0 for an even spread, 1 for a single direction.
    """

    barriers: Barriers
    disorder: Disorder
    level: int
    energy: float
    ipr: float
    directivity: float

    def density(
        self, r: ArrayLike, theta: ArrayLike, r_inner: float, r_outer: float, s: int = 1
    ) -> Floats:
        """Return |ψ|² on the annulus, with the shape ``(*r.shape, *theta.shape)``."""
        angular = ring_states(self.barriers, self.level + 1).wavefunction(theta)[-1]
        return annulus_wavefunction(math.sqrt(self.energy), r_inner, r_outer, s, r, angular) ** 2


def directional_ring(
    lattice: Lattice,
    energy: float,
    direction: float,
    *,
    sigma_u: float,
    sigma_delta: float,
    tolerance: float = 1.0,
    window_width: float = 0.05 * np.pi,
    candidates: int = 1000,
    seed: int = 0,
) -> DirectionalRing:
    """Find the ring whose exact state within `tolerance` of q² = `energy` has the largest P.

    The disorder fills a window of k around that energy, with the sign of η = ±π/4 that localises
    more there. The ring is turned until the circular mean of Θ² is `direction`. The best of many
    rings is partly the most disordered one: expect its strengths to vary by more than `sigma_u`.
    """
    _checks.instance("lattice", lattice, Lattice)
    energy, direction = _checks.positive("energy", energy), _checks.real("direction", direction)
    tolerance = _checks.positive("tolerance", tolerance)
    if tolerance >= energy:
        raise ValueError(f"tolerance = {tolerance:g}, but it must be below energy = {energy:g}")
    band_holding(lattice, "the target", energy, energy)
    k, half = (
        float(lattice.bloch_vector(energy)),
        _checks.positive("window_width", window_width) / 2,
    )
    k = min(k, np.pi - k)
    window = max(k - half, 0), min(k + half, np.pi / 2)
    options = (Disorder(sigma_u, sigma_delta, window, eta) for eta in (np.pi / 4, -np.pi / 4))
    disorder = max(options, key=lambda each: float(lyapunov_theory(lattice, each, energy)))
    ring, _, level = most_localised_ring(
        lattice,
        disorder,
        energy,
        tolerance,
        realisations=_checks.integer("candidates", candidates, 1),
        seed=seed,
    )
    states = ring_states(ring, level + 1)
    theta = np.linspace(0, 2 * np.pi, 2048 + 64 * (level + ring.positions.size), endpoint=False)
    centre = 2 * np.pi * np.mean(states.wavefunction(theta)[-1] ** 2 * np.exp(1j * theta))
    angles = (ring.positions + direction % (2 * np.pi) - np.angle(centre)) % (2 * np.pi)
    order = np.argsort(angles)
    turned = Barriers(angles[order], ring.strengths[order])
    found, ipr = float(states.energy[-1]), float(states.ipr[-1])
    return DirectionalRing(turned, disorder, level, found, ipr, float(abs(centre)))
