"""The Lyapunov exponent to second order in the disorder (Eq. 24)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from kpcore import _checks
from kpcore._checks import Floats
from kpcore.disorder import Disorder
from kpcore.lattice import Lattice


def lyapunov_theory(
    lattice: Lattice, disorder: Disorder, energies: ArrayLike, as_published: bool = False
) -> Floats:
    """Return Eq. 24, per unit length, with the shape of `energies`.

    The formula holds inside the bands. In a gap there is no Bloch vector and the result is NaN,
    like ``lattice.bloch_vector``; towards a band edge it diverges unless W vanishes there.

    The true exponent stays finite at an edge. With κ the distance of k from 0 or π, and for a W
    that is flat there, Eq. 24 is 10% too large at λa = κ/10, and more than twice at λa = κ.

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
