"""An antenna in the inner disc: the power that gets out, and the echo in its cable."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from kpcore import _checks, _propagation
from kpcore._checks import Complexes, Floats
from kpcore._parallel.progress import reported
from kpcore._special import bessel
from kpcore.barriers import Barriers, as_rows
from kpcore.waves import scattering

_NEGLIGIBLE = 1e-7  # an amplitude; the terms of the sums go as its square
_LARGEST_HANKEL = 1e140  # B_0 goes as its square, and must fit in a double
_LARGEST_DAMPING = 300  # of |Im √E| r_1; a round trip to the barriers takes exp(-600)


@dataclass(frozen=True, eq=False)
class Antenna:
    """What `antenna` returns. Each array has the shape of the energies, after any realisations.

    Attributes
    ----------
    power
        The power that gets out, over that which the same antenna sends through the empty plane.
        Without a loss it is at most 1/coupling.
    reflection
        The echo S₁₁, complex. Without a loss, |S₁₁|² = 1 - coupling × power. Time goes as
        exp(-iωt), so a network analyser, calibrated at the antenna, shows the complex conjugate.
    impedance
        Z, in units of the antenna's resistance in the empty plane. It does not depend on the
        coupling. Without a loss, Re Z is the power of a fixed current, up to rounding of |Z|.
    """

    power: Floats
    reflection: Complexes
    impedance: Complexes


def antenna(
    barriers: Barriers, energies: ArrayLike, *, r_source: float = 0.0, coupling: float = 1.0
) -> Antenna:
    """Feed circular barriers through a cable and a thin antenna.

    The antenna takes back a part of what the barriers reflect. Its own reactance is taken to be
    tuned out at every energy. A matched one at the centre gives the paper's T.

    Parameters
    ----------
    barriers
        With their radii as positions.
    energies
        E > 0 or complex, of any shape, as for `scattering`. With a loss, the empty plane that
        `power` and `coupling` refer to has that loss too, and both powers are taken far away.
    r_source
        The antenna's distance from the centre, below the first radius r_1. The closer it is to
        that barrier, the more angular momenta are summed, until the terms are about 1e-14. If they
        would leave the range of doubles first, it is refused: from 0.94 r_1 for √E r_1 = 20.
    coupling
        The share of the cable's power that the antenna radiates into the empty plane, in (0, 1].
        At 1 it is matched. Below, its resistance is less than the cable's, as a short pin's is,
        and towards 0 it becomes a fixed current.

    Returns
    -------
    Antenna
        With `power`, `reflection` and `impedance`.

    Examples
    --------
    >>> import kpcore as kp
    >>> three = kp.Barriers([5.0, 6.0, 7.0], 4.0)
    >>> matched = kp.antenna(three, [12.0, 22.0])
    >>> matched.power / abs(kp.scattering(three, [12.0, 22.0]).transmission) ** 2
    array([1., 1.])
    >>> weak = kp.antenna(three, [12.0, 22.0], r_source=2.0, coupling=0.1)
    >>> abs(weak.reflection) ** 2 + 0.1 * weak.power
    array([1., 1.])
    """
    positions, _ = as_rows(barriers)
    _propagation.check_circles(positions, 0)
    energies = _checks.scattering_energies(energies)
    r_source, first_radius = _checks.non_negative("r_source", r_source), positions[:, 0].min()
    if r_source >= first_radius:
        raise ValueError(
            f"r_source = {r_source:.12g}, but the antenna must stand inside the first barrier, "
            f"at r = {first_radius:.12g}"
        )
    coupling = _checks.real("coupling", coupling)
    if not 0 < coupling <= 1:
        raise ValueError(
            f"coupling = {coupling:.12g}, but it is a share of the cable's power, above 0 and at "
            "most 1; for a fixed current take a tiny one, such as 1e-30"
        )

    impedance, emitted = _fixed_current(barriers, energies.ravel(), r_source, first_radius)
    shape = barriers.positions.shape[:-1] + energies.shape
    impedance, emitted = impedance.reshape(shape)[()], emitted.reshape(shape)[()]

    # The cable has the impedance z₀ = (1 + g)/(1 - g), where -g is the echo in the empty plane.
    admittance = coupling / (1 + np.sqrt(1 - coupling)) ** 2  # 1/z₀, without the difference
    load = admittance * impedance
    power = emitted * abs((1 + admittance) / (1 + load)) ** 2
    return Antenna(power, (load - 1) / (load + 1), impedance)


def _fixed_current(
    barriers: Barriers, energies: Floats | Complexes, r_source: float, first_radius: float
) -> tuple[Complexes, Floats]:
    """Z, and the power that a fixed current sends out, with the energies on the last axis.

    The current sends out J_l(q r_s) H_l(qr) for each whole l, and 2 B_0 J_l(qr) of each comes back.
    """
    q = np.sqrt(energies)
    shape = barriers.positions.shape[:-1] + q.shape
    _checks.fits_in_memory(150 * int(np.prod(shape)), " × ".join(map(str, shape)) + " results")
    counts = _count_terms(q, r_source, first_radius)
    count = int(counts.max(initial=0))
    orders: Iterable[int] = range(count)
    if count > 1:  # a single term reports its own progress
        orders = reported(orders, count)

    impedance, emitted = np.ones(shape, complex), np.zeros(shape)
    for l in orders:
        needed, copies = counts > l, 1 if l == 0 else 2  # l and -l
        wave = scattering(barriers, energies[needed], l, absorbed=False)
        sent = scipy.special.jv(l, q[needed] * r_source)
        impedance[..., needed] += 2 * copies * sent * (sent * wave.reflection)
        emitted[..., needed] += copies * abs(sent * wave.transmission) ** 2
    return impedance, emitted / scipy.special.i0(2 * q.imag * r_source)  # that is Σ |J_l|²


def _count_terms(q: Floats | Complexes, r_source: float, first_radius: float) -> NDArray[np.int_]:
    """How many angular momenta each wavenumber needs.

    Waves that carry no power out still reach the first barrier, and add to the reactance. Their
    terms fall only as (r_s/r_1)^2l. The count does not ask the barriers, so that a term which
    happens to be small cannot end the sum.
    """
    if r_source == 0:
        return np.ones(q.shape, int)
    bessel.check_order("the highest l, about |√E| r_source", 1.1 * abs(q).max(initial=0) * r_source)
    if (damping := abs(q.imag).max(initial=0) * first_radius) > _LARGEST_DAMPING:
        raise ValueError(
            f"|Im √E| times the first radius reaches {damping:g}, but for an antenna off the "
            f"centre doubles hold the wave only up to {_LARGEST_DAMPING}"
        )

    def count(q: float) -> int:
        for l in itertools.count(int(q * r_source) + 1):
            at_barrier = abs(scipy.special.hankel1(l, q * first_radius))
            if not at_barrier < _LARGEST_HANKEL:
                break
            if abs(scipy.special.jv(l, q * r_source)) * max(at_barrier, 1) < _NEGLIGIBLE:
                return l + 1
        raise ValueError(
            f"r_source = {r_source:.12g} is too close to the first barrier, at r = "
            f"{first_radius:.12g}, for |E| near {q * q:.2g}: the sum over l leaves the range of "
            "doubles before it converges"
        )

    # A higher |q| needs more terms, so it is enough to count them in steps of 5%.
    steps, step_of_q = np.unique(np.ceil(20 * np.log(abs(q))), return_inverse=True)
    return np.array([count(np.exp(step / 20)) for step in steps], int)[step_of_q]
