import contextlib
import io
import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import matplotlib
import psutil
import pytest
from checkout import ROOT, Checkout, needs_posix

from kpcore.companion import style
from kpcore.companion.build import _edits, _verdict
from kpcore.companion.build._folders import Folder
from kpcore.companion.cli import main
from kpcore.companion.output import render

SOURCE = "notebooks/radial_bands.ipynb"


@pytest.fixture
def checkout(tmp_path):
    return Checkout(tmp_path, ["fig15"])


@pytest.mark.guards
def test_only_what_is_stale_is_rebuilt_and_it_repeats_byte_for_byte(checkout):
    def built():
        status, output = checkout.make("fig15")
        assert status == 0, output
        return "Building 1 of 1" in output

    checkout.edit("kpcore/lattice.py", "import numpy", "# edited\nimport numpy")
    assert built()  # so that the files compared below are all from this machine
    first = checkout.files("figures/fig15")
    assert not built()
    checkout.edit(SOURCE, '"name": "python3"', '"name": "somebody-elses-kernel"')
    assert not built()
    checkout.edit("kpcore/_special/wells.py", "import numpy", "# edited\nimport numpy")
    assert built()
    second = checkout.files("figures/fig15")
    assert second == first
    (checkout.root / "figures/fig15/fig15.pdf").unlink()
    assert built()
    assert checkout.files("figures/fig15") == second
    checkout.edit(SOURCE, "strength = 4.0", "strength = 5.0")
    assert built()
    assert checkout.files("figures/fig15") == second
    changed = checkout.files("custom/fig15")
    assert changed["fig15.csv"] != first["fig15.csv"]
    assert not json.loads(changed["fig15.ipynb"])["metadata"]["kpcore"]["paper"]


@pytest.mark.guards
def test_a_broken_module_is_never_up_to_date(checkout):
    assert checkout.make("fig15")[0] == 0
    with (checkout.root / "kpcore/companion/parameters/_reading.py").open("a") as module:
        module.write("read_parameters = None\n")
    status, output = checkout.make("fig15")
    assert status != 0
    assert "'NoneType' object is not callable" in output


def notebook(*cells):
    return json.dumps({"cells": [{"cell_type": kind, "source": [text]} for kind, text in cells]})


@pytest.mark.parametrize(
    ("name", "old", "reworded", "changed"),
    [
        (
            "a.py",
            'def f():\n    "Old."\n    return 1',
            '"Top."\ndef f():  # why\n    "New."\n    return (1)',
            'def f():\n    "Old."\n    return 2',
        ),
        (
            "a.ipynb",
            notebook(("code", "x = 'a'"), ("code", "%time f(x)")),
            notebook(("markdown", "y"), ("code", "x = 'a'  # b"), ("code", "# c\n%time f(x)")),
            notebook(("code", "x = 'b'"), ("code", "%time f(x)")),
        ),
        ("a.csv", "r,U\n1,2", "# mine\nr,U\n\n1,2", "r,U\n1,3"),
    ],
    ids=["module", "notebook", "barriers"],
)
def test_only_code_and_values_count_as_an_edit(name, old, reworded, changed):
    first, second, third = (_edits.meaning(name, t.encode()) for t in (old, reworded, changed))
    assert first == second != third


@pytest.mark.guards
def test_a_failure_names_figure_and_cell_and_keeps_earlier_results(checkout):
    before = checkout.files("figures/fig15")
    checkout.edit(
        SOURCE, '"lattice = kp.Lattice(p.strength, p.spacing)', '"p.bands / 0'
    )  # after the plot
    for _ in range(2):
        status, output = checkout.kpcore("figures", "15")
        assert status == 1
        where = r"cell \d+ \(p.bands / 0\) of radial_bands.ipynb: TypeError"
        assert re.search(f"fig15 FAILED in {where}", output)
        assert checkout.files("figures/fig15") == before


@needs_posix("signals")
@pytest.mark.parametrize("how", ["SIGINT", "SIGTERM", "SIGKILL"])
@pytest.mark.guards
def test_an_interrupted_build_keeps_earlier_results_and_leaves_nothing_running(checkout, how):
    before = checkout.files("figures/fig15")
    forever = "\"open('../started', 'w').close(), sum(0 for _ in iter(int, 1))"
    checkout.edit(SOURCE, '"lattice = kp.Lattice(p.strength, p.spacing)', forever)
    process = checkout.start(sys.executable, "-m", "kpcore", "figures", "15")
    deadline = time.monotonic() + 200
    while not (checkout.root / "started").exists():
        assert time.monotonic() < deadline
        time.sleep(0.1)
    (kernel,) = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(signal.Signals[how])
    output = process.communicate(timeout=60)[0]
    while is_alive(kernel):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    assert checkout.files("figures/fig15") == before
    if how == "SIGKILL":
        assert "more than 15 s" in checkout.kpcore("figures", "15", "--timeout", "15")[1]
    else:
        assert re.search(r"fig15 was interrupted in cell \d+ \(open", output)
        assert process.returncode == 130


