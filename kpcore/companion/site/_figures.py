"""A figure's folder, as far as the site may vouch for it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from kpcore.companion.build import _opening, _verdict
from kpcore.companion.build._folders import Folder
from kpcore.companion.catalogue import FIGURES, Entry
from kpcore.companion.parameters import _shell


@dataclass(frozen=True)
class BuiltFigure:
    entry: Entry
    folder: Path
    parameters: dict[str, Any]
    #: How it differs from the paper's figure, in plain text; empty if it does not.
    difference: str
    #: What is published, as paths inside the folder.
    files: list[str]

    @classmethod
    def read(cls, entry: Entry, figures: Path) -> "BuiltFigure":
        """Refuse a folder that claims to hold the paper's figure, and was edited since."""
        path = figures / entry.name
        folder = Folder.read(path)
        paper, edited = not folder.label, sorted(folder.edited())
        if paper and edited:
            rebuild = _shell.command("figures", entry.short_name, "--out", str(figures))
            raise ValueError(
                f"{', '.join(str(path / name) for name in edited)} changed after the build, and "
                f"would pass for the paper's figure. `{rebuild}` builds it again, "
                "and keeps a copy of what you changed"
            )
        reasons = [] if paper else [folder.label]
        if paper and figures.resolve() == FIGURES.resolve():
            committed = _verdict.numbers(_verdict.reference(entry.name).files)
            if committed and _verdict.compare(folder.files, committed).faults:
                reasons.append("numbers that differ from the committed ones")
        if edited:
            reasons.append(f"edited after the build: {', '.join(edited)}")
        found = {*folder.files, *(file.name for file in path.glob("[!.]*") if file.is_file())}
        own = f"{entry.name}.ipynb"  # any other notebook here is somebody's working copy
        files = sorted(file for file in found if file == own or not file.endswith(".ipynb"))
        return cls(entry, path.resolve(), folder.record["parameters"], "; ".join(reasons), files)

    @property
    def name(self) -> str:
        return self.entry.name

    @property
    def title(self) -> str:
        return _opening.changed_title(self.entry) if self.difference else self.entry.title

    @property
    def notebook(self) -> Path:
        return self.folder / f"{self.name}.ipynb"

    @property
    def opening_pictures(self) -> dict[str, str]:
        """The suffixes and captions of the pictures at the top of its page."""
        pictures = _opening.pictures(self.entry, bool(self.parameters.get("as_published")))
        return {suffix: text for suffix, text in pictures.items() if self.picture(suffix).exists()}

    def picture(self, suffix: str = "") -> Path:
        return self.folder / f"{self.name}{suffix}.png"
