"""Finding a table's separator, its header, and the columns of positions and strengths."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from kpcore._tables import names, units
from kpcore._tables.cells import NUMBER, is_number

HEADER_LINES = 1000
_FEW_LINES = 10  # after these, see at a glance whether a header can still come
_SEPARATORS = ("\t", ";", ",", "|", " ")
_PROSE = {"and", "of", "in", "vs", "vs.", "versus", "the", "/"}
_BRACKETS = re.compile(r"\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\]|\{[^{}]*\}")
_SLOT = re.compile("\0([0-9]+)\0")  # stands for brackets, which may hold a separator
_NUMERIC = b"0123456789+-.,;|eE \t"
_MARK = re.compile(r'^(\s*"?)(#+|%|//)')
# A spreadsheet's #N/A, #DIV/0! or ##### is a broken cell, not a comment.
COMMENT = re.compile(r'\s*"?(#(?![¡¿]?[^\Wa-z]+[/!?]|#{2,}[,;\t]\s*[-0-9#])|%|//)')
_WANTED = "call them 'position' and 'strength' (or r, θ and U) in a header"


class Layout(NamedTuple):
    line: int  # of the header; without one, the line before the first row
    separator: str
    titles: tuple[str, ...] = ("", "")  # of all columns
    columns: tuple[int, ...] = (0, 1)  # of the position and the strength
    units: tuple[str, ...] = ("", "")
    commented: bool = False
    plain: bool = False  # whether it says 'position' and 'strength' in so many words

    @property
    def width(self) -> int:
        return len(self.titles)


def cells_of(lines: Iterable[str], separator: str, strict: bool = True) -> Iterator[list[str]]:
    if separator == " ":
        lines = (" ".join(line.split()) for line in lines)
    for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict):
        cells = [cell.strip() for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        yield cells


def split(line: str, separator: str) -> list[str]:
    try:
        return next(cells_of([line], separator, strict=False), [])
    except csv.Error:
        return []


def without_remark(line: str) -> str:
    return line.partition(" # ")[0] if "#" in line and '"' not in line else line


def find(lines: list[str]) -> Layout:
    """Choose the header that fits the first row of numbers; a title may use its words too."""
    head = lines[:HEADER_LINES]
    headers: list[Layout] = []
    fitted = None
    for number, line in enumerate(head, 1):
        if number == _FEW_LINES and not headers and not _has_words("".join(head[number - 1 :])):
            break
        if found := list(_headers(number, line)):
            headers = sorted(headers + found, key=lambda header: (header.commented, -header.line))
        elif fitted and not any(header.plain for header in headers):
            continue
        elif not COMMENT.match(line) and (layout := _fitting(_credible(headers), line)):
            # Whichever line names the columns, another may give their units.
            every = zip(layout.units, *(header.units for header in headers), strict=True)
            fitted = layout._replace(units=tuple(next(filter(None, each), "") for each in every))
            if layout.plain or "strength" not in "".join(head[number:]).lower():
                return fitted
    if fitted:
        return fitted
    headers = _credible(headers)
    if headers and not headers[0].commented:
        return headers[0]
    try:
        return _without_header(head)
    except ValueError:
        if headers and headers[0].plain:
            return headers[0]
        raise


def _credible(headers: list[Layout]) -> list[Layout]:
    """Beside 'position' and 'strength', other names count only in a row that repeats them below."""
    plain = next((header for header in headers if header.plain), None)
    return [
        h
        for h in headers
        if not plain
        or h.plain
        or (h.line > plain.line and not h.commented and h.columns == plain.columns)
    ]


def _has_words(text: str) -> bool:
    return bool(text.encode().translate(None, _NUMERIC))


def _fitting(headers: list[Layout], line: str) -> Layout | None:
    # numpy.savetxt does not make the header's separator match the rows'.
    others = (h._replace(separator=s) for h in headers for s in _SEPARATORS)
    line, loose = without_remark(line), None
    for layout in itertools.chain(headers, others):
        cells = split(line, layout.separator)
        if len(cells) > max(layout.columns) and all(is_number(cells[i]) for i in layout.columns):
            if len(cells) == layout.width:
                return layout
            if layout.plain or not layout.commented:
                loose = loose or layout
    return loose


def _headers(number: int, line: str) -> Iterator[Layout]:
    """Every way to read this line as a header."""
    line = line[:10_000]
    if not _has_words(line) or -1 in names.mentions(line):
        return
    brackets: list[str] = []

    def slot(match: re.Match[str]) -> str:
        brackets.append(match[0][1:-1].strip())
        return f"\0{len(brackets) - 1}\0"

    bare = re.sub(r"([_^])[({]([nij]|[-−]1)[)}]", r"\1\2", _MARK.sub(r"\1", line))
    bare = _BRACKETS.sub(slot, bare)
    for separator in _SEPARATORS:
        if separator == " ":
            words = split(re.sub(r"\s+(?=\0[0-9]+\0)", "", bare), " ")
            words = [word for word in words if not _SLOT.fullmatch(word)]
            readings = [words, _with_units(words)]
        else:
            readings = [split(bare, separator)]
        for cells in readings:
            titles = [_SLOT.sub("", cell).strip("' ") for cell in cells]
            while titles and not titles[-1]:
                titles.pop()
            if separator == " " and not _PROSE.isdisjoint(map(str.casefold, titles)):
                continue
            slots = [_SLOT.search(cell) for cell in cells]
            found = [
                names.read(title, brackets[int(at[1])] if at else "")
                for title, at in zip(titles, slots, strict=False)
            ]
            best = [min((n for n in found if n and n.quantity == q), default=None) for q in (0, 1)]
            if best[0] and best[1]:
                two = best[0], best[1]
                columns = [i for b in two for i, n in enumerate(found) if n and n[:2] == b[:2]]
                yield Layout(
                    number,
                    separator,
                    tuple(titles),
                    tuple(columns),
                    tuple(name.unit for name in two),
                    commented=bool(COMMENT.match(line)),
                    plain=not any(name.rank for name in two),
                )


def _with_units(words: list[str]) -> list[str]:
    """Join each unit to the word before it, as in 'position in cm' or 'r / cm'."""
    cells: list[str] = []
    for word in words:
        open_ended = cells and cells[-1].split()[-1] in ("/", "in", "per")
        if cells and (open_ended or word in ("/", "in", "per") or units.is_named(word)):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def unit_row(line: str, layout: Layout) -> tuple[str, ...] | None:
    """The units of the position and the strength, if this line holds units in place of numbers."""
    commented = bool(COMMENT.match(line))
    line = re.sub(r"(?i)^\s*units?:", "", without_remark(_MARK.sub(r"\1", line[:10_000])))
    if layout.separator == " ":
        line = re.sub(r"\s*/\s*", "/", line)
    for separator in _SEPARATORS if commented else [layout.separator]:
        cells = split(line, separator)
        if not cells or (commented and len(cells) != layout.width):
            continue
        wanted = [cells[i] if i < len(cells) else "" for i in layout.columns]
        bare = tuple(cell[1:-1] if _BRACKETS.fullmatch(cell) else cell for cell in wanted)
        if not commented and all(_is_bracketed(cell) for cell in cells if cell):
            return bare
        numeric = any(is_number(cell) for cell in (*cells, *bare))
        if not numeric and (any(map(units.is_named, bare)) or bare in (("-", "-"), ("a.u.",) * 2)):
            return bare
    return None


def _is_bracketed(cell: str) -> bool:
    return bool(_BRACKETS.fullmatch(cell)) and not NUMBER.fullmatch(cell[1:-1])


def _without_header(head: list[str]) -> Layout:
    """Two columns of numbers, under nothing that could give them another meaning."""
    for index, line in enumerate(head):
        if COMMENT.match(line):
            continue
        readings = [(split(without_remark(line), s), s) for s in _SEPARATORS]
        rows = [(c, s) for c, s in readings if len(c) > 1 and all(map(is_number, c))]
        if not rows:
            continue
        # '1 208,5' is two plain numbers before it is a grouped one and another.
        cells, separator = min(rows, key=lambda row: not all(map(NUMBER.fullmatch, row[0])))
        if len(cells) > 2:
            raise ValueError(
                f"line {index + 1} has {len(cells)} columns, and no header says which two to "
                f"read; {_WANTED}"
            )
        layout = Layout(index, separator)
        for number, above in enumerate(head[:index], 1):
            if found := unit_row(above, layout):
                layout = layout._replace(units=found)
            elif _is_doubtful(above, separator):
                raise ValueError(
                    f"line {number}, {above.strip()[:60]!r}, is neither two numbers nor a header "
                    f"that says which column is which; {_WANTED}"
                )
        return layout
    raise ValueError(
        f"none of the first {HEADER_LINES} lines is a header with the columns 'position' and "
        "'strength' (or r, θ and U), or a row of two numbers"
    )


def _is_doubtful(line: str, separator: str) -> bool:
    """Whether a line above bare numbers may be a broken row, or give them another meaning."""
    text = _MARK.sub(r"\1", line[:10_000])
    position, strength = names.mentions(text)
    if -1 < strength < position and "=" not in text:
        return True
    pairs = [cells for s in _SEPARATORS if len(cells := split(_BRACKETS.sub("", text), s)) == 2]
    for pair in pairs:
        if any((name := names.read(cell)) and name.quantity != i for i, cell in enumerate(pair)):
            return True
    if COMMENT.match(line):
        return False
    cells = split(_BRACKETS.sub("", line), separator)
    return len(cells) == 2 or any(is_number(c[0]) for s in _SEPARATORS if (c := split(line, s)))
