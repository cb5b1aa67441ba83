"""Prints names.json: the public names, arguments, flags, parameters and make targets here."""

import ast
import contextlib
import importlib
import inspect
import io
import json
import pkgutil
import re
import subprocess

import kpcore
from kpcore.companion import catalogue, cli, parameters


def arguments(thing):
    """As in a signature: `name`, `name=literal`, `name=...`, `*`, `*name` and `**name`."""
    words = []
    try:
        listed = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return words
    for p in listed:
        if p.kind == p.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        word = {p.VAR_POSITIONAL: "*", p.VAR_KEYWORD: "**"}.get(p.kind, "") + p.name
        if p.default is not p.empty:
            plain = isinstance(p.default, int | float | str | None)
            word += f"={p.default!r}" if plain else "=..."
        words.append(word)
    return words


def flags(command):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        cli.main([command, "--help"])
    return sorted(set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", text.getvalue())))


def parameter_names(figure):
    return list(parameters.defaults(*catalogue.select([figure])))


def targets():
    rules = subprocess.run(["make", "-npq", "help"], capture_output=True, text=True).stdout
    phony = re.search(r"^\.PHONY: (.*)", rules, re.M)[1].split()
    return sorted({*phony, *(entry.name for entry in catalogue.ENTRIES), "figures"} - {"FORCE"})


def names():
    for info in pkgutil.walk_packages(kpcore.__path__, "kpcore."):
        if "._" in info.name:
            continue
        module = importlib.import_module(info.name)
        for node in ast.parse(inspect.getsource(module)).body:
            if isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name[0] != "_":
                thing = getattr(module, node.name)
                yield f"{info.name}:{node.name}", arguments(thing)
                for name in vars(thing) if isinstance(node, ast.ClassDef) else ():
                    if name[0] != "_" and name not in getattr(thing, "__dataclass_fields__", ()):
                        yield f"{info.name}:{node.name}.{name}", arguments(getattr(thing, name))
            elif isinstance(node, ast.Assign | ast.AnnAssign):
                for part in ast.walk(node):
                    stored = isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store)
                    if stored and re.fullmatch("[A-Z][A-Z_]+", part.id):
                        yield f"{info.name}:{part.id}", []


if __name__ == "__main__":
    commands = ("figures", "sweep", "list", "new", "lab", "notebooks", "site", "compile", "knobs")
    survey = {
        "exports": {"kpcore": kpcore.__all__},
        "names": dict(names()),
        "flags": {c: flags(c) for c in commands},
        "parameters": {entry.name: parameter_names(entry.name) for entry in catalogue.ENTRIES},
        "targets": {"make": targets()},
    }
    parts = (
        f'"{part}": {{\n' + ",\n".join(f'  "{k}": {json.dumps(v)}' for k, v in rows.items()) + "\n}"
        for part, rows in survey.items()
    )
    print("{\n" + ",\n".join(parts) + "\n}")
