"""The reference, from the docstrings: kpcore's exports, and the helpers that notebooks import."""

import ast
import importlib
import inspect
import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import kpcore
from kpcore.companion.catalogue import NOTEBOOKS

_LIBRARY = "Everything here is in ``import kpcore as kp``."
_HELPERS = "What the notebooks import besides the library. They work in a blank notebook too."


def write(source: Path) -> list[str]:
    """Write the pages under `source`, and return their names."""
    exported = defaultdict(list)
    for name in kpcore.__all__:
        exported[getattr(kpcore, name).__module__].append(name)
    library = [_heading("The library's reference", "="), _LIBRARY, ".. automodule:: kpcore"]
    for module, names in sorted(exported.items()):
        subject = module.removeprefix("kpcore.").replace("_", " ").strip().capitalize()
        library += [_heading(subject, "-"), *_members(module, names, "kpcore")]
    helpers = [_heading("The helpers' reference", "="), _HELPERS]
    for module, names in sorted(_helpers().items(), key=lambda item: (item[0].count("."), item)):
        helpers += [_heading(module.removeprefix("kpcore."), "-"), *_members(module, names, module)]
    pages = {"reference/library": library, "reference/helpers": helpers}
    (source / "reference").mkdir()
    for page, blocks in pages.items():
        (source / f"{page}.rst").write_text("\n\n".join(blocks) + "\n", encoding="utf-8")
    return list(pages)


def _helpers() -> dict[str, list[str]]:
    """The public functions and classes of each companion module that a notebook imports from."""
    found = {}
    for statement in _imports():
        if statement.module and statement.module.startswith("kpcore.companion"):
            package = importlib.import_module(statement.module)
            for alias in statement.names:
                module = package
                if hasattr(package, "__path__") and not hasattr(package, alias.name):
                    module = importlib.import_module(f"{statement.module}.{alias.name}")
                elif inspect.ismodule(member := getattr(package, alias.name)):
                    module = member
                found[module.__name__] = [
                    name
                    for name, member in vars(module).items()
                    if not name.startswith("_")
                    and (inspect.isfunction(member) or inspect.isclass(member))
                    and f"{member.__module__}.".startswith(f"{module.__name__}.")
                ]
    return found


def _imports() -> Iterator[ast.ImportFrom]:
    for path in sorted(NOTEBOOKS.glob("*.ipynb")):
        for cell in json.loads(path.read_text(encoding="utf-8-sig"))["cells"]:
            try:
                tree = ast.parse("".join(cell["source"]) if cell["cell_type"] == "code" else "")
            except SyntaxError:  # an IPython magic
                continue
            yield from (node for node in tree.body if isinstance(node, ast.ImportFrom))


def _members(module: str, names: list[str], home: str) -> Iterator[str]:
    """The module's own docstring, and then these names as members of the module `home`."""
    yield f".. automodule:: {module}\n   :no-index:\n\n.. currentmodule:: {home}"
    for name in names:
        if inspect.isclass(getattr(importlib.import_module(module), name)):
            yield f".. autoclass:: {name}\n   :members:"
        else:
            yield f".. autofunction:: {name}"


def _heading(text: str, rule: str) -> str:
    return f"{text}\n{rule * len(text)}"
