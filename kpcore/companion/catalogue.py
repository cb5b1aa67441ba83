"""Which notebook, with which parameters, makes which figure."""

import difflib
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

_HERE = Path(__file__).resolve().parent
#: The source notebooks: inside an installed package, or at the top of a checkout.
NOTEBOOKS = (
    _HERE / "_notebooks" if (_HERE / "_notebooks").is_dir() else _HERE.parents[1] / "notebooks"
)
#: The committed results, which only a checkout has.
FIGURES = NOTEBOOKS.parent / "figures"
EXAMPLE_BARRIERS = NOTEBOOKS / "example_barriers.csv"


@dataclass(frozen=True)
class Entry:
    """A folder of results.

    Where figures share a source, `parameters` are what the build writes into its parameters cell
    to make it this figure's notebook. They are written as typed.
    """

    name: str
    notebook: str
    subject: str
    parameters: Mapping[str, str] = field(default_factory=dict)
    also_exact: bool = False

    @property
    def number(self) -> int | None:
        return int(self.name[3:]) if re.fullmatch(r"fig\d\d", self.name) else None

    @property
    def short_name(self) -> str:
        return str(self.number or self.name)

    @property
    def title(self) -> str:
        return f"Figure {self.number}. {self.subject}" if self.number else self.subject

    @property
    def stems(self) -> list[str]:
        """The names of its PNG, PDF and CSV files."""
        return [self.name, f"{self.name}_exact"] if self.also_exact else [self.name]

    def source(self, folder: Path = NOTEBOOKS) -> Path:
        """Its notebook among the sources, or else among executed notebooks, as `make lab` has."""
        source, executed = folder / f"{self.notebook}.ipynb", folder / self.name / self.name
        executed = executed.with_suffix(".ipynb")
        return executed if executed.is_file() and not source.exists() else source


_TWO_WINDOWS = {"k1": "0.35pi", "k2": "0.40pi"}

ENTRIES = (
    Entry("start_here", "start_here", "Start here: two models in pictures"),
    Entry("by_hand", "by_hand", "The three calculations by hand"),
    Entry("fig01", "ring_bands", "Bands of the clean ring"),
    Entry("fig02", "bloch_wave", "A Bloch wave on the clean ring"),
    Entry(
        "fig03",
        "lyapunov",
        "Localisation by uncorrelated disorder",
        {"correlated": "false", "eta": "0"},
    ),
    Entry("fig04", "lyapunov", "One window of localisation"),
    Entry("fig05", "lyapunov", "Two windows of localisation", _TWO_WINDOWS),
    Entry("fig06", "lyapunov", "Two windows in bands 2 and 3", {**_TWO_WINDOWS, "bands": "[2, 3]"}),
    Entry("fig07", "ring_averages", "Localisation averaged over rings", also_exact=True),
    Entry("fig08", "one_ring", "Localisation in one chosen ring", also_exact=True),
    Entry("fig09", "localised_wave", "A localised state", also_exact=True),
    Entry("fig10", "stronger_disorder", "Three times the structural disorder", also_exact=True),
    Entry("fig11", "annulus_spectrum", "Levels of the clean annulus"),
    Entry("fig12", "overlapping_bands", "Two radial bands at one energy", also_exact=True),
    Entry(
        "fig13", "annulus_states", "Extended and localised states of the annulus", also_exact=True
    ),
    Entry("fig14", "radial_lyapunov", "The radial Lyapunov exponent against Eq. 24"),
    Entry("fig15", "radial_bands", "Bands of the circular lattice"),
    Entry("fig16", "angular_momentum", "The exponent for four angular momenta"),
    Entry("fig17", "scattering", "Incident, reflected and transmitted waves"),
    Entry("fig18", "transmission", "Transmission through 30 barriers"),
    Entry("fig19", "transmission", "Transmission through 100 barriers", {"n_barriers": "100"}),
    Entry("fig20", "transmission", "Transmission through 300 barriers", {"n_barriers": "300"}),
    Entry("claims", "claims", "The paper's claims, one by one"),
    Entry("ring_sign", "ring_sign", "The sign in Eq. 34"),
    Entry("decaying_disorder", "decaying_disorder", "Disorder that fades with the radius"),
    Entry("filter", "filter", "Design a radial filter"),
    Entry("source", "source", "A point source inside the annulus"),
    Entry("directional_ring", "directional_ring", "Design a ring that points one way"),
    Entry("cavity", "cavity", "Build the ring as a microwave cavity"),
    Entry("own_barriers", "own_barriers", "Analyse your own barriers"),
)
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
            nearest = _nearest(word)
            raise ValueError(
                f"there is no figure {word!r}; did you mean {nearest}? See `kpcore list`"
            )
    return [BY_NAME[name] for name in dict.fromkeys(names)]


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
    if folder.parent == FIGURES.resolve():
        return True
    try:
        notebook = json.loads((folder / f"{folder.name}.ipynb").read_text(encoding="utf-8"))
        return bool(notebook["metadata"]["kpcore"]["paper"])
    except (OSError, ValueError, KeyError, TypeError):
        return False
