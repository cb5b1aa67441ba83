"""The page runs a notebook's cells so that it gives the numbers of a build."""

import contextvars
import json

import nbformat
import pytest
from checkout import ROOT
from exploring import WITH_EXPLORERS
from numpy.testing import assert_allclose

from kpcore.companion.build.execute import Kernel
from kpcore.companion.catalogue import NOTEBOOKS
from kpcore.companion.knobs._page import run
from kpcore.companion.knobs._recipe import recipe
from kpcore.companion.output import read_table
from kpcore.companion.parameters import entry_of

QUICK = {"fig01", "fig02", "fig15", "fig17"}


@pytest.mark.parametrize("entry", WITH_EXPLORERS, ids=lambda entry: entry.name)
def test_a_page_of_knobs_has_a_short_experiment_and_computes_nothing_first(entry):
    experiment, code = recipe(entry)
    assert 10 < len(experiment.split()) < 70
    assert "#" not in experiment
    assert "go back" not in experiment.lower()  # which the browser's button would do
    for source in code.values():
        assert "show(" not in source


@pytest.mark.parametrize(
    "entry",
    [
        pytest.param(e, id=e.name, marks=() if e.name in QUICK else pytest.mark.guards)
        for e in WITH_EXPLORERS
    ],
)
def test_all_panels_at_full_size_have_the_committed_numbers(entry, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    explorer = contextvars.copy_context().run(run, recipe(entry)[1], {"__name__": "__main__"})
    explorer._move(explorer._views.usual)
    explorer.redraw(full=True)
    explorer.save("csv")
    ours = read_table(tmp_path / f"view_{entry.name}_1.csv")
    built = read_table(ROOT / f"figures/{entry.name}/{entry.name}{explorer._suffix}.csv")
    assert len(ours) > 1
    for name, column in ours.items():  # a notebook may add more columns before it saves them
        if column.dtype.kind in "fi":
            largest = max(abs(column[column == column]), default=0)
            assert_allclose(column, built[name], rtol=1e-6, atol=1e-8 * largest, err_msg=name)


AWKWARD = [
    "np.random.seed(1)\nU = np.random.uniform(2, 6)",
    "settings = {'start': 5}\ndef use(start):\n    settings['start'] = start\nuse(12)",
    "grid = np.linspace(17, 39, 50)\ndef defect(array):\n    array[3] += 0.1\ndefect(grid)",
    "%%time\ndef spacing():\n    return np.sqrt(1.1)",
    "%run beside.py",
    "if __name__ == '__main__':\n    U += from_script",
]


@pytest.mark.parametrize("below", ["# explore(p, compute, draw)", "print('explore(p)')"])
def test_a_cell_that_only_mentions_explore_is_not_the_explorer(below, tmp_path):
    notebook = nbformat.read(NOTEBOOKS / "my_study.ipynb", as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(below))
    nbformat.write(notebook, tmp_path / "mine.ipynb")
    *_, last = recipe(entry_of(tmp_path / "mine.ipynb"))[1].values()
    assert "explorer = explore(" in last


@pytest.mark.parametrize("tagged", [True, False], ids=["tagged", "an old copy"])
def test_a_readers_awkward_notebook_gives_the_numbers_of_its_build(tagged, kpcore, tmp_path):
    text = (NOTEBOOKS / "my_study.ipynb").read_text("utf-8")
    for usual, awkward in [
        ("strength=4, spacing=1", "strength=U, spacing=spacing()"),
        ("start=5", "**settings"),
        ("np.linspace(17, 39, 2000)", "grid"),
        ("skip-in-knobs", "skip-in-knobs" if tagged else "other"),
    ]:
        assert usual in text
        text = text.replace(usual, awkward)
    notebook = json.loads(text)
    notebook["cells"][4:4] = map(nbformat.v4.new_code_cell, AWKWARD)
    (tmp_path / "mine.ipynb").write_text(json.dumps(notebook))
    (tmp_path / "beside.py").write_text("from_script = 0.25")
    kpcore("figures mine.ipynb")

    lines = [
        "from kpcore.companion.knobs._page import run",
        "from kpcore.companion.knobs._recipe import recipe",
        "from kpcore.companion.parameters import entry_of",
        "from pathlib import Path",
        "explorer = run(recipe(entry_of(Path('mine.ipynb')))[1], globals())",
        "explorer.redraw()",
        "explorer.save('csv')",
    ]
    Kernel([nbformat.v4.new_code_cell("\n".join(lines))], tmp_path).run(600)
    built = (tmp_path / "custom/my_study/my_study.csv").read_text("utf-8")
    assert (tmp_path / "view_my_study_1.csv").read_text("utf-8") == built
