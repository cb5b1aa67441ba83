"""A failure shows its cause, loses no result, and ends no other notebook."""

import errno
import tempfile
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from kpcore.companion.build import _files
from kpcore.companion.build.execute import Kernel
from kpcore.companion.output import read_table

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
    assert "sys.exit(), so the cells after it did not run" in output
    assert "Failed: start, own, dies." in output
    assert "ZMQ" not in output
    assert "\x1b" not in output
    assert read_table("custom/leaves/leaves.csv")["x"] == 1
    assert Path("note").read_text() == "unclosed"


def test_a_result_that_cannot_take_its_place_is_kept_and_replaces_nothing(kpcore, monkeypatch):
    def refuse(changes):
        raise OSError(errno.EACCES, "in use")

    write("a.ipynb", SHOW)
    kpcore("figures a.ipynb -p x=2")
    monkeypatch.setattr(_files, "_all_or_none", refuse)
    assert "replaces" not in kpcore("figures a.ipynb -p x=3", 1)
    assert [read_table(f"custom/{name}/a.csv")["x"] for name in ("a", "kept/a-failed-1")] == [2, 3]


def test_a_temporary_folder_may_have_a_long_name_in_any_alphabet(tmp_path, monkeypatch):
    with tempfile.TemporaryDirectory() as short:  # fewer than 80 letters, but more bytes
        (folder := Path(short, 45 * "ж")).mkdir()
        monkeypatch.setattr(tempfile, "tempdir", str(folder))
        notebook, _ = Kernel([new_code_cell("print(6 * 7)")], tmp_path).run(100)
    assert notebook["cells"][0]["outputs"][0]["text"] == ["42\n"]
