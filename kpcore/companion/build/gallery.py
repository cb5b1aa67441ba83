"""Lists of the figures in Markdown: a folder's gallery, and links for a notebook."""

import itertools
import re
from pathlib import Path

from kpcore.companion.build import _files, _opening
from kpcore.companion.build._folders import Folder
from kpcore.companion.catalogue import BY_NAME, ENTRIES, Entry

_MARK = "<!-- Written by `kpcore figures`"


def built(folder: Path) -> list[Entry]:
    return [entry for entry in ENTRIES if (folder / entry.name / f"{entry.name}.ipynb").is_file()]


def write(folder: Path) -> None:
    """Bring the folder's README.md up to date, unless somebody else wrote that file."""
    path, entries = folder / "README.md", built(folder) + _unlisted(folder)
    earlier = path.read_text(encoding="utf-8", errors="replace") if path.exists() else _MARK
    folders = {entry.name: Folder.read(folder / entry.name) for entry in entries}
    lines = ["# Gallery", "Each title opens its notebook. A CSV holds a picture's numbers."]
    if judged := [e for e in entries if e.claims and folders[e.name].record.get("paper")]:
        lines += [f"**{_opening.QUESTION}** Each verdict leads to its test.", _overview(judged)]
    for part, members in itertools.groupby(entries, lambda entry: entry.part):
        lines.append(f"## {part or 'More'}")
        for entry in members:
            lines += _card(entry, folders[entry.name])
    text = _marked("\n\n".join(lines) + "\n")
    if entries and earlier.startswith(_MARK) and text != earlier:
        untouched = earlier == _marked(earlier.partition("\n\n")[2])
        ours = {path.name: _files.digest(path.read_bytes())} if untouched else {}
        stamp = folder / ".build" / "README.md.json"
        for note in _files.replace(folder, {path.name: text.encode()}, stamp, ours=ours):
            print(note)


def _unlisted(folder: Path) -> list[Entry]:
    """The folders that were built from notebooks of the reader's own."""
    names = [path.name for path in sorted(folder.glob("*")) if re.fullmatch(r"[\w-]+", path.name)]
    return [Entry(n, n, n) for n in names if n not in BY_NAME and Folder.read(folder / n).record]


def _overview(entries: list[Entry]) -> str:
    """A table with a row for each claim, in the order of the paper."""
    rows = ["| figure | the paper says | our verdict |", "|---|---|---|"]
    for section, members in itertools.groupby(entries, _opening.section):
        rows.append(f"| | **{section}** | |")
        for entry in members:
            figure = f"[{entry.number}]({entry.name}/{entry.name}.ipynb)"
            for claim in entry.claims:
                rows.append(f"| {figure} | {claim['says']} | {_opening.verdict(claim, '')} |")
    return "\n".join(rows)


def _card(entry: Entry, folder: Folder) -> list[str]:
    changed = entry.listed and folder.label
    title = _opening.changed_title(entry) if changed else entry.title
    lines = [f"### [{title}]({entry.name}/{entry.name}.ipynb)"]
    if entry.claims and folder.record.get("paper"):
        lines.append(_opening.quote(entry, ""))
    if sentence := _opening.changed_run(folder.label) if changed else entry.shows:
        lines.append(sentence)
    if f"{entry.name}.md" in folder.files:
        lines.append(f"[Read it without the code]({entry.name}/{entry.name}.md).")
    as_published = folder.record.get("parameters", {}).get("as_published")
    pictures = {**_opening.pictures(entry, as_published), **entry.also_in_gallery}
    for suffix in sorted(pictures, key=lambda suffix: suffix != entry.cover):
        if f"{entry.name}{suffix}.png" not in folder.files:  # an old build has fewer
            continue
        base = f"{entry.name}/{entry.name}{suffix}"
        if pictures[suffix]:
            lines.append(f"**{pictures[suffix]}:**")
        lines.append(f'<img src="{base}.png" width="560" alt="{title}">')
        lines.append(f"[PDF]({base}.pdf) · [CSV]({base}.csv)")
    return lines


def _marked(body: str) -> str:
    """The digest tells a later build whether somebody has edited the page."""
    return f"{_MARK} ({_files.digest(body.encode())}) -->\n\n{body}"


def links() -> str:
    """Kept for old programs: links to every other notebook, from the current folder."""
    among_sources = ENTRIES[1].source(Path()).exists()
    return "\n".join(
        f"- [{e.title}]({e.source(Path()) if among_sources else f'../{e.name}/{e.name}.ipynb'})"
        for e in ENTRIES[1:]
    )
