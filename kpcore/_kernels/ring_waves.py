"""A ring's states at known levels, by inverse iteration, and their localisation measures.

In well n a state is even[n]·cos(qt) + odd[n]·sin(qt)/q, with t counted from the well's middle
(see `kpcore._special.wells.even_odd` for E < 0). Unlike Eq. 16, this form has no poles.
"""

import math
from typing import Any

import numpy as np

from kpcore._kernels import entry, inline, kernel
from kpcore._kernels.ring_matrix import Floats, factorise, solve, workspace
from kpcore._kernels.trig import horner, sin_cos

EVEN, ODD, SITE = range(3)  # the rows of a state; SITE holds Θ_n
_COS, _SIN, _CC, _SS, _CCCC, _CCSS, _SSSS = range(7)  # edge values, and integrals over a well
_CLUSTER = 1e-5  # levels closer than this, relative to their size, are orthogonalised explicitly


def _series(coefficient: Any) -> tuple[float, ...]:
    return tuple((-1) ** k * float(coefficient(k)) for k in range(11))


# Means of sin², cos²·sin² and sin⁴ over 0 ≤ t ≤ x, divided by their leading power, in x².
_SS_SERIES = _series(lambda k: 2 ** (2 * k + 1) / math.factorial(2 * k + 3))
_CCSS_SERIES = _series(lambda k: 2 ** (4 * k + 1) / math.factorial(2 * k + 3))
_SSSS_SERIES = _series(lambda k: (2 ** (4 * k + 5) - 2 ** (2 * k + 3)) / math.factorial(2 * k + 5))


@entry
def waves(
    widths: Floats,
    strengths: Floats,
    energies: Floats,
    printed: bool,
    noise: Floats,
    first: int,
    stop: int,
    shapes: Floats,
    measures: Floats,
) -> None:
    """Fill `shapes` (ring, level, 3, well) and `measures` (ring, level, 3), for level first:stop.

    Lower levels must be done. Printed states replace the exact ones, and so come at the end.
    The measures are P of Eq. 36, P of Eq. 35 and l_e of Eq. 38. `noise` seeds the iterations.
    """
    n = widths.shape[1]
    work, wells, spare, x = workspace(n), np.empty((7, n)), np.empty((7, n)), np.empty(2 * n)
    twisted = printed and n % 2 == 1
    for ring in range(len(widths)):
        w, u, levels, states = widths[ring], strengths[ring], energies[ring], shapes[ring]
        for level in range(first, stop):
            energy = levels[level]
            _integrals(energy, w, wells)
            eliminations = factorise(energy, w, u, twisted, work)[2]
            for i in range(2 * n):
                x[i] = noise[(level * (2 * n + 1) + i) % len(noise)]
            cluster = level
            while cluster and energy - levels[cluster - 1] < _CLUSTER * max(abs(energy), 1.0):
                cluster -= 1
            state = states[level]
            for sweep in range(2 if cluster == level else 3):
                if sweep:
                    _to_nodes(energy, w, state, work, x)
                solve(x, eliminations, work)
                _from_nodes(energy, x, twisted, wells, work, state)
                _normalise(state, wells)
                for _ in range(2 if cluster < level else 0):
                    for other in range(cluster, level):
                        # At the mean energy, the overlap is right to second order in the splitting.
                        _integrals((energy + levels[other]) / 2, w, spare)
                        _subtract(state, states[other], _overlap(state, states[other], spare))
                    _normalise(state, wells)
            if not printed:
                _measure(energy, u, state, wells, printed, measures[ring, level])
        for level in range(stop if printed and stop == len(levels) else 0):
            _integrals(levels[level], w, wells)
            _measure(levels[level], u, states[level], wells, printed, measures[ring, level])


@kernel
def _integrals(energy: float, widths: Floats, wells: Floats) -> None:
    q = math.sqrt(abs(energy))
    for i in range(len(widths)):
        width = widths[i]
        half, x = width / 2, q * width / 2
        if energy >= 0:
            sin, cos = sin_cos(x / math.pi)
            if int(np.rint(x / math.pi)) % 2:
                sin, cos = -sin, -cos
            scale, double = 1.0, cos * cos - sin * sin
        else:
            sin, cos = math.tanh(x), 1.0
            scale, double = 1 / math.cosh(min(x, 300.0)) ** 2, 1 + sin * sin
        wells[_COS, i], wells[_SIN, i] = cos, sin / q if x > 1e-100 else half
        if x < 0.4:
            z = energy * half * half
            ss = scale * half**2 * horner(_SS_SERIES, z)
            ccss = scale**2 * half**2 * horner(_CCSS_SERIES, z)
            ssss = scale**2 * half**4 * horner(_SSSS_SERIES, z)
            cc = scale - energy * ss
            cccc = scale * cc - energy * ccss
        else:
            two, inverse = sin * cos / x, 1 / energy  # `two` is the mean of cos 2qt
            four = two * double
            cc, ss = (scale + two) / 2, (scale - two) / 2 * inverse
            cccc = (3 * scale**2 + 4 * scale * two + four) / 8
            ccss = (scale**2 - four) / 8 * inverse
            ssss = (3 * scale**2 - 4 * scale * two + four) / 8 * inverse**2
        wells[_CC, i], wells[_SS, i], wells[_CCCC, i] = width * cc, width * ss, width * cccc
        wells[_CCSS, i], wells[_SSSS, i] = width * ccss, width * ssss


