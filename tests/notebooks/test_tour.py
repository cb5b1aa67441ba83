"""What the tour says of its picture, and of its knobs."""

import numpy as np
import pytest
from exploring import run_notebook
from numpy import pi

import kpcore as kp
from kpcore.companion.catalogue import BY_NAME


@pytest.fixture(scope="module")
def tour():
    return run_notebook(BY_NAME["start_here"], points=40)


def spokes(tour, **changes):
    return tour["among_spokes"](tour["p"].replace(**changes))


def circles(tour, **changes):
    return tour["through_circles"](tour["p"].replace(**changes))


def stopped(table):
    """The share of the band's energies, away from its ends, at which little gets out."""
    return np.mean(table["transmission"][100:-100] < 0.1)


def test_without_disorder_there_is_no_stop_band_and_no_trapped_wave(tour):
    table = circles(tour, sigma_u=0, sigma_delta=0)
    equal = kp.log_transmission(kp.Barriers(5 + np.arange(100), 4), table["circles_energy"])
    assert table["transmission"] == pytest.approx(np.exp(equal))
    assert stopped(table) == 0 < stopped(circles(tour))
    assert spokes(tour, sigma_u=0, sigma_delta=0)["inverse_ipr"] > pi
    assert not tour["explorer"].ghost.value  # which would keep the old stop band in view


@pytest.mark.parametrize("seed", range(3))
def test_the_exercise_shows_what_it_says(tour, seed):
    inside, outside = spokes(tour, seed=seed), spokes(tour, seed=seed, level=22)
    assert (inside["in_window"], outside["in_window"]) == (True, False)
    assert inside["inverse_ipr"] < outside["inverse_ipr"] / 2
    first, moved = circles(tour, seed=seed), circles(tour, seed=seed, k1=0.3 * pi, k2=0.35 * pi)
    for window, other in [(first, moved), (moved, first)]:
        for low, high in zip(window["window_low"], window["window_high"], strict=True):
            here = (low < window["circles_energy"]) & (window["circles_energy"] < high)
            assert np.median(window["transmission"][here]) < 0.2
            assert np.median(other["transmission"][here]) > 0.6


def test_no_seam_helps_to_trap_the_wave(tour):
    """A seam is a local fault, so it holds ripples of every k. Mode m has k = πm/35."""
    for changes, has_seam in [({}, False), ({"seamless": False}, True)]:
        distances = np.diff(spokes(tour, **changes)["position"], append=2 * pi)
        far_from_the_window = abs(np.fft.rfft(distances)[1:15])
        assert (far_from_the_window.max() > 1e-9) == has_seam


def test_a_control_says_so_if_it_acts_on_the_spokes_alone(tour):
    others = {"k1": 0.4 * pi, "k2": 0.48 * pi, "eta": 0.3, "sigma_delta": 0.005, "seamless": False}
    first = spokes(tour), circles(tour)
    for name, control in tour["explorer"].controls.items():
        change = {name: others.get(name, control.value + 1)}
        a, b = spokes(tour, **change), circles(tour, **change)
        assert any(np.any(a[part] != first[0][part]) for part in ("radial", "angular")), name
        acts_on_b = np.any(b["transmission"] != first[1]["transmission"])
        assert control.widget.description.startswith("(a)") != acts_on_b, name