@pytest.mark.guards
@needs_posix("signals")
def test_a_hopeless_ensemble_says_so_within_a_minute_and_stops_behind_a_closed_pipe(checkout):
    command = ["figures", "7", "-p", "realisations=1e9"]
    with checkout.start(sys.executable, "-m", "kpcore", *command) as process:
        try:
            line = next(line for line in process.stdout if "left" in line or " 80 s" in line)
            (kernel,) = psutil.Process(process.pid).children(recursive=True)
            process.stdout.close()  # as when Ctrl-C also ends the `tee` that reads the output
            process.terminate()
            process.wait(60)
            assert not is_alive(kernel)
        finally:
            process.kill()
    assert re.search(r"fig07, cell \d+ .*: 0% of this call done, about [\d,]+ days left", line)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_changed_parameters_never_reach_the_papers_folder(checkout, kpcore, tmp_path):
    kpcore(["figures", "15", "--params", "spacing=pi/2 bands=[2, 3]"])
    assert not (tmp_path / "figures").exists()
    custom, before = Folder.read(tmp_path / "custom/fig15").files, checkout.files("figures/fig15")
    assert custom["fig15.csv"].startswith(b"k_over_pi,energy_band2,energy_band3\n-1,")
    assert b"\n0,16," in custom["fig15.csv"]  # the top of band 2 is (2π/a)²
    assert json.loads(custom["fig15.ipynb"])["metadata"]["kpcore"]["parameters"]["bands"] == [2, 3]
    status, output = checkout.make("fig15", "PARAMS=spacing=pi/2 bands=[2, 3]", "OUT=figures")
    assert status != 0
    assert "paper's own figure" in output
    assert "custom/" in output
    assert checkout.make("fig15", "PARAMS=spacing=$(shell touch ran)`touch ran`;touch ran")[0] != 0
    assert not (checkout.root / "ran").exists()
    assert "parameters go in PARAMS" in checkout.make("fig15", "spacing=2")[1]
    assert checkout.files("figures/fig15") == before


@pytest.mark.guards
def test_a_figure_for_a_talk_fits_a_slide_and_is_never_the_papers(kpcore, tmp_path):
    kpcore("figures 19 --talk -p bands=2 -p realisations=2 -p points=16")
    folder = Folder.read(tmp_path / "custom/fig19")
    assert folder.label == "bands = [2], points = 16, realisations = 2, talk = yes"
    assert folder.is_whole()
    words = re.findall("<!-- (.*) -->", folder.files["fig19.svg"].decode())
    assert any("band 2" in text for text in words)
    assert not [text for text in words if text.startswith(("(a)", "(b)", "Changed"))]
    height = int.from_bytes(folder.files["fig19.png"][20:24]) / 300
    assert 11 * 7.5 / height > 20  # points, on a slide 7.5 inches high
    assert "paper's own figure" in kpcore(["figures", "15", "--talk", f"--out={ROOT}/figures"], 2)


@pytest.mark.guards
def test_plain_papermill_gets_the_same_checks(checkout):
    checkout.environment["PATH"] = f"{Path(sys.executable).parent}:{checkout.environment['PATH']}"
    papermill = [sys.executable, "-m", "papermill", SOURCE, "out.ipynb"]
    assert checkout.run(*papermill, "-p", "spacing", "pi/2", "-p", "bands", "[2]")[0] == 0
    assert "to 16.0000" in (checkout.root / "out.ipynb").read_text("utf-8")
    status, output = checkout.run(*papermill, "-p", "spaceing", "2")
    assert status != 0
    assert "did you mean spacing?" in output
    checkout.environment["KPCORE_OUTPUT"] = "figures/fig15"
    assert "paper's own figure" in checkout.run(*papermill, "-p", "spacing", "2")[1]


@pytest.mark.guards
def test_plain_papermill_runs_an_executed_notebook_as_its_own_figure(tmp_path):
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        "KPCORE_OUTPUT": "out",
    }
    command = [sys.executable, "-m", "papermill", ROOT / "figures/fig20/fig20.ipynb", "o.ipynb"]
    subprocess.run([*command, "-p", "realisations", "4"], cwd=tmp_path, env=environment, check=True)
    assert (tmp_path / "out/fig20.csv").exists()
    cells = json.loads((tmp_path / "o.ipynb").read_text("utf-8"))["cells"]
    outputs = [output.get("metadata", {}) for cell in cells for output in cell.get("outputs", ())]
    (ran,) = [about["kpcore"] for about in outputs if "kpcore" in about]
    assert (ran["parameters"]["n_barriers"], ran["changes"]) == (300, {"realisations": "4"})


