"""From a source notebook to one figure's own: its cells, its values, its picture and its links."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from kpcore.companion import _cell
from kpcore.companion.catalogue import BY_NAME, ENTRIES, Entry

Cell = dict[str, Any]
_ADDED = {"picture", "built-with"}  # tags of cells that a build added
_SIBLING = re.compile(r"\]\((\w+)\.ipynb(?:#(fig\d\d))?\)")


def read(path: Path) -> list[Cell]:
    """A notebook's cells, each with its source as one string.

    The values of a cell that papermill injected move into the parameters cell.
    """
    try:
        cells = json.loads(path.read_text(encoding="utf-8-sig"))["cells"]
        cells = [cell | {"source": "".join(cell["source"])} for cell in cells]
        own = next(cell for cell in cells if "parameters" in tags(cell))
        for cell in [cell for cell in cells if "injected-parameters" in tags(cell)]:
            own["source"] = _cell.merged(own["source"], cell["source"])
            cells.remove(cell)
        _cell.settings(own["source"])
    except SyntaxError as error:
        problem = f"line {error.lineno} of its parameters cell: {error.msg}"
        raise ValueError(f"{path}, {problem}") from None
    except (ValueError, KeyError, TypeError, StopIteration):
        raise ValueError(f"{path} is not a notebook with a cell tagged 'parameters'") from None
    return list(cells)


def tags(cell: Cell) -> list[str]:
    return list(cell["metadata"].get("tags", ()))


def parameters_cell(cells: list[Cell]) -> str:
    return str(next(cell["source"] for cell in cells if "parameters" in tags(cell)))


def cells_for(entry: Entry, cells: list[Cell]) -> list[Cell]:
    """Leave out what an earlier run added, and the cells tagged for other figures only."""

    def belongs(cell: Cell) -> bool:
        figures = {tag for tag in tags(cell) if tag in BY_NAME and BY_NAME[tag].number}
        return _ADDED.isdisjoint(tags(cell)) and (not figures or entry.name in figures)

    return [cell for cell in cells if belongs(cell)]


def prepare(entry: Entry, source: Path, code: Mapping[str, str], built_with: str) -> list[Cell]:
    """The cells to execute. `code` holds the values to write into the parameters cell."""
    cells = cells_for(entry, read(source))
    for cell in cells:
        if "parameters" in tags(cell):
            cell["source"] = _cell.with_values(cell["source"], code)
        if cell["cell_type"] == "code":
            cell.update(outputs=[], execution_count=None)
        elif cell["cell_type"] == "markdown":
            text = _SIBLING.sub(_relink, cell["source"])
            cell["source"] = text.replace("](../docs/", "](../../docs/")
    if titled := cells[0]["cell_type"] == "markdown":
        cells[0]["source"] = re.sub(r"\A# .*", lambda _: f"# {entry.title}", cells[0]["source"])
    cells.insert(titled, _markdown(f"![{entry.subject}]({entry.name}.png)", "picture"))
    end = len(cells)
    while "explorer" in tags(cells[end - 1]):  # Run All ends at the last cell
        end -= 1
    cells.insert(end, _markdown(f"*Built with {built_with}.*", "built-with"))
    for number, cell in enumerate(cells, 1):
        kept = [tag for tag in tags(cell) if tag not in BY_NAME]
        cell.update(id=f"cell-{number}", metadata={"tags": kept} if kept else {})
    return cells


def _markdown(text: str, tag: str) -> Cell:
    return {"cell_type": "markdown", "metadata": {"tags": [tag]}, "source": text}


def _relink(link: re.Match[str]) -> str:
    name = link[2] or next((entry.name for entry in ENTRIES if entry.notebook == link[1]), None)
    return f"](../{name}/{name}.ipynb)" if name else link[0]
