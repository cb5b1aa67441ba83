"""For a reader's own code, an explorer gives the numbers of a build, or says why it may not."""

import pickle

import pytest

HEAD = """import functools, random
import numpy as np
from matplotlib.figure import Figure
from kpcore.companion.explorer import explore
from kpcore.companion.parameters import read_parameters
def draw(p, table):
    (figure := Figure()).suptitle(f"a = {p.a}")
    return figure
"""


def notebook(code, a=1.0, among_parameters=""):
    """The names after Run All, with `a` in the parameters cell as a build would write it."""
    names = {"In": [], "__name__": "__main__"}
    cells = [
        HEAD,
        f'figure = "mine"\na = {a}\n{among_parameters}',
        "p = read_parameters(globals())",
        code,
    ]
    for cell in [*cells, "table = compute(p)", "explorer = explore(p, compute, draw)"]:
        names["In"].append(cell)
        exec(cell, names)
    return names


def moved_to(a, code):
    explorer = notebook(code)["explorer"]
    explorer.redraw()
    explorer.controls["a"].value = a
    return explorer


@pytest.mark.parametrize(
    "code",
    [
        "def compute(p): return {'x': a}",
        "def helper(): return a\ndef compute(p): return {'x': p.a + helper()}",
        "def helper(): return p.a\ndef compute(p): return {'x': helper()}",
        "def compute(p): return {'x': p.a * np.random.default_rng(1).normal()}",
        "def compute(p):\n    np.random.seed(1)\n    return {'x': p.a * np.random.normal()}",
    ],
    ids=["bare name", "in a helper", "the outer p", "own generator", "seeded inside"],
)
def test_the_numbers_are_those_of_a_build(code):
    explorer = moved_to(1.5, code)
    assert explorer._view.table == notebook(code, a=1.5)["table"]
    assert not explorer.message.value
    explorer.reset()
    assert explorer._view.table == notebook(code)["table"]


@pytest.mark.parametrize(
    "code",
    [
        "early = 2 * a\ndef compute(p): return {'x': early}",
        "early = 2 * p.a\ndef compute(p): return {'x': early}",
        "def compute(p, a=a): return {'x': a}",
        "@functools.cache\ndef helper(): return a\ndef compute(p): return {'x': helper()}",
    ],
)
def test_an_old_curve_under_a_new_title_gets_a_message(code):
    assert "have not changed with a" in moved_to(1.5, code).message.value


@pytest.mark.parametrize("among_parameters", [False, True])
@pytest.mark.parametrize(
    ("cell", "sample"),
    [
        ("np.random.seed(1)", "np.random.normal(size=35)[0]"),  # which leaves a Gaussian in hand
        ("random.seed(1)", "random.gauss(0, 1)"),
        ("rng = np.random.default_rng(1)", "rng.normal()"),
        ("rng = np.random.RandomState(1)", "rng.normal()"),
        ("rng = random.Random(1)", "rng.random()"),
    ],
)
def test_a_seed_outside_gives_one_sample_and_a_message(cell, sample, among_parameters):
    code = f"def compute(p): return {{'x': {sample}}}"
    names = notebook(code, 1.0, cell) if among_parameters else notebook(f"{cell}\n{code}")
    explorer, tables = names["explorer"], []
    for _ in range(3):
        explorer.redraw()
        tables.append(explorer._view.table)
        assert "a build may differ" in explorer.message.value
    assert tables == 3 * [names["compute"](names["p"])]  # so the notebook's stream has not moved


@pytest.mark.parametrize(
    "code",
    [
        "noise = np.random.default_rng(1).normal\ndef compute(p): return {'x': noise()}",
        "def compute(p): return {'x': np.random.default_rng().normal()}",
        "def compute(p): return {'x': np.random.normal() if p.a > 1 else 0}",
        "grid = np.ones(2)\ndef compute(p):\n    grid[0] += p.a\n    return {'x': grid}",
    ],
    ids=["hidden generator", "no seed", "only for some values", "changes an array"],
)
def test_whatever_cannot_be_repeated_gets_that_message(code):
    assert "a build may differ" in moved_to(1.5, code).message.value


def test_draw_sees_what_compute_has_left_in_the_notebook():
    code = "seen = []\ndef compute(p):\n    seen[:] = [p.a]\n    return {'x': p.a}\n"
    code += "def draw(p, table): return Figure(figsize=(seen[0], 1))"
    assert moved_to(1.5, code)._view.figure.get_figwidth() == 1.5


def test_a_function_keeps_its_attributes():
    code = "def compute(p): return {'x': [compute.scale * p.a]}\ncompute.scale = 3"
    assert moved_to(2.0, code)._view.table == {"x": [6]}


@pytest.mark.parametrize(
    ("line", "error", "advice"),
    [
        ("skipped", NameError, "skip-in-knobs"),
        ("__import__('pickle').dumps(compute)", pickle.PicklingError, "import it from a file"),
    ],
)
def test_an_error_that_only_the_controls_meet_is_explained(line, error, advice):
    explorer = notebook(f"def compute(p): return {{'x': p.a > 1 and {line}}}")["explorer"]
    with pytest.raises(error):
        explorer.controls["a"].value = 2.0
    assert advice in explorer.message.value
