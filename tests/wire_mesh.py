"""An annulus with holes, solved on a mesh, for the tests and the benchmark of `wire_states`."""

import numpy as np
import skfem
from scipy.sparse.linalg import eigsh
from scipy.spatial import Delaunay, KDTree
from skfem.models import laplace, mass

INNER, OUTER = 10, 25


def circle(radius, count, turn=0):
    return radius * np.exp(2j * np.pi * (np.arange(count) + turn) / count)


def as_pairs(points):
    return np.column_stack([points.real, points.imag])


def triangles(wires, radius, step, around):
    """Nodes `step` apart, and ever smaller circles of `around` nodes that close in on each wire."""
    radii = np.linspace(INNER, OUTER, round((OUTER - INNER) / step) + 1)
    plain = np.concatenate([circle(r, round(2 * np.pi * r / step)) for r in radii])
    growth = 1 + 2 * np.pi / around
    reach = radius * growth ** np.arange(np.log(step * around / 8 / radius) / np.log(growth))
    collar = np.concatenate([circle(r, around, i / 2) for i, r in enumerate(reach)])
    tree, near = KDTree(as_pairs(wires)), wires[:, None] + collar
    # A collar ends before it meets a wall or another collar.
    others = tree.query(as_pairs(near.ravel()), 2)[0][:, 1].reshape(near.shape)
    walls = np.minimum(abs(near) - INNER, OUTER - abs(near))
    near = near[(others > 1.2 * abs(collar)) & (walls > 0.3 * abs(collar))]
    on_wall = np.isclose(abs(plain), INNER) | np.isclose(abs(plain), OUTER)
    plain = plain[on_wall | (tree.query(as_pairs(plain))[0] > reach[-1] + step / 3)]
    nodes = np.concatenate([plain, near])
    cells = Delaunay(as_pairs(nodes)).simplices
    in_a_wire = tree.query(as_pairs(nodes[cells].mean(axis=1)))[0] < radius
    in_the_centre = np.isclose(abs(nodes[cells]), INNER).all(axis=1)
    cells = cells[~in_a_wire & ~in_the_centre]
    return skfem.MeshTri(as_pairs(nodes).T.copy(), cells.T.copy())


def on_a_mesh(positions, radius, count, near=0, step=1.0, around=10):
    """The `count` levels nearest to `near`, their normalised states, and the nodes as x + iy."""
    wires, element = positions @ [1, 1j], skfem.ElementTriP2()
    mesh = triangles(wires, radius, step, around)
    curved, metal = skfem.MeshTri2.from_mesh(mesh), skfem.Basis(mesh, element).get_dofs().all()
    edge = [1, 1j] @ curved.doflocs[:, metal]
    distance, nearest = KDTree(positions).query(as_pairs(edge))
    on_wire = distance < 1.01 * radius
    centre = np.where(on_wire, wires[nearest], 0)
    size = np.where(on_wire, radius, np.where(abs(edge) < (INNER + OUTER) / 2, INNER, OUTER))
    curved.doflocs[:, metal] = as_pairs(centre + size * (edge - centre) / abs(edge - centre)).T
    basis = skfem.Basis(curved, element)
    free = basis.complement_dofs(metal)
    energy, overlap = (form.assemble(basis)[free][:, free] for form in (laplace, mass))
    levels, states = eigsh(energy, count, overlap, sigma=near, v0=np.cos(np.arange(len(free))))
    return levels, states.T, [1, 1j] @ curved.doflocs[:, free]
