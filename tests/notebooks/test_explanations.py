"""Explanations in the notebooks that go beyond what those compute."""

import numpy as np
import pytest
from exploring import run_notebook
from matplotlib.figure import Figure
from numpy import pi
from references import RADIAL, RING

import kpcore as kp
from kpcore.companion.catalogue import BY_NAME, FIGURES
from kpcore.companion.output import read_table, rows_where

WINDOW = (0.46 * pi, 0.5 * pi)


def rings_of(window, realisations, longer=1):
    """Rings with `longer` times as many of the paper's cells, shrunk to fit into 2π."""
    lattice = kp.Lattice(RING.strength * longer, RING.spacing / longer)
    disorder = kp.Disorder(4 * longer, 0.007 / longer, window)
    return kp.random_ring(lattice, disorder, realisations=realisations)


def dip(longer, realisations):
    """The lowest ratio to white noise, and the span of q² in which the ratio is below 0.9."""
    designed = kp.ring_states(rings_of(WINDOW, realisations, longer))
    white = kp.ring_states(rings_of(None, realisations, longer))
    ratio = white.ipr.mean(axis=0) / designed.ipr.mean(axis=0)
    energy = designed.energy.mean(axis=0) / longer**2
    fine = np.linspace(100, 200, 401)
    return ratio.min(), np.ptp(fine[np.interp(fine, energy, ratio) < 0.9])


def test_a_longer_ring_has_a_deeper_dip_but_no_narrower_one():
    depth, width = dip(longer=1, realisations=200)
    long_depth, long_width = dip(longer=4, realisations=100)
    assert depth == pytest.approx(0.61, abs=0.04)
    assert long_depth < 0.3
    assert long_width == pytest.approx(width, rel=0.25)
    assert long_width > 1.5 * np.ptp(RING.energy([0.46 * pi, 0.54 * pi]))


def test_the_longer_rings_ratio_can_be_read_off_the_axis():
    part = {"energy": np.arange(2.0)}
    for measure in ("discrete", "continuous"):
        part[f"ratio_{measure}"] = np.array([0.27, 10])
        part[f"ratio_{measure}_error"] = np.zeros(2)
    ax = Figure().subplots()
    run_notebook(BY_NAME["fig07"])["draw_ratios"](ax, part)
    assert {"0.3", "1", "10"} <= {label.get_text() for label in ax.get_yticklabels()}
    assert ax.get_ylim()[0] < 0.27


def test_the_hump_of_the_discrete_measures_is_no_weaker_localisation():
    around_centre = slice(16, 19)
    states = kp.ring_states(rings_of(WINDOW, 200))
    assert states.discrete_ipr[:, around_centre].mean(axis=0).argmin() == 1
    assert states.entropic_length[:, around_centre].mean(axis=0).argmax() == 1

    per_well = 8
    theta = np.linspace(0, 2 * pi, 35 * per_well, endpoint=False)
    density = states.wavefunction(theta)[:, around_centre] ** 2
    shifted = [np.roll(density, shift, axis=-1) for shift in range(2 * per_well)]
    smooth = np.mean(shifted, axis=0)
    assert np.mean(smooth**2, axis=(0, 2)).argmax() == 1


@pytest.mark.parametrize(("window", "expected"), [(WINDOW, 1.2), (None, 1.5)])
def test_the_central_level_shares_its_weight_between_neighbouring_barriers(window, expected):
    """P of the weights over P of their means in pairs is 1 if equal, 3/2 at a random phase."""
    rings = rings_of(window, 40)
    quotients = []
    for index in range(40):
        ring = rings[index]
        weight = kp.ring_states(ring).wavefunction(ring.positions)[17] ** 2
        paired = (weight + np.roll(weight, 1)) / 2
        quotients.append(np.sum(weight**2) / np.sum(paired**2))
    assert np.mean(quotients) == pytest.approx(expected, abs=0.1)


def test_the_leak_below_the_window_of_band_1_is_of_a_higher_order():
    energy, exponents = np.array([3.1, 3.2, 3.3]), []
    for scale in (1, 0.5):
        disorder = kp.Disorder(scale, 0.02 * scale, (pi / 4, pi / 2))
        assert not kp.lyapunov_theory(RADIAL, disorder, energy).any()
        exponents.append(kp.lyapunov(kp.random_chain(RADIAL, disorder, 2**17), energy))
    full, halved = exponents
    assert np.all(full > 0.01)
    assert np.all(full > 8 * halved)  # the second order would give 4


def test_eta_spreads_the_higher_bands_more_only_relative_to_their_height():
    absolute, relative, strengths_over_spacings = [], [], []
    for name, band in [("fig05", 1), ("fig06", 2), ("fig06", 3)]:
        rows = rows_where(read_table(FIGURES / name / f"{name}.csv"), "band", band)
        inside = rows["eq24_eta_zero"] > 0
        curves = np.array([rows[f"lambda_eta_{eta}"][inside] for eta in ("plus", "zero", "minus")])
        absolute.append(np.ptp(curves, axis=0).mean())
        relative.append(np.mean(np.ptp(curves, axis=0) / curves.mean(axis=0)))
        q = np.sqrt(rows["energy"][inside])
        strengths_over_spacings.append(np.mean(4 * abs(np.sin(q * RING.spacing)) / q) / 0.105)
    assert absolute == sorted(absolute, reverse=True)
    assert relative == sorted(relative)
    assert strengths_over_spacings[0] > 2
    assert all(2 / 3 < ratio < 3 / 2 for ratio in strengths_over_spacings[1:])


@pytest.mark.parametrize("band", [1, 2, 3, 4])
def test_a_positive_eta_raises_the_higher_energies_of_figure_14(band):
    rows = rows_where(read_table(FIGURES / "fig14/fig14.csv"), "band", band)
    inside = rows["eq24_eta_zero"] > 0
    for eta, sign in [("plus", 1), ("minus", -1)]:
        gain = sign * (rows[f"lambda_eta_{eta}"] - rows["lambda_eta_zero"])[inside]
        lower, _, higher = np.array_split(gain, 3)
        assert lower.mean() < 0 < higher.mean()


def test_the_mechanisms_second_wave_is_faster_and_keeps_away_from_the_barriers():
    k, x = np.array([0.35, 0.65]) * pi, np.linspace(0, 1, 2001)
    energy = RADIAL.energy(k)
    q = np.sqrt(energy)[:, None]
    # Eq. 16, for a Bloch wave that has the size 1 on the barriers.
    wave = (np.sin(q * (1 - x)) + np.exp(1j * k)[:, None] * np.sin(q * x)) / np.sin(q)
    on_barriers = 1 / np.trapezoid(abs(wave) ** 2, x)
    speed = RADIAL.energy(k + 1e-4) - RADIAL.energy(k - 1e-4)
    causes = (speed[1] / speed[0]) ** 2, (on_barriers[0] / on_barriers[1]) ** 2
    first, second = kp.lyapunov_theory(RADIAL, kp.Disorder(0.5, 0, (0.3 * pi, 0.4 * pi)), energy)
    assert min(causes) > 1.5
    assert np.prod(causes) == pytest.approx(first / second, rel=1e-3)
