"""A figure's parameters: read from its notebook, checked, and held against the paper's."""

import copy
import dataclasses
import difflib
import re
import shlex
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from kpcore.companion.catalogue import BY_NAME, NOTEBOOKS, Entry
from kpcore.companion.parameters import _cell, _notebook, _rules
from kpcore.companion.parameters._cell import Computed
from kpcore.companion.parameters.vocabulary import SYMBOLS, VOCABULARY, Word, word_like


class ParameterError(ValueError):
    """A bad parameter. Jupyter shows it as one line."""

    def _render_traceback_(self) -> list[str]:
        return [f"ParameterError: {self}"]


class Default(NamedTuple):
    value: Any
    meaning: str


class Parameters:
    """Checked, read-only parameters of one figure, as attributes.

    `words` gives their types. By default a name of the paper's has the vocabulary's, and any
    other that of its value.
    """

    entry: Entry
    _values: dict[str, Any]
    _words: dict[str, Word]
    _used: set[str]  # the names read so far, also through copies made by `replace`
    _first: "Parameters | None"  # what `replace` started from

    def __init__(
        self, entry: Entry, given: Mapping[str, Any], words: Mapping[str, Word] | None = None
    ) -> None:
        known = {n: (words or {}).get(n) or _word(entry, n, v) for n, v in given.items()}
        vars(self).update(entry=entry, _values={}, _words=known, _used=set(), _first=None)
        self._take(given)

    def _take(self, given: Mapping[str, Any]) -> None:
        try:
            for name, value in given.items():
                waits = isinstance(value, Computed)
                self._values[name] = value if waits else self._words[name].read(name, value)
            ours = {n: v for n, v in self._values.items() if _in_vocabulary(self.entry, n)}
            if not any(isinstance(value, Computed) for value in ours.values()):
                _rules.check_together(ours)
        except ValueError as error:
            raise ParameterError(str(error)) from None

    @property
    def values(self) -> dict[str, Any]:
        self._used.update(self._values)
        return self._values

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self).get("_values", ()):
            raise AttributeError(f"there is no parameter {name!r}; set it in the parameters cell")
        self._used.add(name)
        return self._values[name]

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"parameters are read-only; use p.replace({name}=...)")

    def __repr__(self) -> str:
        return "\n".join(f"{n} = {self.word(n).write(v)}" for n, v in self._values.items())

    def word(self, name: str) -> Word:
        """The type, limits and meaning of one parameter."""
        return self._words[name]

    def replace(self, /, **changes: Any) -> "Parameters":
        """A checked copy with some other values."""
        refuse_unknown(changes, self._values, self.entry.name)
        other = copy.copy(self)
        vars(other).update(_values=dict(self._values), _first=self._first or self)
        other._take(changes)
        return other

    def changes(self) -> dict[str, Any]:
        """What differs from the paper's figure; for a notebook of your own, from its cell."""
        paper = paper_values(self.entry)
        return {
            name: value
            for name, value in self._values.items()
            if name not in paper
            or self.word(name).write(value) != self.word(name).write(paper[name])
        }

    def command(self) -> str:
        """The shell command that builds this figure."""
        words = ["kpcore", "figures", self.entry.short_name]
        for name, value in self.changes().items():
            if self.word(name).kind != "python":
                words += ["-p", f"{name}={self.word(name).write(value)}"]
        return shlex.join(words)


def paper_values(entry: Entry) -> dict[str, Any]:
    """The values of the paper's figure. They are a yardstick: no run takes its values from them."""
    written = {**_yardstick(entry), **entry.parameters}
    return {
        name: VOCABULARY[name].read(name, value) if _in_vocabulary(entry, name) else value
        for name, value in written.items()
    }


def _yardstick(entry: Entry) -> Mapping[str, Any]:
    if not entry.listed:
        return entry.paper
    listed = BY_NAME[entry.name]
    return entry.paper or listed.paper or _cell_values(listed.source())


def _in_vocabulary(entry: Entry, name: str) -> bool:
    """The paper's names have its limits and controls. A reader's `k` may mean anything."""
    return entry.listed and name in VOCABULARY and name in _yardstick(entry)


def _settings(path: Path) -> dict[str, _cell.Setting]:
    return _cell.settings(_notebook.parameters_cell(_notebook.read(path)))


def _cell_values(path: Path) -> dict[str, Any]:
    return {name: value for name, (value, _) in _settings(path).items() if _is_parameter(name)}


def entry_of(path: Path) -> Entry:
    """The entry for any notebook: a listed figure's if it is a copy of one, or else a new one."""
    name = _settings(path).get("figure", [None])[0]
    return dataclasses.replace(own_entry(name, _cell_values(path)), path=path)


def own_entry(name: Any, cell: Mapping[str, Any]) -> Entry:
    """The entry of a notebook with this `figure`, and these values in its parameters cell."""
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w-]{0,79}", name) or name == "kept":
        raise ParameterError(
            'the parameters cell needs a line such as figure = "my_study", which names the '
            f"folder of results with letters, digits, _ and - only; {name!r:.60} will not do"
        )
    return BY_NAME.get(name) or Entry(name, name, name, paper=cell)


def changes_as_text(p: Parameters) -> dict[str, str]:
    """The changed values, short enough for a label."""
    texts = {}
    for name, value in p.changes().items():
        text = Path(value).name if p.word(name).kind == "file" else p.word(name).write(value)
        texts[name] = " ".join(text.split()) if len(text) <= 60 else f"{text[:50].split()[0]}…"
    return texts


def label(changes: Mapping[str, str]) -> str:
    return ", ".join(f"{name} = {text}" for name, text in changes.items())


