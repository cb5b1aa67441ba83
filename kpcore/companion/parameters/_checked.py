"""A figure's checked parameters, and how they differ from the paper's."""

import copy
import dataclasses
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from kpcore.companion.catalogue import BY_NAME, Entry
from kpcore.companion.parameters import _notebook, _rules
from kpcore.companion.parameters._cell import Computed
from kpcore.companion.parameters.vocabulary import VOCABULARY, ParameterType, word_like


class _ReadOnly(dict[str, Any]):
    def _refuse(self, *_: Any, **__: Any) -> Any:
        raise TypeError("parameters are read-only; use p.replace(name=value)")

    __setitem__ = __delitem__ = __ior__ = _refuse
    update = setdefault = pop = popitem = clear = _refuse

    def __reduce__(self) -> Any:
        return dict, (dict(self),)  # a copy may be changed


class Parameters:
    """Checked, read-only parameters of one figure, as attributes.

    `words` gives their types. By default a name of the paper's has the vocabulary's, and any
    other that of its value.
    """

    entry: Entry
    _values: dict[str, Any]
    _words: dict[str, ParameterType]
    _used: set[str]  # the names read so far, also through copies made by `replace`
    _first: "Parameters | None"  # what `replace` started from

    def __init__(
        self,
        entry: Entry,
        given: Mapping[str, Any],
        words: Mapping[str, ParameterType] | None = None,
    ) -> None:
        known = {n: (words or {}).get(n) or word_for(entry, n, v) for n, v in given.items()}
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
            raise _rules.ParameterError(str(error)) from None

    @property
    def values(self) -> dict[str, Any]:
        self._used.update(self._values)
        return _ReadOnly(self._values)

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self).get("_values", ()):
            figure = self.entry.name if "entry" in vars(self) else ""
            cell = f'the parameters cell, which is the last to have set figure = "{figure}"'
            raise AttributeError(f"there is no parameter {name!r}; set it in {cell}")
        self._used.add(name)
        return self._values[name]

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"parameters are read-only; use p.replace({name}=...)")

    def __repr__(self) -> str:
        return "\n".join(f"{n} = {self.word(n).write(v)}" for n, v in self._values.items())

    def word(self, name: str) -> ParameterType:
        """The type, limits and meaning of one parameter."""
        return self._words[name]

    def replace(self, /, **changes: Any) -> "Parameters":
        """A checked copy with some other values."""
        _rules.refuse_unknown(changes, self._values, self.entry.name)
        other = copy.copy(self)
        vars(other).update(_values=dict(self._values), _first=self._first or self)
        other._take(changes)
        return other

    def changes(self) -> dict[str, Any]:
        """What differs from the paper's figure; for a notebook of your own, from its cell."""
        paper = paper_values(self.entry)
        texts = {n: self.word(n).write(v) for n, v in paper.items() if n in self._values}
        return {n: v for n, v in self._values.items() if self.word(n).write(v) != texts.get(n)}

    def command(self) -> str:
        """Kept for old programs: the shell command that builds this figure."""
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
    return entry.paper or listed.paper or cell_values(listed.source())


def _in_vocabulary(entry: Entry, name: str) -> bool:
    """The paper's names have its limits and controls. A reader's `k` may mean anything."""
    return entry.listed and name in VOCABULARY and name in _yardstick(entry)


def cell_values(path: Path) -> dict[str, Any]:
    return {name: s.value for name, s in _notebook.settings(path).items() if is_parameter(name)}


def moved(p: Parameters, before: Parameters) -> list[str]:
    """The names whose values differ."""
    old, new = before._values, p._values
    return [name for name in new if p.word(name).write(new[name]) != p.word(name).write(old[name])]


def changes_as_text(p: Parameters) -> dict[str, str]:
    """The changed values, short enough for a label."""
    texts = {}
    for name, value in p.changes().items():
        text = Path(value).name if p.word(name).kind == "file" else p.word(name).write(value)
        texts[name] = " ".join(text.split()) if len(text) <= 60 else f"{text[:50].split()[0]}…"
    return texts


def label(changes: Mapping[str, str]) -> str:
    return ", ".join(f"{name} = {text}" for name, text in changes.items())


def is_parameter(name: str) -> bool:
    return name not in ("figure", "entry") and not hasattr(Parameters, name)


def word_for(entry: Entry, name: str, value: Any, meaning: str = "") -> ParameterType:
    word = VOCABULARY[name] if _in_vocabulary(entry, name) else word_like(name, value)
    return dataclasses.replace(word, meaning=meaning)


def unread(p: Parameters) -> list[str]:
    """A hint for each name that a reader added to the paper's, and that nothing has read."""
    paper = list(paper_values(p.entry))
    idle = [name for name in p._values if name not in paper and name not in p._used]
    return [f"nothing has read p.{name}{_rules.guess_meant(name, paper)}" for name in idle]
