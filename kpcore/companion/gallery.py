"""Lists of the figures in Markdown: a folder's gallery, and the tour's links."""

from pathlib import Path

from kpcore.companion.catalogue import ENTRIES, Entry

_MARK = "<!-- Written by `kpcore figures`; edits are overwritten. -->"


def built(folder: Path) -> list[Entry]:
    return [entry for entry in ENTRIES if (folder / entry.name / f"{entry.name}.ipynb").is_file()]


def write(folder: Path) -> None:
    """Bring the folder's README.md up to date, unless somebody else wrote that file."""
    path, entries = folder / "README.md", built(folder)
    earlier = path.read_text(encoding="utf-8", errors="replace") if path.exists() else _MARK
    lines = [_MARK, "# Gallery", "Each title opens its notebook. A CSV holds the plotted numbers."]
    for entry in entries:
        lines.append(f"### [{entry.title}]({entry.name}/{entry.name}.ipynb)")
        for stem, label in zip(entry.stems, ("As published: ", "Exact: "), strict=False):
            base = f"{entry.name}/{stem}"
            lines.append(f'<img src="{base}.png" width="560" alt="{entry.subject}">')
            lines.append(f"{label * entry.also_exact}[PDF]({base}.pdf) · [CSV]({base}.csv)")
    text = "\n\n".join(lines) + "\n"
    if entries and earlier.startswith(_MARK) and text != earlier:
        path.write_text(text, encoding="utf-8")


def links() -> str:
    """Links to every other notebook, from a notebook in the current folder."""
    among_sources = ENTRIES[1].source(Path()).exists()
    return "\n".join(
        f"- [{e.title}]({e.source(Path()) if among_sources else f'../{e.name}/{e.name}.ipynb'})"
        for e in ENTRIES[1:]
    )
