import numpy as np
import pytest
from numpy.testing import assert_allclose
from references import RING, RING_DISORDER
from scipy.constants import c

import kpcore as kp

CAVITY = kp.Cavity(plate_distance=1.5)


def test_frequencies_in_si_units():
    assert CAVITY.frequency(0) == pytest.approx(c / (2 * 0.015) / 1e9)
    second = kp.Cavity(1.5, m=2)
    assert second.frequency(0.4) == pytest.approx(
        c / (2 * np.pi) * np.sqrt(4e3 + (2 * np.pi / 0.015) ** 2) / 1e9
    )
    assert_allclose(CAVITY.energy(CAVITY.frequency([-1, 0.4, 9])), [-1, 0.4, 9])
    # Order 1/2 is a flat box, 15 cm long and 1.5 cm high.
    box = c / 2 * np.hypot(np.array([1, 2]) / 0.15, 1 / 0.015) / 1e9
    assert_allclose(CAVITY.mode_frequencies(0.25, 2), box)


def test_a_wedge_has_the_potential_of_its_barrier_at_every_radius():
    r = np.linspace(10, 25, 7)
    gap = CAVITY.gap(15, 0.01, r)
    assert_allclose(np.pi**2 * (1 / gap**2 - 1 / 1.5**2) * r**2 * 0.01, 15)
    assert_allclose(CAVITY.strength(gap, 0.01, r), 15)
    for call in (
        lambda: CAVITY.gap(-1, 0.01, 12),
        lambda: CAVITY.gap(1, 0.01, 9),
        lambda: CAVITY.strength(2, 0.01, 12),
    ):
        with pytest.raises(ValueError, match="but"):
            call()


@pytest.mark.parametrize(("width", "waves"), [(0.05, 800), (0.12, 500)])
def test_wedge_levels_against_plane_waves(width, waves):
    ring, m = kp.random_ring(RING, RING_DISORDER), np.arange(-waves, waves + 1)
    transfers = np.arange(-2 * waves, 2 * waves + 1)
    potential = np.exp(-1j * np.outer(transfers, ring.positions)) @ ring.strengths / (2 * np.pi)
    potential *= np.sinc(transfers * width / (2 * np.pi))
    # Between the waves cos mθ + sin mθ the matrix is real, and so quicker to diagonalise.
    differences, sums = np.subtract.outer(m, m) + 2 * waves, np.add.outer(m, m) + 2 * waves
    matrix = np.diag(m**2) + potential.real[differences] - potential.imag[sums]
    expected = np.linalg.eigvalsh(matrix)[:35]
    assert_allclose(kp.wedge_levels(ring, width, tolerance=1), expected, rtol=3e-6)


def test_wide_wedges_warn_and_overlapping_ones_are_refused():
    ring = kp.random_ring(RING, RING_DISORDER)
    assert_allclose(kp.wedge_levels(ring, 1e-6), kp.ring_states(ring).energy, rtol=1e-5)
    with pytest.warns(kp.WideWedgeWarning, match="levels move by up to"):
        kp.wedge_levels(ring, 0.05)
    with pytest.raises(ValueError, match="overlap"):
        kp.wedge_levels(ring, 0.18)
