"""Open a notebook's explorer without Jupyter, for the tests and the benchmarks."""

import contextlib
import io
import re

from kpcore.companion._definitions import definitions
from kpcore.companion.build._prepare import prepare, values_to_write
from kpcore.companion.catalogue import ENTRIES, EXAMPLE_BARRIERS, NOTEBOOKS
from kpcore.companion.parameters import _notebook, from_notebook

WITH_EXPLORERS = [entry for entry in ENTRIES if "explore(" in entry.source().read_text("utf-8")]


def prepared(entry, folder=NOTEBOOKS, built_with="", **given):
    """The cells that a build would execute."""
    source = entry.source(folder)
    code = values_to_write(from_notebook(entry, folder, given), source)
    return prepare(entry, source, code, built_with)


def run_notebook(entry, folder=NOTEBOOKS, **given):
    """Run the imports, parameters, definitions and explorer; skip the full-size figure."""
    cells, namespace = prepared(entry, folder, **given), {"In": []}
    last = [c for c in cells if c["cell_type"] == "code" and "explorer" in _notebook.tags(c)]
    code = "\n".join(cell["source"] for cell in cells if cell["cell_type"] == "code")
    wanted = [cell["source"] for cell in last] + re.findall(r"^def (\w+)", code, re.M) + ["p"]
    before = definitions([cell for cell in cells if cell not in last], "\n".join(wanted))
    for source in before + [cell["source"] for cell in last]:
        namespace["In"].append(source)
        with contextlib.redirect_stdout(io.StringIO()):
            exec(compile(source, "<cell>", "exec"), namespace)
    return namespace


def open_explorer(entry):
    return run_notebook(entry)["explorer"]


def ends(name, control):
    widget = control.widget
    if hasattr(widget, "min"):
        return [widget.min, widget.max]
    if hasattr(widget, "options"):
        return [widget.options[0][1], widget.options[-1][1]]
    typed = {"l_values": ["[0]", "[0,0.5,100,300]"], "barrier_file": [str(EXAMPLE_BARRIERS), ""]}
    typed["exponents"] = ["[0]", "[0,0.25,0.5,3]"]
    return typed.get(name, [False, True])
