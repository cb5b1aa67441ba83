"""Open a notebook's explorer without Jupyter, for the tests and the benchmarks."""

import ast
import contextlib
import io

from kpcore.companion.build._job import is_papers
from kpcore.companion.build._prepare import prepare, values_to_write
from kpcore.companion.catalogue import EXAMPLE_BARRIERS, NOTEBOOKS
from kpcore.companion.parameters import _notebook, from_notebook

WITH_EXPLORERS = _notebook.with_explorers()


def prepared(entry, folder=NOTEBOOKS, built_with="", **given):
    """The cells that a build would execute."""
    source = entry.source(folder)
    p = from_notebook(entry, folder, given)
    return prepare(entry, source, values_to_write(p, source), built_with, is_papers(p, folder))


def run_notebook(entry, folder=NOTEBOOKS, **given):
    """Run a notebook as the knobs do. The skipped cells still give their functions, for testing."""
    sources = []
    for cell in prepared(entry, folder, **given):
        if cell["cell_type"] == "code" and _notebook.SKIP in _notebook.tags(cell):
            statements = ast.parse(cell["source"]).body
            sources += [ast.unparse(s) for s in statements if isinstance(s, ast.FunctionDef)]
        elif cell["cell_type"] == "code":
            sources.append(cell["source"])
    namespace = {"In": []}
    for source in [*sources, "p = read_parameters(globals())"]:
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
