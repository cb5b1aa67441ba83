"""A figure's tables, and their CSV files."""

import csv
import io
import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

#: Named columns, which may differ in length.
Table = Mapping[str, Any]


def stack(tables: list[Table]) -> dict[str, Any]:
    """Put tables with the same columns under one another. Single values fill their column."""
    filled = [np.broadcast_arrays(*map(np.atleast_1d, table.values())) for table in tables]
    return dict(zip(tables[0], map(np.concatenate, zip(*filled, strict=True)), strict=True))


def rows_where(table: Table, column: str, value: Any) -> dict[str, Any]:
    """One of the tables that `stack` joined."""
    return {name: cells[table[column] == value] for name, cells in table.items()}


def write_table(path: Path, table: Table) -> None:
    """Write ten digits. A cell is empty where there is no value, or its column has ended."""
    path.write_bytes(as_bytes(table))


def read_table(path: str | Path) -> dict[str, np.ndarray]:
    """Read a figure's CSV: numbers as floats, with NaN for an empty cell, and words as text."""
    table = {}
    for name, cells in to_columns(Path(path).read_bytes()).items():
        try:
            table[name] = floats(cells)
        except ValueError:
            table[name] = np.array(cells)
    return table


def as_bytes(table: Table) -> bytes:
    columns = {name: map(cell, np.atleast_1d(cells).tolist()) for name, cells in table.items()}
    return from_columns(columns)


def from_columns(columns: Mapping[str, Any]) -> bytes:
    """Write columns whose cells are text already."""
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(itertools.zip_longest(*columns.values(), fillvalue=""))
    return file.getvalue().encode()


def to_columns(content: bytes) -> dict[str, list[str]]:
    rows = csv.reader(io.StringIO(content.decode(errors="replace"), newline=""))
    return {name: cells for name, *cells in itertools.zip_longest(*rows, fillvalue="")}


def floats(cells: list[str]) -> np.ndarray:
    return np.array([float(cell or "nan") for cell in cells])


def cell(value: Any) -> str:
    if isinstance(value, str):  # a spreadsheet would run text that looks like a formula
        return "'" + value if value.startswith(("=", "+", "-", "@")) else value
    return "" if value != value else f"{value + 0:.10g}"
