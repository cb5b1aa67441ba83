"""Reading a figure's table, also after a spreadsheet has saved it."""

import csv
import io
import re
from pathlib import Path

import numpy as np

from kpcore import _checks
from kpcore._tables.barrier_files import MOST_BYTES
from kpcore._tables.cells import Numbers, is_number
from kpcore._tables.text import read_text
from kpcore.companion._csv import numbers, unquoted

#: Each row's cells, by the number of its line.
_Rows = dict[int, list[str]]
_AROUND_A_NUMBER = "()-%$€£ "  # what a spreadsheet's formats add, as in (1.5), 1.5- or 15%


def read_table(path: str | Path) -> dict[str, np.ndarray]:
    """Read a figure's CSV: numbers as floats or complex, NaN for an empty cell, words as text.

    A spreadsheet may have saved it, in any language, and with a title above the columns' names.
    """
    text = read_text(path, 8 * MOST_BYTES)
    try:
        separator, names, rows = _layout(text)
        columns = _columns(names, rows)
        _use_decimal_points(columns, list(rows), separator)
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path}: {error}") from None
    table = {}
    for name, cells in columns.items():
        try:
            table[unquoted(name)] = numbers(cells)
        except ValueError:
            table[unquoted(name)] = np.array([unquoted(text) for text in cells])
            if cause := _why_text(dict(zip(rows, cells, strict=True))):
                _checks.warn(f"{path}, {cause}, so the column {name!r} is text")
    if doubt := _doubt(names, rows):
        _checks.warn(f"{path}: {doubt}")
    return table


def _why_text(column: dict[int, str]) -> str:
    """The line that keeps a column from being numbers, if most of its cells look like them."""
    filled = {line: cell for line, cell in column.items() if cell}
    numeric = [cell for cell in filled.values() if is_number(cell.strip(_AROUND_A_NUMBER))]
    if 2 * len(numeric) > len(filled):
        for line, cell in filled.items():
            if not is_number(cell):
                return f"line {line}: {cell[:40]!r} is no number"
    return ""


def _doubt(names: list[str], rows: _Rows) -> str:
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


def _layout(text: str) -> tuple[str, list[str], _Rows]:
    """The separator, the columns' names, and the rows under them."""
    if not text:
        raise ValueError("the file is empty")
    hint = re.match(r'"?sep=(.)"?\n', text)  # Excel's
    readings = []
    for separator in [hint[1]] if hint else ",;\t|":
        if separator not in text and separator not in ",;":
            continue
        rows = _split(text, separator)
        if hint:
            del rows[1]
        if not rows:
            return separator, [], {}
        # A title is narrower than the names, which reach as far as any row.
        widest = max(map(_width, rows.values()))
        line = next(line for line, row in rows.items() if _width(row) == widest)
        names = rows[line][:widest]
        if line == min(rows) or not any(is_number(name.strip()) for name in names):
            readings.append((separator, names, {n: row for n, row in rows.items() if n > line}))
        elif separator == "," and len(rows[min(rows)]) > 1 and not re.search(r"[;\t]", text):
            raise ValueError(f"line {line} has more cells than there are names above it")
    if not readings:
        raise ValueError("no line names all its columns")
    # The most columns win, and then the most rows: a wrong separator takes some for a title.
    return max(readings, key=lambda reading: (len(reading[1]), len(reading[2])))


def _split(text: str, separator: str) -> _Rows:
    rows = {}
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
    for row in reader:
        if row and not (len(row) == 1 and row[0].isspace()):
            rows[reader.line_num] = row
    return rows


def _width(row: list[str]) -> int:
    return max((place for place, cell in enumerate(row, 1) if cell.strip()), default=0)


def _columns(names: list[str], rows: _Rows) -> dict[str, list[str]]:
    padded = any(c != c.strip() and is_number(c.strip()) for row in rows.values() for c in row)
    padded |= all(name != name.strip() for name in names)
    columns: dict[str, list[str]] = {}
    for place, name in enumerate(names):
        cells = [row[place] if place < len(row) else "" for row in rows.values()]
        if padded:  # by an editor, since we write no blanks around a number
            name, cells = name.strip(), [cell.strip() for cell in cells]
        if name in columns:
            raise ValueError(f"two columns are called {name!r}")
        columns[name] = cells
    return columns


def _use_decimal_points(columns: dict[str, list[str]], lines: list[int], separator: str) -> None:
    """Rewrite numbers such as 1,5 or 1 208.5. The whole file decides what its marks mean."""
    every = (cell for cells in columns.values() for cell in cells)
    if not any(cell.strip("0123456789.eE+-") and is_number(cell) for cell in every):
        return
    found = [(name, i) for name in columns for i, c in enumerate(columns[name]) if is_number(c)]
    values = Numbers()
    for name, i in found:
        values.add(columns[name][i], name, lines[i])
    for (name, i), value in zip(found, values.settle(separator).tolist(), strict=True):
        if not columns[name][i].isdigit():
            columns[name][i] = repr(value)
