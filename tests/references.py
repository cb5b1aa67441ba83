"""Slow, plain calculations that share no code with the solvers, and the paper's parameters."""

import mpmath as mp
import numpy as np
from scipy.integrate import solve_ivp
from scipy.special import h1vp, hankel1, roots_legendre

import kpcore as kp

RING = kp.Lattice(15.0, 2 * np.pi / 35)
RING_DISORDER = kp.Disorder(4.0, 0.007, (0.46 * np.pi, 0.5 * np.pi))
RADIAL = kp.Lattice(4.0, 1.0)
RADIAL_DISORDER = kp.Disorder(1.0, 0.02, (np.pi / 4, np.pi / 2))


def ring_discriminant(barriers, energy, digits=60):
    """The trace of the product of Eq. 11 around a ring: 2 at a level."""
    with mp.workdps(digits):
        q = mp.sqrt(energy)
        angles = [mp.mpf(x) for x in barriers.positions]
        ends = [*angles[1:], angles[0] + 2 * mp.pi]
        columns = [(1, 0), (0, 1)]  # the value and the slope of two solutions
        for start, end, u in zip(angles, ends, barriers.strengths.tolist(), strict=True):
            c, s = mp.cos_sin(q * (end - start))
            columns = [(y, slope + u * y) for y, slope in columns]
            columns = [(c * y + s / q * slope, c * slope - q * s * y) for y, slope in columns]
        return (columns[0][0] + columns[1][1]).real


def ring_quadrature(barriers, points=48):
    """Gauss nodes and weights in every well."""
    edges = np.append(barriers.positions, barriers.positions[0] + 2 * np.pi)
    x, w = roots_legendre(points)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (x + 1)).ravel(), (half * w).ravel()


def log_transmission_mpmath(barriers, energy, l, digits=50):
    """Eqs. 70 and 82 as printed. `digits` must cover the cancellation under the barrier."""
    with mp.workdps(digits):
        a, b = 0, 1  # the product's second column
        for r, u in zip(barriers.positions, barriers.strengths, strict=True):
            z = mp.sqrt(energy) * mp.mpf(r)
            h = 2 / mp.pi * mp.expjpi(-(mp.mpf(l) + 1) / 2) * mp.besselk(l, -1j * z)  # H⁽¹⁾
            g, c = h.conjugate(), 1j * mp.pi * mp.mpf(r) * mp.mpf(u) / 4
            a, b = (1 - c * h * g) * a - c * g * g * b, c * h * h * a + (1 + c * h * g) * b
        return float(-2 * mp.log(abs(b)))


def scattering_mpmath(barriers, energy, l, radii, absorbed=True):
    """B_0, A_N and R at the radii, from R = a J + b Y in each well, as mpmath numbers."""
    with mp.workdps(40):
        q = mp.sqrt(energy)
        wells = [(mp.mpc(1), mp.mpc(1j))]
        for r, u in zip(barriers.positions[::-1], barriers.strengths[::-1], strict=True):
            j, y, (a, b) = mp.besselj(l, q * r), mp.bessely(l, q * r), wells[0]
            jump = mp.pi / 2 * r * u * (a * j + b * y)
            wells.insert(0, (a + jump * y, b - jump * j))
        a, b = wells[0]
        source = (a - 1j * b) / 2 if absorbed else -1j * b
        values = [(a + 1j * b) / 2, 1]
        for r in radii:
            a, b = wells[np.searchsorted(barriers.positions, r)]
            values.append(a * mp.besselj(l, q * r) + b * mp.bessely(l, q * r))
        return [value / source for value in values]


def amplitudes_ode(barriers, energy, l):
    """Integrate the radial equation inwards. Return A_0 and B_0 for A_N = 1."""
    q, radii = np.sqrt(energy), barriers.positions
    y = np.array([hankel1(l, q * radii[-1]), q * h1vp(l, q * radii[-1])])

    def slope(r, y):
        return [y[1], -y[1] / r - (energy - l**2 / r**2) * y[0]]

    for n in range(len(radii) - 1, -1, -1):
        y[1] -= barriers.strengths[n] * y[0]
        if n:
            span = (radii[n], radii[n - 1])
            y = solve_ivp(slope, span, y, "DOP853", rtol=1e-12, atol=1e-14).y[:, -1]
    outgoing = np.array([hankel1(l, q * radii[0]), q * h1vp(l, q * radii[0])])
    return np.linalg.solve(np.column_stack([outgoing, outgoing.conj()]), y)


def log_transmission_line(barriers, energies):
    """A product of plane-wave matrices with the C library's sine and cosine."""
    q = np.sqrt(energies)
    a, b, log_scale = np.ones(len(q), complex), np.zeros(len(q), complex), np.zeros(len(q))
    gaps = np.diff(barriers.positions, append=barriers.positions[-1])
    for gap, u in zip(gaps, barriers.strengths, strict=True):
        scattered = (a + b) * u / (2j * q)
        a, b = (a + scattered) * np.exp(1j * q * gap), (b - scattered) * np.exp(-1j * q * gap)
        size = np.abs(a)
        a, b, log_scale = a / size, b / size, log_scale + np.log(size)
    return -2 * log_scale
