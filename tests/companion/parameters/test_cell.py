"""The parameters cell holds any Python, and every way of running it gives the same values."""

import math
import shutil

import nbformat
import numpy as np
import pytest
from checkout import edit_notebook
from exploring import run_notebook

from kpcore.companion.catalogue import BY_NAME, NOTEBOOKS
from kpcore.companion.parameters import _cell, read_parameters, values

FIG02 = BY_NAME["fig02"]
LINES = [
    "a = 1.5  # µ = 2",
    "a *= 2",
    "b: float = 3.0",
    "b = a * pi / 4",
    "c = [\n    1,  # one\n    2,\n]",
    "c.append(3)",
    "a, b = b, 7",
    "d = 'π # no comment'; b = 2**3",
    "if a > 1:\n    d = 'big'",
    "for b in range(3):\n    pass",
    "def f(a=2):\n    e = 1",
]


def ran(source):
    exec(source, namespace := {"pi": math.pi})
    return {name: namespace[name] for name in "abcd"}


def test_a_written_value_wins_and_no_other_changes(rng):
    for _ in range(300):
        source = "\n".join(["a = 2", "b = 0", "c = [0]", "d = ''", *rng.choice(LINES, 3)])
        before = ran(source)
        for name, (value, _) in _cell.settings(source).items():
            assert isinstance(value, _cell.Computed) or value == before[name], source
        given = {str(name): 9 for name in rng.choice(list("abcd"), 2)}
        once = _cell.with_values(source, dict.fromkeys(given, "8"))
        assert ran(_cell.with_values(once, dict.fromkeys(given, "9"))) == before | given, source


@pytest.mark.parametrize("text", ['"); import os #', "C:\\new\\'x'", "two\nlines", "{a} $b π", ""])
def test_text_stays_text_in_the_cell(text):
    source = _cell.with_values("a = b = c = 0\nd = ''  # a note", {"d": values.as_code(text)})
    assert ran(source)["d"] == text
    assert _cell.settings(source)["d"] == (text, "a note")


@pytest.fixture
def copy(tmp_path):
    def with_lines(lines):
        (path := FIG02.source(tmp_path)).write_bytes(FIG02.source().read_bytes())
        edit_notebook(path, "\nband = 1", f"\n{lines}\nband = 1")
        return tmp_path

    return with_lines


def by_papermill(folder, **given):
    """Run the cell, and then one like papermill's."""
    namespace = run_notebook(FIG02, folder)
    injected = "# Parameters\n" + "".join(f"{name} = {v!r}\n" for name, v in given.items())
    exec(injected, namespace)
    return read_parameters(namespace | {"In": [*namespace["In"], injected]})


@pytest.mark.parametrize(
    ("lines", "given", "expected"),
    [
        ("k = pi * 0.3", {}, {"k": 0.3 * math.pi}),
        ("k = np.deg2rad(60)", {}, {"k": math.radians(60)}),
        ("k = np.deg2rad(60)", {"k": "pi/7"}, {"k": math.pi / 7}),
        ("k = 15 * pi / n_barriers", {"n_barriers": "50"}, {"n_barriers": 50}),
        ("strength: float = 30.0", {}, {"strength": 30}),
        ("strength *= 2", {}, {"strength": 30}),
        ("strength *= 2", {"strength": "15"}, {}),
        ("shift = 0.5", {}, {"shift": 0.5}),
        ("shift = 0.5", {"shift": "1/4"}, {"shift": 0.25}),
        ("shift = np.sqrt(4)", {"shift": "0.5pi"}, {"shift": math.pi / 2}),
        ("s = 0.5\n_scratch = 1\nvalues = 2", {}, {"s": 0.5}),
        ("marks = (1, 2)\nlog = False", {"marks": "[3]", "log": "yes"}, {"marks": (3,), "log": 1}),
        ("note = 'a'", {"note": "12"}, {"note": "12"}),
        ("limit = None", {"limit": "3"}, {"limit": 3}),
        ("shape = {'a': 1}", {}, {"shape": {"a": 1}}),
    ],
)
def test_the_build_and_papermill_agree(copy, lines, given, expected):
    folder = copy(lines)
    assert run_notebook(FIG02, folder, **given)["p"].changes() == expected
    assert by_papermill(folder, **given).changes() == expected


