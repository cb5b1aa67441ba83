import html
import io
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from checkout import ROOT
from exploring import WITH_EXPLORERS, ends, open_explorer, prepared, run_notebook
from matplotlib.image import imread

from kpcore.companion.explorer import _explorer as explorer_module
from kpcore.companion.catalogue import BY_NAME
from kpcore.companion.output import render
from kpcore.companion.parameters.vocabulary import VOCABULARY

# The ends that are impossible, with a word of the reason. Everything else must draw.
REFUSED = {
    "k1": "below",
    "k2": "below",
    "k1_right": "below",
    "k2_right": "below",
    ("filter", "energy_low"): "gap|below",
    ("filter", "energy_high"): "gap|below",
    ("filter", "spacing"): "gap|cannot meet",
    ("filter", "strength"): "gap|cannot meet",
    ("filter", "n_barriers"): "cannot meet",
    ("filter", "sigma_u"): "cannot meet",
    ("filter", "swept"): "cannot meet",
    ("filter", "max_leak"): "cannot meet",
    ("directional_ring", "strength"): "gap",
    ("directional_ring", "n_barriers"): "gap",
    ("directional_ring", "energy"): "has a level",
    ("directional_ring", "sigma_u"): "has a level",
    ("cavity", "strength"): "U ≥ 0",
    ("cavity", "sigma_u"): "U ≥ 0",
    ("source", "energy_low"): "below",
    ("source", "energy_high"): "below",
    ("own_barriers", "energy_high"): "below",
}


def pixels(figure, *_, **__):
    return render(figure, 30, 0)


# `make test` tries the explorers that a newcomer meets first, and the guards try the others.
FIRST = {"start_here", "mechanism", "fig01", "fig02", "fig03"}
CASES = [
    pytest.param(e, id=e.name, marks=() if e.name in FIRST else pytest.mark.guards)
    for e in WITH_EXPLORERS
]


@pytest.mark.parametrize("entry", CASES)
def test_each_control_at_both_ends(entry, monkeypatch):
    monkeypatch.setattr(explorer_module, "render", pixels)
    explorer = open_explorer(entry)
    with monkeypatch.context() as patch:  # a ghost would make any change look like an effect
        patch.setattr(explorer, "redraw", lambda full: None)
        explorer.ghost.value = False
    explorer.redraw()
    first = explorer.picture.value
    assert not explorer.message.value
    assert imread(io.BytesIO(first)).std() > 0.02
    at_first = {name: control.widget.disabled for name, control in explorer.controls.items()}
    for name, control in explorer.controls.items():
        changed, idle = False, at_first[name]
        for end in ends(name, control):
            before = explorer.picture.value
            control.widget.value = end
            if "Not drawn" in (message := explorer.message.value):
                reason = REFUSED.get(name) or REFUSED.get((entry.name, name))
                assert reason, f"{name} = {end}: {message}"
                assert re.search(reason, message)
                assert explorer.picture.value == before
            assert not idle or explorer.picture.value == first, f"{name} is greyed out, but acts"
            changed |= explorer.picture.value != first or "Not drawn" in message
        assert changed or idle or name == "barrier_file", f"{name} does nothing"
        assert control.word.meaning in control.widget.tooltip
        with monkeypatch.context() as patch:  # the next control's redraw will show it
            patch.setattr(explorer, "redraw", lambda full: None)
            explorer.reset()
        explorer.picture.value = first
    explorer.redraw()
    assert explorer.picture.value == first


def test_reset_command_preview_and_full_size():
    explorer = open_explorer(BY_NAME["fig19"])
    explorer.redraw()
    paper = explorer.picture.value
    assert explorer.controls["eta"].widget.value == 0.25
    explorer.controls["k1"].widget.value = 0.1 + 0.2
    explorer.controls["bands"].widget.value = (2,)
    preview = explorer.picture.value
    assert (
        "kpcore figures 19 -p k1=0.3pi -p &quot;bands=[2]&quot; -p realisations="
        in explorer.command.value
    )
    explorer.full_button.click()
    assert explorer.picture.value != preview
    assert "realisations" not in explorer.command.value
    explorer.reset_button.click()
    assert explorer.controls["n_barriers"].value == 100
    assert explorer.picture.value == paper


def test_later_cells_cannot_change_an_explorer():
    namespace = run_notebook(BY_NAME["fig16"])
    explorer = namespace["explorer"]
    explorer.redraw()
    first = explorer.picture.value
    namespace.update(pi=3, np=None, kp=None, column=None, p=None, style=None)
    explorer.redraw()
    assert not explorer.message.value
    assert explorer.picture.value == first


def test_typed_text_stays_text():
    explorer = open_explorer(BY_NAME["own_barriers"])
    explorer.controls["barrier_file"].widget.value = "<img src=x>"
    assert "&lt;img src=x&gt;" in explorer.message.value


