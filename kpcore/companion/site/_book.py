"""The book's sources for Sphinx: its front page, its contents, and a file for every page."""

import html
import shutil
from collections.abc import Mapping
from pathlib import Path

from kpcore.companion.manual import MANUAL
from kpcore.companion.site import _pages, _reference, _viewer
from kpcore.companion.site._figures import BuiltFigure
from kpcore.companion.site._frames import DrawnSlider


def write(source: Path, built: list[BuiltFigure], sliders: Mapping[str, list[DrawnSlider]]) -> None:
    readme = (MANUAL / "README.md").read_text(encoding="utf-8")
    shutil.copytree(MANUAL / "docs", source / "docs", copy_function=shutil.copyfile)
    parts: dict[str, list[BuiltFigure]] = {}
    for figure in built:
        page = source / figure.name / figure.notebook.name
        _pages.write(page, figure, sliders.get(figure.name, []))
        parts.setdefault(figure.entry.part or "More", []).append(figure)
    contents = {
        part: [f"{f.title.removeprefix('Figure ')} <{f.name}/{f.name}>" for f in members]
        for part, members in parts.items()
    }
    contents["Manual"] = _manual_pages(readme)
    contents["Reference"] = _reference.write(source)
    title, _, text = readme.partition("\n## Documentation")[0].partition("\n")
    front = [title, _viewer.toy("docs"), text]  # the sidebar lists the manual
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


def _cards(built: list[BuiltFigure]) -> str:
    cards = []
    for figure in built:
        picture = f'<img src="{figure.name}/{figure.name}.png" alt="" loading="lazy">'
        inside = picture if figure.picture().exists() else ""
        inside += f"{html.escape(figure.title)}<span>{html.escape(figure.entry.shows)}</span>"
        cards.append(f'<a href="{figure.name}/{figure.name}.html">{inside}</a>')
    return f'<div class="gallery">{"".join(cards)}</div>'