def test_a_readers_parameter_gets_a_control_of_its_type(copy, monkeypatch):
    folder = copy("shift = 0.5  # lifts it\ncount = 3\nlog = True\ngrid = np.arange(3.0)\nf = abs")
    edit_notebook(FIG02.source(folder), "np.abs(wave) ** 2", "np.abs(wave) ** 2 + p.shift")
    monkeypatch.chdir(folder)
    shutil.copy(FIG02.source(folder), "fig02.ipynb")
    explorer = run_notebook(FIG02, folder)["explorer"]
    added = {n: type(c.widget).__name__ for n, c in list(explorer.controls.items())[3:-1]}
    assert added == {
        "shift": "FloatSlider",
        "count": "IntSlider",
        "log": "Checkbox",
        "grid": "Text",
    }
    explorer.controls["shift"].widget.value = 0.25
    assert explorer.controls["shift"].widget.tooltip == "shift: lifts it"
    assert [explorer.controls[name].widget.disabled for name in ("shift", "log")] == [False, True]
    assert "-p shift=0.25 " in explorer.command.value
    with pytest.raises(ValueError, match=r"count = '0\.5' is not a whole number"):
        run_notebook(FIG02, folder, count="0.5")


def test_another_figures_name_needs_its_values():
    namespace = run_notebook(BY_NAME["fig18"], NOTEBOOKS)

    def inject(cell):
        exec(cell, namespace)
        return read_parameters(namespace | {"In": [*namespace["In"], f"# Parameters\n{cell}"]})

    with pytest.raises(ValueError, match="fig20 differs in n_barriers"):
        inject('figure = "fig20"')
    assert inject('figure = "fig20"\nn_barriers = 300').changes() == {"points": 320}
    assert not inject('points = 400\nfigure = "fig20"\nn_barriers = 300').changes()


def test_a_readers_cell_may_have_papermills_heading(capsys):
    namespace = {"In": []}

    def run(lines):
        namespace["In"].append(cell := f"# Parameters\n{lines}")
        exec(cell, namespace)
        return read_parameters(namespace).values

    assert run('figure = "a"\nx = 1.0\ny = 2') == {"x": 1, "y": 2}
    assert run('figure = "a"\nx = 3.0\nz = 4') == {"x": 3, "z": 4}  # edited, and run again
    assert run('figure = "b"\nx = 5.0\nz = 4') == {"x": 5, "z": 4}
    assert capsys.readouterr().out == ""
    assert run('figure = "c"\nx = "1/2"') == {"x": 0.5, "z": 4}  # papermill's own
    assert "overrides x" in capsys.readouterr().out
    with pytest.raises(ValueError, match="no parameter 'w'"):
        run("w = 1")


def test_a_typed_value_wins_over_an_import(copy):
    folder = copy("from math import tau as strength")
    assert run_notebook(FIG02, folder)["p"].strength == math.tau
    assert run_notebook(FIG02, folder, strength="15")["p"].strength == 15


def test_the_values_of_an_injected_cell_are_taken_over(tmp_path):
    notebook = nbformat.read(BY_NAME["fig19"].source(), as_version=4)
    injected = '# Parameters\nfigure = "fig19"\nn_barriers = 50\nk1 = "0.3pi"\npoints = 500\n'
    notebook.cells.append(nbformat.v4.new_code_cell(injected))
    notebook.cells[-1].metadata.tags = ["injected-parameters"]
    nbformat.write(notebook, tmp_path / "transmission.ipynb")
    p = run_notebook(BY_NAME["fig19"], tmp_path)["p"]
    assert p.changes() == {"n_barriers": 50, "k1": 0.3 * math.pi}


def test_arrays_keep_their_type(copy):
    for p in [
        run_notebook(FIG02, copy("grid = np.arange(3.0)"), grid="[1, 2]")["p"],
        by_papermill(copy("grid = np.arange(3.0)"), grid="[1, 2]"),
    ]:
        np.testing.assert_array_equal(2 * p.grid, [2, 4])
    p = run_notebook(FIG02, copy("grid = np.arange(3.0)"))["p"]
    np.testing.assert_array_equal(2 * p.replace(grid="[1, pi]").grid, [2, 2 * math.pi])


def test_a_name_that_nothing_reads_gets_a_hint(copy, capsys):
    folder = copy("strenght = 3.0\nshift = 0.5")
    edit_notebook(FIG02.source(folder), "np.abs(wave) ** 2", "np.abs(wave) ** 2 + p.shift")
    notebook = run_notebook(FIG02, folder)
    p = read_parameters(notebook)
    notebook["show"](p, notebook["draw"](p, table := notebook["compute"](p)), table)
    hints = [line for line in capsys.readouterr().out.splitlines() if "Warning" in line]
    assert hints == ["Warning: nothing has read p.strenght; did you mean strength?"]