@kernel
def _from_nodes(
    energy: float, x: Floats, twisted: bool, wells: Floats, work: Any, state: Floats
) -> None:
    node, n = work.node, state.shape[1]
    largest = 0.0
    for i in range(node[n]):
        largest = max(largest, abs(x[i]))
    scale = 1 / largest
    for i in range(n):
        start, cos, sin = x[node[i]] * scale, wells[_COS, i], wells[_SIN, i]
        state[SITE, i] = start
        if node[i + 1] - node[i] == 2:  # a quarter wave in, the value is the first slope over q
            slope = x[node[i] + 1] * scale * math.sqrt(energy)
            state[EVEN, i] = start * cos + slope * sin
            state[ODD, i] = slope * cos - start * energy * sin
        else:
            end = scale * (x[node[i + 1]] if i < n - 1 else -x[0] if twisted else x[0])
            state[EVEN, i], state[ODD, i] = (end + start) / (2 * cos), (end - start) / (2 * sin)


@kernel
def _to_nodes(energy: float, widths: Floats, state: Floats, work: Any, x: Floats) -> None:
    node, q = work.node, math.sqrt(abs(energy))
    for i in range(len(widths)):
        x[node[i]] = state[SITE, i]
        if node[i + 1] - node[i] == 2:
            angle = q * widths[i] / 2
            x[node[i] + 1] = state[EVEN, i] * math.sin(angle) + state[ODD, i] * math.cos(angle) / q


@inline
def _overlap(f: Floats, g: Floats, wells: Floats) -> float:
    total = 0.0
    for i in range(f.shape[1]):
        total += f[EVEN, i] * g[EVEN, i] * wells[_CC, i] + f[ODD, i] * g[ODD, i] * wells[_SS, i]
    return total


@kernel
def _subtract(f: Floats, g: Floats, amount: float) -> None:
    for part in range(3):
        for i in range(f.shape[1]):
            f[part, i] -= amount * g[part, i]


@kernel
def _normalise(state: Floats, wells: Floats) -> None:
    factor = 1 / math.sqrt(_overlap(state, state, wells))
    for part in range(3):
        for i in range(state.shape[1]):
            state[part, i] *= factor


@kernel
def _measure(
    energy: float, strengths: Floats, state: Floats, wells: Floats, printed: bool, out: Floats
) -> None:
    n, q = len(strengths), math.sqrt(abs(energy))
    felt = 0.0
    for i in range(n):
        felt = max(felt, abs(state[SITE, i]) * (1 + abs(strengths[i]) / (1 + q)))
    # A state with a node on every barrier has no Θ_n. Its slopes there, the limit from inside
    # the band, take their place.
    silent = felt < 1e-9
    for i in range(n):
        even, odd, cos, sin = state[EVEN, i], state[ODD, i], wells[_COS, i], wells[_SIN, i]
        if silent:
            state[SITE, i] = even * energy * sin + odd * cos
        if printed:  # Eq. 16 with (-1)^n Θ_n: a well's sum and difference of end values swap
            if not silent:
                even, odd = -odd * sin / (cos if cos else 1e-17), -even * cos / (sin or 1e-17)
            state[EVEN, i], state[ODD, i] = (-even, -odd) if i % 2 else (even, odd)
    if printed:
        _normalise(state, wells)
    total = 0.0
    for i in range(n):
        total += state[SITE, i] ** 2
    continuous = discrete = entropy = 0.0
    for i in range(n):
        a, b, weight = state[EVEN, i] ** 2, state[ODD, i] ** 2, state[SITE, i] ** 2 / total
        continuous += a * a * wells[_CCCC, i] + b * (6 * a * wells[_CCSS, i] + b * wells[_SSSS, i])
        discrete += weight * weight
        if weight > 0:
            entropy -= weight * math.log(weight)
    cell = 2 * math.pi / n
    out[0], out[1], out[2] = continuous, discrete / cell, cell * math.exp(entropy)
