"""A figure's folder: what its record says, and what somebody has changed since."""

import base64
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from kpcore.companion.build._files import digest
from kpcore.companion.parameters import label

_BUILT_LANGUAGE = {"name": "python", "pygments_lexer": "ipython3"}  # Jupyter adds to it on saving
_RESULTS = (".ipynb", ".png", ".pdf", ".csv", ".json")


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
        names = notebook.listed or [
            file.name for file in path.glob(f"{path.name}*") if file.suffix in _RESULTS
        ]
        return cls(path.name, notebook.files | contents(sorted(names)), path)

    @classmethod
    def sealed(
        cls, name: str, notebook: Any, files: dict[str, bytes], record: Mapping[str, Any]
    ) -> "Folder":
        """Join a run's notebook and files, and record in it what ran and what came of it."""
        shown = [output.get("metadata", {}).get("kpcore") for output in outputs(notebook)]
        ran = next(filter(None, reversed(shown)), None)
        if not ran:
            raise ValueError("no cell displayed the main picture with `show`")
        notebook["metadata"]["kpcore"] = whole = {
            "changes": ran["changes"],
            **record,
            "paper": record["paper"] and not ran["changes"],
            "parameters": ran["parameters"],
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
        unnamed = "a reader's notebook" if "changes" in record else "other values than the paper's"
        return label(record.get("changes", {})) or unnamed

    @property
    def listed(self) -> list[str]:
        """The files that the record names."""
        inside = (Path(name) for name in self.record.get("files", ()))
        return [path.as_posix() for path in inside if not path.anchor and ".." not in path.parts]

    def warnings(self) -> list[str]:
        """The warnings that the notebook printed, each once."""
        printed = "\n".join("".join(output.get("text", "")) for output in outputs(self.notebook))
        return list(dict.fromkeys(re.findall(r"\b\w*Warning: (?!To exit: use).*", printed)))

    def edited(self) -> list[str]:
        """The files that somebody changed since the build."""
        own = f"{self.name}.ipynb"
        if "seal" not in self.record:
            return [] if own not in self.files or self._format_1_is_whole() else [own]
        known = self.record["files"] | {own: self.record["seal"]}
        found = {name: digest(content) for name, content in self.files.items()}
        found[own] = _seal(self.notebook)
        return [name for name in found if found[name] != known.get(name)]

    def untouched(self) -> dict[str, str]:
        """The files that are certainly as the build left them, with their digests."""
        names = self.files.keys() - self.edited() if "seal" in self.record else ()
        return {name: digest(self.files[name]) for name in names}

    def is_whole(self) -> bool:
        return self.untouched().keys() == {f"{self.name}.ipynb", *self.listed}

    def _format_1_is_whole(self) -> bool:
        """Format 1 has no seal, but saving or running its notebook leaves traces."""
        if not self.record or self.notebook["metadata"].get("language_info") != _BUILT_LANGUAGE:
            return False
        stamp = self.path and self.path.parent / ".build" / f"{self.name}.json"
        if stamp and stamp.is_file() and '.ipynb"' in (text := stamp.read_text()):
            return digest(self.files[f"{self.name}.ipynb"]) in text
        ids = [cell.get("id") for cell in self.notebook["cells"]]
        shown = (output.get("data", {}).get("image/png", "") for output in outputs(self.notebook))
        pictures = [base64.b64decode("".join(text)) for text in shown]
        in_order = ids == [f"cell-{number}" for number in range(1, len(ids) + 1)]
        return in_order and self.files.get(f"{self.name}.png") in pictures


def outputs(notebook: Mapping[str, Any]) -> list[dict[str, Any]]:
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
    return digest(json.dumps(normalised([cells, record]), sort_keys=True).encode())


def normalised(value: Any) -> Any:
    """Jupyter may join lines, and a browser writes 15.0 as 15."""
    if isinstance(value, dict):
        return {key: normalised(part) for key, part in value.items()}
    if isinstance(value, list):
        lines = value and all(isinstance(part, str) for part in value)
        return "".join(value).rstrip("\n") if lines else [normalised(part) for part in value]
    if isinstance(value, str):
        return value.rstrip("\n")
    return float(value) if type(value) is int else value
