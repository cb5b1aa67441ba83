"""Reading a figure's table, also after a spreadsheet has saved it."""

import contextlib
import csv
import re
from pathlib import Path

import numpy as np

from kpcore import _checks
from kpcore._tables import spreadsheets
from kpcore._tables.barrier_files import MOST_BYTES
from kpcore._tables.cells import is_number
from kpcore._tables.spreadsheets import Rows, with_decimal_points
from kpcore._tables.text import decoded, read_bytes
from kpcore.companion import _csv

_AROUND_A_NUMBER = "()-%$€£ "  # what a spreadsheet's formats add, as in (1.5), 1.5- or 15%


def read_table(path: str | Path) -> dict[str, np.ndarray]:
    """Read a figure's CSV: numbers as floats or complex, NaN for an empty cell, words as text.

    A file as `write_table` writes it is taken as it stands. Any other may be a spreadsheet's, in
    any language, and with a title above the columns' names.
    """
    rows: Rows
    has_two_readings = False
    content = read_bytes(path, 8 * MOST_BYTES)
    try:
        columns = _csv.to_columns(content)
        if _csv.from_columns(columns) == content:
            rows = dict(enumerate(zip(*columns.values(), strict=True), 2))
            with contextlib.suppress(ValueError):  # then no spreadsheet has written it
                has_two_readings = with_decimal_points(columns, list(rows), ",") != columns
        else:
            columns, rows = spreadsheets.read(decoded(content, "it"))
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path}: {error}") from None
    table = {}
    for name, cells in columns.items():
        try:
            table[_csv.unquoted(name)] = _csv.numbers(cells)
        except ValueError:
            table[_csv.unquoted(name)] = np.array([_csv.unquoted(text) for text in cells])
            if cause := _why_text(dict(zip(rows, cells, strict=True))):
                _checks.warn(f"{path}, {cause}, so the column {name!r} is text")
            elif has_two_readings and all(map(is_number, filter(None, cells))):
                advice = "if it holds numbers such as 1,5, save the file with semicolons"
                _checks.warn(f"{path}: the column {name!r} is read as text; {advice}")
    if doubt := _doubt(list(columns), rows):
        _checks.warn(f"{path}: {doubt}")
    return table


def _why_text(column: dict[int, str]) -> str:
    """The line that keeps a column from being numbers, if most of its cells look like them."""
    filled = {line: cell for line, cell in column.items() if cell}
    ends = [re.split("[;\t]", cell)[-1].strip(_AROUND_A_NUMBER) for cell in filled.values()]
    if 2 * sum(map(is_number, ends)) > len(filled):
        for line, cell in filled.items():
            if not is_number(cell):
                return f"line {line}: {cell[:40]!r} is no number"
    return ""


def _doubt(names: list[str], rows: Rows) -> str:
    if names and all(map(is_number, names)):
        return "its first row of numbers is taken for the columns' names"
    for line, row in rows.items():
        if len(row) < len(names):
            return f"line {line} has {len(row)} of {len(names)} cells; the rest are taken as empty"
    if rows and rows[max(rows)][0].casefold() in ("sum", "total"):
        return f"line {max(rows)} looks like a total, and is read as one more row"
    if rows and len(names) > 1 and not any(rows[max(rows)]):
        return f"line {max(rows)} has only empty cells, and is read as one more row"
    return ""
