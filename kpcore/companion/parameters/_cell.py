"""The parameters cell as text: the names that it sets, and writing other values into it.

The cell may hold any Python. Only plain arithmetic is worked out here; the kernel does the rest.
"""

import ast
import math
import operator
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

_OPERATORS: dict[type, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_OWN_SCOPE = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef, ast.Lambda)
_ADDED = "  # overrides the lines above"


@dataclass(frozen=True)
class Computed:
    """A value that only running the cell reveals."""

    code: str

    def __str__(self) -> str:
        return self.code


class Setting(NamedTuple):
    value: Any = None
    meaning: str = ""


def settings(source: str) -> dict[str, Setting]:
    """Each public name that the cell assigns, with its value and the comment behind it."""
    tree, lines, found = _parse(source), source.split("\n"), dict[str, Setting]()
    for top in tree.body:
        for name, statement in _assignments(top):
            rest = lines[(statement.end_lineno or 1) - 1].encode()[statement.end_col_offset :]
            comment = rest.decode().partition("#")[2].strip()
            value = _value(top) if _plain_target(top) == name else Computed(ast.unparse(statement))
            found[name] = Setting(value, (name in found and found[name].meaning) or comment)
        for node in ast.walk(top):  # a list may change in place, a name by a loop or an import
            if isinstance(node, ast.alias):
                for name in [n for n in found if (node.asname or node.name) in (n, "*")]:
                    if name != "figure":
                        found[name] = Setting(Computed(ast.unparse(top)), found[name].meaning)
            if isinstance(node, ast.Name) and node.id in found and node.id != _plain_target(top):
                value, meaning = found[node.id]
                if isinstance(value, list) or not isinstance(node.ctx, ast.Load):
                    found[node.id] = Setting(Computed(ast.unparse(top).split("\n")[0]), meaning)
    return {name: setting for name, setting in found.items() if not name.startswith("_")}


def derived_from(source: str, name: str) -> list[str]:
    """The other names whose assignment uses `name`."""
    return [
        target
        for top in _parse(source).body
        if any(_mentions(top, name, ast.Load))
        for target, _ in _assignments(top)
        if target != name and not target.startswith("_")
    ]


def with_values(source: str, code: Mapping[str, str]) -> str:
    """Make the cell end up with these values, given as code, and leave every other as it was.

    A name that stands once, among nothing but assignments, is rewritten where it stands. Any other
    gets a last line of its own.
    """
    for name, text in code.items():
        source = re.sub(rf"\n{name} = .*{_ADDED}$", "", source, flags=re.M)
        tree, lines = _parse(source), [line.encode() for line in source.split("\n")]
        uses = Counter(type(node.ctx) for node in _mentions(tree, name, ast.expr_context))
        own: Any = next((top for top in tree.body if _plain_target(top) == name), None)
        if own and uses == {ast.Store: 1} and (name == "figure" or only_assigns(source)):
            old = own.value
            before = lines[old.lineno - 1][: old.col_offset]
            after = lines[old.end_lineno - 1][old.end_col_offset :]
            lines[old.lineno - 1 : old.end_lineno] = [before + text.encode() + after]
            source = b"\n".join(lines).decode()
        else:
            source = f"{source.rstrip()}\n{name} = {text}{_ADDED}"
    return source


def only_assigns(source: str) -> bool:
    return all(map(_plain_target, _parse(source).body))


def calls(source: str, function: str) -> bool:
    """Whether a cell calls this function, and does not just mention it."""
    try:
        called = [node.func for node in ast.walk(_parse(source)) if isinstance(node, ast.Call)]
    except SyntaxError:  # running the cell will say where
        return f"{function}(" in source
    return any(ast.unparse(name).split(".")[-1] == function for name in called)


def merged(source: str, injected: str) -> str:
    """The cell, with the values of one that papermill put below it."""
    assigned: Any = _parse(injected).body
    code = {name: ast.unparse(top.value) for top in assigned if (name := _plain_target(top))}
    return with_values(source, code)


def looks_injected(source: str) -> bool:
    """Whether the cell has papermill's heading, and no comment behind a value."""
    return source.startswith("# Parameters\n") and not re.search(r"  # [^\"\n]*$", source, re.M)


def _parse(source: str) -> ast.Module:
    try:
        return ast.parse(source)
    except SyntaxError:  # IPython's magics set no parameter
        return ast.parse(re.sub(r"^([ \t]*)[%!].*", r"\1pass", source, flags=re.M))


def _mentions(tree: ast.AST, name: str, context: type) -> Iterator[ast.Name]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Name) and node.id == name and isinstance(node.ctx, context):
            yield node


def _assignments(node: Any) -> Iterator[tuple[str, Any]]:
    targets = []
    if isinstance(node, ast.Assign):
        targets = node.targets
    elif isinstance(node, ast.AugAssign | ast.AnnAssign | ast.NamedExpr) and node.value:
        targets = [node.target]
    for part in (part for target in targets for part in ast.walk(target)):
        if isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store):
            yield part.id, node
    if not isinstance(node, _OWN_SCOPE):
        for child in ast.iter_child_nodes(node):
            yield from _assignments(child)


def _plain_target(node: ast.stmt) -> str | None:
    """The name in ``name = …`` or ``name: type = …``."""
    if isinstance(node, ast.Assign) and len(node.targets) == 1:
        return getattr(node.targets[0], "id", None)
    if isinstance(node, ast.AnnAssign) and node.value:
        return getattr(node.target, "id", None)
    return None


def _value(statement: Any) -> Any:
    try:
        return _arithmetic(statement.value)
    except (ValueError, ArithmeticError):
        return Computed(ast.unparse(statement.value))


def _arithmetic(node: ast.expr) -> Any:
    if isinstance(node, ast.Constant):
        return node.value
    if isinstance(node, ast.List | ast.Tuple):
        return (list if isinstance(node, ast.List) else tuple)(map(_arithmetic, node.elts))
    if ast.unparse(node) in ("pi", "np.pi", "numpy.pi", "math.pi"):
        return math.pi
    if isinstance(node, ast.BinOp | ast.UnaryOp) and type(node.op) in _OPERATORS:
        parts = [node.left, node.right] if isinstance(node, ast.BinOp) else [node.operand]
        operands = list(map(_arithmetic, parts))
        if all(isinstance(number, int | float) and abs(number) < 1e100 for number in operands):
            if isinstance(node.op, ast.Pow) and abs(operands[1]) > 1000:
                raise OverflowError
            return _OPERATORS[type(node.op)](*operands)
    raise ValueError("more than arithmetic")
