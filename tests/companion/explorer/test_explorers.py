import html
import io
import os
import re
import shlex
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from checkout import edit_notebook
from exploring import WITH_EXPLORERS, ends, open_explorer, prepared, run_notebook
from matplotlib.figure import Figure
from matplotlib.image import imread

from kpcore.companion._csv import as_bytes
from kpcore.companion.catalogue import BY_NAME
from kpcore.companion.explorer import _explorer as explorer_module
from kpcore.companion.explorer import _views, explore
from kpcore.companion.output import render, show
from kpcore.companion.parameters import read_parameters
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
    ("wire_ring", "strength"): "gap|none of 20",
    ("wire_ring", "n_barriers"): "gap|none of 20",
    ("wire_ring", "sigma_u"): "has a level|none of 20",
    ("wire_ring", "energy"): "none of 20",
    ("wire_ring", "r_inner"): "none of 20",
    ("wire_ring", "r_outer"): "none of 20",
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


def nearby(control):
    """Values for a control whose ends are both refused."""
    start, step = control.widget.value, getattr(control.widget, "step", 0)
    return [start + steps * step for steps in (1, -1, 3, -3)] if step else []


@pytest.mark.parametrize("entry", CASES)
def test_each_control_changes_the_picture(entry, monkeypatch, tmp_path):
    monkeypatch.setattr(explorer_module, "render", pixels)
    monkeypatch.setattr(_views, "as_svg", lambda figure: b"")
    explorer = open_explorer(entry)

    def quietly(change, *arguments):
        with monkeypatch.context() as patch:
            patch.setattr(explorer, "_ask", lambda *_, **__: None)
            change(*arguments)

    def changes_the_picture(name, value):
        """A refusal must be an expected one, and is no change."""
        before = explorer.picture.value
        explorer.controls[name].widget.value = value
        if "Not drawn" in (message := explorer.message.value):
            reason = REFUSED.get(name) or REFUSED.get((entry.name, name))
            assert reason, f"{name} = {value}: {message}"
            assert re.search(reason, message)
            assert explorer.picture.value == before
        return explorer.picture.value != before

    quietly(setattr, explorer.ghost, "value", False)  # a ghost would make any change look real
    explorer.redraw()
    first = explorer.picture.value
    assert not explorer.message.value
    assert imread(io.BytesIO(first)).std() > 0.02
    idle = {name for name, control in explorer.controls.items() if control.widget.disabled}
    assert 0 < len(in_view(explorer)) <= 5
    assert in_view(explorer) - idle
    (tmp_path / "mine.csv").write_text("position,strength\n" + "1,9\n2,8\n4,9\n", "utf-8")
    for name, control in explorer.controls.items():
        if entry.name == "filter" and name == "swept":  # Gaussian candidates miss the usual aim
            explorer.controls["max_leak"].value = 1
        values = [str(tmp_path / "mine.csv")] if name == "barrier_file" else ends(name, control)
        changed = sum(changes_the_picture(name, value) for value in values)
        if name in idle:
            assert not changed, f"{name} is greyed out, but acts"
        elif not changed:
            quietly(explorer.reset)  # an end may have pushed another control
            assert any(changes_the_picture(name, v) for v in nearby(control)), f"{name} is idle"
        assert control.word.meaning in control.widget.tooltip
        quietly(explorer.reset)  # the next control's redraw will show it
        explorer.picture.value = first
    explorer.redraw()
    assert explorer.picture.value == first


def in_view(explorer):
    rows = explorer.widget.children[0].children
    return {name for name, control in explorer.controls.items() if control.row in rows}


def explorer_of(cell, draw=None, **options):
    """An explorer for a reader's own parameters."""
    namespace = {"In": [f'figure = "mine"\n{cell}']}
    exec(namespace["In"][0], namespace)
    p = read_parameters(namespace)
    return explore(p, lambda p: dict(p.values), draw or (lambda p, table: Figure()), **options)


def test_five_controls_are_in_view_and_the_others_still_work():
    cell = "\n".join(f"{name} = 1.0" for name in "abcdefg")
    assert in_view(explorer_of(cell)) == set("abcde")
    explorer = explorer_of(cell, main=["g", "a"], labels={"g": "gain"})
    assert (in_view(explorer), len(explorer.controls)) == ({"g", "a"}, 7)
    assert explorer.controls["g"].widget.description == "gain"
    with pytest.raises(ValueError, match="at most 5"):
        explorer_of(cell, main=list("abcdef"))
    with pytest.raises(ValueError, match="no parameter 'z'"):
        explorer_of(cell, main=["z"])


