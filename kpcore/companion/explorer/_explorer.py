"""The explorer, which leads from a control to its picture.

`_changed` hears of a control. `_ask` hands its values to the schedule, which has `Views.make`
compute and draw them. `_finish` puts the result on the panel.
"""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets
from IPython.core.getipython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure

from kpcore._parallel.progress import is_watched
from kpcore.companion.explorer import _saving, _wording
from kpcore.companion.explorer._computation import Computation
from kpcore.companion.explorer._panel import Panel, show_if
from kpcore.companion.explorer._schedule import STOPPING, schedule
from kpcore.companion.explorer._views import Request, Sizes, View, Views
from kpcore.companion.explorer.controls import Control
from kpcore.companion.output import Table, render
from kpcore.companion.parameters import Parameters, _rules, paper_values
from kpcore.companion.parameters.vocabulary import Range

_MOST_IN_VIEW = 5
_STATIC_NOTE = "The controls appear here after Run All in Jupyter, and alone with make knobs."
_REOPENED_NOTE = "*No controls below? Choose Run ▸ Run All Cells.*"
#: While the page of `kpcore knobs` runs a notebook, `explore` hands its explorers to this list.
collected: ContextVar[list["Explorer"]] = ContextVar("collected")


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
        start: Mapping[str, Any] | None = None,
    ) -> None:
        focus, labels = focus or {}, labels or {}
        opening = {**(start or {}), **focus}
        _rules.refuse_unknown([*main, *opening, *labels], p.values, p.entry.name)
        if len(main) > _MOST_IN_VIEW:
            raise ValueError(f"main names {len(main)} controls; at most {_MOST_IN_VIEW} fit")
        self._start, self._suffix, self._schedule = p, suffix, schedule()
        self._views = Views(p, compute, draw, preview, opening)
        self._opening = {name: p.word(name).read(name, value) for name, value in opening.items()}
        self._view: View | None = None
        self._awaited: Request | None = None
        self._held: dict[Any, Any] = {}  # the axes
        self._quiet = False  # while we move controls ourselves
        self._png: Any = None
        self._file: str | None = None  # the notebook's word in a command, if it is known
        self._on_drawn: Callable[[Request], None] = lambda request: None

        ranges = {n: span for n, span in ranges.items() if _rules.is_range(n, span, p.values)}
        radial, usual = "spacing" in paper_values(p.entry), self._views.usual
        self.controls = {}
        for name, value in p.values.items():
            word, span = p.word(name), ranges.get(name)
            if name in [*ranges, *main, *opening] or (not word.size and word.kind != "python"):
                control = Control(name, [value, usual[name]], radial, span, word, labels.get(name))
                if name in opening and name not in p.changes():
                    control.value = self._opening[name]
                control.on_change = partial(self._changed, name)
                self.controls[name] = control

        main = main or list(self.controls)[:_MOST_IN_VIEW]
        self._panel = panel = Panel(self.controls, main, _wording.whose(p))
        show_if(any(usual[name] != self._opening[name] for name in focus), panel.panels_button)
        show_if(bool(preview), panel.full_button)
        panel.ghost.value = faint
        panel.ghost.observe(self._switched, "value")
        panel.steady.observe(self._switched, "value")
        panel.reset_button.on_click(lambda _: self.reset())
        panel.panels_button.on_click(lambda _: self._show_all_panels(focus))
        panel.full_button.on_click(lambda _: self._ask(full=True))
        panel.stop_button.on_click(lambda _: self._schedule.stop())
        panel.png_button.on_click(lambda _: self.save("png"))
        panel.pdf_button.on_click(lambda _: self.save("pdf"))
        panel.csv_button.on_click(lambda _: self.save("csv"))

    def __getattr__(self, name: str) -> Any:
        """The panel's widgets, such as `widget`, `message` and `reset_button`."""
        return getattr(vars(self).get("_panel"), name)

    @property
    def picture(self) -> Any:
        """An image widget with the view as a PNG. Kept for old programs."""
        if self._png is None:
            self._png = widgets.Image(format="png")
            self._update_png()
        return self._png

    def reset(self) -> None:
        self._set(self._views.usual | self._opening)

    def redraw(self, full: bool = False) -> None:
        """Draw the controls' values. If they are impossible, say why and keep the last plot."""
        self._computation(full).run_here()

    def save(self, kind: str) -> None:
        """Write the view as "png", "pdf" or "csv" to a new file in the current folder."""
        try:
            if self._awaited or not (self._view and self._is_current()):
                raise ValueError("these values had no picture yet. Save again when they have one.")
            path = _saving.to_new_file(self._view, kind)
        except (OSError, ValueError, TypeError) as error:
            self._panel.say("file", f"Not saved: {error}")
        else:
            self._panel.say("file", f"Saved {path} in {Path.cwd()}.", red=False)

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

    def _show_all_panels(self, focus: Iterable[str]) -> None:
        """Undo the focus. A quantity that the reader has set, such as an offset, stays."""
        values = {}
        for name in focus:
            value = self.controls[name].value
            if value == self._opening[name] or not isinstance(value, float):
                values[name] = self._views.usual[name]
        self._set(values)

    def _switched(self, _: Any) -> None:
        """Only the look changes, so a view keeps its size and its numbers."""
        if self._view and self._is_current() and not self._awaited:
            self._ask(self._view.request.full, same_numbers=True)
        else:
            self._ask(bool(self._awaited and self._awaited.full))

    def _set(self, values: Mapping[str, Any]) -> None:
        self._move(values)
        self._ask()

    def _move(self, values: Mapping[str, Any]) -> None:
        self._quiet = True
        for name in self.controls.keys() & values.keys():
            self.controls[name].value = values[name]
        self._quiet, self._held = False, {}

    def _texts(self) -> dict[str, str]:
        return {name: each.word.write(each.value) for name, each in self.controls.items()}

    def _is_current(self) -> bool:
        return bool(self._view and self._view.request.texts == self._texts())

    def _ask(self, full: bool = False, same_numbers: bool = False) -> None:
        computation = self._computation(full, same_numbers)
        if self._schedule.is_browser_asking():
            self._schedule.ask(computation)
        else:
            computation.run_here()

    def _computation(self, full: bool, same_numbers: bool = False) -> Computation:
        panel, values = self._panel, {name: each.value for name, each in self.controls.items()}
        look = panel.ghost.value, self._held, panel.steady.value
        self._awaited = request = Request(values, self._texts(), full, same_numbers, *look)
        doing = "Computing at full size…" if full and not same_numbers else "Updating…"
        panel.set_status(doing)

        def work() -> View:
            return self._views.make(request, self._view)

        def tell(news: str) -> None:
            panel.set_status(news if news == STOPPING else f"{doing} {news}", can_stop=True)
            panel.stop_following()
            if news == STOPPING:
                panel.say("view", "")

        return Computation(work, partial(self._finish, request), tell)

    def _finish(self, request: Request, view: View | None, error: Any, warnings: list[Any]) -> None:
        if view:
            self._show(view)
        if request is self._awaited:
            self._awaited = None
        if self._awaited:  # that one will have the last word
            return
        if view:
            notes = [f"Warning: {warning.message}" for warning in warnings[:1]]
            self._panel.say("view", " ".join([*notes, view.doubt]), red=bool(notes))
        elif isinstance(error, KeyboardInterrupt):
            self._panel.say("view", "Stopped.", red=False)
        else:
            self._panel.say("view", f"Not drawn: {_wording.why_not_drawn(error, self._start)}")
            for control in self.controls.values():  # any of them may be the way out
                control.grey_out(False)
        is_stale = self._view and not self._is_current()
        self._panel.set_status("The picture is out of date." if is_stale else "")
        self._panel.stop_following()

    def _show(self, view: View) -> None:
        self._view = view
        self._panel.show(view.svg, view.figure.get_figheight())
        self._update_png()
        self._panel.command.value = _wording.how_to_build(
            view.p, view.cut, self._file, self._suffix
        )
        for name, control in self.controls.items():
            is_off = not view.p.values.get(control.word.needs, True)
            control.grey_out(name not in view.used or is_off)
        self._on_drawn(view.request)

    def _update_png(self) -> None:
        if self._png is not None and self._view:
            figure = self._view.figure
            self._png.value = render(figure, round(800 / figure.get_figwidth()), compression=1)


