"""What a figure depends on, and whether its files are still the ones that those inputs gave."""

import ast
import functools
import hashlib
import json
import sys
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

import kpcore
from kpcore.companion.catalogue import ENTRIES, EXAMPLE_BARRIERS
from kpcore.companion.parameters import Parameters

_PACKAGE = Path(kpcore.__file__).resolve().parent
_LIBRARIES = ("numpy", "scipy", "numba", "matplotlib", "papermill")


@functools.cache
def versions() -> dict[str, str]:
    found = {"kpcore": kpcore.__version__, "python": f"{sys.version_info[0]}.{sys.version_info[1]}"}
    return found | {name: metadata.version(name) for name in _LIBRARIES}


def input_digest(p: Parameters, source: Path) -> str:
    """A digest of the parameters, the notebook's cells and every module that they reach."""
    cells = json.loads(source.read_text(encoding="utf-8-sig"))["cells"]
    texts = [(c["cell_type"], "".join(c["source"]), c["metadata"].get("tags")) for c in cells]
    files = modules_reached(text for kind, text, _ in texts if kind == "code")
    files.add(_PACKAGE / "companion/execute.py")
    # Each figure's own entry is in `p`, so that editing one does not make the others stale.
    files.discard(_PACKAGE / "companion/catalogue.py")
    listed = ENTRIES if _PACKAGE / "companion/gallery.py" in files else ()
    contents = [_digest(path) for path in sorted(files)]
    if "barrier_file" in p.values:
        contents.append(_digest(Path(p.barrier_file or EXAMPLE_BARRIERS)))
    described = repr((p.entry, p.values, listed, texts, contents, versions()))
    return hashlib.sha256(described.encode()).hexdigest()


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
    return [path for name in names if name.startswith("kpcore.") for path in _files(name)]


def _files(dotted: str) -> Iterator[Path]:
    parts = dotted.split(".")[1:]
    if parts[0] in kpcore.__all__:
        parts = getattr(kpcore, parts[0]).__module__.split(".")[1:]
    for depth in range(1, len(parts) + 1):
        stem = _PACKAGE.joinpath(*parts[:depth])
        yield from (p for p in (stem.with_suffix(".py"), stem / "__init__.py") if p.is_file())


def stamp_path(folder: Path) -> Path:
    """Stamps are not committed, so a fresh clone recomputes everything."""
    return folder.parent / ".build" / f"{folder.name}.json"


def invalidate(folder: Path) -> set[str]:
    """Mark a folder as stale. Return the files that its last build wrote and nobody has changed."""
    try:
        outputs = json.loads(stamp_path(folder).read_text())["outputs"]
        ours = {
            path.name
            for path in folder.iterdir()
            if path.name in outputs and _digest(path) == outputs[path.name]
        }
    except (OSError, ValueError, KeyError):
        ours = set()
    write_stamp(folder, "", ours)
    return ours


def write_stamp(folder: Path, digest: str, names: Iterable[str]) -> None:
    outputs = {name: _digest(folder / name) for name in names}
    stamp_path(folder).write_text(json.dumps({"inputs": digest, "outputs": outputs}))


def is_fresh(folder: Path, digest: str) -> bool:
    try:
        stamp = json.loads(stamp_path(folder).read_text())
        intact = all(_digest(folder / name) == known for name, known in stamp["outputs"].items())
        return intact and stamp["inputs"] == digest
    except (OSError, ValueError, KeyError):
        return False


def _digest(path: Path) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
