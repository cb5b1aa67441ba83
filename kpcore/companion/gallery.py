"""Lists of the figures in Markdown: a folder's gallery, and links for a notebook."""

import re
from pathlib import Path

from kpcore.companion import _folders
from kpcore.companion.catalogue import ENTRIES, Entry

_MARK = "<!-- Written by `kpcore figures`"


def built(folder: Path) -> list[Entry]:
    return [entry for entry in ENTRIES if (folder / entry.name / f"{entry.name}.ipynb").is_file()]


def write(folder: Path) -> None:
    """Bring the folder's README.md up to date, unless somebody else wrote that file."""
    path, entries = folder / "README.md", built(folder)
    earlier = path.read_text(encoding="utf-8", errors="replace") if path.exists() else _MARK
    lines = ["# Gallery", "Each title opens its notebook. A CSV holds the plotted numbers."]
    for entry in entries:
        lines.append(f"### [{entry.title}]({entry.name}/{entry.name}.ipynb)")
        if changed := _folders.Folder.read(folder / entry.name).label:
            lines.append(f"**Not the paper's figure.** Built with {_as_code(changed)}.")
        for stem, label in zip(entry.stems, ("With Eq. 34 as printed: ", "Exact: "), strict=False):
            base = f"{entry.name}/{stem}"
            lines.append(f'<img src="{base}.png" width="560" alt="{entry.subject}">')
            lines.append(f"{label * entry.also_exact}[PDF]({base}.pdf) · [CSV]({base}.csv)")
    text = _marked("\n\n".join(lines) + "\n")
    if entries and earlier.startswith(_MARK) and text != earlier:
        ours = [path.name] if earlier == _marked(earlier.partition("\n\n")[2]) else []
        for note in _folders.replace(folder, {path.name: text.encode()}, ours, folder / "kept"):
            print(note)


def _marked(body: str) -> str:
    """The digest tells a later build whether somebody has edited the page."""
    return f"{_MARK} ({_folders.digest(body.encode())}) -->\n\n{body}"


def _as_code(text: str) -> str:
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {text} {fence}" if "`" in text else f"`{text}`"


def links() -> str:
    """Links to every other notebook, from a notebook in the current folder."""
    among_sources = ENTRIES[1].source(Path()).exists()
    return "\n".join(
        f"- [{e.title}]({e.source(Path()) if among_sources else f'../{e.name}/{e.name}.ipynb'})"
        for e in ENTRIES[1:]
    )
