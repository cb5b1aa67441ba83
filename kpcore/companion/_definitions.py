"""A notebook's `p`, `compute` and `draw`, without a kernel and without its full-size figure."""

import ast
import contextlib
import io
from pathlib import Path
from typing import Any

from kpcore.companion import _notebook

_DEFINING = ast.Import | ast.ImportFrom | ast.FunctionDef | ast.ClassDef


def load(path: Path) -> dict[str, Any]:
    """Run the imports, parameters and definitions of an executed notebook; return its globals."""
    return run(_notebook.read(path))


def run(cells: list[_notebook.Cell], explorer: bool = False) -> dict[str, Any]:
    """`load` for a list of cells. With `explorer`, the explorer's cell runs too."""
    namespace: dict[str, Any] = {"In": []}
    whole = {"parameters", *(["explorer"] if explorer else [])}
    for cell in cells:
        if cell["cell_type"] == "code":
            tree = ast.parse(cell["source"])
            if whole.isdisjoint(_notebook.tags(cell)) and "read_parameters(" not in cell["source"]:
                tree.body = [node for node in tree.body if isinstance(node, _DEFINING)]
            namespace["In"].append(cell["source"])
            with contextlib.redirect_stdout(io.StringIO()):
                exec(compile(tree, "<cell>", "exec"), namespace)
    return namespace
