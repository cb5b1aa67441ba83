"""What the notebook `mechanism` says of its picture, and of its knobs."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from exploring import run_notebook
from numpy import pi

import kpcore as kp
from kpcore.companion.catalogue import BY_NAME, FIGURES
from kpcore.companion.output import read_table


@pytest.fixture(scope="module")
def notebook():
    return run_notebook(BY_NAME["mechanism"], row_percent=12, points=100)


@pytest.fixture(scope="module")
def compute(notebook):
    return lambda **changes: notebook["compute"](notebook["p"].replace(**changes))


@pytest.mark.parametrize("energy", [0.3, 4.1, 5.3, pi**2, 12.0, 40.0])
def test_the_plain_wave_is_the_librarys(notebook, energy, rng):
    """For l = 1/2, the wave among circles is that along a row, times -i/√(πqx/2)."""
    row = kp.Barriers(5 + np.cumsum(rng.uniform(0.8, 1.2, 60)), rng.normal(3, 3, 60))
    x = np.concatenate([rng.uniform(1, 80, 300), row.positions])
    psi, passed = notebook["send_wave"](row, energy, x)
    circles = kp.scattering(row, energy, l=0.5)
    np.testing.assert_allclose(psi, 1j * circles.wave(x) * np.sqrt(pi * energy**0.5 * x / 2), 1e-8)
    np.testing.assert_allclose(passed, abs(circles.transmission) ** 2, 1e-9)


def test_a_long_row_in_a_gap_sends_all_of_the_wave_back(notebook):
    row, x = kp.Barriers(np.arange(15, 5000), 4), np.linspace(1, 5020, 20_000)
    assert kp.log_transmission(row, 1.0, l=0.5) < -10_000  # far beyond the range of a double
    psi, passed = notebook["send_wave"](row, 1.0, x)
    expected = 1j * kp.scattering(row, 1.0, l=0.5).wave(x) * np.sqrt(pi * x / 2)
    np.testing.assert_allclose(psi, expected, rtol=1e-8, atol=1e-290, equal_nan=False)
    assert passed == 0


@pytest.mark.guards
def test_the_explorer_compiles_one_kernel(tmp_path):
    code = (
        "import exploring; from kpcore.companion.catalogue import BY_NAME;"
        "exploring.open_explorer(BY_NAME['mechanism']).redraw()"
    )
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run(
        [sys.executable, "-c", code], cwd=Path(__file__).parents[1], env=cold, check=True
    )
    assert [path.name.split("_")[0] for path in tmp_path.rglob("*.nbc")] == ["transfer.chain"]


def test_the_stronger_disorder_of_the_experiment_stops_the_wave_in_both_windows(compute):
    def passed(energy):
        return compute(sigma_u=1, energy=energy, row_percent=1, points=4)["passed_red"]

    assert passed(5.5) > 0.8
    assert max(map(passed, [4.1, *np.arange(6.25, 7.3, 0.05)])) < 0.03


def test_only_the_whole_picture_has_letters(notebook, compute):
    table = compute(chain_length=200)
    for show_steps, expected in [(True, ["(a)", "(b)", "(c)", "(d)"]), (False, ["wav", "two"])]:
        figure = notebook["draw"](notebook["p"].replace(show_steps=show_steps), table)
        assert [ax.get_title("left")[:3] for ax in figure.axes] == expected


def test_the_window_decides_which_wave_is_trapped_whatever_the_seed(compute):
    for centre, trapped, free in [(0.35 * pi, "red", "blue"), (0.5 * pi, "blue", "red")]:
        tables = [compute(centre=centre, seed=seed, chain_length=200) for seed in range(5)]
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


def test_the_explorer_and_the_sites_sliders_show_the_barriers_of_the_picture(notebook, compute):
    picture = read_table(FIGURES / "mechanism/mechanism.csv")
    notebook["explorer"].redraw()
    tables = [notebook["explorer"]._view.table]
    tables += [compute(**slider["sizes"]) for slider in BY_NAME["mechanism"].sliders]
    for table in tables:
        assert table["strength"] == pytest.approx(picture["strength"][:200], rel=1e-9)
        assert table["passed_blue"] == pytest.approx(picture["passed_blue"][0], rel=1e-9)


def test_the_row_is_the_librarys_for_the_same_seed(compute):
    table = compute(sigma_u=0.3, spacing=1.2, seed=3, chain_length=500, row_percent=100)
    disorder = kp.Disorder(0.3, window=(0.3 * pi, 0.4 * pi))
    row = kp.random_chain(kp.Lattice(4, 1.2), disorder, 500, start=18, seed=3)
    assert table["position"] == pytest.approx(row.positions[:200])
    assert table["strength"] == pytest.approx(row.strengths[:200])
    assert table["lambda"] == pytest.approx(kp.lyapunov(row, table["energy"]))


def test_without_disorder_neither_wave_fades(compute):
    table = compute(sigma_u=0, chain_length=200)
    assert min(table["passed_red"], table["passed_blue"]) > 0.2