def from_notebook(entry: Entry, folder: Path, given: Mapping[str, Any]) -> Parameters:
    """A source notebook's parameters, as far as its text shows them. The `given` values win."""
    values, words = _written(entry, folder)
    for name in values.keys() & given.keys():
        values[name] = given[name]
        words[name] = words[name].for_typed(given[name])
    return Parameters(entry, values, words)


def defaults(entry: Entry, folder: Path = NOTEBOOKS) -> dict[str, Default]:
    """Read the notebook's parameters cell, with each trailing comment as the meaning."""
    values, words = _written(entry, folder)
    return {
        name: Default(v if isinstance(v, Computed) else words[name].read(name, v), word.meaning)
        for (name, v), word in zip(values.items(), words.values(), strict=True)
    }


def _written(entry: Entry, folder: Path) -> tuple[dict[str, Any], dict[str, Word]]:
    path = entry.source(folder)
    found = _settings(path)
    presets = {} if found.get("figure", [None])[0] == entry.name else entry.parameters
    values, words = {}, {}
    for name, (value, meaning) in found.items():
        if _is_parameter(name):
            words[name] = word = _word(entry, name, value, meaning)
            if word.kind == "file" and isinstance(value, str) and value:
                value = path.parent / Path(value).expanduser()  # where the notebook will run
            values[name] = presets.get(name, value)
    return values, words


def read_parameters(namespace: Mapping[str, Any]) -> Parameters:
    """Collect and check a running notebook's parameters, given its ``globals()``.

    They are the names that its parameters cell assigns. papermill passes 0.46pi or false as text
    and lets unknown names through; both end here. What differs from the paper is printed.
    """
    own, injected = _cells_run(namespace.get("In", ()))
    cell = {name: own[name].value if name in injected else namespace.get(name) for name in own}
    entry = own_entry(namespace.get("figure"), cell)
    names = dict.fromkeys(n for n in [*own, *paper_values(entry)] if n in namespace)
    known = [name for name in names if _is_parameter(name)]
    refuse_unknown(injected.keys() - {"figure"}, known, entry.name)
    if "figure" in injected and "figure" in own and entry.listed:
        _refuse_half_a_switch(BY_NAME.get(own["figure"].value, entry), entry, injected)
    words = {}
    for name in known:
        written, meaning = own.get(name, (None, ""))
        words[name] = _word(entry, name, written if name in injected else namespace[name], meaning)
        if name in injected:
            words[name] = words[name].for_typed(namespace[name])
    p = Parameters(entry, {name: namespace[name] for name in known}, words)
    if overridden := [name for name in injected if name != "figure"]:
        print(f"The cell that papermill injected overrides {', '.join(overridden)}.")
    for name in known:
        written, word = own.get(name, [None])[0], p.word(name)
        plain = name not in injected and isinstance(written, int | float | list | tuple)
        if plain and word.write(written) != word.write(namespace[name]):
            print(f"A later cell has set {name} = {word.write(namespace[name])}.")
    if taken := [name for name in names if name != "figure" and name not in known]:
        print(f"p.{taken[0]} has a meaning of its own, so {taken[0]} is not a parameter.")
    if changed := changes_as_text(p):
        print("Changed:", label(changed))
    return p


def _cells_run(history: Iterable[str]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The settings of the last parameters cell that ran, and of papermill's cells after it."""
    own: dict[str, Any] = {}
    injected: dict[str, Any] = {}
    for source in history:
        if "figure" in source or _cell.is_injected(source):
            try:
                found = _cell.settings(source)
            except SyntaxError:
                continue
            if _cell.is_injected(source):
                injected |= found
            elif isinstance(found.get("figure", [None])[0], str):
                own, injected = found, {}
    return own, injected


def _refuse_half_a_switch(written: Entry, asked: Entry, injected: Iterable[str]) -> None:
    """``-p figure`` alone would put one figure's values under another's title."""
    before, after = paper_values(written), paper_values(asked)
    differing = [n for n, value in after.items() if before.get(n) != value and n not in injected]
    if missing := [name for name in differing if not _word(asked, name, after[name]).size]:
        raise ParameterError(
            f"this notebook holds the values of {written.name}, and {asked.name} differs in "
            f"{', '.join(missing)}; run `kpcore figures {asked.short_name}`, or papermill on "
            f"figures/{asked.name}/{asked.name}.ipynb"
        )


def _is_parameter(name: str) -> bool:
    return name not in ("figure", "entry") and not hasattr(Parameters, name)


def _word(entry: Entry, name: str, value: Any, meaning: str = "") -> Word:
    word = VOCABULARY[name] if _in_vocabulary(entry, name) else word_like(name, value)
    return dataclasses.replace(word, meaning=meaning)


def unread(p: Parameters) -> list[str]:
    """A hint for each name that a reader added to the paper's, and that nothing has read."""
    paper, hints = paper_values(p.entry), []
    for name in p._values:
        if name not in paper and name not in p._used:
            meant = _meant(name, list(paper))
            hints.append(
                f"nothing has read p.{name}" + (f"; did you mean {meant}?" if meant else "")
            )
    return hints


def refuse_unknown(names: Iterable[str], known: Iterable[str], owner: str) -> None:
    known = list(known)
    for name in names:
        if name not in known:
            meant = _meant(name, known)
            hint = f"did you mean {meant}?" if meant else "`kpcore list N` shows them"
            raise ParameterError(f"{owner} has no parameter {name!r:.60}; {hint}")


def _meant(name: str, known: list[str]) -> str | None:
    found = [each for each in SYMBOLS.get(name.lower(), ()) if each in known]
    found += [each for each in known if each.startswith(f"{name.lower()}_")]
    return next(iter(found + difflib.get_close_matches(name.lower(), known, 1, 0.55)), None)
