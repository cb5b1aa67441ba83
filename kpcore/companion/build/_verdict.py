"""Holding recomputed figures against the committed ones."""

import io
import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from kpcore.companion import _csv
from kpcore.companion.build import _files
from kpcore.companion.build._edits import git
from kpcore.companion.build._folders import Folder, normalised
from kpcore.companion.catalogue import FIGURES

# Machines differ in rounding only, which long products and near-degenerate states amplify.
_RELATIVE, _OF_COLUMN = 1e-6, 1e-8
_SHADES = 4  # of 255, by which that rounding may move a pixel
_LFS_POINTER = b"version https://git-lfs"
_KEPT = FIGURES / ".reference"


class Comparison(NamedTuple):
    largest: float  # difference, as a share of its column's largest value
    faults: list[str]
    looks_alike: bool = True


def reference(name: str) -> Folder:
    """The committed state of a figure's folder, which is empty if there is none.

    That is git's HEAD. Without git it is what the folder held before a build first replaced it,
    so that no rebuild becomes its own reference.
    """
    if not git("ls-tree", "HEAD", "figures"):
        return Folder.read(_KEPT / name if (_KEPT / name).is_dir() else FIGURES / name)

    def in_git(file: str) -> dict[str, bytes]:
        content = git("cat-file", "blob", f"HEAD:./figures/{name}/{file}")
        return {} if content is None or content.startswith(_LFS_POINTER) else {file: content}

    notebook = Folder(name, in_git(f"{name}.ipynb"))
    # If git ignores a file or keeps it in git-lfs, the notebook's record vouches for the disk's.
    on_disk = _files.unchanged(FIGURES / name, notebook.record.get("files", {}))
    files = {file: (FIGURES / name / file).read_bytes() for file in on_disk}
    for file in notebook.listed:
        files |= in_git(file)
    return Folder(name, notebook.files | files)


def keep(committed: Folder) -> None:
    """Call this before a build changes the folder. If git has no copy of it, we make one."""
    if committed.path == FIGURES / committed.name:
        _files.unseen_by_git(_KEPT)
        stamp = _KEPT / ".build" / f"{committed.name}.json"
        _files.replace(_KEPT / committed.name, committed.files, stamp)


def judge(new: Folder, old: Folder) -> Comparison:
    """Compare the numbers, and see whether a reader could tell the two folders apart."""
    alike = new.files.keys() == old.files.keys() and _text(new) == _text(old)
    alike = alike and not other_pictures(new.files, old.files)
    return compare(new.files, old.files)._replace(looks_alike=alike)


def _text(folder: Folder) -> list[Any]:
    """The pages, and the notebook's cells and what they print, without the libraries' versions."""
    found: list[Any] = [content for name, content in folder.files.items() if name.endswith(".md")]
    for cell in folder.notebook.get("cells", ()):
        if cell["metadata"].get("tags") != ["built-with"]:
            found += [cell["source"], cell["metadata"]]
            for output in cell.get("outputs", ()):
                found += [output.get("text"), output.get("data", {}) | {"image/png": None}]
    return [normalised(part) for part in found]


def other_pictures(new: Mapping[str, bytes], old: Mapping[str, bytes]) -> list[str]:
    """The pictures of `old` that look different in `new`."""
    found = []
    for name in old:
        if name.endswith(".png") and new[name] != old[name]:
            a, b = (np.asarray(Image.open(io.BytesIO(f[name])), np.int16) for f in (new, old))
            if a.shape != b.shape or np.abs(a - b).max() > _SHADES:
                found.append(name)
    return found


def numbers(files: Mapping[str, bytes]) -> dict[str, bytes]:
    return {name: files[name] for name in sorted(files) if name.endswith((".csv", ".drawn.json"))}


def compare(new: Mapping[str, bytes], old: Mapping[str, bytes]) -> Comparison:
    """Compare two folders' tables, and the fingerprints of what their pictures show."""
    new, old = numbers(new), numbers(old)
    largest, faults = 0.0, [f"{name} is missing" for name in old.keys() - new.keys()]
    for name, content in new.items():
        if name not in old:
            faults.append(f"{name} is new")
        elif content != old[name]:
            found = (_tables if name.endswith(".csv") else _drawings)(content, old[name])
            largest = max(largest, found.largest)
            faults += [f"{name}, {fault}" for fault in found.faults]
    return Comparison(largest, faults)


def _tables(new_file: bytes, old_file: bytes) -> Comparison:
    new, old = _csv.to_columns(new_file), _csv.to_columns(old_file)
    largest, faults = 0.0, [f"column {name} is new" for name in new if name not in old]
    for name, cells in old.items():
        if name not in new or len(new[name]) != len(cells):
            fault = f"has {len(new[name])} rows, not {len(cells)}" if name in new else "is missing"
            faults.append(f"column {name} {fault}")
            continue
        try:
            found, expected = _csv.numbers(new[name]), _csv.numbers(cells)
            scale = np.nan_to_num(np.abs(expected), posinf=0).max(initial=0)
            slack = _OF_COLUMN * scale
            if "verdict" in old:  # the ledger: rows of unlike size, some of them pure rounding
                slack = 1e-2 * np.nan_to_num(_csv.numbers(old["tolerance"])) + 1e-9
            close = np.isclose(found, expected, _RELATIVE, slack, equal_nan=True)
            both = np.isfinite(found) & np.isfinite(expected)
            difference = np.abs(found[both] - expected[both]).max(initial=0)
            largest = max(largest, difference / (scale or 1))
        except (ValueError, TypeError):  # words, or integers beyond 64 bits
            close = np.array(new[name]) == np.array(cells)
        if not close.all():
            row = int(close.argmin())
            ours, theirs = (column[row][:40] or "nothing" for column in (new[name], cells))
            faults.append(f"column {name}, row {row + 1}: {ours}, not {theirs}")
    if not faults and list(new) != list(old):
        faults.append("the columns have another order")
    return Comparison(float(largest), faults)


def _drawings(new_file: bytes, old_file: bytes) -> Comparison:
    try:
        new, old = (np.array(json.loads(file)).reshape(-1, 4) for file in (new_file, old_file))
        same = new.shape == old.shape and np.all(abs(new - old) <= _RELATIVE * old[:, 3:] + 1e-12)
    except ValueError:
        same = False
    return Comparison(0.0, [] if same else ["what is drawn has changed"])


def summary(comparisons: Mapping[str, Comparison | str]) -> list[str]:
    """The closing lines of a build. A string says why a figure could not be compared."""
    lines, largest, restyled = [], [], []
    for name, result in comparisons.items():
        if isinstance(result, str):
            lines.append(f"{name} was not compared: {result}")
        elif result.faults:
            lines += [f"{name} DISAGREES: {fault}" for fault in result.faults[:4]]
            if len(result.faults) > 4:
                lines.append(f"{name} DISAGREES in {len(result.faults) - 4} more places")
        else:
            largest.append(result.largest)
            if not result.looks_alike:
                restyled.append(name)
    if restyled:
        lines += [f"With the committed numbers, but other text or pictures: {', '.join(restyled)}"]
    last = f"{len(largest)} of {len(comparisons)} agree with the committed numbers"
    return [*lines, last + (f"; largest difference {max(largest):.1g}" if largest else "")]
