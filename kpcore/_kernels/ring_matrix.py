"""The ring's matrix q·M(q) of Eq. 15: assembly, pivoted factorisation and solves, all O(N).

The matrix is kept as a network. Link i joins node i to the next with the coupling q/sin(q·width),
and `load` is each row's sum. Eliminating in this form never subtracts the large couplings of
narrow wells from each other, and keeps small eigenvalues accurate.

A well near a pole of M gets an extra node a quarter wave from its start. Removing a node or a pair
of neighbours leaves a shorter ring, so Bunch-Kaufman pivoting causes no fill-in.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kpcore._kernels import inline, kernel
from kpcore._kernels.trig import sin_cos

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

_POLE = 0.1  # a well with |sin(q·width)| below this is split
_PIVOT = 0.1  # a pivot must reach this share of its couplings


class Workspace(NamedTuple):
    well_coupling: Floats
    well_load: Floats
    node: Integers  # of each barrier, and then the number of nodes
    coupling: Floats
    load: Floats
    after: Integers
    before: Integers
    #: For each elimination: left neighbour, the node or two nodes removed, right neighbour.
    steps: Integers
    #: ... and the two outer couplings, followed by the inverse pivot block (11, 12, 22).
    factors: Floats


@kernel
def workspace(n: int) -> Any:
    return Workspace(
        np.empty(n),
        np.empty(n),
        np.empty(n + 1, np.int64),
        np.empty(2 * n),
        np.empty(2 * n),
        np.empty(2 * n, np.int64),
        np.empty(2 * n, np.int64),
        np.empty((2 * n, 4), np.int64),
        np.empty((2 * n, 5)),
    )


@inline
def _link(q: float, half_turns: float) -> tuple[float, float]:
    """Coupling and load of a well that spans the phase π·half_turns."""
    sin, cos = sin_cos(half_turns / 2)
    coupling = q / (2 * sin * cos)
    return coupling, -2 * sin * sin * coupling


@inline
def _assemble(
    energy: float, widths: Floats, strengths: Floats, twisted: bool, work: Any
) -> tuple[int, float]:
    """Fill the network. Return the number of poles below, and ln of the product of couplings."""
    n, q = len(widths), max(math.sqrt(abs(energy)), 1e-100)
    well_coupling, well_load = work.well_coupling, work.well_load
    coupling, load, node = work.coupling, work.load, work.node
    per_length = q / math.pi if energy > 0 else 0.0
    log_product, product = 0.0, 1.0
    if energy > 0:
        for i in range(n):
            well_coupling[i], well_load[i] = _link(q, per_length * widths[i])
    else:
        for i in range(n):
            reduced = -2 * q / math.expm1(-2 * q * widths[i])
            well_coupling[i] = reduced * math.exp(-q * widths[i])
            well_load[i] = q * math.tanh(q * widths[i] / 2)
            log_product += math.log(reduced) - q * widths[i]
    poles = size = 0
    carried = 0.0
    for i in range(n):
        half_turns, link, own = per_length * widths[i], well_coupling[i], well_load[i]
        node[i] = size
        load[size] = strengths[i] + carried
        if half_turns > 0.5 and not abs(link) * _POLE < q:
            coupling[size] = q
            load[size] -= q
            size += 1
            load[size] = -q
            half_turns -= 0.5
            link, own = _link(q, half_turns)
            product *= q
        coupling[size] = link
        load[size] += own
        carried = own
        size += 1
        poles += int(half_turns)
        if energy > 0:
            product *= abs(link)
            if not 1e-100 < product < 1e100:
                log_product, product = log_product + math.log(product), 1.0
    node[n] = size
    load[0] += carried
    if twisted:  # antiperiodic: the closing link changes sign, and the diagonal does not
        load[0] += 2 * coupling[size - 1]
        load[size - 1] += 2 * coupling[size - 1]
        coupling[size - 1] *= -1
    return poles, log_product + math.log(product)


@kernel
def factorise(
    energy: float, widths: Floats, strengths: Floats, twisted: bool, work: Any
) -> tuple[int, float, int]:
    """Return the levels below `energy`, ln|tr T ∓ 2| and the number of eliminations.

    The count is Wittrick and Williams's: poles passed plus negative pivots. The determinant over
    the product of the couplings is the pole-free tr T ∓ 2 of the ring's transfer matrix T.
    """
    below, log_couplings = _assemble(energy, widths, strengths, twisted, work)
    coupling, load, after, before = work.coupling, work.load, work.after, work.before
    steps, factors = work.steps, work.factors
    remaining = work.node[len(widths)]
    for i in range(remaining):
        after[i], before[i] = i + 1, i - 1
    after[remaining - 1], before[0] = 0, remaining - 1
    smallest = 1e-17 * abs(energy) / (1 + math.sqrt(abs(energy))) + 1e-120
    log_size, size, step, i = -log_couplings, 1.0, 0, 0
    while remaining:
        if remaining <= 2:  # two links between the same nodes are one; a loop carries nothing
            coupling[i] = coupling[i] + coupling[after[i]] if remaining == 2 else 0.0
            coupling[after[i]] = 0.0
        first = last = i
        left, right = coupling[before[i]], coupling[i]
        pivot, largest = load[i] + left + right, max(abs(left), abs(right))
        if abs(pivot) < _PIVOT * largest:
            j = after[i] if abs(right) >= abs(left) else before[i]
            other = max(abs(coupling[before[j]]), abs(coupling[j]))
            if abs(pivot) * (other / largest) < _PIVOT * largest:
                if abs(load[j] + coupling[before[j]] + coupling[j]) >= _PIVOT * other:
                    first = last = j
                elif abs(right) >= abs(left):
                    last = j
                else:
                    first = j
                left, right = coupling[before[first]], coupling[last]
                pivot = load[first] + left + right
        west, east = before[first], after[last]
        if first == last:
            if abs(pivot) < smallest:
                pivot = -smallest if pivot < 0 else smallest
            a = b = c = 1 / pivot
            to_west = to_east = load[first] * a
            below += pivot < 0
            remaining -= 1
        else:  # such a block has one eigenvalue of each sign
            link, own_first, own_last = coupling[first], load[first] + left, load[last] + right
            pivot = own_first * own_last + link * (own_first + own_last)
            a, b, c = (own_last + link) / pivot, link / pivot, (own_first + link) / pivot
            to_west, to_east = a * load[first] + b * load[last], b * load[first] + c * load[last]
            below += 1
            remaining -= 2
        load[west] += left * to_west
        load[east] += right * to_east
        coupling[west] = left * right * b
        after[west], before[east] = east, west
        steps[step, 0], steps[step, 1], steps[step, 2], steps[step, 3] = west, first, last, east
        factors[step, 0], factors[step, 1] = left, right
        factors[step, 2], factors[step, 3], factors[step, 4] = a, b, c
        step += 1
        i = east
        size *= abs(pivot)
        if not 1e-100 < size < 1e100:
            log_size, size = log_size + math.log(size), 1.0
    return below, log_size + math.log(size), step


@kernel
def solve(x: Floats, eliminations: int, work: Any) -> None:
    """Overwrite `x` with the solution of the factorised system."""
    steps, factors = work.steps, work.factors
    for step in range(eliminations):
        west, first, last, east = steps[step, 0], steps[step, 1], steps[step, 2], steps[step, 3]
        p, r = x[first], x[last]
        if first == last:
            p = r = factors[step, 2] * p
        else:
            a, b, c = factors[step, 2], factors[step, 3], factors[step, 4]
            p, r = a * p + b * r, b * p + c * r
        x[west] += factors[step, 0] * p
        x[east] += factors[step, 1] * r
        x[first], x[last] = p, r
    for step in range(eliminations - 1, -1, -1):
        west, first, last, east = steps[step, 0], steps[step, 1], steps[step, 2], steps[step, 3]
        p, r = factors[step, 0] * x[west], factors[step, 1] * x[east]
        x[first] += factors[step, 2] * p + factors[step, 3] * r
        if first != last:
            x[last] += factors[step, 3] * p + factors[step, 4] * r
