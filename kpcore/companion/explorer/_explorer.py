"""The explorer: its controls, and the picture that they redraw."""

import html
import itertools
import os
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import ipywidgets as widgets
from IPython.display import display
from matplotlib.figure import Figure

from kpcore._parallel.progress import is_watched
from kpcore.companion import _csv
from kpcore.companion.explorer import _ghost
from kpcore.companion.explorer._detach import detached
from kpcore.companion.explorer._schedule import Schedule
from kpcore.companion.explorer.controls import Control
from kpcore.companion.output import Table, _axes, _pictures, footnote, render
from kpcore.companion.parameters import Parameters, _rules, _shell, paper_values
from kpcore.companion.parameters._checked import changes_as_text, label
from kpcore.companion.parameters.vocabulary import Range

Sizes = Mapping[str, int]
_MOST_IN_VIEW = 5
_STATIC_NOTE = "The controls appear here in Jupyter (make lab), and on their own with make knobs."
_REOPENED_NOTE = "*No controls below? Choose Run ▸ Run All Cells.*"


class _View(NamedTuple):
    p: Parameters
    table: Table
    figure: Figure


class Explorer:
    """Controls for the parameters of `p`, beside the figure they redraw. See `explore`."""

    def __init__(
        self,
        p: Parameters,
        compute: Callable[[Parameters], Table],
        draw: Callable[[Parameters, Table], Figure],
        preview: Sizes | Callable[[Parameters], Sizes],
        ranges: Mapping[str, Range],
        faint: bool = True,
        main: Sequence[str] = (),
        focus: Mapping[str, Any] | None = None,
        labels: Mapping[str, str] | None = None,
    ) -> None:
        focus, labels = focus or {}, labels or {}
        _rules.refuse_unknown([*main, *focus, *labels], p.values, p.entry.name)
        if len(main) > _MOST_IN_VIEW:
            raise ValueError(f"main names {len(main)} controls; at most {_MOST_IN_VIEW} fit")
        self._start, self._compute, self._draw = p, detached(compute), detached(draw)
        self._preview = detached(preview) if callable(preview) else dict(preview)
        paper = paper_values(p.entry)
        self._paper = {n: paper.get(n, v) if p.entry.listed else v for n, v in p.values.items()}
        self._quiet = False  # while we move controls ourselves
        self._view: _View | None = None
        self._ghosts: dict[str, Figure] = {}  # for each size and choice of panels
        self._held: _axes.Limits = {}
        self._schedule = Schedule()
        radial = "spacing" in paper
        self._focus = {name: p.word(name).read(name, value) for name, value in focus.items()}
        self.controls = {}
        for name, value in p.values.items():
            word = p.word(name)
            if name in [*ranges, *main, *focus] or (not word.size and word.kind != "python"):
                starts = [value, self._paper[name]]
                control = Control(name, starts, radial, ranges.get(name), word, labels.get(name))
                if name in focus and name not in p.changes():
                    control.value = self._focus[name]
                control.on_change = partial(self._changed, name)
                self.controls[name] = control
        self.picture = widgets.Image(format="png")
        self._frame = widgets.Box([self.picture])  # a change to the image itself would reload it
        self.message, self.command, self.status = (widgets.HTML() for _ in range(3))
        self._whose = "the paper's" if p.entry.number else "the notebook's"
        self.ghost = self._switch(f"keep {self._whose} curves", "Faintly, behind yours", faint)
        self.steady = self._switch("hold the axes", "Until a curve no longer fits them", True)
        self.reset_button = _button("Reset", f"Go back to {self._whose} values", self.reset)
        all_panels = partial(self._set, {name: self._paper[name] for name in focus})
        self.panels_button = _button("All panels", "Show the whole figure", all_panels)
        self.full_button = _button("Full size", "Slower, and finer", partial(self._ask, full=True))
        self.png_button = _button("Save PNG", "Save this picture", partial(self.save, "png"))
        self.csv_button = _button("Save CSV", "Save its numbers", partial(self.save, "csv"))
        self.widget = self._lay_out(main or list(self.controls)[:_MOST_IN_VIEW], bool(preview))

    def _switch(self, text: str, hint: str, value: bool) -> Any:
        switch = widgets.Checkbox(value, description=text, tooltip=hint, indent=False)
        switch.observe(lambda _: self._ask(), "value")
        return switch

    def _lay_out(self, main: Sequence[str], has_preview: bool) -> Any:
        buttons = [self.reset_button]
        if any(value != self._paper[name] for name, value in self._focus.items()):
            buttons.append(self.panels_button)
        if has_preview:
            buttons.append(self.full_button)
        others = [control.row for name, control in self.controls.items() if name not in main]
        saving = widgets.HBox([self.png_button, self.csv_button])
        rest = widgets.VBox([*others, self.ghost, self.steady, saving, self.command])
        folded = widgets.Accordion([rest.add_class("kpcore-rest")], titles=["More controls"])
        rows = [self.controls[name].row for name in main]
        knobs = widgets.VBox([*rows, widgets.HBox(buttons), self.status, self.message, folded])
        css = Path(__file__).with_name("explorer.css").read_text(encoding="utf-8")
        style = widgets.HTML(f"<style>{css}</style>", layout={"display": "none"})
        parts = [knobs.add_class("kpcore-knobs"), self._frame.add_class("kpcore-view"), style]
        return widgets.Box(parts).add_class("kpcore-explorer")

    def reset(self) -> None:
        self._set(self._paper | self._focus)

    def _set(self, values: Mapping[str, Any]) -> None:
        self._quiet = True
        for name in self.controls.keys() & values.keys():
            self.controls[name].value = values[name]
        self._quiet, self._held = False, {}
        self._ask()

    def redraw(self, full: bool = False) -> None:
        """Draw the controls' values. If they are impossible, say why and keep the last plot."""
        self._out_of_date("Computing at full size…" if full else "Updating…")
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", UserWarning)
                self._show(full)
        except BaseException as error:
            expected = isinstance(error, ValueError | OSError)
            reason = re.sub(r"(?<=\d)pi\b", "π", str(error)) if expected else repr(error)
            self._say(f"Not drawn: {'interrupted' if type(error) is KeyboardInterrupt else reason}")
            self._out_of_date("The picture is out of date." if self._view else "")
            for control in self.controls.values():  # any of them may be the way out
                control.grey_out(False)
            if not expected:
                raise
        else:
            self._say(f"Warning: {caught[0].message}" if caught else "")
            self._out_of_date("")

    def save(self, kind: str) -> None:
        """Write the view as "png" or "csv" to a new file in the current folder."""
        if self._view is None:
            return self._say("There is no picture to save.")
        p, table, figure = self._view
        changes = changes_as_text(p)
        try:
            with footnote(figure, f"Changed: {label(changes)}" if changes else "") as box:
                content = render(figure, 160, frame=box) if kind == "png" else _csv.as_bytes(table)
            names = (Path(f"view_{p.entry.name}_{n}.{kind}") for n in itertools.count(1))
            with open(path := next(name for name in names if not name.exists()), "xb") as file:
                file.write(content)
        except (OSError, ValueError, TypeError) as error:
            return self._say(f"Not saved: {error}")
        return self._say(f"Saved {path} in {Path.cwd()}.", "inherit")

    def _changed(self, name: str) -> None:
        if not self._quiet:
            self._push_partner(name)
            self._ask()

    def _push_partner(self, name: str) -> None:
        """Where one end of a range is moved past the other, take that one along."""
        for lower, upper in _rules.ORDERED if self._start.entry.listed else ():
            if name in (lower, upper) and self.controls.keys() >= {lower, upper}:
                low, high = self.controls[lower].value, self.controls[upper].value
                if isinstance(low, float) and isinstance(high, float) and low >= high:
                    drawn = (self._view.p if self._view else self._start).values
                    width = drawn[upper] - drawn[lower]
                    other, value = (upper, low + width) if name == lower else (lower, high - width)
                    self._quiet = True
                    self.controls[other].move_towards(value)
                    self._quiet = False

    def _ask(self, full: bool = False) -> None:
        self._out_of_date("Updating…")
        self._schedule.ask(partial(self.redraw, full))

    def _make(self, values: Mapping[str, Any], full: bool) -> tuple[_View, Sizes, Sizes]:
        """The view, its sizes, and those of them that were cut down for a preview."""
        p = self._start.replace(**values)
        sizes = self._preview(p) if callable(self._preview) else self._preview
        cut = {} if full else {n: int(size) for n, size in sizes.items() if size < p.values[n]}
        p = p.replace(**cut)
        p._used.clear()
        table = self._compute(p)
        return _View(p, table, _pictures.take(self._draw(p, table))), sizes, cut

    def _show(self, full: bool) -> None:
        values = {name: control.value for name, control in self.controls.items()}
        view, sizes, cut = self._make(values, full)
        p, used, notes = view.p, set(view.p._used), []
        if sizes:
            stated = ", ".join(f"{p.values[n]:,} {p.word(n).label}" for n in sizes)
            notes.append(f"{'Preview' if cut else 'Full size'}: {stated}.")
        panels = {name: p.values[name] for name in self._focus}
        usual, key = {name: self._paper[name] for name in values} | panels, f"{full} {panels}"
        if all(p.word(n).write(values[n]) == p.word(n).write(usual[n]) for n in values):
            self._ghosts[key] = view.figure
        elif self.ghost.value:
            if key not in self._ghosts:
                self._ghosts[key] = self._make(usual, full)[0].figure
            self._held = self._held or _axes.limits(self._ghosts[key])
            if _ghost.draw_behind(view.figure, self._ghosts[key]):
                notes.append(f"Faint: {self._whose} parameters.")
        self._held = _axes.hold(view.figure, self._held if self.steady.value else {})
        view.figure.text(0.01, 0.006, " ".join(notes), color="0.35", fontsize=9, va="bottom")
        dpi = round(800 / view.figure.get_figwidth())
        self.picture.value, self._view = render(view.figure, dpi, compression=1), view
        hint = f"<br>Without -p {' and -p '.join(cut)} it builds the full size." if cut else ""
        self.command.value = f"This view: <code>{_as_text(self._command(p))}</code>{hint}"
        for name, control in self.controls.items():
            control.grey_out(name not in used or not p.values.get(control.word.needs, True))

    def _command(self, p: Parameters) -> str:
        """Build from the notebook that is running, where it is known: it may have been edited."""
        target, given = p.entry.short_name, paper_values(p.entry)
        notebook = Path(Path(os.environ.get("JPY_SESSION_NAME", "")).name)  # Jupyter sets it
        if notebook.is_file():
            target, given = str(notebook.resolve()), self._start.values
        elif not p.entry.listed or not p.values.keys() <= given.keys():
            target, given = str(Path.cwd() / f"{p.entry.name}.ipynb"), self._start.values
        words = ["figures", target]
        for name, value in p.values.items():
            if (text := p.word(name).write(value)) != p.word(name).write(given[name]):
                words += ["-p", f"{name}={text}"]
        return _shell.command(*words)

    def _out_of_date(self, text: str) -> None:
        self.status.value = text
        (self._frame.add_class if text else self._frame.remove_class)("kpcore-stale")

    def _say(self, text: str, colour: str = "#c0392b") -> None:
        line = _as_text(" ".join(text.split()))
        self.message.value = f'<span style="color:{colour}">{line}</span>' if line else ""


