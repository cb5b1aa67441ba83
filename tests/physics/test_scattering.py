import doctest

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from references import RADIAL, RADIAL_DISORDER, scattering_mpmath
from scipy.special import hankel1, jv

import kpcore as kp
from kpcore import annulus, transport, waves

N = np.arange(30)
WOBBLY = kp.Barriers(5 + N + 0.02 * np.sin(N), 4 + np.cos(2 * N))


def against_mpmath(barriers, energy, l, radii, absorbed=True):
    """Every value in range is right to 1e-9 of itself, and every larger one is refused."""
    s = kp.scattering(barriers, energy, l, absorbed=absorbed)
    asked = [lambda: s.reflection, lambda: s.transmission, *(lambda r=r: s.wave(r) for r in radii)]
    exact = scattering_mpmath(barriers, energy, l, radii, absorbed)
    for ask, value, floor in zip(asked, exact, [1e-14] + [1e-320] * len(exact), strict=False):
        if abs(value) > np.finfo(float).max:
            with pytest.raises(ValueError, match="exceeds 1e308"):
                ask()
        else:
            assert ask() == pytest.approx(complex(value), rel=1e-9, abs=floor)
    kept = [(r, complex(v)) for r, v in zip(radii, exact[2:], strict=True) if abs(v) < 1e308]
    assert_allclose(s.wave([r for r, _ in kept]), [v for _, v in kept], rtol=1e-9, atol=1e-320)
    return s


@pytest.mark.parametrize(
    ("l", "expected"),
    [
        (
            0,
            [
                0.249197181758 + 0.032842935402j,
                0.101655876531 - 0.962542564755j,
                0.004862033797 + 0.111863448117j,
            ],
        ),
        (
            20,
            [
                -0.219605320079 - 0.974215666775j,
                -0.040962503079 - 0.031613467787j,
                0.012525843297 - 0.015224469362j,
            ],
        ),
    ],
)
def test_reference_annulus(l, expected):
    s = kp.scattering(WOBBLY, 22.0, l)
    assert_allclose([s.reflection, s.transmission, s.wave(10.5)], expected, rtol=0, atol=2e-12)