def test_a_warning_is_shown_beside_the_plot():
    explorer = open_explorer(BY_NAME["cavity"])
    explorer.controls["wedge_width"].widget.value = 0.05
    assert "too wide" in explorer.message.value
    assert explorer.picture.value


def test_the_command_reads_back_to_the_same_values(rng):
    p = run_notebook(BY_NAME["fig14"])["p"]
    for _ in range(50):
        changed = p.replace(
            k1=rng.uniform(0, 1), eta=np.pi / rng.integers(5, 200), sigma_u=rng.random()
        )
        typed = dict(word.split("=") for word in shlex.split(changed.command())[4::2])
        assert {n: VOCABULARY[n].read(n, text) for n, text in typed.items()} == changed.changes()


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("strength", "200", 200),
        ("strength", "1/3", 1 / 3),
        ("n_barriers", "2e2", 200),
        ("k", "0.3", 0.3 * np.pi),
        ("k", "pi/7", np.pi / 7),
    ],
)
def test_a_typed_value_is_taken_as_typed(name, text, expected):
    explorer = open_explorer(BY_NAME["fig02"])
    control = explorer.controls[name]
    control.field.value = text
    assert (control.value, control.field.value, explorer.message.value) == (expected, text, "")
    control.field.value = "0,5"
    assert "has a comma" in explorer.message.value
    assert "out of date" in explorer.status.value


def test_the_ghost_is_the_papers_curve_and_the_axes_hold_still(monkeypatch):
    figures = []
    monkeypatch.setattr(explorer_module, "render", lambda fig, *_, **__: figures.append(fig) or b"")
    explorer = open_explorer(BY_NAME["fig02"])
    explorer.redraw()
    explorer.controls["strength"].value = 2.0
    explorer.steady.value = False
    paper, haunted, free = (figure.axes[0] for figure in figures)
    assert free.get_ylim() != paper.get_ylim() == haunted.get_ylim()
    explorer.steady.value = True
    (faint,) = [line for line in haunted.get_lines() if line.get_alpha()]
    np.testing.assert_array_equal(faint.get_ydata(), paper.get_lines()[0].get_ydata())
    explorer.controls["strength"].value = 60.0
    tall = figures[-1].axes[0]
    assert tall.get_lines()[0].get_ydata().max() < tall.get_ylim()[1]


def test_saving_never_overwrites(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    explorer = open_explorer(BY_NAME["fig15"])
    (tmp_path / "view_fig15_1.csv").write_text("mine")
    explorer.controls["spacing"].value = np.pi / 2
    explorer.csv_button.click()
    explorer.png_button.click()
    assert (tmp_path / "view_fig15_1.csv").read_text() == "mine"
    assert re.search(r"\n0,[^,]*,16,", (tmp_path / "view_fig15_2.csv").read_text())
    assert imread(tmp_path / "view_fig15_1.png").std() > 0.02


def test_voila_gets_a_first_picture(monkeypatch):
    assert not open_explorer(BY_NAME["fig15"]).picture.value
    monkeypatch.setenv("VOILA_REQUEST_URL", "/")
    assert open_explorer(BY_NAME["fig15"]).picture.value


def test_one_end_of_the_window_pushes_the_other():
    explorer = open_explorer(BY_NAME["fig05"])
    k1, k2 = (explorer.controls[name] for name in ("k1", "k2"))
    k2.widget.value = 0.3
    assert (k1.field.value, k2.field.value, explorer.message.value) == ("0.25", "0.3", "")
    k1.widget.value = 0.48
    assert (k1.field.value, k2.field.value, explorer.message.value) == ("0.48", "0.5", "")
    k1.field.value = "0.6"
    assert "k1 = 0.6π is out of range: it must be at most 0.5π" in explorer.message.value


@pytest.mark.guards
def test_the_command_runs_when_pasted_into_a_shell_in_the_clone(tmp_path):
    explorer = open_explorer(BY_NAME["fig15"])
    explorer.controls["bands"].value = (2,)
    command = html.unescape(re.search("<code>(.*)</code>", explorer.command.value)[1])
    assert "'" not in command  # which cmd.exe would keep
    in_clone = Path(sys.prefix) == ROOT / ".venv"
    path = os.defpath if in_clone else os.environ["PATH"]
    subprocess.run(
        f"{command} --out {tmp_path}", shell=True, cwd=ROOT, env={"PATH": path}, check=True
    )
    assert (tmp_path / "fig15/fig15.csv").read_text().startswith("k_over_pi,energy_band2\n")


@pytest.mark.parametrize("entry", WITH_EXPLORERS, ids=lambda entry: entry.name)
def test_the_cells_of_picture_and_explorer_read_the_parameters_anew(entry):
    code = [cell["source"] for cell in prepared(entry) if cell["cell_type"] == "code"]
    for call in ("show", "explore"):
        cell = next(
            source for source in code if re.search(rf"^(explorer = )?{call}\(", source, re.M)
        )
        assert re.search(r"^p = read_parameters\(globals\(\)\)$", cell, re.M), call
