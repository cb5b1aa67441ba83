"""Reading a notebook's cells."""

import itertools
import json
import re
from pathlib import Path
from typing import Any

from kpcore.companion.catalogue import BY_NAME, ENTRIES, Entry
from kpcore.companion.parameters import _cell

Cell = dict[str, Any]
_ADDED = {"picture", "built-with", "neighbours"}  # tags of cells that a build added
SKIP = "skip-in-knobs"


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
        raise ValueError(
            f"{path} is not a notebook with a cell tagged 'parameters'. In JupyterLab, the "
            "cogwheels on the right set a cell's tags"
        ) from None
    return list(cells)


def tags(cell: Cell) -> list[str]:
    return list(cell["metadata"].get("tags", ()))


def parameters_cell(cells: list[Cell]) -> str:
    return str(next(cell["source"] for cell in cells if "parameters" in tags(cell)))


def settings(path: Path) -> dict[str, _cell.Setting]:
    return _cell.settings(parameters_cell(read(path)))


def cells_for(entry: Entry, cells: list[Cell]) -> list[Cell]:
    """Leave out what an earlier run added, and the cells tagged for other figures only."""

    def belongs(cell: Cell) -> bool:
        figures = {tag for tag in tags(cell) if tag in BY_NAME and BY_NAME[tag].number}
        return not figures or entry.name in figures

    kept = []
    for cell in filter(belongs, cells):
        own_tags = [tag for tag in tags(cell) if tag not in _ADDED]
        # An older build did not record what it wrote into the cells that it added.
        added = cell["metadata"].get("added", "" if own_tags == tags(cell) else cell["source"])
        text = without(cell["source"], added)
        if text or not added:
            kept.append(cell | {"source": text, "metadata": {"tags": own_tags}})
    return kept


def without(text: str, ours: str) -> str:
    """The lines of `text` that are not among `ours`. A line that a reader has edited stays."""
    rest = text
    for line in filter(None, ours.split("\n")):
        # A whole paragraph takes the blank line after it along.
        rest = re.sub(rf"(\A|(?<=\n\n)){re.escape(line)}\n\n", "", rest)
        rest = re.sub(rf"(?m)^{re.escape(line)}(\n|\Z)", "", rest)
    return text if rest == text else rest.strip("\n")


def explorer_cell(cells: list[Cell]) -> Cell | None:
    """The last cell that calls `explore`."""
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    return next((cell for cell in reversed(code) if _cell.calls(cell["source"], "explore")), None)


def before_explorer(cells: list[Cell]) -> list[Cell]:
    """What the knobs and the site's sliders run first: all code above it that is not tagged."""
    explorer = explorer_cell(cells)
    above = itertools.takewhile(lambda cell: cell is not explorer, cells)
    return [cell for cell in above if cell["cell_type"] == "code" and SKIP not in tags(cell)]


def with_explorers() -> list[Entry]:
    return [entry for entry in ENTRIES if explorer_cell(read(entry.source()))]
