"""Which edits can explain numbers that differ from the committed ones."""

import ast
import json
import subprocess
from collections.abc import Iterable
from pathlib import Path

from kpcore.companion.catalogue import FIGURES


def git(*arguments: str) -> bytes | None:
    """What git prints in the checkout; None if it fails, or if there is no git."""
    try:
        command = ["git", *arguments]
        return subprocess.run(command, cwd=FIGURES.parent, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None


def among(paths: Iterable[Path]) -> list[str]:
    """Those files whose code or values are not the last commit's."""
    listed = git("diff", "--name-only", "--relative", "HEAD", "--", *map(str, paths)) or b""
    found = []
    for name in listed.decode().splitlines():
        old, new = git("show", f"HEAD:./{name}"), (FIGURES.parent / name).read_bytes()
        if old is None or meaning(name, old) != meaning(name, new):
            found.append(name)
    return found


def meaning(name: str, content: bytes) -> list[str]:
    """A file without its comments, docstrings, layout and prose."""
    text = content.decode("utf-8-sig", "replace")
    if name.endswith(".ipynb"):
        cells = [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "code"]
        return [line for cell in cells for line in _statements("".join(cell["source"]))]
    return _statements(text) if name.endswith(".py") else _uncommented(text)


def _statements(code: str) -> list[str]:
    try:
        tree = _WithoutDocstrings().visit(ast.parse(code))
    except SyntaxError:  # a magic of IPython's
        return _uncommented(code)
    return [ast.dump(statement) for statement in tree.body]


def _uncommented(text: str) -> list[str]:
    return [line for line in text.splitlines() if line.strip()[:1] not in ("", "#")]


class _WithoutDocstrings(ast.NodeTransformer):
    def visit_Expr(self, node: ast.Expr) -> ast.Expr | None:
        return None if isinstance(node.value, ast.Constant) else node
