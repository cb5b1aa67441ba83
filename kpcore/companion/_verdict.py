"""Holding recomputed numbers against the committed ones."""

import io
import json
import shutil
import subprocess
import tarfile
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kpcore.companion import _csv, _folders
from kpcore.companion._folders import Folder

# Machines differ in rounding only, which long products and near-degenerate states amplify.
_RELATIVE, _OF_COLUMN = 1e-6, 1e-8
_KEPT = ".reference"


class Comparison(NamedTuple):
    largest: float  # difference, as a share of its column's largest value
    faults: list[str]


def reference(folder: Path) -> Folder:
    """The committed state of a figure's folder, which is empty if there is none.

    That is git's HEAD. Without git it is what the folder held before a build first replaced it,
    so that no rebuild becomes its own reference.
    """
    kept = folder.parent / _KEPT / folder.name
    return _in_git(folder) or Folder.read(kept if kept.is_dir() else folder)


def keep_reference(folder: Path, committed: Folder) -> None:
    """Call this before a build changes the folder."""
    kept = folder.parent / _KEPT / folder.name
    if committed.path == kept:
        return
    _folders.unseen_by_git(kept.parent)
    draft = kept.with_suffix(".part")
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir()
    _folders.replace(draft, committed.files, (), draft)
    shutil.rmtree(kept, ignore_errors=True)
    draft.rename(kept)


def _in_git(folder: Path) -> Folder | None:
    command = ["git", "-c", "core.autocrlf=false", "archive", "--format=tar", "HEAD", folder.name]
    try:
        archive = subprocess.run(command, cwd=folder.parent, capture_output=True, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
            found = {
                m.name: file.read() for m in tar if m.isfile() and (file := tar.extractfile(m))
            }
    except (OSError, subprocess.CalledProcessError, tarfile.TarError):
        return None
    files = {name.removeprefix(f"{folder.name}/"): content for name, content in found.items()}
    if listed := Folder(folder.name, files).record.get("files"):
        files = {
            n: content for n, content in files.items() if n in (f"{folder.name}.ipynb", *listed)
        }
    return Folder(folder.name, files) if files else None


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
            found, expected = _csv.floats(new[name]), _csv.floats(cells)
            scale = np.nan_to_num(np.abs(expected), posinf=0).max(initial=0)
            slack = _OF_COLUMN * scale
            if "verdict" in old:  # the ledger: rows of unlike size, some of them pure rounding
                slack = 1e-2 * np.nan_to_num(_csv.floats(old["tolerance"])) + 1e-9
            close = np.isclose(found, expected, _RELATIVE, slack, equal_nan=True)
            both = np.isfinite(found) & np.isfinite(expected)
            largest = max(
                largest, np.abs(found[both] - expected[both]).max(initial=0) / (scale or 1)
            )
        except ValueError:  # words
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
        same = new.shape == old.shape and np.all(
            np.abs(new - old) <= _RELATIVE * old[:, 3:] + 1e-12
        )
    except ValueError:
        same = False
    return Comparison(0.0, [] if same else ["what is drawn has changed"])


def summary(comparisons: Mapping[str, Comparison | str]) -> list[str]:
    """The closing lines of a build. A string says why a figure could not be compared."""
    lines, agreeing, differing = [], [], []
    for name, result in comparisons.items():
        if isinstance(result, str):
            lines.append(f"{name} was not compared: {result}")
        elif result.faults:
            differing.append(name)
            lines += [f"{name} DISAGREES: {fault}" for fault in result.faults[:4]]
            if len(result.faults) > 4:
                lines.append(f"{name} DISAGREES in {len(result.faults) - 4} more places")
        else:
            agreeing.append(result.largest)
    last = f"{len(agreeing)} of {len(comparisons)} agree"
    if agreeing:
        last += f"; largest difference {max(agreeing):.1g}"
    if differing:
        last += f"; different from the committed numbers: {', '.join(differing)}"
    return [*lines, last]
