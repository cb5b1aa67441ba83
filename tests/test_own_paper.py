"""The manual's recipes for a paper of one's own, run as they stand."""

import os
import re
import runpy
import subprocess

import matplotlib
import numpy as np
import pytest
from checkout import ROOT, Checkout, edit_notebook, needs_posix
from matplotlib import pyplot
from matplotlib.text import Text

import kpcore as kp
from kpcore.companion.output import read_table, rows_where


def recipe(heading):
    section = (ROOT / "docs/usage.md").read_text(encoding="utf-8").partition(f"### {heading}")[2]
    return re.search(r"```\w+\n(.*?)```", section, re.S)[1]


def test_a_figure_in_a_journals_style(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "figures/fig19").mkdir(parents=True)
    table = "figures/fig19/fig19.csv"
    (tmp_path / table).write_bytes((ROOT / table).read_bytes())
    np.savetxt("points.txt", [(20, -1), (24, -3)])
    (tmp_path / "a.py").write_text(code := recipe("A figure in a journal"), "utf-8")
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        names = runpy.run_path("a.py")
    pyplot.close(names["fig"])
    assert "kpcore" not in code
    pdf = (tmp_path / "figure.pdf").read_bytes()
    points = float(re.search(rb"/MediaBox \[ 0 0 (\S+)", pdf)[1])
    assert points / 72 * 2.54 == pytest.approx(8.6, abs=0.01)
    assert b"/Type3" not in pdf
    assert {text.get_size() for text in names["fig"].findobj(Text) if text.get_text()} == {8}
    model, mine = (line.get_ydata().tolist() for line in names["ax"].lines)
    assert model == rows_where(read_table(table), "band", 2)["log_t_eta_zero"].tolist()
    assert mine == [-1, -3]


@needs_posix("a shell")
@pytest.mark.install
def test_a_colleague_rebuilds_with_one_command_and_the_pinned_commit(tmp_path):
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}

    def shell(script, folder=tmp_path):
        place = {"cwd": folder, "env": environment}
        done = subprocess.run(["sh", "-ec", script], capture_output=True, text=True, **place)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    upstream = Checkout(tmp_path, ["fig15"])
    upstream.commit()
    shell(f"git clone -q {upstream.root.as_uri()} kpcore")
    shell(recipe("A repository of your own"))
    edit_notebook(tmp_path / "paper/fig15.ipynb", "strength = 4.0", "strength = 6.0")
    identity = "-c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false"
    shell(f"git add -A && git {identity} commit -qm Paper", tmp_path / "paper")
    upstream.edit("kpcore/lattice.py", "import numpy as np", "raise SystemExit('a later commit')")
    upstream.commit()

    shell("git clone -q paper colleague && cd colleague && sh rebuild.sh")
    table = read_table(tmp_path / "colleague/results/fig15/fig15.csv")
    expected = kp.Lattice(6, 1).energy(np.pi * table["k_over_pi"], 2)
    assert table["energy_band2"] == pytest.approx(expected, rel=1e-8)
    assert shell("git status --porcelain", tmp_path / "colleague") == "?? results/\n"
