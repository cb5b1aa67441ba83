"""What a figure depends on, and whether its files are still the ones that those inputs gave."""

import ast
import functools
import json
import sys
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

import kpcore
from kpcore.companion.build import _files
from kpcore.companion.catalogue import EXAMPLE_BARRIERS, Entry, neighbours
from kpcore.companion.parameters import Parameters, _notebook

_PACKAGE = Path(kpcore.__file__).resolve().parent
_LIBRARIES = ("numpy", "scipy", "numba", "matplotlib", "papermill")


@functools.cache
def versions() -> dict[str, str]:
    found = {"kpcore": kpcore.__version__, "python": f"{sys.version_info[0]}.{sys.version_info[1]}"}
    return found | {name: metadata.version(name) for name in _LIBRARIES}


def input_digest(p: Parameters, source: Path) -> str:
    """A digest of the project's inputs to a figure, and of the libraries' versions."""
    return _files.digest(repr((project_digest(p, source), versions())).encode())


def project_digest(p: Parameters, source: Path) -> str:
    """A digest of the parameters, the notebook's cells, the files they use and the build's code."""
    cells = _notebook.cells_for(p.entry, _notebook.read(source))
    texts = [(cell["cell_type"], cell["source"], _notebook.tags(cell)) for cell in cells]
    files = files_used(p, source) | set(Path(__file__).parent.glob("*.py"))
    contents = sorted(_files.digest(path.read_bytes()) for path in files)
    inputs = p.entry, neighbours(p.entry), p.values, list(p.changes()), texts, contents
    return _files.digest(ascii(inputs).encode())


def files_used(p: Parameters, source: Path) -> set[Path]:
    """The package's modules that a notebook reaches, and its file of barriers."""
    cells = _notebook.cells_for(p.entry, _notebook.read(source))
    files = modules_reached(cell["source"] for cell in cells if cell["cell_type"] == "code")
    if isinstance(p.values.get("barrier_file"), str) and p.word("barrier_file").kind == "file":
        files.add(Path(p.barrier_file or EXAMPLE_BARRIERS))
    return files


def code_digest(entry: Entry, source: Path) -> str:
    """A digest of a notebook's code, apart from its parameters."""
    cells = _notebook.cells_for(entry, _notebook.read(source))
    code = [c for c in cells if c["cell_type"] == "code" and "parameters" not in _notebook.tags(c)]
    return _files.digest(ascii([cell["source"] for cell in code]).encode())


def modules_reached(sources: Iterable[str]) -> set[Path]:
    """The package's files that this code imports or uses as ``kp.name``, directly or not."""
    try:
        waiting, found = [path for source in sources for path in _used(source)], set()
        while waiting:
            if (path := waiting.pop()) not in found:
                found.add(path)
                waiting += _used(path.read_text(encoding="utf-8"))
    except SyntaxError:  # an IPython magic, or a fault that the build will report
        return set(_PACKAGE.rglob("*.py"))
    return found


@functools.cache
def _used(source: str) -> list[Path]:
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            names += [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in ("kp", "kpcore"):
            names.append(f"kpcore.{node.attr}")
    return [path for name in names if name.startswith("kpcore.") for path in _paths(name)]


def _paths(dotted: str) -> Iterator[Path]:
    parts = dotted.split(".")[1:]
    if parts[0] in kpcore.__all__:
        parts = getattr(kpcore, parts[0]).__module__.split(".")[1:]
    for depth in range(1, len(parts) + 1):
        stem = _PACKAGE.joinpath(*parts[:depth])
        yield from (p for p in (stem.with_suffix(".py"), stem / "__init__.py") if p.is_file())


def stamp_path(folder: Path) -> Path:
    """Stamps are not committed, so a fresh clone recomputes everything."""
    return folder.parent / ".build" / f"{folder.name}.json"


def read_stamp(folder: Path) -> dict[str, Any]:
    return _files.read_stamp(stamp_path(folder))


def is_fresh(folder: Path, digest: str) -> bool:
    stamp = read_stamp(folder)
    written = stamp.get("outputs", {})
    return stamp.get("inputs") == digest and _files.unchanged(folder, written) == set(written)


def invalidate(folder: Path) -> set[str]:
    """Mark a folder as stale. Return the files that its last build wrote and nobody has changed."""
    ours = _files.unchanged(folder, read_stamp(folder).get("outputs", {}))
    write_stamp(folder, "", ours)
    return ours


def write_stamp(folder: Path, digest: str, names: Iterable[str], difference: float = 0.0) -> None:
    """Mark these files as made from the inputs `digest`, and so far from the committed numbers."""
    outputs = {name: _files.digest((folder / name).read_bytes()) for name in names}
    stamp_path(folder).parent.mkdir(parents=True, exist_ok=True)
    stamp = {"inputs": digest, "outputs": outputs, "difference": difference}
    stamp_path(folder).write_text(json.dumps(stamp))
