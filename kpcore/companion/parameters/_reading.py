"""Reading the parameters from a notebook's file, or from a running notebook."""

import contextlib
import dataclasses
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from kpcore.companion.catalogue import BY_NAME, NOTEBOOKS, Entry
from kpcore.companion.parameters import _cell, _checked, _notebook
from kpcore.companion.parameters._cell import Setting as Default
from kpcore.companion.parameters._checked import Parameters, is_parameter, paper_values, word_for
from kpcore.companion.parameters._rules import ParameterError, refuse_unknown


def entry_of(path: Path) -> Entry:
    """The entry for any notebook: a listed figure's if it is a copy of one, or else a new one."""
    name = _notebook.settings(path).get("figure", Default()).value
    return dataclasses.replace(own_entry(name, _checked.cell_values(path)), path=path)


def own_entry(name: Any, cell: Mapping[str, Any]) -> Entry:
    """The entry of a notebook with this `figure`, and these values in its parameters cell."""
    if not isinstance(name, str):
        raise ParameterError('the parameters cell needs a line such as figure = "my_study"')
    if not re.fullmatch(r"\w[\w-]{0,79}", name) or name == "kept":
        rule = "use up to 80 letters, digits, _ and -, with no blank, and not the word kept"
        raise ParameterError(f"{name!r:.60} cannot name a folder of results: {rule}")
    return BY_NAME.get(name) or Entry(name, name, name, paper=cell)


def from_notebook(entry: Entry, folder: Path, given: Mapping[str, Any]) -> Parameters:
    """A source notebook's parameters, as far as its text shows them. The `given` values win."""
    path = entry.source(folder)
    found = _notebook.settings(path)
    presets = {} if found.get("figure", Default()).value == entry.name else entry.parameters
    values, words = {}, {}
    for name, (value, meaning) in found.items():
        if is_parameter(name):
            word = word_for(entry, name, value, meaning)
            if word.kind == "file" and isinstance(value, str) and value:
                value = path.parent / Path(value).expanduser()  # where the notebook will run
            values[name] = given.get(name, presets.get(name, value))
            words[name] = word.for_typed(given[name]) if name in given else word
    return Parameters(entry, values, words)


def defaults(entry: Entry, folder: Path = NOTEBOOKS) -> dict[str, Default]:
    """Kept for old programs: the parameters cell, with each trailing comment as the meaning."""
    p = from_notebook(entry, folder, {})
    return {name: Default(value, p.word(name).meaning) for name, value in p.values.items()}


def read_parameters(namespace: Mapping[str, Any]) -> Parameters:
    """Collect and check a running notebook's parameters, given its ``globals()``.

    They are the names that its parameters cell assigns. papermill passes 0.46pi or false as text
    and lets unknown names through; both end here. What differs from the paper is printed.
    """
    own, injected = _cells_run(_history(namespace))
    cell = {name: own[name].value if name in injected else namespace.get(name) for name in own}
    figure = namespace.get("figure")
    if not isinstance(figure, str):  # a later cell may have given that name to a picture
        figure = injected.get("figure", own.get("figure", Default())).value
    entry = own_entry(figure, cell)
    if not own and not entry.listed and "run_cell_magic" in "".join(_history(namespace)):
        raise ParameterError("the parameters cell cannot begin with a magic such as %%time")
    names = dict.fromkeys(n for n in [*own, *paper_values(entry)] if n in namespace)
    known = [name for name in names if is_parameter(name)]
    refuse_unknown(injected.keys() - {"figure"}, known, entry.name)
    if "figure" in injected and "figure" in own and entry.listed:
        _refuse_half_a_switch(BY_NAME.get(own["figure"].value, entry), entry, injected)
    words = {}
    for name in known:
        written, meaning = own.get(name, Default())
        if name in injected:
            words[name] = word_for(entry, name, written, meaning).for_typed(namespace[name])
        else:
            words[name] = word_for(entry, name, namespace[name], meaning)
    p = Parameters(entry, {name: namespace[name] for name in known}, words)
    if overridden := [name for name in injected if name != "figure"]:
        print(f"The cell that papermill injected overrides {', '.join(overridden)}.")
    for name in known:
        written, word = own.get(name, Default()).value, p.word(name)
        plain = name not in injected and isinstance(written, int | float | list | tuple)
        if plain and word.write(written) != word.write(namespace[name]):
            print(f"A later cell has set {name} = {word.write(namespace[name])}.")
    if taken := [name for name in names if name != "figure" and name not in known]:
        print(f"p.{taken[0]} has a meaning of its own, so {taken[0]} is not a parameter.")
    if changed := _checked.changes_as_text(p):
        print("Changed:", _checked.label(changed))
    return p


def _history(namespace: Mapping[str, Any]) -> Iterable[str]:
    """The cells that have run. A notebook that was exported as a script marks where each began."""
    if "In" in namespace or "__file__" not in namespace:
        return list(namespace.get("In", ()))
    cells = re.split(r"(?m)^# (?:In\[.*\]:|%%.*)$", Path(namespace["__file__"]).read_text("utf-8"))
    return cells[1:]


def _cells_run(history: Iterable[str]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The settings of the last parameters cell that ran, and of papermill's cells after it.

    A reader's cell may have papermill's heading. It then repeats the earlier cell's `figure` line,
    or all its names.
    """
    own: dict[str, Any] = {}
    injected: dict[str, Any] = {}
    for source in history:
        headed = _cell.looks_injected(source)
        with contextlib.suppress(SyntaxError):
            found = _cell.settings(source) if headed or "figure" in source else {}
            repeats = found.get("figure") == own.get("figure") or found.keys() >= own.keys()
            if isinstance(found.get("figure", Default()).value, str) and (repeats or not headed):
                own, injected = found, {}
            elif headed:
                injected |= found
    return own, injected


def _refuse_half_a_switch(written: Entry, asked: Entry, injected: Iterable[str]) -> None:
    """``-p figure`` alone would put one figure's values under another's title."""
    before, after = paper_values(written), paper_values(asked)
    differing = [n for n, value in after.items() if before.get(n) != value and n not in injected]
    if missing := [name for name in differing if not word_for(asked, name, after[name]).size]:
        raise ParameterError(
            f"this notebook holds the values of {written.name}, and {asked.name} differs in "
            f"{', '.join(missing)}; run `kpcore figures {asked.short_name}`, or papermill on "
            f"figures/{asked.name}/{asked.name}.ipynb"
        )