@pytest.mark.parametrize("seed", range(16))
def test_irregular_annuli_against_mpmath(seed):
    rng = np.random.default_rng(seed)
    n, l = rng.integers(1, 7), [0.5, rng.uniform(0, 1), *rng.uniform(1, 70, 2)][seed % 4]
    positions = np.cumsum(10 ** rng.uniform(-3, 2, n))
    strengths = rng.choice([-1, 0, 1, 1], n) * 10 ** rng.uniform(-2, 4, n)
    energy = 10 ** rng.uniform(-2, 2)
    radii = [
        1e-250,
        1e-5,
        *rng.uniform(0, positions[-1], 2),
        positions[n // 2],
        l / energy**0.5,
        1e4,
    ]
    against_mpmath(kp.Barriers(positions, strengths), energy, l, radii, absorbed=seed % 3 > 0)


@pytest.mark.parametrize("absorbed", [True, False])
@pytest.mark.parametrize(
    ("l", "positions", "strengths"),
    [
        (300.5, [5, 6, 7, 8.1], [4, 3, 5, 4]),
        (200.3, [0.5, 9, 10, 30, 43, 44, 80], [4, -3, 5, 4, 2, 1, 3]),
        (200.3, [0.5, 1, 9, 30, 44], [0, 0, 5, 0, 2]),
        (120.7, [3, 3 + 1e-4, 60], [1e9, -1e7, 1e-5]),
    ],
)
def test_under_the_centrifugal_barrier(l, positions, strengths, absorbed):
    radii = [0.01, 0.7, 3, 5.5, 9.5, 20, l / 22**0.5, 100]
    against_mpmath(kp.Barriers(positions, strengths), 22, l, radii, absorbed)


@pytest.mark.parametrize(
    ("l", "n", "log10_t"), [(0.5, 60, -200), (0.3, 60, -200), (0.5, 220, -700)]
)
def test_deep_in_a_gap(l, n, log10_t):
    barriers = kp.Barriers(20.0 + np.arange(n), 500.0)
    s = against_mpmath(barriers, 13, l, [1, 21.3, 50, 78.5, 300])
    assert abs(s.transmission) <= 10 ** (log10_t / 2)


@pytest.mark.parametrize("l", [0, 0.5, 7.3, 200])
def test_flux_is_conserved_and_t_is_log_transmission(l, rng):
    annuli = kp.random_chain(RADIAL, RADIAL_DISORDER, 300, start=5, realisations=3)
    energies = rng.uniform(3, 90, 150)
    s = kp.scattering(annuli, energies, l)
    t = abs(s.transmission) ** 2
    assert_allclose(t + abs(s.reflection) ** 2, 1, atol=1e-10)
    assert_allclose(t, np.exp(kp.log_transmission(annuli, energies, l)), rtol=1e-8, atol=1e-300)
    outside = s.transmission * hankel1(l, np.sqrt(energies) * 400)
    assert_allclose(s.wave(400), outside, rtol=1e-8, atol=1e-300)


@pytest.mark.parametrize("l", [0, 20])
def test_the_slope_jumps_at_each_barrier_and_the_current_does_not(l):
    s, h = kp.scattering(WOBBLY, 22.0, l), 1e-4
    values = s.wave(WOBBLY.positions + h * np.arange(-3, 4)[:, None])
    one_sided = np.array([-11, 18, -9, 2]) / (6 * h)
    outer, inner = one_sided @ values[3:], -one_sided @ values[3::-1]
    assert_allclose(outer - inner, WOBBLY.strengths * values[3], atol=1e-8)
    current = np.pi / 2 * WOBBLY.positions * (values[3].conj() * outer).imag
    assert_allclose(current, abs(s.transmission) ** 2, atol=1e-8)


def test_a_lane_does_not_depend_on_its_neighbours(rng):
    annulus = kp.random_chain(RADIAL, RADIAL_DISORDER, 200, start=5)
    energies, r = rng.uniform(3, 90, 70), [7.7, 30.2, 150.1]
    together = kp.scattering(annulus, energies, 120).wave(r)
    alone = [kp.scattering(annulus, energy, 120).wave(r) for energy in energies]
    assert_allclose(together, alone, rtol=1e-8, atol=1e-300)


def test_without_an_absorber_the_reflected_wave_goes_out_again():
    energies, r = np.linspace(17, 39, 40), [0.3, 12.4, 50]
    paper, real = (kp.scattering(WOBBLY, energies, 3, absorbed=a) for a in (True, False))
    rounds = 1 / (1 - paper.reflection)
    assert_allclose(real.reflection, paper.reflection * rounds, rtol=1e-10)
    assert_allclose(real.transmission, paper.transmission * rounds, rtol=1e-10)
    assert_allclose(real.wave(r), paper.wave(r) * rounds[:, None], rtol=1e-10)


def test_a_point_source_in_the_empty_plane_gives_the_free_greens_function():
    nothing, r, angle = kp.Barriers(WOBBLY.positions, 0), np.array([6.0, 17.5, 60]), 2.0
    total = sum(
        (2 - (l == 0))
        * np.cos(l * angle)
        * jv(l, 4 * 2)
        * kp.scattering(nothing, 16, l, absorbed=False).wave(r)
        for l in range(45)
    )
    assert_allclose(total, hankel1(0, 4 * abs(r * np.exp(1j * angle) - 2)), rtol=1e-11)


def test_shapes_order_and_threads(monkeypatch, rng):
    annuli = kp.random_chain(RADIAL, RADIAL_DISORDER, 40, start=5, realisations=3)
    energies, r = rng.uniform(3, 40, (2, 35)), rng.uniform(0.1, 60, (50, 60))
    r[7, 7], r[8, 8] = r[0, 0], annuli.positions[1, 4]
    results = []
    for threads in "13":
        monkeypatch.setenv("KPCORE_THREADS", threads)
        results.append(kp.scattering(annuli, energies, 4).wave(r))
    assert_array_equal(*results)
    assert results[0].shape == (3, 2, 35, 50, 60)
    one = kp.scattering(annuli[1], energies[1, 8], 4)
    assert_allclose(results[0][1, 1, 8, 8], [one.wave(x) for x in r[8]], rtol=1e-9)
    assert all(isinstance(x, complex) for x in (one.reflection, one.transmission, one.wave(3)))
    assert kp.scattering(annuli, []).wave([1, 2]).shape == (3, 0, 2)
    assert one.wave([]).shape == (0,)


def test_changing_the_energies_or_a_result_afterwards_changes_nothing():
    energies = np.array([20.0, 22.0])
    s = kp.scattering(WOBBLY, energies)
    before = s.reflection.tolist(), s.wave(9).tolist()
    energies[:] = s.reflection[:] = 1
    assert (s.reflection.tolist(), s.wave(9).tolist()) == before


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: kp.scattering(WOBBLY, 0), "positive energy"),
        (lambda: kp.scattering(WOBBLY, 22, -1), "l = -1"),
        (lambda: kp.scattering(WOBBLY, 22, absorbed="no"), "True or False"),
        (lambda: kp.scattering(kp.Barriers([0, 1], 4), 22), "radius must be positive"),
        (lambda: kp.scattering(WOBBLY, 22).wave([1, 0]), r"r\[1\] = 0"),
        (lambda: kp.scattering(WOBBLY, 22).wave(np.nan), "finite"),
        (lambda: kp.scattering(WOBBLY, 22).wave(1e13), "phase"),
        (lambda: kp.scattering(WOBBLY, 22).wave(1e-310), "too small"),
        (lambda: kp.scattering(WOBBLY, 22, 50).wave([1, 1e-9]), "wave at r = 1e-09, E = 22"),
    ],
)
def test_refusals_name_their_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("module", [annulus, transport, waves])
def test_the_docstrings_examples(module):
    failed, tried = doctest.testmod(module)
    assert tried
    assert not failed
