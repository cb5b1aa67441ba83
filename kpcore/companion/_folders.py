"""A figure's folder: what its record says, what somebody changed, and replacing it without loss."""

import base64
import hashlib
import itertools
import json
import os
import re
import shutil
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

_BUILT_LANGUAGE = {"name": "python", "pygments_lexer": "ipython3"}  # Jupyter adds to it on saving
_RESULTS = (".ipynb", ".png", ".pdf", ".csv", ".json")


def label(changes: Mapping[str, str]) -> str:
    return ", ".join(f"{name} = {text}" for name, text in changes.items())


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


@dataclass(frozen=True)
class Folder:
    """The files that a build made for one figure, as they are now. It may be empty."""

    name: str
    files: dict[str, bytes]
    path: Path | None = None

    @classmethod
    def read(cls, path: Path) -> "Folder":
        def contents(names: Any) -> dict[str, bytes]:
            return {name: (path / name).read_bytes() for name in names if (path / name).is_file()}

        notebook = cls(path.name, contents([f"{path.name}.ipynb"]))
        names = notebook._listed or [
            file.name for file in path.glob(f"{path.name}*") if file.suffix in _RESULTS
        ]
        return cls(path.name, notebook.files | contents(sorted(names)), path)

    @classmethod
    def sealed(cls, name: str, results: Path, record: Mapping[str, Any]) -> "Folder":
        """Collect a run's files, and record in its notebook what ran and what came of it."""
        paths = sorted(path for path in results.rglob("*") if path.is_file())
        files = {path.relative_to(results).as_posix(): path.read_bytes() for path in paths}
        notebook = json.loads(files.pop(f"{name}.ipynb"))
        shown = [output.get("metadata", {}).get("kpcore") for output in _outputs(notebook)]
        if not (ran := next(filter(None, reversed(shown)), None)):
            raise ValueError("no cell displayed the main picture with `show`")
        notebook["metadata"]["kpcore"] = whole = {
            **record,
            "paper": record["paper"] and not ran["changes"],
            "parameters": ran["parameters"],
            "changes": ran["changes"],
            "files": {file: digest(content) for file, content in files.items()},
        }
        whole["seal"] = _seal(notebook)
        text = json.dumps(notebook, indent=1, sort_keys=True, ensure_ascii=False) + "\n"
        return cls(name, files | {f"{name}.ipynb": text.encode()})

    @cached_property
    def notebook(self) -> dict[str, Any]:
        try:
            return dict(json.loads(self.files[f"{self.name}.ipynb"]))
        except (KeyError, ValueError, TypeError):
            return {}

    @property
    def record(self) -> dict[str, Any]:
        return dict(self.notebook.get("metadata", {}).get("kpcore", {}))

    @property
    def label(self) -> str:
        """How the run differs from the paper's figure; empty if it does not."""
        record = self.record
        if not record or record.get("paper"):
            return ""
        unnamed = "an edited notebook" if "changes" in record else "other values than the paper's"
        return label(record.get("changes", {})) or unnamed

    @property
    def _listed(self) -> list[str]:
        inside = (Path(name) for name in self.record.get("files", ()))
        return [path.as_posix() for path in inside if not path.anchor and ".." not in path.parts]

    def warnings(self) -> list[str]:
        """The warnings that the notebook printed, each once."""
        printed = "\n".join("".join(output.get("text", "")) for output in _outputs(self.notebook))
        return list(dict.fromkeys(re.findall(r"\b\w*Warning: .*", printed)))

    def edited(self) -> list[str]:
        """The files that somebody changed since the build."""
        own = f"{self.name}.ipynb"
        if "seal" not in self.record:
            return [] if own not in self.files or self._format_1_is_whole() else [own]
        known = self.record["files"] | {own: self.record["seal"]}
        found = {name: digest(content) for name, content in self.files.items()}
        found[own] = _seal(self.notebook)
        return [name for name in found if found[name] != known.get(name)]

    def untouched(self) -> set[str]:
        """The files that are certainly as the build left them."""
        return self.files.keys() - self.edited() if "seal" in self.record else set()

    def is_whole(self) -> bool:
        return self.untouched() == {f"{self.name}.ipynb", *self._listed}

    def _format_1_is_whole(self) -> bool:
        """Format 1 has no seal, but saving or running its notebook leaves traces."""
        if not self.record or self.notebook["metadata"].get("language_info") != _BUILT_LANGUAGE:
            return False
        stamp = self.path and self.path.parent / ".build" / f"{self.name}.json"
        if stamp and stamp.is_file() and '.ipynb"' in (text := stamp.read_text()):
            return digest(self.files[f"{self.name}.ipynb"]) in text
        ids = [cell.get("id") for cell in self.notebook["cells"]]
        shown = (output.get("data", {}).get("image/png", "") for output in _outputs(self.notebook))
        pictures = [base64.b64decode("".join(text)) for text in shown]
        in_order = ids == [f"cell-{number}" for number in range(1, len(ids) + 1)]
        return in_order and self.files.get(f"{self.name}.png") in pictures


