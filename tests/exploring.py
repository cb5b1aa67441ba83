"""Open a notebook's explorer without Jupyter, for the tests and the benchmarks."""

import ast
import contextlib
import io

import nbformat

from kpcore.companion.catalogue import ENTRIES, EXAMPLE_BARRIERS

WITH_EXPLORERS = [entry for entry in ENTRIES if entry.name not in ("claims", "ring_sign")]


def run_notebook(entry):
    """Run the imports, parameters, definitions and explorer; skip the full-size figure."""
    namespace = {}
    for cell in nbformat.read(entry.source(), as_version=4).cells:
        if cell.cell_type == "code":
            tags, tree = cell.metadata.get("tags", ()), ast.parse(cell.source)
            if not tags and "read_parameters(" not in cell.source:
                kinds = ast.Import | ast.ImportFrom | ast.FunctionDef
                tree.body = [node for node in tree.body if isinstance(node, kinds)]
            with contextlib.redirect_stdout(io.StringIO()):
                exec(compile(tree, entry.notebook, "exec"), namespace)
            if "parameters" in tags:
                namespace.update(entry.parameters, figure=entry.name)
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
    return typed.get(name, [False, True])
