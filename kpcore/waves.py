"""The wave that crosses circular barriers: its amplitudes (Eq. 79), and R(r) everywhere."""

from __future__ import annotations

from types import ModuleType

import numpy as np
from numpy.typing import ArrayLike

from kpcore import _checks, _propagation
from kpcore._checks import Complexes
from kpcore._propagation import complex_energy, real_energy
from kpcore.barriers import Barriers, as_rows


class Scattering:
    """What `scattering` returns.

    Inside the first barrier R = A_0 H⁽¹⁾(√E r) + B_0 H⁽²⁾(√E r), and beyond the last
    R = A_N H⁽¹⁾(√E r), with Hankel functions of order l. The source emits the amplitude 1.

    On a chain (l = 1/2) the textbook writes exp(iqx) + r exp(-iqx) before the barriers and
    t exp(iqx) behind them. Then t is `transmission`, and r is minus `reflection`, because the two
    Hankel functions carry the factors -i and +i. Moving the chain by s multiplies r by exp(2iqs),
    and leaves T as it is; but here the positions must be positive.

    A value too small for a double is 0. One too large raises a ValueError that names it.
    """

    def __init__(self, barriers: Barriers, energies: ArrayLike, l: float, absorbed: bool) -> None:
        positions, strengths = as_rows(barriers)
        l = _propagation.check_circles(positions, l)
        energies = _checks.scattering_energies(energies)
        absorbed = _checks.flag("absorbed", absorbed)
        self._problem = positions, strengths, np.sqrt(energies.ravel()), l, absorbed
        self._shape = barriers.positions.shape[:-1] + energies.shape
        self._amplitudes = self._solver.amplitudes_of(*self._problem)

    @property
    def _solver(self) -> ModuleType:
        _, _, q, _, _ = self._problem
        return complex_energy if np.iscomplexobj(q) else real_energy

    @property
    def reflection(self) -> Complexes:
        """B_0, complex. With the absorber that is B_0/A_0, and at a real E its |…|² is 1 - T."""
        return self._in_range("reflection", self._amplitudes[..., 0].copy())

    @property
    def transmission(self) -> Complexes:
        """A_N, complex. With the absorber that is A_N/A_0, and at a real E its |…|² is T."""
        return self._in_range("transmission", self._amplitudes[..., 1].copy())

    def wave(self, r: ArrayLike) -> Complexes:
        """Return R(r), complex, inside, between and beyond the barriers.

        Parameters
        ----------
        r
            Radii > 0, of any shape and in any order.

        Returns
        -------
        array
            The shape of `transmission`, followed by that of `r`.
        """
        radii = _checks.real_array("r", r)
        _checks.require("r", radii, radii > 0, "a radius must be positive")
        return self._in_range("wave", self._solver.wave(*self._problem, radii.ravel()), radii)

    def __repr__(self) -> str:
        *_, l, absorbed = self._problem
        return f"<Scattering: l = {l:g}, shape {self._shape}, absorbed={absorbed}>"

    def _in_range(self, name: str, values: Complexes, radii: np.ndarray | None = None) -> Complexes:
        finite = np.isfinite(values)
        if not finite.all():
            _, _, q, l, _ = self._problem
            where = np.unravel_index(np.argmin(finite), values.shape)
            place = "" if radii is None else f"r = {radii.flat[where[2]]:g}, "
            raise ValueError(
                f"the {name} at {place}E = {q[where[1]] ** 2:g} and l = {l:g} exceeds 1e308, "
                "the largest double"
            )
        return values.reshape(self._shape + (() if radii is None else radii.shape))[()]


def scattering(
    barriers: Barriers, energies: ArrayLike, l: float = 0, *, absorbed: bool = True
) -> Scattering:
    """Send a circular wave from the centre through the barriers.

    Parameters
    ----------
    barriers
        With their radii as positions.
    energies
        E > 0 or complex, of any shape. E(1 + i/Q) is a uniform loss, and |A_N|² is then the signal
        outside over that in the empty, equally lossy plane. Below the real axis lie the
        resonances, as poles of the amplitudes. √E is the root with a positive real part.
        Complex energies take 100 to 400 times as long as real ones.
    l
        The angular momentum, any real number ≥ 0. A spherical wave has l + 1/2.
    absorbed
        Whether the reflected wave vanishes at the centre, as the paper's T assumes: A_0 = 1.
        If not, it goes out again with the source's wave, so A_0 = 1 + B_0. That divides every
        result by 1 - B_0/A_0, a difference that rounding would destroy at large l.

    Returns
    -------
    Scattering
        Its `reflection` and `transmission` have the shape of `energies`, after the barriers' axis
        of realisations if any. Its ``wave(r)`` adds the shape of r.

    Examples
    --------
    >>> import kpcore as kp
    >>> s = kp.scattering(kp.Barriers([5.0, 6.0, 7.0], 4.0), [12.0, 22.0], l=2)
    >>> abs(s.reflection) ** 2 + abs(s.transmission) ** 2
    array([1., 1.])
    >>> s.wave([1.0, 5.5, 30.0]).shape
    (2, 3)

    A loss with Q = 100 weakens the echo of a mirror:

    >>> mirror = kp.Barriers(range(5, 35), 4.0)
    >>> abs(kp.scattering(mirror, [12, 12 * (1 + 1j / 100)]).reflection).round(2)
    array([1.  , 0.82])
    """
    return Scattering(barriers, energies, l, absorbed)
