"""Picking out of a notebook what its functions need, so that the full-size figure is skipped."""

import ast
import symtable

from IPython.core.inputtransformer2 import TransformerManager

from kpcore.companion.parameters._notebook import Cell, tags


def definitions(cells: list[Cell], wanted: str) -> list[str]:
    """The code to run before `wanted`, which is code too.

    That is every cell up to the parameters. After them it is the imports, and the statements that
    set or change a name which `wanted` reads, directly or through others.
    """
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    after = 1 + next(i for i, cell in enumerate(code) if "parameters" in tags(cell))
    sources = [as_python(cell["source"]) for cell in code]
    statements = [node for source in sources[after:] for node in ast.parse(source).body]
    kept: set[ast.stmt] = {s for s in statements if isinstance(s, ast.Import | ast.ImportFrom)}
    symbols = symtable.symtable("\n".join(sources), "<cells>", "exec").get_symbols()
    imported = {symbol.get_name() for symbol in symbols if symbol.is_imported()}
    written, names = {node: _written(node) - imported for node in statements}, _read(wanted)
    while more := {node for node in statements if node not in kept and written[node] & names}:
        kept |= more
        names = names.union(*(_read(ast.unparse(node)) for node in more))
    return sources[:after] + [ast.unparse(node) for node in statements if node in kept]


def as_python(source: str) -> str:
    """A cell with IPython's magics turned into calls."""
    return str(TransformerManager().transform_cell(source))


def _read(source: str) -> set[str]:
    """The global names that this code reads, also inside its functions."""
    names, scopes = set(), [symtable.symtable(source, "<cell>", "exec")]
    for scope in scopes:
        scopes += scope.get_children()
        names |= {s.get_name() for s in scope.get_symbols() if s.is_global() and s.is_referenced()}
    return names


def _written(statement: ast.stmt) -> set[str]:
    """The global names that it sets, or changes as in ``a[0] = 1`` and ``a.append(1)``."""
    symbols = symtable.symtable(ast.unparse(statement), "<cell>", "exec").get_symbols()
    names = {symbol.get_name() for symbol in symbols if symbol.is_local()}
    if not isinstance(statement, ast.FunctionDef | ast.ClassDef):
        for node in ast.walk(statement):
            if isinstance(getattr(node, "ctx", None), ast.Store):
                names.update(ast.unparse(node).replace("[", ".").split(".")[:1])
            elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
                owner, dot, _ = ast.unparse(node.value.func).partition(".")
                names.update([owner] if dot else [])
    return names
