"""Guessing the columns of a table that a spreadsheet has saved, in any language."""

import csv
import io
import re
from collections.abc import Sequence

from kpcore._tables.cells import Numbers, is_number

#: Each row's cells, by the number of its line.
Rows = dict[int, Sequence[str]]
Columns = dict[str, list[str]]


def read(text: str) -> tuple[Columns, Rows]:
    """The columns, with plain numbers; and the rows under the names, as they are written."""
    separator, names, rows = _layout(text)
    return with_decimal_points(_columns(names, rows), list(rows), separator), rows


def _layout(text: str) -> tuple[str, list[str], Rows]:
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
        names = list(rows[line][:widest])
        if line == min(rows) or not any(is_number(name.strip()) for name in names):
            readings.append((separator, names, {n: row for n, row in rows.items() if n > line}))
        elif separator == "," and len(rows[min(rows)]) > 1 and not re.search(r"[;\t]", text):
            raise ValueError(f"line {line} has more cells than there are names above it")
    if not readings:
        raise ValueError("no line names all its columns")
    return max(readings, key=lambda reading: _merit(*reading[1:]))


def _merit(names: list[str], rows: Rows) -> tuple[bool, float, int, int]:
    """A wrong separator leaves one column, spoils numbers, or takes rows for a title."""
    sample = list(rows.values())[:100]
    numbers = sum(is_number(cell.strip()) for row in sample for cell in row)
    return len(names) > 1, numbers / max(len(names) * len(sample), 1), len(names), len(rows)


def _split(text: str, separator: str) -> Rows:
    rows: Rows = {}
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
    for row in reader:
        if row and not (len(row) == 1 and row[0].isspace()):
            rows[reader.line_num] = row
    return rows


def _width(row: Sequence[str]) -> int:
    return max((place for place, cell in enumerate(row, 1) if cell.strip()), default=0)


def _columns(names: list[str], rows: Rows) -> Columns:
    padded = any(c != c.strip() and is_number(c.strip()) for row in rows.values() for c in row)
    padded |= all(name != name.strip() for name in names)
    columns: Columns = {}
    for place, name in enumerate(names):
        cells = [row[place] if place < len(row) else "" for row in rows.values()]
        if padded:  # by an editor, since we write no blanks around a number
            name, cells = name.strip(), [cell.strip() for cell in cells]
        if name in columns:
            raise ValueError(f"two columns are called {name!r}")
        columns[name] = cells
    return columns


def with_decimal_points(columns: Columns, lines: list[int], separator: str) -> Columns:
    """Rewrite numbers such as 1,5 or 1 208.5. The whole file decides what its marks mean."""
    every = (cell for cells in columns.values() for cell in cells)
    if not any(cell.strip("0123456789.eE+-") and is_number(cell) for cell in every):
        return columns
    found = [(name, i) for name in columns for i, c in enumerate(columns[name]) if is_number(c)]
    values = Numbers()
    for name, i in found:
        values.add(columns[name][i], name, lines[i])
    rewritten = {name: list(cells) for name, cells in columns.items()}
    for (name, i), value in zip(found, values.settle(separator).tolist(), strict=True):
        if not columns[name][i].isdigit():
            rewritten[name][i] = repr(value)
    return rewritten
