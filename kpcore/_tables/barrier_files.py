"""Tables of barriers, as spreadsheets and lab scripts write them. docs/devices.md has the rules."""

import csv
import itertools
import os
from array import array
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from kpcore import _checks
from kpcore._checks import Floats
from kpcore._drafts import drafted
from kpcore._tables import units
from kpcore._tables.cells import NUMBER, Numbers, is_number
from kpcore._tables.layout import COMMENT, Layout, cells_of, find, split, unit_row, without_remark
from kpcore._tables.names import QUANTITIES
from kpcore._tables.text import read_text

MOST_BYTES = 512 << 20
MOST_LINES = 10_000_000
_SAMPLE = 4  # rows read with care before the rest is tried at once
_TOTALS = {"sum", "total", "mean", "average"}


def write(path: str | os.PathLike[str], positions: Floats, strengths: Floats) -> None:
    """Write the shortest digits that read back exactly. An earlier file survives a failure."""
    if len(positions) >= MOST_LINES:
        raise ValueError(f"{len(positions)} barriers exceed a file's limit of {MOST_LINES:,} lines")
    target = Path(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: its folder does not exist")
    with drafted(target) as draft, open(draft, "w", encoding="ascii", newline="") as file:
        file.write(",".join(QUANTITIES) + "\n")
        rows = zip(positions.tolist(), strengths.tolist(), strict=True)
        file.writelines(f"{x!r},{u!r}\n" for x, u in rows)


def read(path: str | os.PathLike[str]) -> tuple[Floats, Floats]:
    text = read_text(path, MOST_BYTES)
    if len(text) > MOST_LINES and text.count("\n") > MOST_LINES:
        raise ValueError(f"{path} has more than the limit of {MOST_LINES:,} lines")
    lines = text.split("\n")
    try:
        layout = find(lines)
        table, first_row = _read_table(text, lines, layout)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    for doubt in _doubts(lines[: first_row - 1], layout):
        _checks.warn(f"{path}: {doubt}")
    return table[:, 0], table[:, 1]


def _doubts(head: list[str], layout: Layout) -> Iterator[str]:
    """What the lines above the first row say that the numbers, as read, do not respect."""
    below = (unit_row(line, layout) for line in head[layout.line :])
    every = zip(layout.units, *filter(None, below), strict=True)
    if doubt := units.doubt(*(next(filter(None, each), "") for each in every)):
        yield f"{doubt}; units are not converted, so convert the numbers"
    if {"unit", "units"} & set(map(str.casefold, layout.titles)):
        yield "the column of units is ignored, and nothing is converted"
    if layout.titles[layout.columns[1]].strip("$").startswith(("u_n", "un")):
        yield "u_n is read as the whole strength U_n, though in the paper it is U_n - U"
    for number, line in enumerate(head[: max(layout.line - 1, 0)], 1):
        cells = split(line, layout.separator)
        if len(cells) == layout.width and all(map(is_number, cells)):
            yield f"the numbers in line {number} stand above the header, and are left out"
            return


def _may_be_data(comment: str, layout: Layout) -> bool:
    """Whether this could be a row whose first cell happens to begin with a comment's mark."""
    cells = split(comment, layout.separator)
    if len(cells) != layout.width or comment.lstrip().startswith("# "):
        return False
    rest = cells[0].lstrip("#%/ ")
    if not rest or (0 in layout.columns and is_number(rest)):  # a row commented out
        return False
    return all(is_number(cells[i]) for i in layout.columns if i)


def _rows(lines: list[str], layout: Layout) -> Iterator[tuple[int, list[str]]]:
    number = layout.line

    def uncommented() -> Iterator[str]:
        nonlocal number
        for line in itertools.islice(lines, layout.line, None):
            number += 1
            if not COMMENT.match(line):
                yield without_remark(line) + "\n"
            elif _may_be_data(line, layout):
                raise ValueError(
                    f"line {number} may be a comment or a row; begin comments with '# '"
                )

    try:
        yield from ((number, cells) for cells in cells_of(uncommented(), layout.separator) if cells)
    except csv.Error as error:
        raise ValueError(f"line {number} has unbalanced quotes or a huge cell ({error})") from None


def _read_table(text: str, lines: list[str], layout: Layout) -> tuple[Floats, int]:
    """Return rows of (position, strength), and the line of the first."""
    if len(layout.columns) > 2:
        titles = ", ".join(repr(layout.titles[i]) for i in layout.columns)
        raise ValueError(
            f"line {layout.line} names the position or the strength more than once ({titles}); "
            "call only the two that you mean 'position' and 'strength'"
        )
    numbers, widths, places, rest = Numbers(), set(), array("q"), None
    wanted, width = list(zip(QUANTITIES, layout.columns, strict=True)), layout.width
    for line, cells in _rows(lines, layout):
        if not places and unit_row(lines[line - 1], layout):
            continue
        for name, column in wanted:
            numbers.add(cells[column] if column < len(cells) else "", name, line)
        if len(cells) > width and not _ends_in_words(cells, layout):
            first = "the header" if any(layout.titles) else "the first row"
            raise ValueError(f"line {line} has {len(cells)} cells, but {first} {width}")
        if width > 2 and cells[0].casefold().rstrip(":") in _TOTALS:
            raise ValueError(f"line {line} is labelled {cells[0]!r}, and seems not to be a barrier")
        places.append(line)
        widths.add(len(cells))
        if len(places) == _SAMPLE and widths == {width}:
            rest = _clean_rest(text, lines, line, layout, numbers)
            if rest is not None:
                break
    if not places:
        raise ValueError(f"there are no barriers under the header in line {layout.line}")
    if layout.separator == " " and max(widths) < width:
        raise ValueError(
            f"line {layout.line} has {width} words, but no row more than {max(widths)} "
            "cells, so it is unclear which column is which"
        )
    if min(widths) < width:
        _check_short_rows(lines, layout)
    table = numbers.settle(layout.separator).reshape(-1, 2)
    if (faults := np.flatnonzero(table[1:, 0] <= table[:-1, 0])).size:
        at = int(faults[0]) + 1
        position, previous = float(table[at, 0]), table[at - 1, 0]
        raise ValueError(
            f"line {places[at]}: the position {position!r} "
            f"{'repeats' if position == previous else 'is below'} that of line "
            f"{places[at - 1]}, and positions must increase"
        )
    return table if rest is None else np.concatenate([table, rest]), places[0]


def _clean_rest(
    text: str, lines: list[str], done: int, layout: Layout, numbers: Numbers
) -> Floats | None:
    """Read the lines after the first `done` at NumPy's speed, if they leave nothing to judge."""
    rest, start = lines[done:], sum(map(len, lines[:done])) + done
    styles = numbers.styles() - {"whole"}
    if not any(map(str.strip, rest)):
        return None
    if "," in styles and styles <= {",", ",?", "hundreds"} and layout.separator != ",":
        if text.find(".", start) >= 0:
            return None
        rest = text[start:].replace(",", ".").split("\n")
    elif not styles <= {".", ".?", "hundreds"}:
        return None
    try:
        delimiter = None if layout.separator == " " else layout.separator
        table = np.loadtxt(rest, delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    if table.shape[1] != layout.width:
        return None
    if not styles & {".", ","} and layout.separator != ",":
        # No cell so far rules out thousands, so 950 must not be able to stand beside 1.050.
        points = text.count(".", start)
        if (points or ".?" in styles) and (points < table.size or "hundreds" in styles):
            return None
    if layout.columns != tuple(range(layout.width)):
        table = table[:, layout.columns]
    increasing = table[0, 0] > numbers[-2] and np.all(table[1:, 0] > table[:-1, 0])
    return table if increasing and np.isfinite(table).all() else None


def _ends_in_words(cells: list[str], layout: Layout) -> bool:
    """Whether the surplus cells are a note of several words in the last column."""
    return max(layout.columns) < layout.width - 1 and not NUMBER.fullmatch(cells[layout.width - 1])


def _check_short_rows(lines: list[str], layout: Layout) -> None:
    """A row may leave out notes at its end. If it leaves out numbers, nobody can tell which."""
    rows = [
        (line, len(cells), [i for i, c in enumerate(cells[: layout.width]) if is_number(c)])
        for line, cells in _rows(lines, layout)
    ]
    last_number = max(numeric[-1] for _, _, numeric in rows if numeric)
    for line, count, numeric in rows:
        written = count if layout.separator == " " else lines[line - 1].count(layout.separator) + 1
        if numeric and max(written, count) <= last_number:
            raise ValueError(f"line {line} is missing a cell, and it is unclear which")
