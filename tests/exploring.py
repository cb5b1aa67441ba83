"""Open a notebook's explorer without Jupyter, for the tests and the benchmarks."""

from kpcore.companion import _definitions, _notebook
from kpcore.companion._job import values_to_write
from kpcore.companion.catalogue import ENTRIES, EXAMPLE_BARRIERS, NOTEBOOKS
from kpcore.companion.parameters import from_notebook

WITH_EXPLORERS = [e for e in ENTRIES if e.name not in ("by_hand", "claims", "ring_sign")]


def prepared(entry, folder=NOTEBOOKS, built_with="", **given):
    """The cells that a build would execute."""
    source = entry.source(folder)
    code = values_to_write(from_notebook(entry, folder, given), source)
    return _notebook.prepare(entry, source, code, built_with)


def run_notebook(entry, folder=NOTEBOOKS, **given):
    """Run the imports, parameters, definitions and explorer; skip the full-size figure."""
    return _definitions.run(prepared(entry, folder, **given), explorer=True)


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
