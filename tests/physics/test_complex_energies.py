"""`scattering` off the real axis: losses above it, resonances below."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from references import RADIAL, RADIAL_DISORDER
from scipy.optimize import newton

import kpcore as kp
from kpcore._propagation import complex_energy

N = np.arange(30)
WOBBLY = kp.Barriers(5 + N + 0.02 * np.sin(N), 4 + np.cos(2 * N))
FEW = kp.Barriers([5, 6, 7, 8.1], [4, 3, -5, 4])


def exact(barriers, energy, l, radii):
    """B_0, A_N and R at the radii, with the absorber and without, from R = a J + b Y.

    That basis cancels by exp(2 |Im q| r), which more digits make up for.
    """
    reach = max([*radii, barriers.positions[-1]])
    with mp.workdps(30 + int(2 * abs(np.sqrt(energy).imag) * reach)):
        q, wells = mp.sqrt(energy), [(mp.mpc(1), mp.mpc(1j))]
        for r, u in zip(barriers.positions[::-1], barriers.strengths[::-1], strict=True):
            j, y, (a, b) = mp.besselj(l, q * r), mp.bessely(l, q * r), wells[0]
            jump = mp.pi / 2 * r * u * (a * j + b * y)
            wells.insert(0, (a + jump * y, b - jump * j))
        values = [(wells[0][0] + 1j * wells[0][1]) / 2, 1]
        for r in radii:
            a, b = wells[np.searchsorted(barriers.positions, r)]
            values.append(a * mp.besselj(l, q * r) + b * mp.bessely(l, q * r))
        a, b = wells[0]
        return {True: [2 * v / (a - 1j * b) for v in values], False: [1j * v / b for v in values]}


def against_mpmath(barriers, energy, l, radii, tolerance=1e-9):
    """Every value in range is right to `tolerance` of itself, and every larger one is refused."""
    for absorbed, values in exact(barriers, energy, l, radii).items():
        s = kp.scattering(barriers, energy, l, absorbed=absorbed)
        asked = [lambda s=s: s.reflection, lambda s=s: s.transmission]
        asked += [lambda s=s, r=r: s.wave(r) for r in radii]
        for ask, value in zip(asked, values, strict=True):
            if abs(value) > np.finfo(float).max:
                with pytest.raises(ValueError, match="exceeds 1e308"):
                    ask()
            else:
                assert ask() == pytest.approx(complex(value), rel=tolerance, abs=1e-320)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("energy", [22 + 1e-9j, 22 + 0.02j, 21 + 4j, 3 + 30j, -9 + 0.5j])
def test_slight_and_heavy_loss(energy, side):
    against_mpmath(FEW, complex(energy.real, side * energy.imag), 2.3, [1e-9, 3, 6, 6.5, 12])


@pytest.mark.parametrize("seed", range(12))
def test_irregular_annuli(seed):
    rng = np.random.default_rng(seed)
    n, l = rng.integers(1, 6), [0.5, rng.uniform(0, 1), rng.uniform(1, 70)][seed % 3]
    positions = np.cumsum(10 ** rng.uniform(-3, 1.3, n))
    strengths = rng.choice([-1, 1], n) * 10 ** rng.uniform(-2, 4, n)
    energy = 10 ** rng.uniform(-2, 2) * (1 + (-1) ** seed * 1j * 10 ** rng.uniform(-8, -0.5))
    radii = [1e-250, *rng.uniform(0, positions[-1], 2), positions[n // 2], l / abs(energy) ** 0.5]
    against_mpmath(kp.Barriers(positions, strengths), energy, l, radii)


@pytest.mark.parametrize("energy", [22 + 0.2j, 22 - 0.2j])
@pytest.mark.parametrize(
    ("l", "positions", "strengths"),
    [
        (0, [1, 2], [4, 3]),
        (300.5, [5, 6, 7, 8.1], [4, 3, 5, 4]),
        (200.3, [0.5, 9, 30, 43, 44, 80], [4, -3, 4, 2, 1, 3]),
        (200.3, [0.5, 1, 9, 30, 44], [0, 0, 5, 0, 2]),
    ],
)
def test_through_the_turning_point(l, positions, strengths, energy):
    radii = [0.01, 0.7, 5.5, 20, 0.1 + l / 22**0.5, 100]
    against_mpmath(kp.Barriers(positions, strengths), energy, l, radii)


@pytest.mark.parametrize(("n", "energy"), [(60, 13 + 0.01j), (60, 13 - 0.01j), (170, 13 + 1e-6j)])
def test_deep_in_a_gap(n, energy):
    barriers = kp.Barriers(20.0 + np.arange(n), 500.0)
    against_mpmath(barriers, energy, 0.5, [1, 50, 78.5])
    assert abs(kp.scattering(barriers, energy, 0.5).transmission) < 1e-100


@pytest.mark.parametrize("energy", [22 + 1e-5j, 22 - 1e-5j])
@pytest.mark.parametrize("l", [0.3, 100.3])
def test_far_out(l, energy):
    against_mpmath(kp.Barriers([30, 1e4, 1e6], [4, 3, 5]), energy, l, [5e5, 3e6], tolerance=1e-8)


@pytest.mark.parametrize("energy", [21 + 4j, 21 - 4j])
def test_a_loss_beyond_the_range_of_doubles(energy):
    """H and J change by exp(±870) between the barriers."""
    against_mpmath(kp.Barriers([5, 2000], [4, 3]), energy, 0.5, [3, 1000, 2001])
    against_mpmath(kp.Barriers([5, 2000], [4, 0]), energy, 0.5, [3, 1000, 2001])


@pytest.mark.parametrize(
    ("l", "z"), [(1.5, 1e-200j), (40.5, 1e-6 + 1e-7j), (170.5, 3 + 1j), (1000.5, 380 + 90j)]
)
def test_bessel_functions_beyond_the_range_of_doubles(l, z):
    h, j = complex_energy._bessel(l, np.array([z]))
    assert h.power[0] > 830
    for found, function in ((h, mp.hankel1), (j, mp.besselj)):
        value = mp.mpc(found.digits[0]) * mp.mpf(2) ** found.power[0]
        assert abs(value / function(l, z) - 1) < 1e-10


@pytest.mark.parametrize(
    ("l", "absorbed"),
    [(0, False), (0.5, True), (20, True), (100, False), (300, True), (5000, True)],
)
def test_both_sides_join_the_real_axis(l, absorbed):
    annulus = kp.Barriers(WOBBLY.positions + 0.8 * l / 22**0.5 * (l > 300), WOBBLY.strengths)
    energies, r = np.array([18, 22, 30.0]), annulus.positions[[9, -1]] + 0.5
    real = kp.scattering(annulus, energies, l, absorbed=absorbed)
    for loss in (1e-15j, -1e-15j, 1e-300j):
        near = kp.scattering(annulus, energies + loss, l, absorbed=absorbed)
        assert_allclose(near.reflection, real.reflection, rtol=1e-8)
        assert_allclose(near.transmission, real.transmission, rtol=1e-8, atol=1e-300)
        assert_allclose(near.wave(r), real.wave(r), rtol=1e-8, atol=1e-300)


def test_a_complex_type_alone_keeps_the_real_results_bit_for_bit():
    energies = np.linspace(17, 39, 9)
    real, same = kp.scattering(WOBBLY, energies, 3), kp.scattering(WOBBLY, energies + 0j, 3)
    assert_array_equal(same.transmission, real.transmission)
    assert_array_equal(same.wave(9), real.wave(9))


def test_reference_annulus_with_a_loss_and_its_resonance():
    s = kp.scattering(WOBBLY, 22 + 0.2j, 20)
    expected = [
        -0.188708721885 - 0.831530751764j,
        -0.047030223955 - 0.055958330592j,
        0.012769091336 - 0.011733549331j,
    ]
    assert_allclose([s.reflection, s.transmission, s.wave(10.5)], expected, rtol=0, atol=2e-12)
    zero = newton(lambda e: 1 / kp.scattering(WOBBLY, e, absorbed=False).transmission, 21.7 - 0.03j)
    assert zero == pytest.approx(21.737452251761 - 0.037015743371j, abs=1e-10)


def test_one_barrier_on_a_line_has_the_textbooks_amplitudes():
    energies, u, x = np.array([1, 1 + 0.3j, 1 - 0.3j]), 2.0, 1.0
    q = np.sqrt(energies)
    t = 1 / (1 + 0.5j * u / q)
    for some in (slice(1), slice(3)):  # the real solver, and the complex one
        s = kp.scattering(kp.Barriers([x], u), energies[some], l=0.5)
        assert_allclose(s.transmission, t[some])
        assert_allclose(-s.reflection, ((t - 1) * np.exp(2j * q * x))[some])


def test_shapes_and_mixed_energies(rng):
    annuli = kp.random_chain(RADIAL, RADIAL_DISORDER, 12, start=5, realisations=3)
    energies, r = np.array([[20, 21 + 1j], [22 - 1j, -3 + 1j]]), rng.uniform(0.1, 20, (4, 5))
    together = kp.scattering(annuli, energies, 4)
    values = together.wave(r)
    assert values.shape == (3, 2, 2, 4, 5)
    for row, i, k in np.ndindex(3, 2, 2):
        alone = kp.scattering(annuli[row], energies[i, k], 4)
        assert_allclose(values[row, i, k], alone.wave(r), rtol=1e-10)
        assert_allclose(together.reflection[row, i, k], alone.reflection, rtol=1e-10)
    assert all(isinstance(x, complex) for x in (alone.transmission, alone.wave(3)))
    assert together.wave([]).shape == (3, 2, 2, 0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: kp.scattering(FEW, [1j, -2]), r"energies\[1\] = -2.*positive energy"),
        (lambda: kp.scattering(FEW, complex(1, np.nan)), "finite"),
        (lambda: kp.scattering(FEW, "22+1j"), "real or complex numbers"),
        (lambda: kp.scattering(FEW, 1e16 + 1j), "a barrier's radius reaches.*phase"),
        (lambda: kp.scattering(FEW, 22 + 1j).wave(1e9), "times r reaches.*phase"),
        (lambda: kp.scattering(FEW, 22 + 1j).wave(1e-310), "too small"),
        (lambda: kp.scattering(FEW, 22 - 4j).wave(1e4), r"wave at r = 10000, E = 22-4j"),
        (lambda: kp.log_transmission(FEW, 22 + 1j), "kp.scattering takes complex"),
        (lambda: kp.lyapunov(FEW, [22 + 1j]), "kp.scattering takes complex"),
        (lambda: kp.lyapunov_theory(RADIAL, RADIAL_DISORDER, 1j), "kp.scattering takes complex"),
        (lambda: RADIAL.bloch_vector(22 + 1j), "kp.scattering takes complex"),
        (lambda: kp.Cavity(1.5).frequency(1j), "kp.scattering takes complex"),
    ],
)
def test_refusals_name_their_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
