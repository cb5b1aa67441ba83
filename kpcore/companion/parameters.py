"""A figure's parameters: read from its notebook, checked, and held against the paper's."""

import copy
import dataclasses
import difflib
import functools
import math
import shlex
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from kpcore import Disorder, Lattice, _checks, random_ring
from kpcore.companion import _cell, _notebook
from kpcore.companion._cell import Computed
from kpcore.companion.catalogue import BY_NAME, NOTEBOOKS, Entry
from kpcore.companion.vocabulary import SYMBOLS, VOCABULARY, Word, word_like
from kpcore.disorder import indices

_ORDERED = [
    ("k1", "k2"),
    ("k1_right", "k2_right"),
    ("r_inner", "r_outer"),
    ("energy_low", "energy_high"),
]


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
            own = self._values.keys() & paper_values(self.entry)
            if not any(isinstance(self._values[name], Computed) for name in own):
                _check_together({name: self._values[name] for name in own})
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
        """What differs from the paper's figure."""
        paper = paper_values(self.entry)
        return {n: v for n, v in self.values.items() if n not in paper or v != paper[n]}

    def command(self) -> str:
        """The shell command that builds this figure."""
        words = ["kpcore", "figures", self.entry.short_name]
        for name, value in self.changes().items():
            if self.word(name).kind != "python":
                words += ["-p", f"{name}={self.word(name).write(value)}"]
        return shlex.join(words)


@functools.cache
def _paper_file() -> dict[str, dict[str, Any]]:
    return tomllib.loads(Path(__file__).with_name("paper.toml").read_text(encoding="utf-8"))


def paper_values(entry: Entry) -> dict[str, Any]:
    """The values of the paper's figure. They are a yardstick: no run takes its values from them."""
    written = {**_paper_file().get(entry.notebook, {}), **entry.parameters}
    return {name: VOCABULARY[name].read(name, value) for name, value in written.items()}


def changes_as_text(p: Parameters) -> dict[str, str]:
    """The changed values, short enough for a label."""
    texts = {}
    for name, value in p.changes().items():
        text = Path(value).name if p.word(name).kind == "file" else p.word(name).write(value)
        texts[name] = " ".join(text.split()) if len(text) <= 60 else f"{text[:50].split()[0]}…"
    return texts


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
    found = _cell.settings(_notebook.parameters_cell(_notebook.read(path)))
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
    entry = BY_NAME.get(str(namespace.get("figure")))
    if entry is None:
        raise ParameterError(f"figure = {namespace.get('figure')!r} is not in `kpcore list`")
    own, injected = _cells_run(namespace.get("In", ()))
    names = dict.fromkeys(n for n in [*own, *paper_values(entry)] if n in namespace)
    known = [name for name in names if _is_parameter(name)]
    refuse_unknown(injected.keys() - {"figure"}, known, entry.name)
    if "figure" in injected and "figure" in own:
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
        print("Changed:", ", ".join(f"{name} = {text}" for name, text in changed.items()))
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
    if missing := [n for n, v in after.items() if before.get(n) != v and n not in injected]:
        raise ParameterError(
            f"this notebook holds the values of {written.name}, and {asked.name} differs in "
            f"{', '.join(missing)}; run `kpcore figures {asked.short_name}`, or papermill on "
            f"figures/{asked.name}/{asked.name}.ipynb"
        )


def _is_parameter(name: str) -> bool:
    return name not in ("figure", "entry") and not hasattr(Parameters, name)


def _word(entry: Entry, name: str, value: Any, meaning: str = "") -> Word:
    ours = name in _paper_file().get(entry.notebook, ())
    return dataclasses.replace(
        VOCABULARY[name] if ours else word_like(name, value), meaning=meaning
    )


def refuse_unknown(names: Iterable[str], known: Iterable[str], owner: str) -> None:
    known = list(known)
    for name in names:
        if name not in known:
            meant = [each for each in SYMBOLS.get(name.lower(), ()) if each in known]
            meant += [each for each in known if each.startswith(f"{name.lower()}_")]
            meant += difflib.get_close_matches(name.lower(), known, 1, 0.55)
            hint = f"did you mean {meant[0]}?" if meant else "`kpcore list N` shows them"
            raise ParameterError(f"{owner} has no parameter {name!r:.60}; {hint}")


def _check_together(p: Mapping[str, Any]) -> None:
    """The rules that join several parameters, as far as they are quick to see."""
    for low, high in _ORDERED:
        if low in p and high in p and p[low] >= p[high]:
            first, second = (f"{name} = {VOCABULARY[name].write(p[name])}" for name in (low, high))
            raise ValueError(f"{first} must be below {second}")
    if "sigma_delta" not in p or not p.keys() & {"spacing", "n_barriers"}:
        return
    length = p.get("chain_length", p.get("n_barriers", 2))
    if not p.keys() & {"spacing", "chain_length", "level", "direction"}:  # a ring's whole band
        _checks.fits_in_memory(24 * length**2, f"the states of a ring with n_barriers = {length}")
    indices(p.get("candidates", 1) if "spacing" in p else 1, length)
    spacing = p["spacing"] if "spacing" in p else 2 * math.pi / p["n_barriers"]
    if "spacing" in p or "chain_length" in p:
        gaps = length * p.get("realisations", 1)
        if p["sigma_delta"] and gaps * math.erfc(spacing / p["sigma_delta"] / math.sqrt(2)) > 2:
            raise ValueError(
                f"sigma_delta = {p['sigma_delta']:g} is so large beside the spacing "
                f"{spacing:.3g} that barriers would cross"
            )
    elif p["sigma_delta"] > spacing / 8:
        window = (p["k1"], p["k2"]) if "k1" in p else None
        random_ring(Lattice(0, spacing), Disorder(0, p["sigma_delta"], window), seed=p["seed"])
