"""What the notebook `mechanism` says of its picture, and of its knobs."""

import numpy as np
import pytest
from exploring import run_notebook
from numpy import pi

from kpcore.companion.catalogue import BY_NAME


@pytest.fixture(scope="module")
def compute():
    notebook = run_notebook(BY_NAME["mechanism"], chain_length=2**15, points=100)
    return lambda **changes: notebook["compute"](notebook["p"].replace(**changes))


def test_the_window_decides_which_wave_is_trapped_whatever_the_seed(compute):
    for centre, trapped, free in [(0.35 * pi, "red", "blue"), (0.5 * pi, "blue", "red")]:
        tables = [compute(centre=centre, seed=seed) for seed in range(5)]
        assert np.median([table[f"passed_{trapped}"] for table in tables]) < 0.02
        assert min(table[f"passed_{free}"] for table in tables) > 0.1


def test_the_curve_is_the_formula_in_the_text(compute):
    table = compute(sigma_u=0.3, spacing=1.2)
    q, inside = np.sqrt(table["energy"]), table["spectrum"] > 0
    formula = 0.3**2 / (8 * 1.2) * (np.sin(1.2 * q) / (q * np.sin(table["k"]))) ** 2
    assert table["eq24"] == pytest.approx(formula * table["spectrum"])
    assert np.median(table["lambda"][inside] / table["eq24"][inside]) == pytest.approx(1, abs=0.12)


def test_the_barriers_beat_and_the_wave_that_leaves_has_the_size_stated(compute):
    table = compute()
    power = np.abs(np.fft.rfft(table["strength"] - 4)) ** 2
    assert 2.5 <= len(table["strength"]) / power.argmax() <= 3.4
    beyond = table["wave_blue"][table["x"] > table["position"][-1]]
    assert np.abs(beyond).max() ** 2 == pytest.approx(table["passed_blue"], rel=0.02)
