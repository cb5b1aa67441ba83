"""A figure's parameters: its defaults, what users change, and the checks on both."""

import ast
import difflib
import json
import math
import shlex
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from kpcore import Disorder, Lattice, random_ring
from kpcore.companion.catalogue import BY_NAME, NOTEBOOKS, Entry
from kpcore.companion.vocabulary import VOCABULARY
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
    """Checked, read-only parameters of one figure, as attributes."""

    entry: Entry
    values: dict[str, Any]

    def __init__(self, entry: Entry, given: Mapping[str, Any]) -> None:
        try:
            typed = {name: VOCABULARY[name].read(name, value) for name, value in given.items()}
            _check_together(typed)
        except ValueError as error:
            raise ParameterError(str(error)) from None
        vars(self).update(entry=entry, values=typed)

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self).get("values", ()):
            raise AttributeError(f"there is no parameter {name!r}")
        return self.values[name]

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"parameters are read-only; use p.replace({name}=...)")

    def __repr__(self) -> str:
        return "\n".join(f"{n} = {VOCABULARY[n].write(v)}" for n, v in self.values.items())

    def replace(self, **changes: Any) -> "Parameters":
        refuse_unknown(changes, self.values, self.entry.name)
        return Parameters(self.entry, self.values | changes)

    def changes(self) -> dict[str, Any]:
        """What differs from the paper's figure."""
        paper = defaults(self.entry)
        return {n: v for n, v in self.values.items() if n not in paper or v != paper[n].value}

    def command(self) -> str:
        """The shell command that builds this figure."""
        words = ["kpcore", "figures", self.entry.short_name]
        for name, value in self.changes().items():
            words += ["-p", f"{name}={VOCABULARY[name].write(value)}"]
        return shlex.join(words)


def defaults(entry: Entry, folder: Path = NOTEBOOKS) -> dict[str, Default]:
    """Read the notebook's parameters cell, with each trailing comment as the meaning."""
    path = entry.source(folder)
    try:
        cells = json.loads(path.read_text(encoding="utf-8-sig"))["cells"]
        cell = next(c for c in cells if "parameters" in c["metadata"].get("tags", ()))
        source = "".join(cell["source"])
        assigned = _assignments(source)
    except (ValueError, KeyError, TypeError, SyntaxError, StopIteration):
        raise ValueError(
            f"{path} is not a notebook with a valid cell tagged 'parameters'"
        ) from None
    found = {}
    for name, node in assigned.items():
        if name in VOCABULARY:
            written = node.value if isinstance(node, ast.Constant) else ast.unparse(node)
            value = VOCABULARY[name].read(name, entry.parameters.get(name, written))
            found[name] = Default(value, source.splitlines()[node.lineno - 1].partition("# ")[2])
    return found


def read_parameters(namespace: Mapping[str, Any]) -> Parameters:
    """Collect and check a running notebook's parameters, given its ``globals()``.

    papermill passes 0.46pi or false as text and lets unknown names through; both end here.
    """
    entry = BY_NAME.get(str(namespace.get("figure")))
    if entry is None:
        raise ParameterError(f"figure = {namespace.get('figure')!r} is not in `kpcore list`")
    names = list(defaults(entry))
    for cell in namespace.get("In", ()):
        if cell.startswith("# Parameters\n"):  # the cell that papermill injects
            refuse_unknown(_assignments(cell).keys() - {"figure"}, names, entry.name)
    return Parameters(entry, {name: namespace.get(name) for name in names})


def refuse_unknown(names: Iterable[str], known: Iterable[str], owner: str) -> None:
    known = list(known)
    for name in names:
        if name not in known:
            initial = [each for each in known if each.startswith(f"{name.lower()}_")]
            nearest = difflib.get_close_matches(name.lower(), initial or known, 1, 0)
            hint = f"; did you mean {nearest[0]}?" if nearest else ""
            raise ParameterError(f"{owner} has no parameter {name!r:.60}{hint}")


def _assignments(source: str) -> dict[str, ast.expr]:
    statements = [node for node in ast.parse(source).body if isinstance(node, ast.Assign)]
    return {ast.unparse(node.targets[0]): node.value for node in statements}


def _check_together(p: Mapping[str, Any]) -> None:
    """The rules that join several parameters, as far as they are quick to see."""
    for low, high in _ORDERED:
        if low in p and high in p and p[low] >= p[high]:
            first, second = (f"{name} = {VOCABULARY[name].write(p[name])}" for name in (low, high))
            raise ValueError(f"{first} must be below {second}")
    if "sigma_delta" not in p or not p.keys() & {"spacing", "n_barriers"}:
        return
    length = p.get("chain_length", p.get("n_barriers", 2))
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
