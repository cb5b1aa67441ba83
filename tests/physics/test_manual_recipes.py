"""What api.md says of spherical shells and of ln T, and methods.md of cutting a chain."""

import re

import numpy as np
import pytest
import scipy
from checkout import ROOT
from references import RADIAL, RADIAL_DISORDER

import kpcore as kp


@pytest.mark.parametrize("l", [0, 1, 2, 20])
def test_spherical_shells_are_circles_of_half_an_order_more(l):
    shells, q = kp.Barriers([5.0, 6.0, 7.0], [4.0, 3.0, 4.0]), np.sqrt(22.0)
    amplitudes = np.array([1, 1j])  # of j and y; outside, the wave only leaves
    for r, strength in zip(shells.positions[::-1], shells.strengths[::-1], strict=True):
        waves = scipy.special.spherical_jn, scipy.special.spherical_yn
        basis = np.array([[f(l, q * r, derivative) for f in waves] for derivative in (False, True)])
        value, slope = basis @ amplitudes
        amplitudes = np.linalg.solve(basis, [value, slope - strength / q * value])
    expected = -2 * np.log(abs(amplitudes @ [1, -1j]) / 2)
    assert kp.log_transmission(shells, q**2, l + 0.5) == pytest.approx(expected, rel=1e-9)
    assert kp.log_transmission(shells, q**2, l) != pytest.approx(expected, rel=1e-5)


def test_ln_t_in_a_stop_band_is_roughly_gaussian():
    samples = kp.random_chain(RADIAL, RADIAL_DISORDER, 300, start=5.0, realisations=2000)
    ln_t = kp.log_transmission(samples, 22.0)
    assert abs(scipy.stats.skew(ln_t)) < 0.3
    assert ln_t.var() == pytest.approx(-2 * ln_t.mean(), rel=0.2)
    assert np.exp(ln_t).mean() > 100 * np.median(np.exp(ln_t))


@pytest.mark.parametrize("realisations", [None, 3])
def test_the_page_shows_how_to_cut_a_chain(realisations):
    page = (ROOT / "docs/methods.md").read_text(encoding="utf-8")
    (recipe,) = re.findall(r"cut it:\s+`(.+?)`", page)
    long, short = (
        kp.random_chain(RADIAL, kp.Disorder(1, 0.02), n, realisations=realisations)
        for n in (200, 50)
    )
    cut = eval(recipe, {"kp": kp, "chain": long})
    np.testing.assert_allclose(cut.positions, short.positions)
    np.testing.assert_allclose(cut.strengths, short.strengths)
