"""The notebook `cavity`: its ridge by matching modes, against other ways to the same numbers."""

import numpy as np
import pytest
from exploring import run_notebook
from numpy import pi
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import spsolve

import kpcore as kp
from kpcore.companion.catalogue import BY_NAME

Q, ENERGY, STRENGTH = 11.04, 0.3911, 15


@pytest.fixture(scope="module")
def notebook():
    return run_notebook(BY_NAME["cavity"])


@pytest.mark.parametrize("dirichlet", [True, False])
def test_each_scalar_wave_keeps_its_power(notebook, dirichlet, rng):
    for plates, share, width, k_y in rng.uniform([0.5, 0.05, 0.01, 0.1], [5, 1, 2, 3], (20, 4)):
        amplitudes = notebook["scalar_ridge"](plates, share * plates, width, k_y, dirichlet, 30)
        assert np.sum(abs(amplitudes) ** 2) == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize(
    ("plates", "angle", "error"), [(1.5, 0.008, 5e-4), (0.5, 0.1, 5e-4), (5, 0.001, 1e-2)]
)
def test_the_modes_suffice_to_the_ends_of_the_sliders(notebook, plates, angle, error):
    case = kp.Cavity(plates), STRENGTH, angle, 20, Q, ENERGY
    assert_allclose(notebook["wedge"](*case), notebook["wedge"](*case, modes=200), atol=error)


@pytest.mark.parametrize("r", [Q / ENERGY**0.5, 20, 25])
def test_between_close_plates_only_the_polarisation_departs_from_the_model(notebook, r):
    """The model's square barrier, whose echo is TM₁ as far as the field's direction allows."""
    angle = 0.05
    inside = np.emath.sqrt(Q**2 - STRENGTH / angle)
    passed = 1 / (1 + abs(STRENGTH / angle * np.sin(inside * angle) / (2 * Q * inside)) ** 2)
    kept = np.cos(2 * np.arccos(min(Q / r / ENERGY**0.5, 1))) ** 2
    expected = kept * (1 - passed), passed, (1 - kept) * (1 - passed)
    found = notebook["wedge"](kp.Cavity(0.02), STRENGTH, angle, r, Q, ENERGY)
    assert_allclose(found, expected, atol=1e-4)


def on_a_grid(plates, height, width, k_x, k_y):
    """The shares of TM₁ reflected and passed, from curl curl E = (ω/c)² E on Yee's staggered grid.

    All three components are solved together. The grid is finest at the ridge's corners, and its
    ends in y turn into the complex plane, where outgoing waves die.
    """

    def graded(length, cells):
        return length * np.linspace(0, 1, cells + 1)[1:] ** 2

    right = [width / 2 - graded(width / 2, 4)[::-1], [width / 2], width / 2 + graded(3, 22)]
    right = np.concatenate(
        [*right, width / 2 + 3 + (1 + 1j) * np.cumsum(0.1 * 1.12 ** np.arange(30))]
    )
    y = np.concatenate([-right[:0:-1], right])
    z = height + np.concatenate([-graded(height, 10)[::-1], [0], graded(plates - height, 18)])
    y_mid, z_mid = (y[1:] + y[:-1]) / 2, (z[1:] + z[:-1]) / 2

    def derivatives(nodes):
        """From the nodes to the cells' middles, and back."""
        steps = sparse.csr_array(np.diff(np.eye(len(nodes)), axis=0))
        duals = np.gradient(nodes)
        return sparse.diags_array(1 / np.diff(nodes)) @ steps, -sparse.diags_array(
            1 / duals
        ) @ steps.T

    def curl(d_y, d_z):
        (y_out, y_in), (z_out, z_in), eye, kron = (
            d_y.shape,
            d_z.shape,
            sparse.eye_array,
            sparse.kron,
        )
        return sparse.block_array(
            [
                [None, -kron(eye(y_out), d_z), kron(d_y, eye(z_out))],
                [kron(eye(y_in), d_z), None, -1j * k_x * eye(y_in * z_out)],
                [-kron(d_y, eye(z_in)), 1j * k_x * eye(y_out * z_in), None],
            ]
        )

    of_e, of_h = (curl(*pair) for pair in zip(derivatives(y), derivatives(z), strict=True))
    operator = of_h @ of_e
    operator = (
        operator - (k_x**2 + k_y**2 + (pi / plates) ** 2) * sparse.eye_array(operator.shape[0])
    ).tocsr()
    places = [np.meshgrid(*axes, indexing="ij") for axes in [(y, z), (y_mid, z), (y, z_mid)]]
    ys, zs = (np.concatenate([each[i].ravel() for each in places]).real for i in (0, 1))
    walls = (abs(ys) >= y[-1].real) | (zs < 1e-9) | (zs > plates - 1e-9)
    ridge = (abs(ys) < width / 2 + 1e-9) & (zs < height + 1e-9)

    # A sheet of vertical current with the profile of TM₁ makes that wave alone, and E_z finds it.
    profile, current = np.cos(pi * z_mid / plates), np.zeros(len(ys), complex)
    vertical, before, behind = slice(-len(y) * len(z_mid), None), 34, -35
    current[vertical].reshape(len(y), -1)[before] = profile

    def wave(metal):
        field, free = np.zeros_like(current), np.flatnonzero(~metal)
        field[free] = spsolve(operator[free][:, free].tocsc(), current[free])
        return field[vertical].reshape(len(y), -1) @ (profile * np.diff(z))

    empty, full = wave(walls), wave(walls | ridge)
    return abs(full[before] / empty[before] - 1) ** 2, abs(full[behind] / empty[behind]) ** 2


def test_one_ridge_against_the_whole_field_on_a_grid(notebook):
    cavity, angle, r = kp.Cavity(1.5), 0.008, 20
    height, k_y = 1.5 - cavity.gap(STRENGTH, angle, r), Q / r
    expected = on_a_grid(1.5, height, angle * r, np.sqrt(ENERGY - k_y**2), k_y)
    assert_allclose(
        notebook["wedge"](cavity, STRENGTH, angle, r, Q, ENERGY)[:2], expected, atol=5e-3
    )


def test_the_ring_localises_and_its_wedges_do_what_the_text_says(notebook):
    table = notebook["compute"](notebook["p"].replace(all_panels=False))
    assert table["inverse_ipr"] < 1.5  # an extended state has 4π/3
    assert 0.25 < np.median(table["reflected"]) / table["model_reflected"] < 0.42
    assert 0.28 < table["converted"].min() < table["converted"].max() < 0.55
