"""What a figure depends on, and whether its files are still the ones that those inputs gave."""

import functools
import json
import sys
from collections.abc import Iterable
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
    """A digest of the parameters, the notebook's cells, its barriers and the whole package."""
    cells = _notebook.cells_for(p.entry, _notebook.read(source))
    texts = [(cell["cell_type"], cell["source"], _notebook.tags(cell)) for cell in cells]
    barriers = [_files.digest(path.read_bytes()) for path in _barrier_files(p)]
    inputs = p.entry, neighbours(p.entry), p.values, list(p.changes()), texts, barriers
    return _files.digest(ascii((inputs, package_digest())).encode())


@functools.cache
def package_digest() -> str:
    """Every file counts for every figure, since only running a notebook shows what it needs."""
    paths = sorted(path for path in _PACKAGE.rglob("[!.]*") if "__pycache__" not in path.parts)
    return _files.digest(b"\0".join(path.read_bytes() for path in paths if path.is_file()))


def files_used(p: Parameters, source: Path) -> set[Path]:
    """The package's modules, and the notebook's file of barriers."""
    return {*_PACKAGE.rglob("*.py"), *_barrier_files(p)}


def _barrier_files(p: Parameters) -> list[Path]:
    if isinstance(p.values.get("barrier_file"), str) and p.word("barrier_file").kind == "file":
        return [Path(p.barrier_file or EXAMPLE_BARRIERS)]
    return []


def code_digest(entry: Entry, source: Path) -> str:
    """A digest of a notebook's code, apart from its parameters."""
    cells = _notebook.cells_for(entry, _notebook.read(source))
    code = [c for c in cells if c["cell_type"] == "code" and "parameters" not in _notebook.tags(c)]
    return _files.digest(ascii([cell["source"] for cell in code]).encode())


def modules_reached(sources: Iterable[str]) -> set[Path]:
    """Kept for old programs: the package's modules that this code may use, which is all."""
    return set(_PACKAGE.rglob("*.py"))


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
    """Kept for old programs: mark a folder as stale, and return its unchanged files."""
    ours = _files.unchanged(folder, read_stamp(folder).get("outputs", {}))
    write_stamp(folder, "", ours)
    return ours


def write_stamp(folder: Path, digest: str, names: Iterable[str], difference: float = 0.0) -> None:
    """Kept for old programs: mark these files as made from the inputs `digest`."""
    outputs = {name: _files.digest((folder / name).read_bytes()) for name in names}
    stamp_path(folder).parent.mkdir(parents=True, exist_ok=True)
    stamp = {"inputs": digest, "outputs": outputs, "difference": difference}
    stamp_path(folder).write_text(json.dumps(stamp))
