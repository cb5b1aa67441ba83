"""The levels of a ring of wires, against a mesh with holes (scikit-fem)."""

from functools import partial

import numpy as np

import kpcore as kp
from benchmarks.timing import RING, best, header, row
from tests.wire_mesh import on_a_mesh

_RADIUS, _ENERGIES = 0.025, (0.36, 0.41)


def run() -> None:
    ring = kp.directional_ring(RING, 122.0, np.pi / 4, sigma_u=4.0, sigma_delta=0.007)
    holes = kp.wire_positions(ring.barriers, wire_radius=_RADIUS)
    ours = partial(kp.wire_states, holes, _ENERGIES, wire_radius=_RADIUS)
    levels = ours().energy
    # The mesh is told how many levels there are, and where. Its levels fall as it is refined.
    mesh = partial(on_a_mesh, holes, _RADIUS, len(levels), levels.mean())
    rival = partial(mesh, step=0.6, around=14)
    finest = mesh(step=0.35, around=24)[0]

    header(f"{len(levels)} levels of {len(holes)} wires", "time", "off a far finer mesh by")
    time, rival_time = best(ours, 3), best(rival, 2)
    error, rival_error = (np.abs(found / finest - 1).max() for found in (levels, rival()[0]))
    row("`wire_states`", f"{time:.2f} s", f"{error:.3%}")
    row("scikit-fem", f"{rival_time:.1f} s, {rival_time / time:.2g}× ours", f"{rival_error:.3%}")
