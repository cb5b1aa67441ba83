"""A figure's tables, and their CSV files."""

import contextlib
import csv
import io
import itertools
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from kpcore._parallel.progress import reported

#: Named columns, which may differ in length.
Table = Mapping[str, Any]
_FORMULA = r"(?=['\s]*[=+@-])"  # a spreadsheet runs such text, unless a ' stands before it
_SPECIAL = re.compile('[,"\r\n]')
_ROWS = 100_000  # between two reports of progress


def stack(tables: list[Table]) -> dict[str, Any]:
    """Put tables with the same columns under one another. Single values fill their column."""
    tables = list(map(_with_index, tables))
    names, filled = list(tables[0]), []
    for table in tables:
        if odd := set(table) ^ set(names):
            raise ValueError(f"only some of the tables have the column {min(odd)!r}")
        columns = [_unmasked(np.atleast_1d(table[name])) for name in names]
        try:
            filled.append(np.broadcast_arrays(*columns))
        except ValueError:
            lengths = dict(zip(names, map(len, columns), strict=True))
            raise ValueError(f"stack needs columns of one length, not {lengths}") from None
    return dict(zip(names, map(np.concatenate, zip(*filled, strict=True)), strict=True))


def _unmasked(cells: np.ndarray) -> np.ndarray:
    empty: Any = np.nan if cells.dtype.kind in "biufc" else None
    return np.where(np.ma.getmask(cells), empty, cells) if np.ma.is_masked(cells) else cells


def rows_where(table: Table, column: str, value: Any) -> dict[str, Any]:
    """One of the tables that `stack` joined. A float also matches its ten digits in a file."""
    in_a_file = float(f"{value:.10g}") if isinstance(value, float | np.floating) else value
    keys = np.asarray(table[column])
    return {name: cells[(keys == value) | (keys == in_a_file)] for name, cells in table.items()}


def write_table(path: str | Path, table: Table) -> None:
    """Write integers in full, and ten digits of other numbers. No value leaves its cell empty."""
    Path(path).write_bytes(as_bytes(table))


def checked(table: Any) -> dict[str, np.ndarray]:
    """The columns as arrays with one axis. Any other shape is refused."""
    columns = {}
    for name, cells in _with_index(table).items():
        if name in columns:
            raise ValueError(f"two columns are called {name!r}; rename one")
        with contextlib.suppress(ValueError):  # rows of unequal length
            columns[name] = np.atleast_1d(cells)
        if name not in columns or columns[name].ndim > 1:
            raise ValueError(f"the column {name!r} has more than one axis; flatten it, or split it")
    return columns


def _with_index(table: Any) -> Any:
    """A DataFrame's index is a column, unless it only numbers the rows or names a column."""
    is_frame = hasattr(table, "reset_index") and table.ndim == 2
    if is_frame and (any(table.index.names) or table.index.dtype.kind not in "iu"):
        levels = [place for place, name in enumerate(table.index.names) if name not in table]
        return table.reset_index(levels, allow_duplicates=True) if levels else table
    return table


def as_bytes(table: Table) -> bytes:
    columns = checked(table)
    starts = range(0, max(map(len, columns.values()), default=0), _ROWS)
    lines: list[str] = []
    for start in reported(starts, len(starts)):
        block = (map(cell, cells[start : start + _ROWS].tolist()) for cells in columns.values())
        lines += map(_line, itertools.zip_longest(*block, fillvalue=""))
    return _with_header(list(map(cell, columns)), lines)


def from_columns(columns: Mapping[str, list[str]]) -> bytes:
    """Write columns whose cells are text already."""
    rows = itertools.zip_longest(*columns.values(), fillvalue="")
    return _with_header(list(columns), list(map(_line, rows)))


def _with_header(names: list[str], lines: list[str]) -> bytes:
    """The names are quoted if the file could otherwise pass for another program's."""
    header = _line(names) if names else ""
    marks = [mark for mark in (";", "\t", ", " if len(names) > 1 else "|") if mark in header]
    is_divided = any(all(row.count(m) == header.count(m) for row in lines) for m in marks)
    if is_divided or header.startswith(("\ufeff", "sep=")) or header.endswith(","):
        header = ",".join(map(_quoted, names))
    return "\n".join([header, *lines, ""]).encode()


def _line(cells: Iterable[str]) -> str:
    return ",".join(_quoted(text) if _SPECIAL.search(text) else text for text in cells) or '""'


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def to_columns(content: bytes) -> dict[str, list[str]]:
    rows = filter(None, csv.reader(io.StringIO(content.decode("utf-8-sig", "replace"), newline="")))
    return {name: cells for name, *cells in itertools.zip_longest(*rows, fillvalue="")}


def numbers(cells: list[str]) -> np.ndarray:
    """Floats; but complex numbers, and integers of more than ten digits, stay what they are."""
    if any("_" in text for text in cells):
        raise ValueError("only Python reads 1_1 as 11")
    if any(text.endswith("j)") for text in cells):
        return np.array([complex(text or "nan") for text in cells])
    if all(text.lstrip("-").isdigit() for text in cells) and any(len(t) > 10 for t in cells):
        return np.array([int(text) for text in cells])
    return np.array([float(text or "nan") for text in cells])


def cell(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return "" if value != value else f"{value + 0:.10g}"  # + 0 turns -0 into 0
    if isinstance(value, complex | np.complexfloating):
        return f"({value:.10g})"
    if isinstance(value, int | np.integer | np.bool_):
        return str(int(value))
    return "" if value is None else re.sub(f"^{_FORMULA}", "'", str(value))


def unquoted(text: str) -> str:
    return re.sub(f"^'{_FORMULA}", "", text)
