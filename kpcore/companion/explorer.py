"""Sliders for a notebook's own `compute` and `draw`."""

import copy
import html
import types
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as widgets
import numpy as np
from IPython.display import display
from matplotlib.figure import Figure

from kpcore._parallel.batches import is_watched
from kpcore.companion.controls import Control
from kpcore.companion.output import Table, render
from kpcore.companion.parameters import Parameters, defaults
from kpcore.companion.vocabulary import VOCABULARY, Range

Sizes = Mapping[str, int]
_STATIC_NOTE = "The explorer appears here when this notebook runs in Jupyter (make lab)."


class Explorer:
    """Controls for every physical parameter of `p`, above the figure they redraw."""

    def __init__(
        self,
        p: Parameters,
        compute: Callable[[Parameters], Table],
        draw: Callable[[Parameters, Table], Figure],
        preview: Sizes | Callable[[Parameters], Sizes],
        ranges: Mapping[str, Range],
    ) -> None:
        self._start, self._compute, self._draw = p, _detached(compute), _detached(draw)
        self._preview = _detached(preview) if callable(preview) else dict(preview)
        self._paper = {name: default.value for name, default in defaults(p.entry).items()}
        self._resetting = False
        self.controls = {
            name: Control(name, [value, self._paper[name]], "spacing" in p.values, ranges.get(name))
            for name, value in p.values.items()
            if not VOCABULARY[name].size
        }
        self.picture = widgets.Image(format="png", layout={"max_width": "100%"})
        self.message, self.command = widgets.HTML(), widgets.HTML()
        wide = {"width": "auto"}
        self.reset_button = widgets.Button(description="Reset to the paper's values", layout=wide)
        self.full_button = widgets.Button(description="Compute at full size", layout=wide)
        self.reset_button.on_click(lambda _: self.reset())
        self.full_button.on_click(lambda _: self.redraw(full=True))
        for control in self.controls.values():
            control.widget.observe(lambda _: None if self._resetting else self.redraw(), "value")
        knobs = [control.widget for control in self.controls.values()]
        buttons = [self.reset_button, self.full_button] if preview else [self.reset_button]
        self.widget = widgets.VBox(
            [
                widgets.Box(knobs, layout={"flex_flow": "row wrap"}),
                widgets.HBox(buttons),
                self.message,
                widgets.Box([self.picture], layout={"align_items": "flex-start"}),
                self.command,
            ]
        )

    def reset(self) -> None:
        self._resetting = True
        for name, control in self.controls.items():
            control.value = self._paper[name]
        self._resetting = False
        self.redraw()

    def redraw(self, full: bool = False) -> None:
        """Draw the controls' values. If they are impossible, say why and keep the last plot."""
        self._say("Computing at full size…" if full else "", "inherit")
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", UserWarning)
                self._show(full)
        except (ValueError, OSError) as error:
            self._say(f"Not drawn: {error}")
        except BaseException as error:
            self._say(f"Not drawn: {error!r}")
            raise
        else:
            self._say(f"Warning: {caught[0].message}" if caught else "")

    def _show(self, full: bool) -> None:
        p = self._start.replace(**{name: control.value for name, control in self.controls.items()})
        sizes = self._preview(p) if callable(self._preview) else self._preview
        cut = {} if full else {n: int(size) for n, size in sizes.items() if size < p.values[n]}
        p = p.replace(**cut)
        figure = self._draw(p, self._compute(p))
        if sizes:
            stated = ", ".join(f"{p.values[n]:,} {VOCABULARY[n].label}" for n in sizes)
            note = f"{'Preview' if cut else 'Full size'}: {stated}"
            figure.text(0.01, 0.006, note, color="0.35", fontsize=9, va="bottom")
        self.picture.value = render(figure, 96, compression=1)
        hint = f"<br>For the full size, leave out {' and '.join(cut)}." if cut else ""
        self.command.value = f"This view: <code>{_as_text(p.command())}</code>{hint}"

    def _say(self, text: str, colour: str = "#c0392b") -> None:
        line = _as_text(" ".join(text.split()))
        self.message.value = f'<span style="color:{colour}">{line}</span>' if line else ""


def explore(
    p: Parameters,
    compute: Callable[[Parameters], Table],
    draw: Callable[[Parameters, Table], Figure],
    preview: Sizes | Callable[[Parameters], Sizes] | None = None,
    ranges: Mapping[str, Range] | None = None,
) -> Explorer:
    """Show an explorer that draws ``draw(p, compute(p))`` whenever a control changes.

    `preview` caps the size parameters until the full size is asked for, and may depend on `p`.
    `ranges` gives sliders another (lowest, highest, step), with angles in units of π.
    Under papermill and nbval nobody is looking, so the first picture is not computed.
    """
    explorer = Explorer(p, compute, draw, preview or {}, ranges or {})
    if is_watched():
        explorer.redraw()
    display({**explorer.widget._repr_mimebundle_(), "text/plain": _STATIC_NOTE}, raw=True)
    return explorer


def _as_text(text: str) -> str:
    """Escape for an HTML widget, which would also typeset whatever stands between dollars."""
    return html.escape(text).replace("$", "<span>$</span>")


def _detached(function: Any) -> Any:
    """Copy a notebook's function with its globals, so that later cells cannot change it."""
    if not isinstance(function, types.FunctionType):
        return function
    shared = function.__globals__
    private: dict[str, Any] = {}

    def own(value: Any) -> Any:
        if isinstance(value, types.FunctionType) and value.__globals__ is shared:
            twin = types.FunctionType(
                value.__code__, private, None, value.__defaults__, value.__closure__
            )
            twin.__kwdefaults__ = value.__kwdefaults__
            return twin
        return copy.copy(value) if type(value) in (list, dict, set, np.ndarray) else value

    private.update({name: own(value) for name, value in list(shared.items())})
    return own(function)
