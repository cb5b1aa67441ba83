"""The widget for one parameter."""

import math
from typing import Any

import ipywidgets as widgets

from kpcore.companion.vocabulary import VOCABULARY, Range

_LOOK = {"style": {"description_width": "205px"}, "layout": {"width": "430px", "max_width": "98%"}}


class Control:
    """A widget, and the translation between its value and the parameter's."""

    def __init__(self, name: str, starts: list[Any], radial: bool, span: Range | None) -> None:
        """The range is widened to reach all of `starts`; the control begins at the first."""
        self.word = word = VOCABULARY[name]
        self._exact = {self._shown(value): value for value in starts}
        label, usual = word.radial if radial and word.radial else (word.label, word.slider)
        span = span or usual
        common = {"description": label, "value": self._shown(starts[0]), **_LOOK}
        if word.kind == "truth":
            self.widget = widgets.Checkbox(**common)
        elif word.options:
            options = dict.fromkeys([*word.options, *starts])
            self.widget = widgets.Dropdown(options=[(word.write(o), o) for o in options], **common)
        elif span:
            low, high = min(span[0], *self._exact), max(span[1], *self._exact)
            common |= {"min": low, "max": high, "step": span[2], "continuous_update": False}
            if word.kind == "whole":
                self.widget = widgets.IntSlider(**common)
            else:
                digits = max(1, -math.floor(math.log10(span[2]) + 1e-9))
                self.widget = widgets.FloatSlider(readout_format=f".{digits}f", **common)
        else:
            self.widget = widgets.Text(continuous_update=False, **common)

    @property
    def value(self) -> Any:
        shown = self.widget.value
        if isinstance(shown, float):
            shown = float(f"{shown:.10g}")
        if shown in self._exact:
            return self._exact[shown]
        return shown * math.pi if self.word.kind == "angle" else shown

    @value.setter
    def value(self, value: Any) -> None:
        self.widget.value = self._shown(value)

    def _shown(self, value: Any) -> Any:
        if self.word.kind in ("numbers", "file"):
            return self.word.write(value)
        if isinstance(value, float):
            return float(f"{value / (math.pi if self.word.kind == 'angle' else 1):.10g}")
        return value