def test_all_panels_undoes_the_focus_but_keeps_the_start_and_a_readers_quantity():
    cell = "printed = True\nbands = [1, 2]\noffset = 0.4"
    explorer = explorer_of(cell, start={"printed": False}, focus={"bands": [1], "offset": 0})

    def after(button, **typed):
        for name, value in typed.items():
            explorer.controls[name].value = value
        button.click()
        return [explorer._view.table[name] for name in ("printed", "bands", "offset")]

    assert after(explorer.panels_button) == [False, [1, 2], 0.4]
    assert after(explorer.reset_button, printed=True) == [False, [1], 0]
    assert after(explorer.panels_button, bands=[2], offset=0.1) == [False, [1, 2], 0.1]
    assert explorer_of(cell, start={"printed": False}).panels_button.layout.display == "none"


@pytest.mark.parametrize("number", [7, 8, 9, 10, 12, 13])
def test_only_the_figures_about_the_sign_open_with_the_wrong_one(number):
    explorer = open_explorer(BY_NAME[f"fig{number:02}"])
    assert explorer._start.as_published
    explorer.redraw()
    assert explorer._view.p.as_published == (number in (7, 10))
    assert ("as_published=false" in explorer.command.value) == (number not in (7, 10))


def test_a_seed_starts_at_0_and_a_logarithmic_slider_keeps_typed_values():
    explorer = explorer_of("seed = 0\nq = 460.0", ranges={"q": (100, 1e4, "log")})
    assert explorer.controls["seed"].widget.min == 0
    q = explorer.controls["q"]
    stops = [value for _, value in q.widget.options]
    assert (stops[0], stops[-1], q.widget.value) == (100, 1e4, 460)
    assert np.diff(np.log10(stops)).max() < 0.25
    q.field.value = "2900"
    assert (q.value, q.widget.value) == (2900, 3000)


def test_only_the_papers_figures_speak_of_its_values():
    assert "paper" in open_explorer(BY_NAME["fig15"]).reset_button.tooltip
    assert "paper" not in open_explorer(BY_NAME["filter"]).reset_button.tooltip


def test_a_figure_from_pyplot_is_not_left_for_jupyter_to_show_again():
    from matplotlib import pyplot

    explorer = explorer_of("a = 1.0", lambda p, table: pyplot.subplots()[0])
    explorer.redraw()
    assert explorer.picture.value
    show(explorer._start, pyplot.subplots()[0], {})
    assert not pyplot.get_fignums()
    (forgetful := explorer_of("a = 1.0", lambda p, table: None)).redraw()
    assert "return fig" in forgetful.message.value


def plotting(plot):
    def draw(p, table):
        plot((figure := Figure()).subplots(), p.a * np.linspace(1, 2, 5000))
        return figure

    return draw


@pytest.mark.parametrize(("method", "is_faint"), [("plot", True), ("hist", False)])
def test_the_note_names_faint_curves_only_if_there_are_some(method, is_faint):
    explorer = explorer_of("a = 1.0", plotting(lambda ax, x: getattr(ax, method)(x)))
    explorer.controls["a"].value = 1.1
    assert ("Faint" in explorer._view.figure.texts[-1].get_text()) == is_faint


@pytest.mark.parametrize(
    ("plot", "images"),
    [
        (lambda ax, x: ax.plot(x), 0),
        (lambda ax, x: ax.plot(x[:100], "o"), 0),
        (lambda ax, x: ax.plot(x, "o"), 1),
        (lambda ax, x: ax.scatter(x, x), 1),
        (lambda ax, x: ax.vlines(x, 0, 1), 1),
        (lambda ax, x: ax.pcolormesh(x.reshape(50, 100)), 1),
    ],
)
def test_the_picture_is_shapes_but_for_dense_layers_and_programs_get_a_png(plot, images):
    explorer = explorer_of("a = 1.0", plotting(plot))
    explorer.redraw()
    svg = ElementTree.fromstring(explorer._view.svg)
    assert len(svg.findall(".//{*}image")) == images
    assert len(list(svg.iter())) < 500
    assert imread(io.BytesIO(explorer.picture.value), "png").shape[1] == 800


def test_the_command_names_a_picture_that_is_not_the_main_one():
    explorer = open_explorer(BY_NAME["fig17"])
    explorer.redraw()
    assert "fig17_wave.png" in explorer.command.value


