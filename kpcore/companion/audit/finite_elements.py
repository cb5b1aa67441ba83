"""Eq. 8 by quadratic finite elements: a check that shares no idea with the ring solver.

It minimises ∫Θ'² + ΣU_n Θ(θ_n)² over piecewise parabolas, and knows nothing of Eqs. 15 and 34.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh

from kpcore import Barriers
from kpcore._checks import Floats

_STIFFNESS = np.array([[7, -8, 1], [-8, 16, -8], [1, -8, 7]]) / 3
_MASS = np.array([[4, 2, -1], [2, 16, 2], [-1, 2, 4]]) / 30


class MeshStates(NamedTuple):
    energy: Floats
    ipr: Floats
    theta: Floats
    values: Floats  # (level, theta)


def finite_element_states(barriers: Barriers, count: int, elements: int = 1500) -> MeshStates:
    """Return the lowest levels on a mesh of about so many elements, with a node on each barrier."""
    edges = np.append(barriers.positions, barriers.positions[0] + 2 * np.pi)
    pieces = np.ceil(np.diff(edges) * elements / (2 * np.pi)).astype(int)
    h = np.repeat(np.diff(edges) / pieces, pieces)
    size = 2 * len(h)
    nodes = (2 * np.arange(len(h))[:, None] + np.arange(3)) % size
    where = np.repeat(nodes, 3, axis=1).ravel(), np.tile(nodes, 3).ravel()
    stiffness = sparse.csc_array((np.outer(1 / h, _STIFFNESS).ravel(), where))
    mass = sparse.csc_array((np.outer(h, _MASS).ravel(), where))
    sites = 2 * (np.cumsum(pieces) - pieces)
    stiffness += sparse.csc_array((barriers.strengths, (sites, sites)), shape=(size, size))
    attraction = -np.minimum(barriers.strengths, 0).sum()
    floor = -1 - attraction**2 / 4 - attraction
    start = np.cos(np.arange(size) ** 2.0)
    energy, vectors = eigsh(stiffness, min(count + 6, size - 2), mass, sigma=floor, v0=start)
    order = np.argsort(energy)[:count]
    values = vectors[:, order].T
    simpson = np.bincount(nodes.ravel(), np.outer(h, [1 / 6, 4 / 6, 1 / 6]).ravel())
    theta = edges[0] + np.cumsum(np.repeat(h / 2, 2)) - np.repeat(h / 2, 2)
    return MeshStates(energy[order], values**4 @ simpson, theta, values)
