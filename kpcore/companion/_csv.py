"""The CSV files of a figure's folder."""

import csv
import io
import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np


def as_bytes(table: Mapping[str, Any]) -> bytes:
    """Write ten digits. A cell is empty where there is no value, or its column has ended."""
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
