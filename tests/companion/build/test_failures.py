"""A failure shows its cause, loses no result, and ends no other notebook."""

import contextlib
import errno
import shutil
import tempfile
import threading
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from kpcore.companion.build import _job, build
from kpcore.companion.build.execute import Kernel
from kpcore.companion.catalogue import NOTEBOOKS
from kpcore.companion.output import read_table
from kpcore.companion.parameters import entry_of, from_notebook

pytestmark = pytest.mark.guards
SHOW = """from kpcore.companion import output, parameters, style
p = parameters.read_parameters(globals())
output.show(p, style.panels()[0], {"x": p.x})"""


def write(path, *sources):
    cell = f'# Parameters\nfigure = "{Path(path).stem}"\nx = 1'
    cells = [new_code_cell(cell, metadata={"tags": ["parameters"]}), *map(new_code_cell, sources)]
    Path(path).parent.mkdir(exist_ok=True)
    nbformat.write(new_notebook(cells=cells), path)


def test_each_failure_shows_its_cause_and_the_others_go_on(kpcore):
    write("shadowed/start.ipynb", SHOW)
    Path("shadowed/ipykernel_launcher.py").write_text("raise SystemExit('my last words')")
    write("own.ipynb", SHOW, "def inner():\n    return 1 / (x - 1)", "y = 2\ninner()")
    write("dies.ipynb", "import os; os._exit(1)")
    write(
        "leaves.ipynb", SHOW, "note = open('note', 'w'); note.write('unclosed')\nraise SystemExit"
    )
    output = kpcore("figures shadowed/start.ipynb own.ipynb dies.ipynb leaves.ipynb -j1", 1)
    start, own, dies = (part for part in output.split("[ ") if "FAILED" in part)
    assert "my last words" in start
    assert all(part in own for part in ("ZeroDivisionError", "return 1 / (x - 1)", "own-failed-1"))
    assert read_table("custom/kept/own-failed-1/own.csv")["x"] == 1
    assert "the kernel died" in dies
    assert "Was the memory full?" in dies
    assert "sys.exit(), so the cells after it did not run" in output
    assert "Failed: start, own, dies." in output
    assert "ZMQ" not in output
    assert "\x1b" not in output
    assert read_table("custom/leaves/leaves.csv")["x"] == 1
    assert Path("note").read_text("utf-8") == "unclosed"


def test_a_result_that_cannot_take_its_place_is_kept_and_replaces_nothing(kpcore, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EACCES, "in use")

    write("a.ipynb", SHOW)
    kpcore("figures a.ipynb -p x=2")
    monkeypatch.setattr(_job.Job, "_install", refuse)
    assert "replaces" not in kpcore("figures a.ipynb -p x=3", 1)
    assert [read_table(f"custom/{name}/a.csv")["x"] for name in ("a", "kept/a-failed-1")] == [2, 3]


def test_a_magic_that_is_unknown_or_hides_the_parameters_is_named(kpcore):
    write("unknown.ipynb", "%no_such_magic")
    write("timed.ipynb", SHOW)
    Path("timed.ipynb").write_text(
        Path("timed.ipynb").read_text("utf-8").replace("# Parameters", "%%time"), "utf-8"
    )
    output = kpcore("figures unknown.ipynb timed.ipynb", 1)
    assert "UsageError: Line magic function `%no_such_magic` not found" in output
    assert "the parameters cell cannot begin with a magic" in output


def test_two_notebooks_that_end_at_once_in_one_folder_lose_nothing(kpcore, monkeypatch):
    both_have_run, both_have_looked = threading.Barrier(2), threading.Barrier(2)
    take, is_anothers = _job.Job.take, _job.Job._is_anothers

    def take_together(*arguments):
        both_have_run.wait(100)
        take(*arguments)

    def look_together(*arguments):  # if nothing keeps them apart
        with contextlib.suppress(threading.BrokenBarrierError):
            both_have_looked.wait(1)
        return is_anothers(*arguments)

    monkeypatch.setattr(_job.Job, "take", take_together)
    monkeypatch.setattr(_job.Job, "_is_anothers", look_together)
    for folder in ("one", "two"):
        write(f"{folder}/a.ipynb", SHOW)
    runs = [
        from_notebook(entry_of(Path(f"{folder}/a.ipynb")), NOTEBOOKS, {"x": x})
        for x, folder in enumerate(["one", "two"])
    ]
    assert build(runs, Path("out")) == 0
    assert {read_table(path)["x"].item() for path in Path("out").rglob("a.csv")} == {0, 1}


def test_a_clone_with_ones_own_results_builds_with_no_alarm(kpcore, tmp_path, monkeypatch):
    write("first/a.ipynb", SHOW)
    kpcore("figures first/a.ipynb --out first/results")
    shutil.copytree("first", "clone", ignore=shutil.ignore_patterns(".build"))
    monkeypatch.chdir("clone")
    write("a.ipynb", "edited = True", SHOW)
    assert "kept" not in kpcore("figures a.ipynb --out results")
    assert str(tmp_path) not in Path("results/a/a.ipynb").read_text("utf-8")
    shutil.copy("a.ipynb", "b.ipynb")
    assert "another notebook's results" in kpcore("figures b.ipynb --out results")


def test_a_temporary_folder_may_have_a_long_name_in_any_alphabet(tmp_path, monkeypatch):
    with tempfile.TemporaryDirectory() as short:  # fewer than 80 letters, but more bytes
        (folder := Path(short, 45 * "ж")).mkdir()
        monkeypatch.setattr(tempfile, "tempdir", str(folder))
        notebook, _ = Kernel([new_code_cell("print(6 * 7)")], tmp_path).run(100)
    assert notebook["cells"][0]["outputs"][0]["text"] == ["42\n"]
