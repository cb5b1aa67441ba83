"""The explorer: its controls, and the picture that they redraw."""

import html
import os
import re
from collections.abc import Callable, Mapping, Sequence
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import ipywidgets as widgets
from IPython.core.getipython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure

from kpcore._parallel.progress import is_watched
from kpcore.companion.explorer import _faults, _ghost, _saving
from kpcore.companion.explorer._command import Command
from kpcore.companion.explorer._detach import RandomStreams, detached
from kpcore.companion.explorer._schedule import Job, schedule
from kpcore.companion.explorer._svg import as_svg
from kpcore.companion.explorer._worker import unseen
from kpcore.companion.explorer.controls import Control
from kpcore.companion.output import Table, _axes, _pictures, render
from kpcore.companion.parameters import Parameters, _rules, paper_values
from kpcore.companion.parameters.vocabulary import Range

Sizes = Mapping[str, int]
_MOST_IN_VIEW = 5
_STATIC_NOTE = "The controls appear here after Run All in Jupyter, and alone with make knobs."
_REOPENED_NOTE = "*No controls below? Choose Run ▸ Run All Cells.*"
#: While the page of `kpcore knobs` runs a notebook, `explore` hands its explorers to this list.
collected: ContextVar[list["Explorer"]] = ContextVar("collected")


class _Request(NamedTuple):
    """What the controls said at one moment."""

    values: dict[str, Any]
    texts: dict[str, str]  # the same, as they would be typed
    full: bool
    held: _axes.Limits  # drawing updates them
    to_save: list[str]  # the kinds of file that were asked for before it was drawn


