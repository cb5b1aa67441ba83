"""The book's sources for Sphinx: its front page, its contents, and a file for every page."""

import html
import itertools
import shutil
from collections.abc import Mapping
from pathlib import Path

from kpcore.companion.build import _opening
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
    text = readme.partition("\n## Documentation")[0]  # the sidebar lists the manual
    front = text.split("\n\n")
    front[2:2] = [f"[{_opening.QUESTION}](#gallery)", _viewer.toy("docs")]  # under the paper's name
    front.append("## Gallery")
    judged = {part: members for part, members in parts.items() if members[0].entry.claims}
    for part, members in (judged | parts).items():  # the links to it promise verdicts
        front.append(f"### {part}")
        front += _by_section([figure for figure in members if figure.entry.claims])
        if others := [figure for figure in members if not figure.entry.claims]:
            front.append(_cards(others))
    front += [
        "\n".join(["```{toctree}", ":hidden:", f":caption: '{part}'", "", *pages, "```"])
        for part, pages in contents.items()
    ]
    (source / "index.md").write_text("\n\n".join(front) + "\n", encoding="utf-8")


def _manual_pages(readme: str) -> list[str]:
    """The pages of docs/, in the order of the README's table, which ends it."""
    pages = [f"docs/{path.stem}" for path in sorted((MANUAL / "docs").glob("*.md"))]
    return sorted(pages, key=lambda page: (f"{page}.md" not in readme, readme.rfind(f"{page}.md")))


def _by_section(built: list[BuiltFigure]) -> list[str]:
    """The paper's figures under its sections, each beside its claims and our verdicts."""
    blocks = []
    for section, members in itertools.groupby(built, lambda each: _opening.section(each.entry)):
        blocks.append(f"#### {section}")
        for figure in members:
            claims = "A changed run." if figure.difference else _opening.quote(figure.entry, "")
            blocks += ['<div class="claims">', _cards([figure]), claims, "</div>"]
    return blocks


def _cards(built: list[BuiltFigure]) -> str:
    cards = []
    for figure in built:
        sentence = figure.difference or figure.entry.shows
        inside = f"{html.escape(figure.title)}<span>{html.escape(sentence)}</span>"
        suffixes = [figure.entry.cover, *figure.opening_pictures]
        pictures = [figure.picture(suffix) for suffix in suffixes if suffix is not None]
        if picture := next(filter(Path.exists, pictures), None):
            inside = f'<img src="{figure.name}/{picture.name}" alt="" loading="lazy">{inside}'
        cards.append(f'<a href="{figure.name}/{figure.name}.html">{inside}</a>')
    return f'<div class="gallery">{"".join(cards)}</div>'
