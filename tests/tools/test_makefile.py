"""What make asks of kpcore, seen through a stand-in that prints its arguments."""

import os
import shutil
import subprocess
import tomllib

import pytest
from checkout import ROOT

NO_OPTIONS = "--params="


@pytest.fixture
def make(tmp_path):
    shutil.copy(ROOT / "Makefile", tmp_path)
    (tmp_path / "notebooks").mkdir()
    listed = b"[fig04]\r\n[fig04.paper]\r\n[[fig04.sliders]]\r\n[extra]  # a\r\n[other.paper]\r\n"
    (tmp_path / "notebooks/figures.toml").write_bytes(listed)
    (tmp_path / "python").write_text('#!/bin/sh\nshift 2\nprintf "%s\\n" "$@"\n')
    (tmp_path / "python").chmod(0o755)

    def run(*words):
        environment = {"PATH": os.environ["PATH"], "NAME": "my-computer"}
        command = ["make", "BIN=.", "READY=", *words]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
        return done.stderr.decode() if done.returncode else done.stdout.decode().splitlines()

    return run


@pytest.mark.parametrize(
    ("words", "arguments"),
    [
        ([], ["figures", NO_OPTIONS]),
        (["figures"], ["figures", NO_OPTIONS]),
        (["fig7"], ["figures", NO_OPTIONS, "fig7"]),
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
        (["lab"], ["lab"]),
        (["lab", "LAB=--allow-root * `id`"], ["lab", "--allow-root", "*", "`id`"]),
    ],
)
def test_the_words_reach_kpcore_as_typed(make, words, arguments):
    assert make(*words) == arguments


def test_what_make_cannot_do_is_refused(make):
    assert "make new NAME=" in make("new")
    assert "No rule to make target" in make("other")


def test_every_listed_figure_is_a_target(make, tmp_path):
    shutil.copy(ROOT / "notebooks/figures.toml", tmp_path / "notebooks")
    names = list(tomllib.loads((ROOT / "notebooks/figures.toml").read_text(encoding="utf-8")))
    assert make(*names)[2::3] == names
