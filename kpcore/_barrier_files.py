"""Tables of barriers, as spreadsheets and lab scripts write them. docs/devices.md has the rules."""

import csv
import io
import itertools
import math
import os
import re
import uuid
from array import array
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kpcore._checks import Floats
from kpcore._text import read_text

MOST_BYTES = 512 << 20
MOST_LINES = 10_000_000
_HEADER_LINES = 1000
_NAMES = ("position", "strength")
_SEPARATORS = ("\t", ";", ",", "|", " ")
_NUMBER = re.compile(r"[+\-−]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eEdD][+\-−]?[0-9]+)?")
_PLAIN = str.maketrans(",−dD", ".-ee")
_THOUSANDS = re.compile(r"[+\-−]?[1-9][0-9]{0,2},[0-9]{3}")
_UNIT = re.compile(r"\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\]|\{[^{}]*\}")
# A spreadsheet's #N/A, #DIV/0! or ##### is a broken cell, not a comment.
_COMMENT = re.compile(r'\s*"?(#(?!N/?[AV]\b|[A-Z/0]+[!?]|#{2,}[,;\t]\s*[-0-9])|%|//)')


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
        if all(name in names for name in _NAMES):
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
                if fits and all(_NUMBER.fullmatch(cells[i]) for i in layout.columns):
                    return layout
    if not headers:
        raise ValueError(
            f"none of the first {_HEADER_LINES} lines is a header with the columns "
            "'position' and 'strength'"
        )
    return headers[0]


def _without_remark(line: str) -> str:
    return line.partition(" # ")[0] if "#" in line and '"' not in line else line


def _rows(text: str, layout: _Layout) -> Iterator[tuple[int, list[str]]]:
    number = layout.line

    def lines() -> Iterator[str]:
        nonlocal number
        for line in itertools.islice(io.StringIO(text), layout.line, None):
            number += 1
            if not _COMMENT.match(line):
                yield _without_remark(line)
            elif min(layout.columns) > 0 and re.match(r'\s*"?#[0-9]', line):
                raise ValueError(
                    f"line {number} may be a comment or a numbered row; use '# ' or no #"
                )

    try:
        yield from ((number, cells) for cells in _cells(lines(), layout.separator) if cells)
    except csv.Error as error:
        raise ValueError(f"line {number} has unbalanced quotes or a huge cell ({error})") from None


def _read_table(text: str, layout: _Layout) -> tuple[Floats, Floats]:
    if len(layout.columns) > 2:
        raise ValueError(f"line {layout.line} names 'position' or 'strength' more than once")
    positions, strengths = array("d"), array("d")
    seen: dict[str, tuple[int, str]] = {}  # the first cell written in each style
    shortest, short_line, previous_line = layout.width, 0, 0
    for line, cells in _rows(text, layout):
        if not positions and all(_UNIT.fullmatch(cell) for cell in cells if cell):
            continue  # a row of units under the header
        for name, column, values in zip(
            _NAMES, layout.columns, (positions, strengths), strict=True
        ):
            cell = cells[column] if column < len(cells) else ""
            values.append(_number(cell, name, line))
            style = "." if "." in cell else "whole"
            if "," in cell:
                style = "thousands?" if _THOUSANDS.fullmatch(cell) else ","
            if style not in seen:
                seen[style] = line, cell
        if len(cells) > layout.width and not _ends_in_words(cells, layout):
            raise ValueError(f"line {line} has {len(cells)} cells, but the header {layout.width}")
        if len(cells) < shortest:
            shortest, short_line = len(cells), line
        if previous_line and positions[-1] <= positions[-2]:
            fault = "repeats" if positions[-1] == positions[-2] else "is below"
            raise ValueError(
                f"line {line}: the position {positions[-1]!r} {fault} that of line "
                f"{previous_line}, and positions must increase"
            )
        previous_line = line
    if not positions:
        raise ValueError(f"there are no barriers under the header in line {layout.line}")
    if short_line:
        _check_short_rows(text, layout)
    _check_decimal_marks(seen, layout.separator)
    return np.array(positions), np.array(strengths)


def _number(cell: str, name: str, line: int) -> float:
    if not cell:
        raise ValueError(f"line {line}: the {name} is missing")
    if not _NUMBER.fullmatch(cell) or not math.isfinite(value := float(cell.translate(_PLAIN))):
        raise ValueError(f"line {line}: the {name} {cell[:40]!r} is not a plain, finite number")
    return value


def _ends_in_words(cells: list[str], layout: _Layout) -> bool:
    """Whether the surplus cells are a note of several words in the last column."""
    return max(layout.columns) < layout.width - 1 and not _NUMBER.fullmatch(cells[layout.width - 1])


def _check_short_rows(text: str, layout: _Layout) -> None:
    """A row may leave out notes at its end. If it leaves out numbers, nobody can tell which."""
    last_number = max(
        i
        for _, cells in _rows(text, layout)
        for i, c in enumerate(cells[: layout.width])
        if _NUMBER.fullmatch(c)
    )
    lines = text.split("\n")
    for line, cells in _rows(text, layout):
        written = (
            len(cells) if layout.separator == " " else lines[line - 1].count(layout.separator) + 1
        )
        if max(written, len(cells)) <= last_number:
            raise ValueError(f"line {line} is missing a cell, and it is unclear which")


def _check_decimal_marks(seen: dict[str, tuple[int, str]], separator: str) -> None:
    comma = seen.get(",") or seen.get("thousands?")
    if comma and "." in seen:
        (line, cell), (other_line, other) = comma, seen["."]
        raise ValueError(
            f"line {line} has {cell!r} and line {other_line} has {other!r}: "
            "with both marks in use, one may separate thousands"
        )
    if comma and "," not in seen and "whole" in seen and separator != ";":
        raise ValueError(f"line {comma[0]}: {comma[1]!r} may hold a decimal or a thousands comma")
