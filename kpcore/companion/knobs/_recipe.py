"""What the page takes from a figure's notebook."""

import re
from pathlib import Path
from typing import NamedTuple

from kpcore.companion._definitions import as_python, definitions
from kpcore.companion.build._prepare import prepare, values_to_write
from kpcore.companion.catalogue import NOTEBOOKS, Entry
from kpcore.companion.parameters import from_notebook
from kpcore.companion.parameters._notebook import tags


class Recipe(NamedTuple):
    experiment: str  # in Markdown
    code: list[str]  # which ends by showing the explorer


def recipe(entry: Entry, folder: Path = NOTEBOOKS) -> Recipe:
    source = entry.source(folder)
    cells = prepare(entry, source, values_to_write(from_notebook(entry, folder, {}), source), "")
    calling = [c for c in cells if c["cell_type"] == "code" and "explore(" in c["source"]]
    if not calling:
        raise ValueError(f"{source.name} has no knobs: no cell calls explore(p, compute, draw)")
    last = as_python(calling[-1]["source"])
    texts = [c["source"] for c in cells if c["cell_type"] == "markdown" and "explorer" in tags(c)]
    experiment = re.sub(r"\A#.*\n*", "", " ".join(texts))
    return Recipe(experiment, [*definitions(cells[: cells.index(calling[-1])], last), last])
