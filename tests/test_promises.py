"""What worked with release 0.1.0 still works, and a seed gives the same numbers."""

import json
import os
import pkgutil
import runpy
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from checkout import ROOT
from numpy.testing import assert_allclose, assert_array_equal

import kpcore as kp

RELEASED = ROOT / "tests/released"
SURVEY = runpy.run_path(str(RELEASED / "survey.py"))
PROMISED = json.loads((RELEASED / "names.json").read_text())


def kpcore(folder, *arguments):
    environment = {k: v for k, v in os.environ.items() if not k.startswith("KPCORE")}
    done = subprocess.run(
        [sys.executable, "-m", "kpcore", *arguments],
        cwd=folder,
        env=environment | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr


def assert_same_columns(path, released):
    """New columns may join the old ones."""
    new, old = (np.genfromtxt(each, delimiter=",", names=True) for each in (path, released))
    for name in old.dtype.names:
        assert_allclose(new[name], old[name], rtol=1e-7, atol=1e-12, err_msg=name)


def breaks(old, new):
    """Whether some call that fits the arguments `old` would fail with `new`, or mean another."""

    def positional(words):
        stop = next((i for i, word in enumerate(words) if word.startswith("*")), len(words))
        return [word.partition("=")[0] for word in words[:stop]]

    # An argument may gain a default, but not lose or change it.
    kept = all(w in new or any(n.startswith(f"{w}=") for n in new) for w in old if w != "*")
    added = [w for w in new if w not in old and "=" not in w and not w.startswith("*")]
    return not kept or bool(added) or positional(new)[: len(positional(old))] != positional(old)


def test_the_comparison_of_arguments_can_fail():
    old = ["a", "b=1", "*", "c=2"]
    assert not breaks(old, ["a=0", "b=1", "d=3", "*", "c=2", "e=4"])
    for new in ("a b=2 * c=2", "a b=1", "a d=0 b=1 * c=2", "a * b=1 c=2", "a b=1 * c=2 e"):
        assert breaks(old, new.split())


def test_every_public_name_takes_the_arguments_that_it_took():
    assert set(PROMISED["exports"]["kpcore"]) <= set(kp.__all__)
    broken = {}
    for name, old in PROMISED["names"].items():
        try:
            new = SURVEY["arguments"](pkgutil.resolve_name(name))
        except (AttributeError, ImportError):
            broken[name] = "is gone"
        else:
            if breaks(old, new):
                broken[name] = f"took {old}, and takes {new}"
    assert broken == {}


def test_every_flag_and_parameter_remains():
    for command, flags in PROMISED["flags"].items():
        assert set(flags) <= set(SURVEY["flags"](command)), command
    for figure, names in PROMISED["parameters"].items():
        assert set(names) <= set(SURVEY["parameter_names"](figure)), figure


def test_a_seeded_program_gives_the_same_numbers():
    results = runpy.run_path(str(RELEASED / "program.py"))["results"]()
    for name, values in json.loads((RELEASED / "program.json").read_text()).items():
        for new, old in zip(results[name], values, strict=True):
            assert np.shape(new) == np.shape(old), name
            assert_allclose(new, old, rtol=1e-8, atol=1e-12, err_msg=name)


def test_a_barrier_file_reads_and_is_written_as_before(tmp_path):
    barriers = kp.Barriers.from_csv(RELEASED / "barriers.csv")
    assert_array_equal(barriers.positions, [0.1, 1 / 3, 2e5])
    assert_array_equal(barriers.strengths, [4, -1e-7, 1208.5])
    barriers.to_csv(tmp_path / "again.csv")
    assert (tmp_path / "again.csv").read_text() == (RELEASED / "barriers.csv").read_text()


def test_a_copied_notebook_builds_with_a_parameter_file(tmp_path):
    (tmp_path / "mine").mkdir()
    shutil.copy(RELEASED / "transmission.ipynb", tmp_path / "mine")
    kpcore(tmp_path, "figures", "18", "--notebooks", "mine", "-f", RELEASED / "parameters.yaml")
    assert_same_columns(tmp_path / "custom/fig18/fig18.csv", RELEASED / "fig18.csv")


@pytest.fixture
def old_figures(tmp_path):
    with zipfile.ZipFile(RELEASED / "figures.zip") as archive:
        archive.extractall(tmp_path)
    return tmp_path / "figures"


def test_a_folder_of_figures_becomes_a_site_at_the_same_addresses(old_figures, tmp_path):
    kpcore(tmp_path, "site", "--no-sliders")
    assert "fig15/fig15.html" in (tmp_path / "site/index.html").read_text()
    assert "<img" in (tmp_path / "site/fig15/fig15.html").read_text()
    assert (tmp_path / "site/fig15/fig15.ipynb").exists()
    for name in ("fig15/fig15.png", "fig15/fig15.pdf", "fig15/fig15.csv"):
        assert (tmp_path / "site" / name).read_bytes() == (old_figures / name).read_bytes()


def test_a_folder_of_figures_takes_a_new_build(old_figures, tmp_path):
    before = shutil.copytree(old_figures / "fig15", tmp_path / "before")
    kpcore(tmp_path, "figures", "15")
    assert (old_figures / "fig15/fig15.ipynb").read_text() != (before / "fig15.ipynb").read_text()
    assert_same_columns(old_figures / "fig15/fig15.csv", before / "fig15.csv")
