"""The widgets for one parameter."""

import math
import re
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from kpcore.companion.parameters import values
from kpcore.companion.parameters.vocabulary import VOCABULARY, ParameterType, Range

_LOG_STOPS = [float(f"{m}e{n}") for n in range(-12, 13) for m in (1, 1.5, 2, 3, 5, 7)]


class Control:
    """A row of widgets, and the translation between what they show and the parameter's value.

    `widget` is the slider, menu, box or field. A slider has a `field` beside it, where a value is
    taken as typed, also between the slider's steps and beyond its ends.
    """

    def __init__(
        self,
        name: str,
        starts: list[Any],
        radial: bool,
        span: Range | None,
        word: ParameterType | None = None,
        label: str | None = None,
    ) -> None:
        """The range is widened to reach all of `starts`; the control begins at the first."""
        self.word = word = word or VOCABULARY[name]
        self.on_change: Callable[[], None] = lambda: None
        self.field: Any = None
        self._value, self._unit = starts[0], math.pi if word.kind == "angle" else 1
        self._starts = {f"{v / self._unit:.10g}": v for v in starts if isinstance(v, float)}
        usual_label, usual = word.radial if radial and word.radial else (word.label, word.slider)
        label, span = label or usual_label, span or usual
        self._hint = f"{name}: {word.meaning or label}"
        if word.kind == "truth":
            self.widget = widgets.Checkbox(indent=False, description=label)
        elif span and span[2] == "log":
            stops = {stop for stop in _LOG_STOPS if span[0] <= stop <= span[1]}
            options = [(f"{stop:g}", stop) for stop in sorted({*stops, *starts})]
            self.widget = widgets.SelectionSlider(options=options, readout=False, description=label)
        elif word.options:
            options = [(word.write(o), o) for o in dict.fromkeys([*word.options, *starts])]
            self.widget = widgets.Dropdown(options=options, description=label)
        elif word.kind in ("number", "angle", "whole"):
            span = span or _span_around(starts[0] / self._unit, word)
            self.widget = _slider(span, [v / self._unit for v in starts], word, label)
        else:
            self.widget = self.field = widgets.Text(continuous_update=False, description=label)
        if not self.field and word.kind not in ("truth", "choice"):
            self.field = widgets.Text(continuous_update=False).add_class("kpcore-field")
        self._parts = list(dict.fromkeys(filter(None, [self.widget, self.field])))
        self.row = widgets.HBox(self._parts).add_class("kpcore-control")
        self.grey_out(False)
        self._quietly(self._show)
        for part in self._parts:
            part.observe(self._changed, "value")

    @property
    def value(self) -> Any:
        """The parameter's value; or text that is none, for the parameter's own check to explain."""
        return self._value

    @value.setter
    def value(self, value: Any) -> None:
        self._value = value
        self._quietly(self._show)
        self.on_change()

    def move_towards(self, value: float) -> None:
        """Go as near to the value as the slider's ends allow."""
        inside = min(max(value / self._unit, self.widget.min), self.widget.max)
        self.value = self._typed(f"{inside:.10g}")

    def grey_out(self, idle: bool) -> None:
        for part in self._parts:
            part.disabled = idle
            part.tooltip = self._hint + (" (this view does not read it from p)" if idle else "")
        (self.row.add_class if idle else self.row.remove_class)("kpcore-idle")

    def _changed(self, change: Any) -> None:
        if self._quiet:
            return
        if change.owner is self.field:
            self._value = self._typed(change.new)
            self._quietly(self._move_widget)
        elif hasattr(self.widget, "step"):
            if math.isclose(change.new, change.old, rel_tol=1e-9):  # the browser's own rounding
                return
            self._value = self._typed(f"{change.new:.10g}")
            self._quietly(self._fill_field)
        else:
            self._value = change.new
            self._quietly(self._fill_field)
        self.on_change()

    def _typed(self, text: str) -> Any:
        """An angle is typed in units of π, unless it has a π of its own."""
        try:
            if self.word.kind == "angle" and not re.search("pi|π", text.lower()):
                return self._starts.get(text, values.number(text) * math.pi)
            return self._starts.get(text, self.word.read("", text))
        except ValueError:
            return text

    def _quietly(self, update: Callable[[], None]) -> None:
        self._quiet = True
        try:
            update()
        finally:
            self._quiet = False

    def _show(self) -> None:
        self._move_widget()
        self._fill_field()

    def _fill_field(self) -> None:
        if self.field:
            value = self._value
            is_float = isinstance(value, float)
            self.field.value = f"{value / self._unit:.10g}" if is_float else self.word.write(value)

    def _move_widget(self) -> None:
        widget, value = self.widget, self._value
        if widget is self.field or (self.field and isinstance(value, str)):
            return
        if hasattr(widget, "step"):  # the browser would move a handle to the nearest step
            inside = min(max(value / self._unit, widget.min), widget.max)
            steps = round((inside - widget.min) / widget.step)
            value = type(widget.value)(float(f"{widget.min + steps * widget.step:.10g}"))
        elif isinstance(widget, widgets.SelectionSlider):
            value = min(dict(widget.options).values(), key=lambda stop: abs(stop - value))
        elif hasattr(widget, "options") and value not in dict(widget.options).values():
            widget.options = [*widget.options, (self.word.write(value), value)]
        widget.value = value


def _span_around(value: float, word: ParameterType) -> Range:
    """A range for a parameter that has none of its own."""
    size = abs(value) or 1
    if word.kind == "whole":
        return max(min(0, 2 * value), word.low), max(2 * size, 10), 1
    low = 0 if value > 0 else -2 * size
    return max(low, word.low), 2 * size, 10 ** math.floor(math.log10(size)) / 20


def _slider(span: Range, starts: list[float], word: ParameterType, label: str) -> Any:
    low, high, step = span
    starts = [start for start in starts if abs(start) < 1e15]  # which a browser holds exactly
    below = math.ceil((low - min([low, *starts])) / step - 1e-9)
    above = math.ceil((max([high, *starts]) - high) / step - 1e-9)
    ends = {"min": low - below * step, "max": high + above * step, "step": step}
    kind = widgets.IntSlider if word.kind == "whole" else widgets.FloatSlider
    return kind(readout=False, description=label, **ends)
