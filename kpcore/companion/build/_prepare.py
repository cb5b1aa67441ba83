"""From a source notebook to one figure's own: its values, its opening and its links."""

import re
from collections.abc import Mapping
from pathlib import Path

from kpcore.companion.build import _opening
from kpcore.companion.catalogue import BY_NAME, ENTRIES, Entry, neighbours
from kpcore.companion.parameters import Parameters, _cell, _notebook, values
from kpcore.companion.parameters._notebook import Cell, tags

_SIBLING = re.compile(r"\]\((\w+)\.ipynb(?:#(fig\d\d)|(#[^)]+))?\)")
_FOLDERS = "|".join([r"\.\./docs", *BY_NAME])
_OUTWARDS = re.compile(rf"(?<!!)\[([^][]*)\]\(\.\./(?:{_FOLDERS})/([^)#]*)[^)]*\)")

_LEFT_OUT = "Our findings hold for the usual values only, so we leave them out."
_KNOBS = (
    "**Turn the knobs** at the end of this notebook, after Run All; "
    "or at once, from the project's top folder: `make knobs FIGURE={word}`"
)


def values_to_write(p: Parameters, source: Path) -> dict[str, str]:
    """As code, the values of `p` that the source's parameters cell does not give by itself."""
    cell = _notebook.parameters_cell(_notebook.read(source))
    written, code = _cell.settings(cell), {"figure": f'"{p.entry.name}"'}
    for name, value in p.values.items():
        word, own = p.word(name), written.get(name, [None])[0]
        if isinstance(value, _cell.Computed) or word.kind == "python":
            continue
        try:
            same = own is not None and word.write(word.read(name, own)) == word.write(value)
        except ValueError:
            same = False
        if not same or isinstance(own, _cell.Computed):
            has_pi = word.kind == "angle" and bool(re.search(r"^[^#]*(?<![\w.])pi\b", cell, re.M))
            text = values.as_code(value, has_pi)
            numpy = "np" if re.search(r"^[^#]*\bnp\.", cell, re.M) else '__import__("numpy")'
            wrapped = {"tuple": f"({text[1:-1]},)", "array": f"{numpy}.array({text})"}
            code[name] = wrapped.get(word.kind, text)
    return code


def prepare(
    entry: Entry,
    source: Path,
    code: Mapping[str, str],
    built_with: str,
    paper: bool = False,
    changes: str = "",
) -> list[Cell]:
    """The cells to execute. `code` holds the values to write into the parameters cell.

    Only a run that is the `paper`'s opens with its claims and our verdicts. One with `changes`
    opens with those, and lacks what we say of the paper's results.
    """
    cells = _notebook.cells_for(entry, _notebook.read(source))
    for cell in cells:
        if "parameters" in tags(cell):
            cell["source"] = _cell.with_values(cell["source"], code)
        if cell["cell_type"] == "code":
            cell.update(outputs=[], execution_count=None)
        elif cell["cell_type"] == "markdown" and entry.listed:
            cell["source"] = _relinked(cell["source"], entry)
    opening = _opening.quote(entry, "../") if paper else ""
    if changes:
        cells = _without_results(cells, entry)
        opening = f"{_opening.changed_run(changes)} {_LEFT_OUT}"
    pictures = _pictures(entry, cells, "The changed figure" if changes else entry.subject)
    if cells[0]["cell_type"] == "markdown":
        text = _opening.titled(_retitled(cells[0]["source"], entry, bool(changes)), opening)
        cells[0]["source"], cells[0]["metadata"]["added"] = text, opening
        cells.insert(1, _added(pictures, "picture"))
    else:
        cells.insert(0, _added(f"{opening}\n\n{pictures}".strip(), "picture"))
    if paper:
        cells.append(_added(_links(entry), "neighbours"))
    cells.append(_added(f"*Built with {built_with}.*", "built-with"))
    for number, cell in enumerate(cells, 1):
        if cell["cell_type"] == "markdown" and entry.listed and not paper:
            cell["source"] = unlinked(cell["source"])
        cell["id"] = f"cell-{number}"
        cell["metadata"]["tags"] = [tag for tag in tags(cell) if tag not in BY_NAME]
        cell["metadata"] = {key: value for key, value in cell["metadata"].items() if value}
    return cells


def unlinked(text: str) -> str:
    """Turn links to the manual and to other figures into words, for a folder that stands alone."""
    return _OUTWARDS.sub(r"\1 (`\2`)", text)


def _without_results(cells: list[Cell], entry: Entry) -> list[Cell]:
    """Take out what our own source says under the tags `result` and `explorer`."""
    results = [
        re.sub(r"(?m)^#.*", "", _relinked(cell["source"], entry))
        for cell in _notebook.cells_for(entry, _notebook.read(BY_NAME[entry.name].source()))
        if cell["cell_type"] == "markdown" and {"result", "explorer"} & set(tags(cell))
    ]
    ours = "\n".join([*results, *map(unlinked, results)])
    for cell in cells:
        if cell["cell_type"] == "markdown":
            cell["source"] = _notebook.without(cell["source"], ours)
    empty = ("", "## What to see")  # other headings also lead to the cells after them
    return [cell for cell in cells if cell["cell_type"] == "code" or cell["source"] not in empty]


def _retitled(text: str, entry: Entry, changed: bool) -> str:
    """Our title says whether the run is changed. A reader's own title stays."""
    usual, other = f"# {entry.title}", f"# {_opening.changed_title(entry)}"
    title, newline, rest = text.partition("\n")
    if title in (usual, other):
        title = other if changed else usual
    return title + newline + rest


def _pictures(entry: Entry, cells: list[Cell], subject: str) -> str:
    """The first picture at its full size, any other smaller, and the way to the knobs."""
    sign = _cell.settings(_notebook.parameters_cell(cells)).get("as_published", _cell.Setting())
    parts = []
    for index, (suffix, caption) in enumerate(_opening.pictures(entry, sign.value).items()):
        file = f"{entry.name}{suffix}.png"
        if caption:
            parts.append(f"**{caption}:**")
        if index == 0:
            parts.append(f"![{subject}]({file})")
        else:
            parts.append(f'<img src="{file}" width="560" alt="{caption}">')
    if entry.listed and any(cell["source"].startswith("## Turn the knobs") for cell in cells):
        parts.append(_KNOBS.format(word=entry.number or entry.name))
    return "\n\n".join(parts)


def _links(entry: Entry) -> str:
    links = []
    for word, other in zip(("Before", "Next"), neighbours(entry), strict=True):
        if other:
            links.append(f"**{word}:** [{other.title}](../{other.name}/{other.name}.ipynb)")
    return "---\n\n" + " · ".join([*links, "[Gallery](../README.md)"])


def _added(text: str, tag: str) -> Cell:
    """A cell of the build's own. Its record lets a later build tell these lines from a reader's."""
    return {"cell_type": "markdown", "metadata": {"tags": [tag], "added": text}, "source": text}


def _relinked(text: str, entry: Entry) -> str:
    """The links of a source, as they are written from the figure's folder."""
    text = _SIBLING.sub(_relink, text)
    text = text.replace("](../docs/", "](../../docs/")
    text = text.replace(f"](../figures/{entry.name}/", "](")
    # JupyterLab looks for a bare anchor in every open notebook, and stops at the first.
    return text.replace("](#", f"]({entry.name}.ipynb#")


def _relink(link: re.Match[str]) -> str:
    name = link[2] or next((entry.name for entry in ENTRIES if entry.notebook == link[1]), None)
    return f"](../{name}/{name}.ipynb{link[3] or ''})" if name else link[0]
