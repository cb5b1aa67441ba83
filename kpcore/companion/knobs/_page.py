"""The page, as its kernel makes it: a chooser, a sentence, an experiment, and the explorer."""

import html
import logging
import os
from pathlib import Path
from typing import Any

import ipywidgets as widgets
from IPython.core.getipython import get_ipython
from IPython.display import HTML, display
from IPython.utils.capture import capture_output

from kpcore.companion.catalogue import BY_NAME, Entry
from kpcore.companion.knobs._recipe import recipe
from kpcore.companion.parameters import entry_of
from kpcore.companion.parameters._notebook import with_explorers


class Page(logging.Handler):
    """It also listens to kpcore's log, to say when a solver is being compiled."""

    def __init__(self, folder: str) -> None:
        super().__init__()
        self._folder = folder
        logging.getLogger("kpcore").addHandler(self)
        logging.getLogger("kpcore").setLevel(logging.INFO)
        self._chooser = widgets.Dropdown(description="Figure").add_class("kpcore-chooser")
        self._status = widgets.HTML("Starting…").add_class("kpcore-status")
        self._shows = widgets.HTML()
        self._task, self._body = widgets.Output(), widgets.Output()
        top = widgets.HBox([self._chooser, self._status])
        parts = [top, self._shows, self._task, self._body]
        css = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
        display(HTML(f"<style>{css}</style>"), widgets.VBox(parts).add_class("kpcore-page"))

    def emit(self, record: logging.LogRecord) -> None:
        self._status.value = html.escape(record.getMessage())

    def start(self, first: str) -> None:
        """Show the figure with this name, or the notebook at this path."""
        entry = BY_NAME.get(first) or entry_of(Path(first))
        own = [(entry.path.name, entry)] if entry.path else []
        self._chooser.options = own + [(each.title, each) for each in with_explorers()]
        self._chooser.value = entry
        self._chooser.observe(lambda change: self._show(change.new), "value")
        self._show(entry)

    def _show(self, entry: Entry) -> None:
        self._status.value = "Drawing… The first picture takes longest."
        self._shows.value = html.escape(entry.shows)
        os.chdir(entry.path.parent if entry.path else self._folder)
        os.environ["JPY_SESSION_NAME"] = str(entry.path or "")  # as Jupyter names its notebook
        _fill(self._body, [])
        try:
            experiment, code = recipe(entry)
            _fill(self._task, [{"text/markdown": experiment and f"**Try this.** {experiment}"}])
            namespace: dict[str, Any] = {"In": code, "get_ipython": get_ipython, "display": display}
            for source in code:
                with capture_output() as last:  # only the explorer belongs on the page
                    exec(source, namespace)
            _fill(self._body, [output.data for output in last.outputs])
        except Exception as error:
            _fill(self._body, [{"text/plain": f"{type(error).__name__}: {error}"}])
        self._status.value = ""


def _fill(area: Any, bundles: list[Any]) -> None:
    """Set the outputs from here. If the browser captured them, an old one could come back."""
    area.outputs = [{"output_type": "display_data", "data": b, "metadata": {}} for b in bundles]
