"""What the page takes from a figure's notebook."""

import re

from IPython.core.inputtransformer2 import TransformerManager

from kpcore.companion.build._prepare import prepare, values_to_write
from kpcore.companion.catalogue import NOTEBOOKS, Entry
from kpcore.companion.parameters import from_notebook
from kpcore.companion.parameters._notebook import before_explorer, explorer_cell, tags


def recipe(entry: Entry) -> tuple[str, dict[str, str]]:
    """The experiment to try, in Markdown; and the code by cells, of which the last explores."""
    source = entry.source()
    cells = prepare(entry, source, values_to_write(from_notebook(entry, NOTEBOOKS, {}), source), "")
    if not (explorer := explorer_cell(cells)):
        raise ValueError(f"{source.name} has no knobs: no cell calls explore(p, compute, draw)")
    texts = [c["source"] for c in cells if c["cell_type"] == "markdown" and "explorer" in tags(c)]
    experiment = re.sub(r"\A#.*\n*", "", " ".join(texts))
    as_python = TransformerManager().transform_cell  # turns IPython's magics into calls
    needed = [*before_explorer(cells), explorer]
    numbered = enumerate((cell for cell in cells if cell["cell_type"] == "code"), 1)
    code = {f"code cell {n}": as_python(cell["source"]) for n, cell in numbered if cell in needed}
    return experiment, code
