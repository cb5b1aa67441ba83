"""A figure's tables, and their CSV files."""

import contextlib
import csv
import io
import itertools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from kpcore._parallel.progress import reported

#: Named columns, which may differ in length.
Table = Mapping[str, Any]
_FORMULA = r"(?=['\s]*[=+@-])"  # a spreadsheet runs such text, unless a ' stands before it
_ROWS = 100_000  # between two reports of progress


def stack(tables: list[Table]) -> dict[str, Any]:
    """Put tables with the same columns under one another. Single values fill their column."""
    names, filled = list(tables[0]), []
    for table in tables:
        if odd := set(table) ^ set(names):
            raise ValueError(f"only some of the tables have the column {min(odd)!r}")
        filled.append(np.broadcast_arrays(*(np.atleast_1d(table[name]) for name in names)))
    return dict(zip(names, map(np.concatenate, zip(*filled, strict=True)), strict=True))


def rows_where(table: Table, column: str, value: Any) -> dict[str, Any]:
    """One of the tables that `stack` joined."""
    return {name: cells[table[column] == value] for name, cells in table.items()}


def write_table(path: Path, table: Table) -> None:
    """Write integers in full, and ten digits of other numbers. No value leaves its cell empty."""
    path.write_bytes(as_bytes(table))


def checked(table: Table) -> dict[str, np.ndarray]:
    """The columns as arrays with one axis. Any other shape is refused."""
    columns = {}
    for name, cells in table.items():
        with contextlib.suppress(ValueError):  # rows of unequal length
            columns[name] = np.atleast_1d(cells)
        if name not in columns or columns[name].ndim > 1:
            raise ValueError(f"the column {name!r} has more than one axis; flatten it, or split it")
    return columns


def as_bytes(table: Table) -> bytes:
    columns = checked(table)
    starts = range(0, max(map(len, columns.values()), default=0), _ROWS)
    parts = [from_rows([map(cell, columns)])]
    for start in reported(starts, len(starts)):
        block = (map(cell, cells[start : start + _ROWS].tolist()) for cells in columns.values())
        parts.append(from_rows(itertools.zip_longest(*block, fillvalue="")))
    return b"".join(parts)


def from_rows(rows: Any) -> bytes:
    """Write rows whose cells are text already."""
    csv.writer(file := io.StringIO(), lineterminator="\n").writerows(rows)
    return file.getvalue().encode()


def to_columns(content: bytes) -> dict[str, list[str]]:
    rows = filter(None, csv.reader(io.StringIO(content.decode("utf-8-sig", "replace"), newline="")))
    return {name: cells for name, *cells in itertools.zip_longest(*rows, fillvalue="")}


def numbers(cells: list[str]) -> np.ndarray:
    """Floats; but complex numbers, and integers of more than ten digits, stay what they are."""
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
