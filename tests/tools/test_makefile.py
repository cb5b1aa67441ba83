"""What make asks of kpcore, seen through a stand-in that prints its arguments."""

import os
import re
import shutil
import subprocess
import tomllib

import pytest
from checkout import ROOT, needs_make

pytestmark = needs_make

NO_OPTIONS = "--params="


@pytest.fixture
def make(tmp_path):
    shutil.copy(ROOT / "Makefile", tmp_path)
    (tmp_path / "notebooks").mkdir()
    listed = b"[fig04]\r\n[fig04.paper]\r\n[[fig04.sliders]]\r\n[extra]  # a\r\n[other.paper]\r\n"
    (tmp_path / "notebooks/figures.toml").write_bytes(listed)
    (tmp_path / "python").write_text('#!/bin/sh\nshift 2\nprintf "%s\\n" "$@"\n')
    (tmp_path / "python").chmod(0o755)

    def run(*words, stand_in=("BIN=.", "READY="), **variables):
        environment = {"PATH": os.environ["PATH"], "NAME": "my-computer"} | variables
        command = ["make", *stand_in, *words]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
        return done.stderr.decode() if done.returncode else done.stdout.decode().splitlines()

    return run


@pytest.mark.parametrize(
    ("words", "arguments"),
    [
        ([], ["figures", NO_OPTIONS]),
        (["figures"], ["figures", NO_OPTIONS]),
        (["fig7"], ["figures", NO_OPTIONS, "fig7"]),
        (["fig7", "TALK=yes"], ["figures", NO_OPTIONS, "--talk", "fig7"]),
        (["TALK=no"], ["figures", NO_OPTIONS]),
        (["extra"], ["figures", NO_OPTIONS, "extra"]),
        (
            ["NOTEBOOK=a b/it's $(x).ipynb", "PARAMS=a=1 b=2", "OUT=c d"],
            ["figures", "--params=a=1 b=2", "--out=c d", "a b/it's $(x).ipynb"],
        ),
        (
            ["sweep", "NOTEBOOK=a b.ipynb", "SWEEP=k 1 2"],
            ["sweep", "a b.ipynb", "k", "1", "2", NO_OPTIONS],
        ),
        (["new", "NAME=my study;"], ["new", "my study;"]),
        (["knobs"], ["knobs"]),
        (["knobs", "FIGURE=19 `id` $(x)"], ["knobs", "19 `id` $(x)"]),
        (["knobs", "NOTEBOOK=a b.ipynb"], ["knobs", "a b.ipynb"]),
        (["lab"], ["lab"]),
        (["lab", "LAB=--allow-root * `id`"], ["lab", "--allow-root", "*", "`id`"]),
    ],
)
def test_the_words_reach_kpcore_as_typed(make, words, arguments):
    assert make(*words) == arguments


def test_make_runs_none_of_the_users_words(make, tmp_path):
    names = ["PARAMS", "OUT", "SWEEP", "NOTEBOOK", "NAME", "FIGURE", "LAB", "PYTHONPATH", "TALK"]
    words = [f"{name}=$(shell touch ran-{name})" for name in names]
    assert isinstance(make("fig04", "sweep", "new", "knobs", "lab", *words), list)
    assert list(tmp_path.glob("ran-*")) == []


def test_what_make_cannot_do_is_refused(make):
    assert "make new NAME=" in make("new")
    assert "No rule to make target" in make("other")


def python_in(folder, prints):
    folder.mkdir(parents=True)
    (folder / "python").write_text(f'#!/bin/sh\necho "{prints}"\n')
    (folder / "python").chmod(0o755)


def test_the_users_pythonpath_follows_ours(make, tmp_path):
    python_in(tmp_path / "bin", "$PYTHONPATH")
    assert make("BIN=bin") == [str(tmp_path)]
    assert make("BIN=bin", PYTHONPATH="a $(b):c") == [f"{tmp_path}:a $(b):c"]
    assert make("BIN=bin", "PYTHONPATH=mine") == [f"{tmp_path}:mine"]


def test_without_installing_make_runs_the_python_that_there_is(make, tmp_path):
    python_in(tmp_path / "bin", "on the path")
    (tmp_path / "bin/python").rename(tmp_path / "bin/python3")
    path = f"{tmp_path / 'bin'}:{os.environ['PATH']}"
    assert make(stand_in=["READY="], PATH=path) == ["on the path"]
    python_in(tmp_path / ".venv/bin", "ours")
    assert make(stand_in=["READY="], PATH=path) == ["ours"]


def test_of_all_conda_environments_only_ours_is_used(make, tmp_path):
    python_in(tmp_path / ".venv/bin", "venv $1")
    python_in((prefix := tmp_path / "my env") / "bin", "conda $1")
    (prefix / "conda-meta").mkdir()
    for marker in ("conda-meta/nbval-0.11.0-0.json", "bin/kpcore"):  # either alone is not enough
        (prefix / marker).touch()
        assert make("fig15", stand_in=[], CONDA_PREFIX=prefix) == ["venv -S", "venv -m"]
        (prefix / marker).unlink()

    (prefix / "conda-meta/nbval-0.11.0-0.json").touch()
    (prefix / "bin/kpcore").touch()
    for target in ("fig15", "lab", "knobs"):
        assert make(target, stand_in=[], CONDA_PREFIX=prefix) == ["conda -m"]
    assert "conda deactivate" in make("lint", stand_in=[], CONDA_PREFIX=prefix)


def test_every_listed_figure_is_a_target(make, tmp_path):
    shutil.copy(ROOT / "notebooks/figures.toml", tmp_path / "notebooks")
    names = list(tomllib.loads((ROOT / "notebooks/figures.toml").read_text(encoding="utf-8")))
    assert make(*names)[2::3] == names


def test_the_makefile_has_nothing_that_came_after_make_3_81():
    modifiers = r"\b(override|export|private) +(override|export|private)\b"
    later = re.compile(rf"{modifiers}|\bundefine\b|\.ONESHELL|\$\((file|let|intcmp) |::=| != |&:")
    assert later.search("override export A := b")
    assert not later.search((ROOT / "Makefile").read_text())
