"""A notebook with no entry in the list of figures."""

import copy
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import papermill
import pytest
from checkout import ROOT, Checkout, edit_notebook
from exploring import run_notebook
from matplotlib.image import imread

import kpcore as kp
from kpcore.companion import style
from kpcore.companion.build._folders import Folder
from kpcore.companion.catalogue import NOTEBOOKS
from kpcore.companion.output import read_table
from kpcore.companion.parameters import _notebook, defaults, entry_of, from_notebook


def expected(n_barriers, sigma_u=1):
    disorder = kp.Disorder(sigma_u, window=(np.pi / 4, np.pi / 2))
    annulus = kp.random_chain(kp.Lattice(4, 1), disorder, n_barriers, start=5)
    return pytest.approx(kp.log_transmission(annulus, np.linspace(17, 39, 2000)), rel=1e-8)


def test_a_new_notebook_is_listed_and_built(kpcore):
    kpcore("new work/trial")
    assert "exists already" in kpcore("new work/trial.ipynb", 2)
    assert "circular barriers, N" in kpcore("list work/trial.ipynb")
    kpcore("figures work/trial.ipynb -p n_barriers=20 --out runs")
    assert read_table("runs/trial/trial.csv")["log_t"] == expected(20)
    folder = Folder.read(Path("runs/trial"))
    assert (folder.is_whole(), folder.label) == (True, "n_barriers = 20")
    assert (
        len(imread("runs/trial/trial.png")) > 160 * style.panels()[0].get_figheight() + 20
    )  # named
    assert "(trial/trial.ipynb)" in Path("runs/README.md").read_text("utf-8")
    assert "would replace" in kpcore("figures runs/trial/trial.ipynb --out runs", 2)
    assert "did you mean sigma_u?" in kpcore("figures work/trial.ipynb -p sigma=2", 2)


@pytest.mark.guards
def test_a_duplicate_keeps_the_results_of_its_original(kpcore):
    kpcore("new trial")
    shutil.copy("trial.ipynb", "trial-Copy1.ipynb")
    edit_notebook(Path("trial-Copy1.ipynb"), "n_barriers = 100", "n_barriers = 20")
    kpcore("figures trial.ipynb")
    assert "another notebook's results" in kpcore("figures trial-Copy1.ipynb")
    assert "kept" not in kpcore("figures trial-Copy1.ipynb")
    assert read_table("custom/trial/trial.csv")["log_t"] == expected(20)
    assert read_table("custom/kept/trial-1/trial.csv")["log_t"] == expected(100)


def test_it_runs_as_a_script_and_a_later_cell_may_call_a_picture_figure(tmp_path, monkeypatch):
    cells = [
        c["source"] for c in _notebook.read(NOTEBOOKS / "my_study.ipynb")[:-1] if "outputs" in c
    ]
    cells.insert(-1, "figure, axes = style.panels()")
    (tmp_path / "a.py").write_text("".join(f"# In[ ]:\n\n{cell}\n\n" for cell in cells), "utf-8")
    monkeypatch.setenv("KPCORE_OUTPUT", str(tmp_path))
    assert list(runpy.run_path(tmp_path / "a.py")["p"].values) == ["n_barriers", "sigma_u", "seed"]
    assert read_table(tmp_path / "my_study.csv")["log_t"] == expected(100)


def test_a_script_says_how_to_save_its_picture_and_prints_no_raw_data(tmp_path):
    cells = [c["source"] for c in _notebook.read(NOTEBOOKS / "my_study.ipynb") if "outputs" in c]
    (tmp_path / "a.py").write_text("".join(f"# In[ ]:\n\n{cell}\n\n" for cell in cells), "utf-8")
    printed = subprocess.check_output([sys.executable, "a.py"], cwd=tmp_path, text=True)
    assert printed == "A script shows no picture. To save it, set KPCORE_OUTPUT to a folder.\n"


def test_the_values_cannot_be_changed_behind_the_checks():
    p = from_notebook(entry_of(NOTEBOOKS / "my_study.ipynb"), NOTEBOOKS, {})
    with pytest.raises(TypeError, match="read-only"):
        p.values["sigma_u"] = -5
    mine = copy.deepcopy(p.values)
    mine["sigma_u"] = -5
    assert json.loads(json.dumps(p.values))["sigma_u"] == p.sigma_u == 1


