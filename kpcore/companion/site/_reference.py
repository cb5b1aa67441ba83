"""The reference, from the docstrings: kpcore's exports, and the helpers that notebooks import."""

import importlib
import inspect
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import kpcore

_MODULES = ("parameters", "output", "explorer", "style", "top_view", "grids", "chosen_ring")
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
        library += [_heading(subject, "-"), *_members(module, names)]
    helpers = [_heading("The helpers' reference", "="), _HELPERS]
    for module in _MODULES:
        members = f".. automodule:: kpcore.companion.{module}\n   :members:"
        helpers += [_heading(f"companion.{module}", "-"), members]
    pages = {"reference/library": library, "reference/helpers": helpers}
    (source / "reference").mkdir()
    for page, blocks in pages.items():
        (source / f"{page}.rst").write_text("\n\n".join(blocks) + "\n", encoding="utf-8")
    return list(pages)


def _members(module: str, names: list[str]) -> Iterator[str]:
    """The module's own docstring, and then these names as members of `kpcore`."""
    yield f".. automodule:: {module}\n   :no-index:\n\n.. currentmodule:: kpcore"
    for name in names:
        if inspect.isclass(getattr(importlib.import_module(module), name)):
            yield f".. autoclass:: {name}\n   :members:"
        else:
            yield f".. autofunction:: {name}"


def _heading(text: str, rule: str) -> str:
    return f"{text}\n{rule * len(text)}"