def explore(
    p: Parameters,
    compute: Callable[[Parameters], Table],
    draw: Callable[[Parameters, Table], Figure],
    preview: Sizes | Callable[[Parameters], Sizes] | None = None,
    ranges: Mapping[str, Range] | None = None,
    faint: bool = True,
    *,
    main: Sequence[str] = (),
    focus: Mapping[str, Any] | None = None,
    labels: Mapping[str, str] | None = None,
) -> Explorer:
    """Show an explorer that draws ``draw(p, compute(p))`` whenever a control changes.

    `main` names up to five controls to show, by default the first five; `labels` renames any.
    `focus` gives values that draw fewer panels, until a button brings them all.
    `preview` caps the size parameters until the full size is asked for, and may depend on `p`.
    `ranges` gives sliders another (lowest, highest, step), with angles in units of π.
    The step "log" makes it logarithmic. A size gets a slider only if it is named there.
    `faint` says whether the first curves stay faintly behind the changed ones.
    A control is greyed out while neither function reads its parameter.
    Under papermill and nbval nobody is looking, so the first picture is not computed.
    """
    explorer = Explorer(p, compute, draw, preview or {}, ranges or {}, faint, main, focus, labels)
    watched = is_watched()
    if watched or "VOILA_REQUEST_URL" in os.environ:  # Voila runs cells as papermill does
        explorer.redraw()
    if watched:  # a notebook that is saved and opened again shows an error in the widget's place
        display({"text/markdown": _REOPENED_NOTE}, raw=True)
    display({**explorer.widget._repr_mimebundle_(), "text/plain": _STATIC_NOTE}, raw=True)
    if watched:
        script = Path(__file__).with_name("explorer.js").read_text(encoding="utf-8")
        display({"application/javascript": script, "text/plain": ""}, raw=True)
    return explorer


def _button(text: str, hint: str, action: Callable[[], None]) -> Any:
    button = widgets.Button(description=text, tooltip=hint)
    button.on_click(lambda _: action())
    return button


def _as_text(text: str) -> str:
    """Escape for an HTML widget, which would also typeset whatever stands between dollars."""
    return html.escape(text).replace("$", "<span>$</span>")
