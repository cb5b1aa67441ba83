"""The annulus's radial levels against pyslise, and against a general root finder."""

from functools import partial

import numpy as np
from scipy.optimize.elementwise import find_root

import kpcore as kp
from benchmarks.timing import header, once, row
from kpcore._special.bessel import log_modulus_phase

_INNER, _OUTER, _COUNT = 10.0, 25.0, 3


def _newton(orders: np.ndarray) -> np.ndarray:
    return kp.annulus_energies(orders, _INNER, _OUTER, _COUNT)


def _bracketed(orders: np.ndarray) -> np.ndarray:
    """The same equation, gain = sπ, solved without its derivative."""

    def excess(k: np.ndarray, q: np.ndarray, s: np.ndarray) -> np.ndarray:
        outside, inside = (np.exp(log_modulus_phase(q, k * r)[1]) for r in (_OUTER, _INNER))
        return outside - inside - s * np.pi

    q, s, half = orders[:, None], np.arange(1.0, _COUNT + 1), (_OUTER - _INNER) / 2
    bracket = q / _OUTER, 1.1 * np.hypot(s * np.pi / half, q / (_INNER + half))
    return np.asarray(find_root(excess, bracket, args=(q, s)).x ** 2)


def _pyslise(orders: np.ndarray) -> np.ndarray:
    """√r·R obeys a Schrödinger equation on a line, with the potential (q² - 1/4)/r²."""
    from pyslise import Pyslise

    def levels(q: float) -> list[float]:
        problem = Pyslise(lambda r: (q * q - 0.25) / (r * r), _INNER, _OUTER, tolerance=1e-12)
        return [energy for _, energy in problem.eigenvaluesByIndex(0, _COUNT, (0, 1))]

    return np.array([levels(q) for q in orders.tolist()])


def run() -> None:
    header("three levels of", "`annulus_energies`", "SciPy's `find_root`", "pyslise")
    for name, orders in [("one q", np.array([11.04])), ("300 q", np.linspace(1, 30, 300))]:
        jobs = [partial(solver, orders) for solver in (_newton, _bracketed, _pyslise)]
        for job in jobs[1:]:
            np.testing.assert_allclose(job(), jobs[0](), rtol=1e-10)
        # In turn, so that a busy moment slows all three.
        repeats = 200 if orders.size == 1 else 10
        ours, *others = np.min([[once(job) for job in jobs] for _ in range(repeats)], axis=0)
        cells = [f"{time * 1e3:.2f} ms, {time / ours:.2g}× ours" for time in others]
        row(name, f"{ours * 1e3:.2f} ms", *cells)
