"""The book's sources for Sphinx: its front page, its contents, and a file for every page."""

import html
import shutil
from collections.abc import Mapping
from pathlib import Path

from kpcore.companion.site import _pages, _reference
from kpcore.companion.site._frames import Strip
from kpcore.companion.site._runs import Run

_HERE = Path(__file__).resolve().parent
#: Holds README.md and docs/: inside an installed package, or at the top of a checkout.
MANUAL = _HERE.parent / "_manual" if (_HERE.parent / "_manual").is_dir() else _HERE.parents[2]


def write(source: Path, runs: list[Run], strips: Mapping[str, list[Strip]]) -> None:
    readme = (MANUAL / "README.md").read_text(encoding="utf-8")
    shutil.copytree(MANUAL / "docs", source / "docs", copy_function=shutil.copyfile)
    for run in runs:
        _pages.write(source / run.name / f"{run.name}.ipynb", run, strips.get(run.name, []))
    parts: dict[str, list[Run]] = {}
    for run in runs:
        parts.setdefault(run.entry.part or "More", []).append(run)
    contents = {
        part: [f"{run.title.removeprefix('Figure ')} <{run.name}/{run.name}>" for run in members]
        for part, members in parts.items()
    }
    contents["Manual"] = _manual_pages(readme)
    contents["Reference"] = _reference.write(source)
    front = [readme.partition("\n## Documentation")[0]]  # the sidebar lists the manual
    front += [f"## {part}\n\n{_cards(members)}" for part, members in parts.items()]
    front += [
        "\n".join(["```{toctree}", ":hidden:", f":caption: '{part}'", "", *pages, "```"])
        for part, pages in contents.items()
    ]
    (source / "index.md").write_text("\n\n".join(front) + "\n", encoding="utf-8")


def _manual_pages(readme: str) -> list[str]:
    """The pages of docs/, in the order of the README's table, which ends it."""
    pages = [f"docs/{path.stem}" for path in sorted((MANUAL / "docs").glob("*.md"))]
    return sorted(pages, key=lambda page: (f"{page}.md" not in readme, readme.rfind(f"{page}.md")))


def _cards(runs: list[Run]) -> str:
    cards = []
    for run in runs:
        picture = f'<img src="{run.name}/{run.name}.png" alt="" loading="lazy">'
        inside = picture if run.picture().exists() else ""
        inside += f"{html.escape(run.title)}<span>{html.escape(run.entry.shows)}</span>"
        cards.append(f'<a href="{run.name}/{run.name}.html">{inside}</a>')
    return f'<div class="gallery">{"".join(cards)}</div>'