def _outputs(notebook: Mapping[str, Any]) -> list[dict[str, Any]]:
    return [output for cell in notebook["cells"] for output in cell.get("outputs", ())]


def _seal(notebook: Mapping[str, Any]) -> str:
    """A digest of the cells and the record, which merely opening and saving does not change."""
    cells = [
        [
            cell.get("cell_type"),
            "".join(cell.get("source", "")),
            cell.get("metadata", {}).get("tags") or [],
            cell.get("attachments") or {},
            cell.get("outputs"),
        ]
        for cell in notebook.get("cells", ())
    ]
    record = notebook["metadata"]["kpcore"] | {"seal": None}
    return digest(json.dumps(_plain([cells, record]), sort_keys=True).encode())


def _plain(value: Any) -> Any:
    """Jupyter may join lines, and a browser writes 15.0 as 15."""
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items()}
    if isinstance(value, list):
        lines = value and all(isinstance(part, str) for part in value)
        return "".join(value).rstrip("\n") if lines else [_plain(part) for part in value]
    if isinstance(value, str):
        return value.rstrip("\n")
    return float(value) if type(value) is int else value


def replace(
    folder: Path, files: Mapping[str, bytes], ours: Collection[str], kept: Path
) -> list[str]:
    """Write `files` into the folder, and remove the rest of `ours`, which earlier builds left.

    Any other file that is in the way is first copied to a new folder in `kept`. Return a line
    about each.
    """
    there = {name: (folder / name).read_bytes() for name in files if (folder / name).is_file()}
    differing = [name for name, content in files.items() if there.get(name) != content]
    notes = []
    if theirs := [name for name in differing if name in there and name not in ours]:
        place = _new_place(kept, folder.resolve().name)
        for name in theirs:
            (place / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(folder / name, place / name)
            notes.append(f"{folder / name} may hold your changes; it is kept as {place / name}")
    drafts = {name: folder / f"{name}.{os.getpid()}.part" for name in differing}
    try:
        for name, draft in drafts.items():  # a full disk stops us here, with nothing replaced
            draft.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(files[name])
        for name, draft in drafts.items():
            draft.replace(folder / name)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
    for name in set(ours) - files.keys():  # they would pass for results of this run
        (folder / name).unlink(missing_ok=True)
    return notes


def _new_place(kept: Path, name: str) -> Path:
    unseen_by_git(kept)
    place = next(p for n in itertools.count(1) if not (p := kept / f"{name}-{n}").exists())
    place.mkdir()
    return place


def unseen_by_git(folder: Path) -> None:
    """Make the folder, if it is new, and have git ignore it."""
    if not folder.exists():
        folder.mkdir(parents=True)
        (folder / ".gitignore").write_text("*\n")