def test_in_a_clone_a_new_notebook_goes_where_the_lab_sees_it(kpcore):
    assert "'my study' cannot name a folder" in kpcore(["new", "my study"], 2)
    Path("kpcore/companion").mkdir(parents=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("kpcore.companion.cli._refuse_another_checkout", lambda: None)
        assert "make lab" in kpcore("new a")
        assert "make lab" not in kpcore("new ./b")
        assert "circular barriers, N" in kpcore("list a.ipynb")
    assert sorted(Path().rglob("*.ipynb")) == [Path("b.ipynb"), Path("lab/a.ipynb")]


@pytest.mark.guards
def test_the_manuals_recipe_plots_one_number_against_the_swept_value(kpcore):
    section = (ROOT / "docs/usage.md").read_text("utf-8").partition("### One number")[2]
    command, code = re.findall(r"```\w+\n(.*?)```", section, re.S)[:2]
    kpcore(command.removeprefix("kpcore ") + " -p realisations=4 -p points=16")
    code += "import numpy; numpy.save('y', [sizes, means])"
    subprocess.run([sys.executable, "-c", code], env=os.environ | {"MPLBACKEND": "agg"}, check=True)
    sizes, means = np.load("y.npy")
    alone = read_table("custom/sweep_fig19_n_barriers/n_barriers=100/fig19/fig19.csv")
    assert means[list(sizes).index(100)] == pytest.approx(alone["log_t_eta_zero"].mean())
    assert means[0] > means[1] > means[2]
    assert Path("against_n.png").exists()


@pytest.mark.guards
def test_a_sweep_never_reuses_what_a_readers_code_made(kpcore):
    kpcore("new trial")
    scaled = 'kp.Disorder(p.sigma_u * np.loadtxt("scale.txt"),'
    edit_notebook(Path("trial.ipynb"), "kp.Disorder(p.sigma_u,", scaled)
    for scale, values in [("1", "10"), ("2", "10 20")]:
        Path("scale.txt").write_text(scale, "utf-8")
        kpcore(f"sweep trial.ipynb n_barriers {values}")
    table = read_table("custom/sweep_trial_n_barriers/sweep.csv")
    for n in (10, 20):
        assert table["log_t"][table["n_barriers"] == n] == expected(n, sigma_u=2)


@pytest.mark.guards
def test_it_runs_under_plain_papermill_and_make(tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = [sys.executable, "-m", "papermill", NOTEBOOKS / "my_study.ipynb", "o.ipynb"]
    environment = os.environ | {"PATH": path, "KPCORE_OUTPUT": "out"}
    subprocess.run([*command, "-p", "sigma_u", "1/2"], cwd=tmp_path, env=environment, check=True)
    assert read_table(tmp_path / "out/my_study.csv")["log_t"] == expected(100, 0.5)
    assert "Changed: sigma_u = 0.5" in (tmp_path / "o.ipynb").read_text("utf-8")
    checkout = Checkout(tmp_path)
    assert checkout.make("new", "NAME=my work/a")[0] == 0
    assert checkout.make("NOTEBOOK=my work/a.ipynb", "PARAMS=n_barriers=7")[0] == 0
    assert read_table(checkout.root / "custom/a/a.csv")["log_t"] == expected(7)


@pytest.mark.guards
def test_one_entry_makes_it_a_figure(tmp_path):
    checkout = Checkout(tmp_path, ["fig15"])
    checkout.commit()
    with (checkout.root / "notebooks/figures.toml").open("a") as file:
        file.write('\n[my_study]\nsubject = "Mine"\n')
    status, output = checkout.make("my_study")
    assert status == 0, output
    assert Folder.read(checkout.root / "figures/my_study").record["paper"]
    edit_notebook(checkout.root / "notebooks/my_study.ipynb", "17, 39", "18, 39")
    assert "DISAGREES" not in checkout.make("my_study")[1]  # nothing is committed to differ from
    assert "[Mine]" in (checkout.root / "figures/README.md").read_text("utf-8")


def test_its_explorer_and_its_names_are_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (path := tmp_path / "my_study.ipynb").write_bytes((NOTEBOOKS / "my_study.ipynb").read_bytes())
    edit_notebook(path, "\nseed = 0", "\nk = 50.0\nk1 = 2\nk2 = 1\nseed = 0")  # not the paper's k
    explorer = run_notebook(entry_of(path))["explorer"]
    explorer.controls["n_barriers"].widget.value = 12
    assert not explorer.message.value
    assert "-p n_barriers=12 -p sigma_u=1.0 -p k=50.0 " in explorer.command.value
    explorer.reset()
    assert explorer.controls["n_barriers"].value == 100


@pytest.mark.parametrize("line", ['figure = "../up"', 'figure = "a b"', "figure = 3", "x = 1"])
def test_a_name_that_is_no_folder_is_refused(kpcore, line):
    kpcore("new trial")
    edit_notebook(Path("trial.ipynb"), 'figure = "trial"', line)
    expected = "cannot name a folder" if '"' in line else 'such as figure = "my_study"'
    assert expected in kpcore("figures trial.ipynb", 2)
    assert "own figures" in kpcore("new filter", 2)


@pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("*.ipynb")), ids=lambda path: path.stem)
def test_papermill_knows_every_parameter(path):
    assert papermill.inspect_notebook(str(path)).keys() == {"figure", *defaults(entry_of(path))}