@pytest.mark.guards
@needs_posix("quotes in file names")
def test_own_barriers_are_an_input_of_the_build(checkout):
    name = 'it\'s "my" {file} $x.csv'
    arguments = ["figures", "own_barriers", "-p", f"barrier_file={name}", "-p", "geometry=annulus"]
    (checkout.root / name).write_text("Position (mm);Strength (1/cm)\n5,5;4\n")
    checkout.kpcore("figures", "own_barriers", "-p", "level=1")
    assert "own_barriers_annulus.png" in checkout.files("custom/own_barriers")  # of the example
    status, output = checkout.kpcore(*arguments)
    assert status == 0, output
    assert re.search("Warning: .*mm", output)
    assert "own_barriers_annulus.png" not in checkout.files("custom/own_barriers")
    assert b"\n5.5,4,20," in checkout.files("custom/own_barriers")["own_barriers.csv"]
    (checkout.root / name).write_text("Position;Strength\n5,5;four\n")
    assert "line 2: the strength 'four'" in checkout.kpcore(*arguments)[1]


@pytest.mark.guards
def test_only_an_edit_that_changes_a_result_changes_the_figures(checkout):
    (checkout.root / "figures/README.md").write_text("not the whole gallery")
    checkout.commit()
    lattice = checkout.root / "kpcore/lattice.py"
    lattice.write_text(lattice.read_text("utf-8").replace('"""', '"""Word. ', 1), "utf-8")
    checkout.edit("kpcore/__init__.py", '__version__ = "', '__version__ = "1')
    status, output = checkout.kpcore("figures", "15")
    assert (status, checkout.status()) == (0, ""), output

    checkout.edit("kpcore/companion/style.py", "#e0eefb", "#d0defb")
    assert "the committed numbers, but other text or pictures" in checkout.make("fig15")[1]
    assert "fig15.png" in checkout.status()
    checkout.run("git", "checkout", "kpcore/companion/style.py")
    assert "other text" not in checkout.make("fig15")[1]
    assert checkout.status() == ""

    checkout.edit("kpcore/lattice.py", "c + self.strength / 2 * s", "c - self.strength / 2 * s")
    status, output = checkout.kpcore("figures", "15")
    assert status == 0
    assert "fig15 is excused by your edit to kpcore/__init__.py, kpcore/lattice.py" in output
    checkout.commit("kpcore")  # without the figures
    lattice.write_text(
        lattice.read_text("utf-8").replace("Word. ", "No excuse. ") + "# Nor this.\n", "utf-8"
    )
    checkout.edit(SOURCE, "table = compute(p)", "table = compute(p)  # nor this")
    status, output = checkout.kpcore("figures", "15")
    assert status == 1
    assert "fig15 DISAGREES" in output
    assert "git shows no edit to code or values" in output


def test_the_committed_files_are_whole_whatever_git_does_to_line_ends(checkout, monkeypatch):
    checkout.commit("figures", ".gitattributes")
    (attributes := checkout.root / "attributes").write_text("* text=auto\n")
    for setting in [("core.eol", "crlf"), ("core.attributesFile", attributes)]:
        checkout.run("git", "config", *setting)
    monkeypatch.setattr(_edits, "FIGURES", checkout.root / "figures")
    found = _verdict.reference("fig15")
    assert (found.path, found.is_whole()) == (None, True)


def test_a_narrow_code_page_lists_everything():
    with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), "ascii")) as terminal:
        assert main(["list", "18"]) == 0
    terminal.seek(0)
    text = terminal.read()
    assert "\\u03" in text  # a Greek letter
    assert text.splitlines()[-1].split()[0] == "seed"


def test_the_command_of_another_checkout_says_so(kpcore):
    Path("kpcore/companion").mkdir(parents=True)
    assert f"runs the checkout in {ROOT}" in kpcore("figures 15", 2)


def test_a_personal_matplotlibrc_does_not_stop_a_picture():
    theirs = {"text.usetex": True, "savefig.bbox": "tight", "figure.autolayout": True}
    with matplotlib.rc_context(theirs):
        figure, (ax,) = style.panels()
        ax.set_title("π & E_1")
        assert int.from_bytes(render(figure, 10)[16:20]) == 64  # pixels across