def test_the_command_gives_every_value_and_names_no_file():
    explorer = explorer_of("a = 1.0\nnote = 'x y'\nrule = abs")
    explorer.redraw()
    command = html.unescape(re.search("<code>(.*)</code>", explorer.command.value)[1])
    assert command.endswith('figures YOUR_NOTEBOOK.ipynb -p a=1.0 -p "note=x y"')


@pytest.mark.parametrize(
    ("ranges", "cause"),
    [
        ({"n_barrier": (2, 400, 1)}, "did you mean n_barriers"),
        *(({"n_barriers": span}, "not used") for span in [(400, 2, 1), (2, 400), (2, 400, 0)]),
        ({"n_barriers": (0, 400, "log")}, "not used"),
    ],
)
def test_a_range_that_cannot_be_used_gets_a_warning(ranges, cause):
    with pytest.warns(UserWarning, match=cause):
        explorer = explorer_of("n_barriers = 100", ranges=ranges)
    assert explorer.controls["n_barriers"].widget.max == 200


def test_reset_command_preview_and_full_size():
    explorer = open_explorer(BY_NAME["fig19"])
    explorer.redraw()
    paper = explorer.picture.value
    assert explorer.controls["eta"].widget.value == 0.25
    explorer.controls["k1"].widget.value = 0.1 + 0.2
    preview = explorer.picture.value
    assert "-p k1=0.3pi" in explorer.command.value
    assert "Without -p realisations and -p points" in explorer.command.value
    explorer.full_button.click()
    assert explorer.picture.value != preview
    table = explorer._view.table
    explorer.ghost.value = False
    assert explorer._view.table is table
    assert "-p realisations=1000" in explorer.command.value
    explorer.controls["n_barriers"].value = 40
    explorer.panels_button.click()
    assert "bands=[1,2,3,4]" in explorer.command.value
    assert "k1=0.3pi" in explorer.command.value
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
    monkeypatch.setattr(_views, "as_svg", lambda fig: figures.append(fig) or b"")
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


def test_saving_never_overwrites_and_takes_no_older_view(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    explorer = open_explorer(BY_NAME["fig15"])
    (tmp_path / "view_fig15_1.csv").write_text("mine")
    explorer.controls["spacing"].value = np.pi / 2
    explorer.csv_button.click()
    explorer.png_button.click()
    explorer.pdf_button.click()
    assert (tmp_path / "view_fig15_1.pdf").read_bytes().startswith(b"%PDF")
    explorer.controls["spacing"].value = -1.0
    explorer.csv_button.click()
    assert "Not saved" in explorer.message.value
    assert len(list(tmp_path.iterdir())) == 4
    assert (tmp_path / "view_fig15_1.csv").read_text("utf-8") == "mine"
    assert re.search(r"\n0,[^,]*,16,", (tmp_path / "view_fig15_2.csv").read_text("utf-8"))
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
def test_the_command_runs_when_pasted_into_any_shell(tmp_path):
    explorer = open_explorer(BY_NAME["fig15"])
    explorer.controls["bands"].value = (2,)
    command = html.unescape(re.search("<code>(.*)</code>", explorer.command.value)[1])
    shutil.copy(BY_NAME["fig15"].source(), tmp_path / "YOUR_NOTEBOOK.ipynb")
    edit_notebook(tmp_path / "YOUR_NOTEBOOK.ipynb", "strength = 4.0", "strength = 9.0")  # stale
    assert "'" not in command  # which cmd.exe would keep
    system = {name: os.environ[name] for name in ["SYSTEMROOT", "USERPROFILE"] if os.name == "nt"}
    subprocess.run(command, shell=True, cwd=tmp_path, env={"PATH": os.defpath} | system, check=True)
    assert (tmp_path / "custom/fig15/fig15.csv").read_bytes() == as_bytes(explorer._view.table)


@pytest.mark.parametrize("entry", WITH_EXPLORERS, ids=lambda entry: entry.name)
def test_the_cells_of_picture_and_explorer_read_the_parameters_anew(entry):
    code = [cell["source"] for cell in prepared(entry) if cell["cell_type"] == "code"]
    for call in ("show", "explore"):
        cell = next(
            source for source in code if re.search(rf"^(explorer = )?{call}\(", source, re.M)
        )
        assert re.search(r"^p = read_parameters\(globals\(\)\)$", cell, re.M), call