def open_on_page(
    explorer: Explorer,
    file: str,
    values: Mapping[str, Any],
    full: bool,
    on_drawn: Callable[[list[str], bool], None],
) -> None:
    """Draw the first picture for the knobs' page.

    `on_drawn` gets each view's changes as name=value words, and whether it has the full size.
    """
    opening = explorer._texts()

    def tell_changes(request: Request) -> None:
        words = [f"{name}={text}" for name, text in request.texts.items() if text != opening[name]]
        on_drawn(words, request.full)

    explorer._file, explorer._on_drawn = file, tell_changes
    explorer._move(values)
    schedule().ask(explorer._computation(full))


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
    start: Mapping[str, Any] | None = None,
) -> Explorer:
    """Show an explorer that draws ``draw(p, compute(p))`` whenever a control changes.

    `main` names up to five controls to show, by default the first five; `labels` renames any.
    `start` gives values to open with, in place of the notebook's. Reset returns to them.
    `focus` gives values that draw fewer panels, until a button brings them all.
    `preview` caps the size parameters until the full size is asked for, and may depend on `p`.
    `ranges` gives sliders another (lowest, highest, step), with angles in units of π.
    The step "log" makes it logarithmic. A size gets a slider only if it is named there.
    `faint` says whether the first curves stay faintly behind the changed ones.
    `suffix` is the one that `show` gets for this picture, if it is not the notebook's main one.
    A control is greyed out while neither function reads its parameter from `p`.
    The first view is computed twice, to see whether its numbers can be repeated.
    Under papermill and nbval nobody is looking, so the first picture is not computed.
    """
    explorer = Explorer(
        p, compute, draw, preview or {}, ranges or {}, faint, main, focus, labels, suffix, start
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
