"""The annulus with spokes, solved on a mesh in x and y that does not know that it separates."""

import numpy as np
import pytest
import skfem
from scipy.sparse.linalg import eigsh
from skfem.models import laplace, mass

import kpcore as kp

RING = kp.Barriers([0, 1.2, 2.6, 3.7, 5.1], [15, 11, 18, 14, 17])
INNER, OUTER = 10, 25
LEVELS, TOLERANCE = 20, 3e-4


def triangles(across, in_a_well):
    """A mesh with edges along the spokes. Its other inner nodes are moved at random."""
    ends = np.append(RING.positions, 2 * np.pi)
    angles = np.linspace(ends[:-1], ends[1:], in_a_well, endpoint=False).T.ravel()
    r, theta = np.meshgrid(np.linspace(INNER, OUTER, across + 1), angles)
    shifts = np.random.default_rng(0).uniform(-0.2, 0.2, (2, *r.shape))
    r[:, 1:-1] += shifts[0, :, 1:-1] * (OUTER - INNER) / across
    theta += shifts[1] * ~np.isin(theta, ends) * np.diff(angles).min()
    here = np.arange(r.size).reshape(r.shape)
    ahead = np.roll(here, -1, axis=0)
    a, b, c, d = (x.ravel() for x in (here[:, :-1], here[:, 1:], ahead[:, 1:], ahead[:, :-1]))
    points = np.array([r * np.cos(theta), r * np.sin(theta)]).reshape(2, -1)
    return skfem.MeshTri(points, np.hstack([[a, b, c], [a, c, d]]))


def solve(profile, across=16, in_a_well=20):
    """Levels and states of -∇² with lines of the strength U_n·profile(r) along the spokes."""
    mesh, element = triangles(across, in_a_well), skfem.ElementTriP2()
    curved = skfem.MeshTri2.from_mesh(mesh)
    walls = skfem.Basis(mesh, element).get_dofs().all()
    r = np.hypot(*curved.doflocs[:, walls])
    curved.doflocs[:, walls] *= np.where(r < (INNER + OUTER) / 2, INNER, OUTER) / r
    basis = skfem.Basis(curved, element)
    line = skfem.BilinearForm(lambda u, v, w: profile(np.hypot(*w.x)) * u * v)
    energy, overlap = laplace.assemble(basis), mass.assemble(basis)
    for angle, strength in zip(RING.positions, RING.strengths, strict=True):
        on_spoke = np.abs(np.angle(([1, 1j] @ mesh.p) * np.exp(-1j * angle))) < 1e-9
        edges = np.flatnonzero(on_spoke[mesh.facets].all(axis=0))
        energy += strength * line.assemble(skfem.InteriorFacetBasis(mesh, element, facets=edges))
    free = basis.complement_dofs(walls)
    energy, overlap = energy[free][:, free], overlap[free][:, free]
    levels, states = eigsh(energy, LEVELS, overlap, sigma=0, v0=np.ones(len(free)))
    some = slice(None, None, len(free) // 500)
    return levels, states[some].T, [1, 1j] @ curved.doflocs[:, free[some]]


def errors(on_mesh, as_published=False):
    """The largest relative error of the levels, and that of each state as a share of its peak."""
    levels, states, points = on_mesh
    ring = kp.ring_states(RING, LEVELS, as_published)
    q = np.sqrt(ring.energy)
    ours = kp.annulus_energies(q, INNER, OUTER, 3)
    order = np.argsort(ours, axis=None)[:LEVELS]
    angular, misfits = ring.wavefunction(np.angle(points)), []
    for state, j, s in zip(states, *np.unravel_index(order, ours.shape), strict=True):
        psi = kp.radial_wavefunction(q[j], INNER, OUTER, s + 1, np.abs(points)) * angular[j]
        misfits.append(np.abs(state * np.sign(state @ psi) - psi).max() / np.abs(psi).max())
    assert (order % 3).max() > 0  # some states have a radial node
    return np.abs(levels / ours.ravel()[order] - 1).max(), np.array(misfits)


@pytest.fixture(scope="module")
def separable():
    """The potential U_n δ(θ - θ_n)/r² is a line of the strength U_n/r."""
    return solve(lambda r: 1 / r)


def test_levels_and_normalised_states_agree_with_the_mesh(separable):
    levels, states = errors(separable)
    assert levels < TOLERANCE
    assert states.max() < 10 * TOLERANCE


@pytest.mark.guards
def test_what_differs_is_the_error_of_the_mesh(separable):
    coarse, fine = errors(separable), errors(solve(lambda r: 1 / r, 32, 40))
    # Half the step leaves 1/16 of the error in a level, and 1/8 in a state.
    assert fine[0] < coarse[0] / 12
    assert fine[1].max() < coarse[1].max() / 5


def test_the_printed_eq_34_fails_on_the_mesh(separable):
    levels, states = errors(separable, as_published=True)
    assert levels > 10 * TOLERANCE
    assert states.min() > 100 * TOLERANCE


def test_spokes_of_one_strength_along_their_length_fail():
    levels, states = errors(solve(lambda r: 2 / (INNER + OUTER)))
    assert levels > 10 * TOLERANCE
    assert states.min() > 10 * TOLERANCE
