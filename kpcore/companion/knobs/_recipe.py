"""What the page takes from a figure's notebook."""

import re

from kpcore.companion._definitions import as_python, definitions
from kpcore.companion.build._prepare import prepare, values_to_write
from kpcore.companion.catalogue import NOTEBOOKS, Entry
from kpcore.companion.parameters import from_notebook
from kpcore.companion.parameters._notebook import tags


def recipe(entry: Entry) -> tuple[str, list[str]]:
    """The experiment to try, in Markdown; and the code, whose last part shows the explorer."""
    source = entry.source()
    cells = prepare(entry, source, values_to_write(from_notebook(entry, NOTEBOOKS, {}), source), "")
    calling = [c for c in cells if c["cell_type"] == "code" and "explore(" in c["source"]]
    if not calling:
        raise ValueError(f"{source.name} has no knobs: no cell calls explore(p, compute, draw)")
    last = as_python(calling[-1]["source"])
    texts = [c["source"] for c in cells if c["cell_type"] == "markdown" and "explorer" in tags(c)]
    experiment = re.sub(r"\A#.*\n*", "", " ".join(texts))
    return experiment, [*definitions(cells[: cells.index(calling[-1])], last), last]
