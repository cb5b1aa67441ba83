"""Which notebook makes which figure: notebooks/figures.toml, read."""

import difflib
import json
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

_INSTALLED = Path(__file__).resolve().with_name("_notebooks")
#: The source notebooks: inside an installed package, or at the top of a checkout.
NOTEBOOKS = _INSTALLED if _INSTALLED.is_dir() else _INSTALLED.parents[2] / "notebooks"
#: The committed results, which only a checkout has.
FIGURES = NOTEBOOKS.parent / "figures"
EXAMPLE_BARRIERS = NOTEBOOKS / "example_barriers.csv"


@dataclass(frozen=True)
class Entry:
    """A folder of results. The head of notebooks/figures.toml explains the fields.

    A notebook of your own gets an entry from its parameters cell, and has its `path`.
    """

    name: str
    notebook: str
    subject: str
    parameters: Mapping[str, str] = field(default_factory=dict)
    also_exact: bool = False
    part: str = ""
    shows: str = field(default="", repr=False)
    paper: Mapping[str, Any] = field(default_factory=dict, repr=False)
    sliders: Iterable[Mapping[str, Any]] = field(default=(), repr=False)
    path: Path | None = None
    section: str = ""
    claims: Iterable[Mapping[str, str]] = ()
    also_in_gallery: Mapping[str, str] = field(default_factory=dict, repr=False)
    cover: str | None = field(default=None, repr=False)

    @property
    def listed(self) -> bool:
        return self.name in BY_NAME

    @property
    def number(self) -> int | None:
        return int(self.name[3:]) if self.listed and re.fullmatch(r"fig\d\d", self.name) else None

    @property
    def short_name(self) -> str:
        """The word for it in a command."""
        return str(self.path or self.number or self.name)

    @property
    def title(self) -> str:
        return f"Figure {self.number}. {self.subject}" if self.number else self.subject

    @property
    def stems(self) -> list[str]:
        """The names of its PNG, PDF and CSV files."""
        return [self.name, f"{self.name}_exact"] if self.also_exact else [self.name]

    def source(self, folder: Path = NOTEBOOKS) -> Path:
        """Its notebook among the sources, or else among executed notebooks, as `make lab` has."""
        if self.path:
            return self.path
        source = folder / f"{self.notebook}.ipynb"
        executed = folder / self.name / f"{self.name}.ipynb"
        return executed if executed.is_file() and not source.exists() else source


def _read(path: Path) -> tuple[Entry, ...]:
    try:
        tables = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        rows = [{"name": name, "notebook": name, **table} for name, table in tables.items()]
        papers = {row["notebook"]: row["paper"] for row in rows if "paper" in row}
        return tuple(Entry(**{"paper": papers.get(row["notebook"], {}), **row}) for row in rows)
    except (tomllib.TOMLDecodeError, TypeError) as error:
        raise ValueError(f"{path} has a fault: {error}") from None


ENTRIES = _read(NOTEBOOKS / "figures.toml")
BY_NAME = {entry.name: entry for entry in ENTRIES}


def select(words: Iterable[str]) -> list[Entry]:
    """The entries for words such as ``7``, ``fig07``, ``3-6`` or ``claims``."""
    names = []
    for word in words:
        if match := re.fullmatch(r"(?:fig)?([0-9]{1,3})(?:-([0-9]{1,3}))?", word.lower()):
            first, last = int(match[1]), int(match[2] or match[1])
            if not 1 <= first <= last <= 20:
                raise ValueError(f"there is no figure {word!r}: the paper has figures 1 to 20")
            names += [f"fig{number:02d}" for number in range(first, last + 1)]
        elif "=" in word:
            raise ValueError(f"each parameter needs its own -p: write -p {word}")
        elif word in BY_NAME:
            names.append(word)
        else:
            raise ValueError(
                f"there is no figure {word!r}; did you mean {_nearest(word)}? See `kpcore list`, "
                "or give a notebook's path, with its .ipynb"
            )
    return [BY_NAME[name] for name in dict.fromkeys(names)]


def neighbours(entry: Entry) -> tuple[Entry | None, Entry | None]:
    """The entries before and after this one in the book."""
    if not entry.listed:
        return None, None
    book, place = [None, *ENTRIES, None], list(BY_NAME).index(entry.name)
    return book[place], book[place + 2]


def figures_of(notebook: str) -> str:
    """The word that selects what a source notebook makes, such as ``18-20``."""
    first, *others = (entry.short_name for entry in ENTRIES if entry.notebook == notebook)
    return f"{first}-{others[-1]}" if others else first


def _nearest(word: str) -> str:
    meant = {entry.notebook: figures_of(entry.notebook) for entry in ENTRIES}
    meant |= {name: name for name in BY_NAME}
    return meant[difflib.get_close_matches(Path(word).stem, meant, 1, 0)[0]]


def protect_papers(folder: Path) -> None:
    """Refuse a folder that holds one of the paper's figures, on behalf of a changed run."""
    if _holds_papers(folder.resolve()):
        raise ValueError(
            f"{folder} is the place of the paper's own figure, and this run differs from it; "
            "choose another --out, leave --out out to build into custom/, or use `kpcore sweep` "
            "for several values"
        )


def _holds_papers(folder: Path) -> bool:
    if folder.parent == FIGURES.resolve() and folder.name in BY_NAME:
        return True
    try:
        notebook = json.loads((folder / f"{folder.name}.ipynb").read_text(encoding="utf-8"))
        return bool(notebook["metadata"]["kpcore"]["paper"])
    except (OSError, ValueError, KeyError, TypeError):
        return False
