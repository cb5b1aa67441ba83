"""Tables of barriers, as spreadsheets and lab scripts write them. docs/devices.md has the rules."""

import csv
import io
import itertools
import os
import re
import uuid
from array import array
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kpcore._checks import Floats
from kpcore._tables.cells import NUMBER, Marks, read_number
from kpcore._tables.text import read_text

MOST_BYTES = 512 << 20
MOST_LINES = 10_000_000
_HEADER_LINES = 1000
_NAMES = ("position", "strength")
_SEPARATORS = ("\t", ";", ",", "|", " ")
_PROSE = {"and", "of", "in", "vs", "vs.", "versus", "the", "/"}
_TOTALS = {"sum", "total", "mean", "average"}
_UNIT = re.compile(r"\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\]|\{[^{}]*\}")
# A spreadsheet's #N/A, #DIV/0! or ##### is a broken cell, not a comment.
_COMMENT = re.compile(r'\s*"?(#(?![¡¿]?[^\Wa-z]+[/!?]|#{2,}[,;\t]\s*[-0-9#])|%|//)')


class _Layout(NamedTuple):
    line: int  # of the header
    width: int
    columns: tuple[int, ...]  # of the position and the strength
    separator: str
    commented: bool


def write(path: str | os.PathLike[str], positions: Floats, strengths: Floats) -> None:
    """Write the shortest digits that read back exactly. An earlier file survives a failure."""
    if len(positions) >= MOST_LINES:
        raise ValueError(f"{len(positions)} barriers exceed a file's limit of {MOST_LINES:,} lines")
    target = Path(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: its folder does not exist")
    draft = target.with_name(f".{uuid.uuid4().hex}.csv")
    try:
        with open(draft, "w", encoding="ascii", newline="") as file:
            file.write(",".join(_NAMES) + "\n")
            rows = zip(positions.tolist(), strengths.tolist(), strict=True)
            file.writelines(f"{x!r},{u!r}\n" for x, u in rows)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def read(path: str | os.PathLike[str]) -> tuple[Floats, Floats]:
    text = read_text(path, MOST_BYTES)
    if text.count("\n") > MOST_LINES:
        raise ValueError(f"{path} has more than the limit of {MOST_LINES:,} lines")
    try:
        return _read_table(text, _find_layout(text))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _split(line: str, separator: str) -> list[str]:
    try:
        return next(_cells([line], separator, strict=False), [])
    except csv.Error:
        return []


def _cells(lines: Iterable[str], separator: str, strict: bool = True) -> Iterator[list[str]]:
    if separator == " ":
        lines = (" ".join(line.split()) for line in lines)
    for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict):
        cells = [cell.strip() for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        yield cells


def _headers(number: int, line: str) -> Iterator[_Layout]:
    """Every way to read this line as a header."""
    bare = _UNIT.sub("", re.sub(r'^(\s*"?)(#+|%|//)', r"\1", line[:10_000])).casefold()
    for separator in _SEPARATORS:
        names = [cell.strip("' ").removesuffix("s") for cell in _split(bare, separator)]
        if all(name in names for name in _NAMES) and (separator != " " or _PROSE.isdisjoint(names)):
            columns = tuple(i for name in _NAMES for i, cell in enumerate(names) if cell == name)
            yield _Layout(number, len(names), columns, separator, bool(_COMMENT.match(line)))


def _find_layout(text: str) -> _Layout:
    """Choose the header that fits the first row of numbers; a title may use its words too."""
    headers: list[_Layout] = []
    for number, line in enumerate(itertools.islice(io.StringIO(text), _HEADER_LINES), 1):
        if found := list(_headers(number, line)):
            headers += found
            headers.sort(key=lambda header: (header.commented, -header.line))
        elif not _COMMENT.match(line):
            # numpy.savetxt does not make the header's separator match the rows'.
            others = [h._replace(separator=s) for h in headers for s in _SEPARATORS]
            line = _without_remark(line)
            for exact, layout in itertools.product((True, False), headers + others):
                cells = _split(line, layout.separator)
                fits = len(cells) == layout.width if exact else len(cells) > max(layout.columns)
                if fits and all(NUMBER.fullmatch(cells[i]) for i in layout.columns):
                    return layout
    if not headers:
        raise ValueError(
            f"none of the first {_HEADER_LINES} lines is a header with the columns "
            "'position' and 'strength' (a unit goes in brackets after the name)"
        )
    return headers[0]


def _without_remark(line: str) -> str:
    return line.partition(" # ")[0] if "#" in line and '"' not in line else line


def _may_be_data(comment: str, layout: _Layout) -> bool:
    """Whether this could be a row whose first cell happens to begin with a comment's mark."""
    cells = _split(comment, layout.separator)
    if len(cells) != layout.width or comment.lstrip().startswith("# "):
        return False
    rest = cells[0].lstrip("#%/ ")
    if not rest or (0 in layout.columns and NUMBER.fullmatch(rest)):  # a row commented out
        return False
    return all(NUMBER.fullmatch(cells[i]) for i in layout.columns if i)


def _rows(text: str, layout: _Layout) -> Iterator[tuple[int, list[str]]]:
    number = layout.line

    def lines() -> Iterator[str]:
        nonlocal number
        for line in itertools.islice(io.StringIO(text), layout.line, None):
            number += 1
            if not _COMMENT.match(line):
                yield _without_remark(line)
            elif _may_be_data(line, layout):
                raise ValueError(
                    f"line {number} may be a comment or a row; begin comments with '# '"
                )

    try:
        yield from ((number, cells) for cells in _cells(lines(), layout.separator) if cells)
    except csv.Error as error:
        raise ValueError(f"line {number} has unbalanced quotes or a huge cell ({error})") from None


def _read_table(text: str, layout: _Layout) -> tuple[Floats, Floats]:
    if len(layout.columns) > 2:
        raise ValueError(f"line {layout.line} names 'position' or 'strength' more than once")
    positions, strengths = array("d"), array("d")
    marks, widths, previous_line = Marks(), set(), 0
    wanted = list(zip(_NAMES, layout.columns, (positions, strengths), strict=True))
    for line, cells in _rows(text, layout):
        if not positions and all(_is_unit(cell) for cell in cells if cell):
            continue
        for name, column, values in wanted:
            cell = cells[column] if column < len(cells) else ""
            values.append(read_number(cell, name, line))
            marks.note(cell, line)
        if len(cells) > layout.width and not _ends_in_words(cells, layout):
            raise ValueError(f"line {line} has {len(cells)} cells, but the header {layout.width}")
        if layout.width > 2 and cells[0].casefold().rstrip(":") in _TOTALS:
            raise ValueError(f"line {line} is labelled {cells[0]!r}, and seems not to be a barrier")
        if previous_line and positions[-1] <= positions[-2]:
            fault = "repeats" if positions[-1] == positions[-2] else "is below"
            raise ValueError(
                f"line {line}: the position {positions[-1]!r} {fault} that of line "
                f"{previous_line}, and positions must increase"
            )
        previous_line = line
        widths.add(len(cells))
    if not positions:
        raise ValueError(f"there are no barriers under the header in line {layout.line}")
    if layout.separator == " " and max(widths) < layout.width:
        raise ValueError(
            f"line {layout.line} has {layout.width} words, but no row more than {max(widths)} "
            "cells, so it is unclear which column is which"
        )
    if min(widths) < layout.width:
        _check_short_rows(text, layout)
    marks.check(layout.separator)
    return np.array(positions), np.array(strengths)


def _is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell)) and not NUMBER.fullmatch(cell[1:-1])


def _ends_in_words(cells: list[str], layout: _Layout) -> bool:
    """Whether the surplus cells are a note of several words in the last column."""
    return max(layout.columns) < layout.width - 1 and not NUMBER.fullmatch(cells[layout.width - 1])


def _check_short_rows(text: str, layout: _Layout) -> None:
    """A row may leave out notes at its end. If it leaves out numbers, nobody can tell which."""
    last_number = max(
        i
        for _, cells in _rows(text, layout)
        for i, c in enumerate(cells[: layout.width])
        if NUMBER.fullmatch(c)
    )
    lines = text.split("\n")
    for line, cells in _rows(text, layout):
        written = (
            len(cells) if layout.separator == " " else lines[line - 1].count(layout.separator) + 1
        )
        if max(written, len(cells)) <= last_number:
            raise ValueError(f"line {line} is missing a cell, and it is unclear which")
