"""What an explorer looks like: its widgets and their places. It computes nothing."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from kpcore.companion.explorer._wording import as_text
from kpcore.companion.explorer.controls import Control

_TALLEST_TO_FIT = 8.5  # inches; shrunk to a laptop's screen, a taller figure could not be read


class Panel:
    """The `main` controls are in view, and the others folded away."""

    def __init__(self, controls: Mapping[str, Control], main: Sequence[str], whose: str) -> None:
        self.message, self.command, self.status = (widgets.HTML() for _ in range(3))
        self._lines = {"view": "", "file": ""}  # of the message
        self.ghost = _switch(f"keep {whose} curves", "Faintly, behind yours")
        self.steady = _switch("hold the axes", "Until a curve no longer fits them")
        self.reset_button = _button("Reset", f"Go back to {whose} values")
        self.panels_button = _button("All panels", "Show the whole figure")
        self.full_button = _button("Full size", "Slower, and finer")
        self.png_button = _button("Save PNG", "Save this picture")
        self.pdf_button = _button("Save PDF", "Save it for print")
        self.csv_button = _button("Save CSV", "Save its numbers")
        self.stop_button = _button("Stop", "End this computation")
        show_if(False, self.stop_button)
        self._image = widgets.Image(format="svg+xml")
        self._frame = widgets.Box()  # a change to the image itself would reload it

        others = [control.row for name, control in controls.items() if name not in main]
        rest = widgets.VBox([*others, self.ghost, self.steady, self.command])
        rows = [
            *(controls[name].row for name in main),
            widgets.HBox([self.reset_button, self.panels_button, self.full_button]),
            widgets.HBox([self.png_button, self.pdf_button, self.csv_button]),
            widgets.HBox([self.status, self.stop_button]).add_class("kpcore-state"),
            self.message,
            widgets.Accordion([rest.add_class("kpcore-rest")], titles=["More controls"]),
        ]
        css = Path(__file__).with_name("explorer.css").read_text(encoding="utf-8")
        style = widgets.HTML(f"<style>{css}</style>", layout={"display": "none"})
        knobs = widgets.VBox(rows).add_class("kpcore-knobs")
        self.widget = widgets.Box([knobs, self._frame.add_class("kpcore-view"), style])
        self.widget.add_class("kpcore-explorer")

    def show(self, svg: bytes, inches_high: float) -> None:
        self._image.value, self._frame.children = svg, [self._image]
        self._mark("kpcore-tall", inches_high > _TALLEST_TO_FIT)
        self._frame.add_class("kpcore-following")  # it does not fade while a drag goes on

    def set_status(self, text: str, can_stop: bool = False) -> None:
        """Any text marks the picture as out of date."""
        self.status.value = text
        show_if(can_stop, self.stop_button)
        self._mark("kpcore-stale", bool(text))

    def stop_following(self) -> None:
        self._frame.remove_class("kpcore-following")

    def say(self, about: str, text: str, red: bool = True) -> None:
        """Replace the message about the "view", or the one about a "file"."""
        line, colour = as_text(" ".join(text.split())), "#c0392b" if red else "inherit"
        self._lines[about] = line and f'<span style="color:{colour}">{line}</span>'
        self.message.value = "<br>".join(filter(None, self._lines.values()))

    def _mark(self, name: str, condition: bool) -> None:
        (self._frame.add_class if condition else self._frame.remove_class)(name)


def show_if(condition: bool, widget: Any) -> None:
    widget.layout.display = None if condition else "none"


def _button(text: str, hint: str) -> Any:
    return widgets.Button(description=text, tooltip=hint)


def _switch(text: str, hint: str) -> Any:
    return widgets.Checkbox(True, description=text, tooltip=hint, indent=False)
