"""The page, as its kernel makes it: a chooser, a sentence, an experiment, and the explorer."""

import html
import linecache
import logging
import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import parse_qs, urlencode

import ipywidgets as widgets
from IPython.core.getipython import get_ipython
from IPython.display import display

from kpcore.companion.catalogue import BY_NAME
from kpcore.companion.explorer import Explorer, _wording
from kpcore.companion.explorer._computation import Computation
from kpcore.companion.explorer._explorer import collected, open_on_page
from kpcore.companion.explorer._schedule import schedule
from kpcore.companion.knobs._recipe import recipe
from kpcore.companion.parameters import entry_of, refuse_unknown, sources
from kpcore.companion.parameters._notebook import with_explorers


class Address(NamedTuple):
    """A view, as in ?figure=19&p=k1=0.3pi&size=full."""

    word: str  # the figure's, such as 19, mechanism or my_study.ipynb
    assignments: Sequence[str] = ()
    full: bool = False

    def query(self) -> str:
        parts = {"figure": self.word, "p": self.assignments, "size": ["full"] if self.full else []}
        return urlencode(parts, doseq=True, safe="=,")


class Page(logging.Handler):
    """It also listens to kpcore's log, to say when a solver is being compiled."""

    def __init__(self, folder: str, first: str) -> None:
        """Open at the address's figure; or else at the one with this name, or at this path."""
        super().__init__()
        logging.getLogger("kpcore").addHandler(self)
        logging.getLogger("kpcore").setLevel(logging.INFO)
        self._folder, self._own = folder, None if first in BY_NAME else Path(first)
        self._listed = {entry.short_name: entry for entry in with_explorers()}
        shell: Any = get_ipython()
        self._namespace = shell.user_ns  # where magics look for names
        self._bare = dict(self._namespace)
        self._choice = object()

        titles = {self._own.name: self._own.name} if self._own else {}
        titles |= {word: entry.title for word, entry in self._listed.items()}
        options = [(title, word) for word, title in titles.items()]
        self._chooser = widgets.Dropdown(options=options, description="Figure")
        self._status = widgets.HTML().add_class("kpcore-status")
        self._link = widgets.HTML().add_class("kpcore-link")
        self._fault = widgets.HTML().add_class("kpcore-fault")
        self._shows, self._task, self._body = widgets.HTML(), widgets.Output(), widgets.VBox()
        top = widgets.HBox([self._chooser.add_class("kpcore-chooser"), self._status, self._link])
        parts = [top, self._shows, self._task, self._fault, self._body]
        display(widgets.VBox(parts).add_class("kpcore-page"))

        query = parse_qs(os.environ.get("QUERY_STRING", ""))
        usual = self._own.name if self._own else BY_NAME[first].short_name
        word = query.get("figure", [usual])[-1]
        word = BY_NAME[word].short_name if word in BY_NAME else word  # fig04 is 4
        self._chooser.value = word if word in titles else usual
        self._chooser.observe(lambda change: self._choose(Address(change.new)), "value")
        if word in titles:
            self._choose(Address(word, query.get("p", []), "full" in query.get("size", [])))
        else:
            self._choose(Address(usual))
            self._complain(f"The address asks for the figure {word:.60}, which is not in the list.")

    def emit(self, record: logging.LogRecord) -> None:
        self._status.value = html.escape(record.getMessage())

    def _choose(self, address: Address) -> None:
        word = address.word
        self._choice = choice = object()
        self._status.value = "Loading…"
        self._shows.value = html.escape(self._listed[word].shows if word in self._listed else "")
        self._fault.value, self._task.outputs, self._body.children = "", [], []
        self._link_to(address)

        def tell(progress: str) -> None:
            if self._status.value.startswith("Loading"):
                self._status.value = f"Loading… {progress}"

        def finish(loaded: Any, error: BaseException | None, warnings: list[Any]) -> None:
            if choice is self._choice:
                self._status.value = ""
                if error:
                    self._complain(f"{word} has stopped. {_wording.describe(error)}")
                else:
                    self._complain(" ".join(f"Warning: {each.message}" for each in warnings[:1]))
                    self._open(address, *loaded)

        schedule().stop()
        schedule().ask(Computation(partial(self._load, word), finish, tell))

    def _load(self, word: str) -> tuple[str, Explorer]:
        entry = self._listed.get(word) or entry_of(Path(self._own or word))
        os.chdir(entry.path.parent if entry.path else self._folder)
        experiment, code = recipe(entry)
        self._namespace.clear()
        self._namespace.update(self._bare)
        return experiment, run(code, self._namespace)

    def _open(self, address: Address, experiment: str, explorer: Explorer) -> None:
        text = {"text/markdown": experiment and f"**Try this.** {experiment}"}
        self._task.outputs = [{"output_type": "display_data", "data": text, "metadata": {}}]
        try:
            typed = sources.from_assignments(address.assignments)
            refuse_unknown(typed, explorer.controls, "this explorer")
            values = {n: explorer.controls[n].word.read(n, text) for n, text in typed.items()}
        except ValueError as error:
            values = {}
            self._complain(f"The values in the address are not used: {error}")

        def on_drawn(changes: list[str], full: bool) -> None:
            if explorer.widget in self._body.children:
                self._link_to(Address(address.word, changes, full))

        explorer.status.observe(self._forget_notice, "value")
        file = address.word if address.word in self._listed else str(self._own)
        open_on_page(explorer, file, values, address.full, on_drawn)
        self._body.children = [explorer.widget]  # last, or the browser sends old values back

    def _forget_notice(self, status: Any) -> None:
        if "…" not in status.new and self._body.children:  # it is no longer at work
            self._status.value = ""

    def _link_to(self, address: Address) -> None:
        """page.js copies this link into the address, so that a reload and Back keep the view."""
        query = html.escape(address.query())
        self._link.value = f'<a href="/?{query}" target="_blank">Link to this view</a>'

    def _complain(self, text: str) -> None:
        self._fault.value = _wording.as_text(text)


def run(code: dict[str, str], namespace: dict[str, Any]) -> Explorer:
    """Run the cells, and return their last explorer, which has drawn nothing yet."""
    explorers: list[Explorer] = []
    collected.set(explorers)
    namespace["In"] = []
    for name, source in code.items():
        linecache.cache[name] = len(source), None, source.splitlines(True), name  # for errors
        namespace["In"].append(source)
        exec(compile(source, name, "exec"), namespace)
    if not explorers:
        raise ValueError("the notebook has run, but it did not call explore(p, compute, draw)")
    return explorers[-1]