class _View(NamedTuple):
    p: Parameters
    table: Table
    figure: Figure
    request: _Request
    sizes: Sizes  # the parameters that a preview caps
    cut: Sizes  # those of them that it did cut down
    used: set[str]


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
        suffix: str = "",
    ) -> None:
        focus, labels = focus or {}, labels or {}
        _rules.refuse_unknown([*main, *focus, *labels], p.values, p.entry.name)
        if len(main) > _MOST_IN_VIEW:
            raise ValueError(f"main names {len(main)} controls; at most {_MOST_IN_VIEW} fit")
        self._start, self._compute, self._draw = p, detached(compute), detached(draw)
        self._streams = RandomStreams(self._compute)
        self._preview = detached(preview) if callable(preview) else dict(preview)
        paper = paper_values(p.entry)
        self._paper = {n: paper.get(n, v) if p.entry.listed else v for n, v in p.values.items()}
        self._quiet = False  # while we move controls ourselves
        self._view: _View | None = None
        self._awaited: _Request | None = None
        self._refusal = ""
        self._on_drawn: Callable[[dict[str, str]], None] = lambda changes: None
        self._ghosts: dict[str, Figure] = {}  # for each size and choice of panels
        self._held: _axes.Limits = {}
        self._command = Command(p, [compute, draw])
        self._schedule, self._suffix = schedule(), suffix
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
        self._opening = self._request(full=False).texts
        self._png: Any = None
        self._image = widgets.Image(format="svg+xml")
        self._frame = widgets.Box()  # a change to the image itself would reload it
        self.message, self.command, self.status = (widgets.HTML() for _ in range(3))
        self._whose = "the paper's" if p.entry.number else "the notebook's"
        self.ghost = self._switch(f"keep {self._whose} curves", "Faintly, behind yours", faint)
        self.steady = self._switch("hold the axes", "Until a curve no longer fits them", True)
        self.reset_button = _button("Reset", f"Go back to {self._whose} values", self.reset)
        all_panels = partial(self._set, {name: self._paper[name] for name in focus})
        self.panels_button = _button("All panels", "Show the whole figure", all_panels)
        self.full_button = _button("Full size", "Slower, and finer", partial(self._ask, full=True))
        self._stop_button = _button("Stop", "End this computation", self._schedule.stop)
        self._stop_button.layout.display = "none"
        self.png_button = _button("Save PNG", "Save this picture", partial(self.save, "png"))
        self.pdf_button = _button("Save PDF", "Save it for print", partial(self.save, "pdf"))
        self.csv_button = _button("Save CSV", "Save its numbers", partial(self.save, "csv"))
        self.widget = self._lay_out(main or list(self.controls)[:_MOST_IN_VIEW], bool(preview))

    @property
    def picture(self) -> Any:
        """An image widget with the view as a PNG. It is drawn only once a program has asked."""
        if self._png is None:
            self._png = widgets.Image(format="png")
            self._update_png()
        return self._png

    def _update_png(self) -> None:
        if self._png is not None and self._view:
            figure = self._view.figure
            self._png.value = render(figure, round(800 / figure.get_figwidth()), compression=1)

    def _switch(self, text: str, hint: str, value: bool) -> Any:
        switch = widgets.Checkbox(value, description=text, tooltip=hint, indent=False)
        switch.observe(self._switched, "value")
        return switch

    def _switched(self, _: Any) -> None:
        """Only the look changes, so a view keeps its size and its numbers."""
        if self._awaited or not (self._view and self._is_current()):
            self._ask(bool(self._awaited and self._awaited.full))
        else:
            self._start_drawing(self._request(self._view.request.full), self._view)

    def _lay_out(self, main: Sequence[str], has_preview: bool) -> Any:
        buttons = [self.reset_button]
        if any(value != self._paper[name] for name, value in self._focus.items()):
            buttons.append(self.panels_button)
        if has_preview:
            buttons.append(self.full_button)
        others = [control.row for name, control in self.controls.items() if name not in main]
        rest = widgets.VBox([*others, self.ghost, self.steady, self.command])
        folded = widgets.Accordion([rest.add_class("kpcore-rest")], titles=["More controls"])
        rows = [self.controls[name].row for name in main]
        saving = widgets.HBox([self.png_button, self.pdf_button, self.csv_button])
        state = widgets.HBox([self.status, self._stop_button]).add_class("kpcore-state")
        knobs = widgets.VBox([*rows, widgets.HBox(buttons), saving, state, self.message, folded])
        css = Path(__file__).with_name("explorer.css").read_text(encoding="utf-8")
        style = widgets.HTML(f"<style>{css}</style>", layout={"display": "none"})
        parts = [knobs.add_class("kpcore-knobs"), self._frame.add_class("kpcore-view"), style]
        return widgets.Box(parts).add_class("kpcore-explorer")

    def reset(self) -> None:
        self._set(self._paper | self._focus)

    def _set(self, values: Mapping[str, Any]) -> None:
        self._move(values)
        self._ask()

    def _move(self, values: Mapping[str, Any]) -> None:
        self._quiet = True
        for name in self.controls.keys() & values.keys():
            self.controls[name].value = values[name]
        self._quiet, self._held = False, {}

    def redraw(self, full: bool = False) -> None:
        """Draw the controls' values. If they are impossible, say why and keep the last plot."""
        self._draw_now(self._job(self._request(full)))

    def save(self, kind: str) -> None:
        """Write the view as "png", "pdf" or "csv" to a new file in the current folder."""
        if self._awaited:
            self._awaited.to_save.append(kind)
        elif self._view and self._is_current():
            self._write(self._view, kind)
        else:
            self._say(f"Not saved: there is no picture of these values. {self._refusal}")

    def _write(self, view: _View, kind: str) -> None:
        try:
            path = _saving.to_new_file(view.p, view.table, view.figure, kind)
        except (OSError, ValueError, TypeError) as error:
            self._say(f"Not saved: {error}")
        else:
            self._say(f"Saved {path} in {Path.cwd()}.", "inherit")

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

    def _request(self, full: bool) -> _Request:
        values = {name: control.value for name, control in self.controls.items()}
        texts = {name: self._start.word(name).write(value) for name, value in values.items()}
        return _Request(values, texts, full, self._held, [])

    def _is_current(self) -> bool:
        return bool(self._view and self._view.request.texts == self._request(False).texts)

    def _ask(self, full: bool = False) -> None:
        self._start_drawing(self._request(full))

    def _start_drawing(self, request: _Request, known: _View | None = None) -> None:
        job = self._job(request, known)
        (self._schedule.ask if self._schedule.is_browser_asking() else self._draw_now)(job)

    def _job(self, request: _Request, known: _View | None = None) -> Job:
        self._awaited = request
        doing = "Computing at full size…" if request.full and not known else "Updating…"
        self._out_of_date(doing)

        def tell(progress: str) -> None:
            self.status.value = f"{doing} {progress}"
            self._stop_button.layout.display = None
            self._frame.remove_class("kpcore-following")

        return Job(partial(self._render, request, known), partial(self._finish, request), tell)

    def _draw_now(self, job: Job) -> None:
        try:
            with unseen() as caught:
                result = job.work()
        except BaseException as error:
            job.finish(None, error, [])
            if not isinstance(error, ValueError | OSError):
                raise
        else:
            job.finish(result, None, caught)

    def _make(self, request: _Request, known: _View | None = None) -> _View:
        if known:
            figure = _pictures.take(self._draw(known.p, known.table))
            return known._replace(figure=figure, request=request)
        p = self._start.replace(**request.values)
        sizes = self._preview(p) if callable(self._preview) else self._preview
        cut = {n: int(size) for n, size in sizes.items() if size < p.values[n] and not request.full}
        p = p.replace(**cut)
        p._used.clear()
        with self._streams.rewound():
            table = self._compute(p)
        figure = _pictures.take(self._draw(p, table))
        return _View(p, table, figure, request, sizes, cut, set(p._used))

    def _render(self, request: _Request, known: _View | None) -> tuple[_View, bytes]:
        """All the slow work. It changes no widget, since it may be stopped at any point."""
        view, held, notes = self._make(request, known), request.held, []
        p = view.p
        if view.sizes:
            stated = ", ".join(f"{p.word(n).label} = {p.values[n]:,}" for n in view.sizes)
            notes.append(f"{'Preview' if view.cut else 'Full size'}: {stated}.")
        panels = {name: p.values[name] for name in self._focus}
        usual = {name: self._paper[name] for name in request.values} | panels
        key = f"{request.full} {panels}"
        if all(request.texts[name] == p.word(name).write(usual[name]) for name in usual):
            self._ghosts[key] = view.figure
        elif self.ghost.value:
            if key not in self._ghosts:
                self._ghosts[key] = self._make(request._replace(values=usual)).figure
            held = held or _axes.limits(self._ghosts[key])
            if _ghost.draw_behind(view.figure, self._ghosts[key]):
                notes.append(f"Faint: {self._whose} parameters.")
        request.held.update(_axes.hold(view.figure, held if self.steady.value else {}))
        _pictures.unletter(view.figure)
        view.figure.text(0.01, 0.006, " ".join(notes), color="0.35", fontsize=9, va="bottom")
        return view, as_svg(view.figure)

    def _finish(self, request: _Request, drawn: Any, error: Any, warnings: list[Any]) -> None:
        if not error:
            self._show(*drawn)
        if request is self._awaited:
            self._awaited, self._refusal = None, ""
            self._frame.remove_class("kpcore-following")
            if error:
                self._refuse(error)
            else:
                self._say(f"Warning: {warnings[0].message}" if warnings else "")
                self._out_of_date("")
        elif self._awaited and not error:  # a slider is being dragged, and the picture keeps up
            self._frame.add_class("kpcore-following")
        for kind in request.to_save:
            if error:
                self._say(f"Not saved. {self._refusal}")
            else:
                self._write(drawn[0], kind)

    def _show(self, view: _View, picture: bytes) -> None:
        self._view, self._image.value = view, picture
        self._frame.children = [self._image]
        self._update_png()
        self.command.value = self._how_to_build(view)
        for name, control in self.controls.items():
            is_off = not view.p.values.get(control.word.needs, True)
            control.grey_out(name not in view.used or is_off)
        self._on_drawn({n: t for n, t in view.request.texts.items() if t != self._opening[n]})

    def _refuse(self, error: BaseException) -> None:
        if isinstance(error, KeyboardInterrupt):
            reason = "interrupted"
        elif isinstance(error, ValueError | OSError):
            reason = re.sub(r"(?<=\d)pi\b", "π", str(error))
            if not self._start.entry.listed:  # the reader's own code may be at fault
                reason += _faults.place(error)
        else:
            reason = _faults.describe(error)
        self._refusal = f"Not drawn: {reason}"
        self._say(self._refusal)
        is_stale = self._view and not self._is_current()
        self._out_of_date("The picture is out of date." if is_stale else "")
        for control in self.controls.values():  # any of them may be the way out
            control.grey_out(False)

    def _how_to_build(self, view: _View) -> str:
        try:
            command, caveat = self._command.to_build(view.p)
        except (ValueError, OSError) as error:
            return f"This view has no command: {_as_text(str(error))}"
        hints = [caveat]
        if self._suffix:
            hints.append(f"This picture is its {view.p.entry.name}{self._suffix}.png.")
        if view.cut:
            hints.append(f"Without -p {' and -p '.join(view.cut)} it builds the full size.")
        return f"This view: <code>{_as_text(command)}</code><br>{_as_text(' '.join(hints))}"

    def _out_of_date(self, text: str) -> None:
        self.status.value, self._stop_button.layout.display = text, "none"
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
    suffix: str = "",
) -> Explorer:
    """Show an explorer that draws ``draw(p, compute(p))`` whenever a control changes.

    `main` names up to five controls to show, by default the first five; `labels` renames any.
    `focus` gives values that draw fewer panels, until a button brings them all.
    `preview` caps the size parameters until the full size is asked for, and may depend on `p`.
    `ranges` gives sliders another (lowest, highest, step), with angles in units of π.
    The step "log" makes it logarithmic. A size gets a slider only if it is named there.
    `faint` says whether the first curves stay faintly behind the changed ones.
    `suffix` is the one that `show` gets for this picture, if it is not the notebook's main one.
    A control is greyed out while neither function reads its parameter.
    Under papermill and nbval nobody is looking, so the first picture is not computed.
    """
    explorer = Explorer(
        p, compute, draw, preview or {}, ranges or {}, faint, main, focus, labels, suffix
    )
    if (page := collected.get(None)) is not None:
        page.append(explorer)
        return explorer
    watched = is_watched()
    if watched or "VOILA_REQUEST_URL" in os.environ:  # Voila runs cells as papermill does
        explorer.redraw()
    if not get_ipython():  # a script, where `display` would print its raw data
        return explorer
    if watched:  # a notebook that is saved and opened again shows an error in the widget's place
        display({"text/markdown": _REOPENED_NOTE}, raw=True)
    display({**explorer.widget._repr_mimebundle_(), "text/plain": _STATIC_NOTE}, raw=True)
    if watched:
        files = [Path(__file__).with_name(name) for name in ("explorer.js", "names.js")]
        script = "".join(file.read_text(encoding="utf-8") for file in files)
        display({"application/javascript": script, "text/plain": ""}, raw=True)
    return explorer


def _button(text: str, hint: str, action: Callable[[], None]) -> Any:
    button = widgets.Button(description=text, tooltip=hint)
    button.on_click(lambda _: action())
    return button


def _as_text(text: str) -> str:
    """Escape for an HTML widget, which would also typeset whatever stands between dollars."""
    return html.escape(text).replace("$", "<span>$</span>")
