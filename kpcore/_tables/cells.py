"""Numbers in a table's cells, written with a decimal point or a decimal comma."""

import math
import re

NUMBER = re.compile(r"[+\-−]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eEdD][+\-−]?[0-9]+)?")
_PLAIN = str.maketrans(",−dD", ".-ee")
_GROUPED = re.compile(r"[+\-−]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # decimals, or thousands?


def read_number(cell: str, name: str, line: int) -> float:
    if not cell:
        raise ValueError(f"line {line}: the {name} is missing")
    if NUMBER.fullmatch(cell):
        try:
            value = float(cell)
        except ValueError:
            value = float(cell.translate(_PLAIN))
        if math.isfinite(value):
            return value
    raise ValueError(f"line {line}: the {name} {cell[:40]!r} is not a plain, finite number")


class Marks:
    """The evidence on whether a file's points and commas mark decimals or thousands."""

    def __init__(self) -> None:
        self._first: dict[str, tuple[int, str]] = {}  # the first cell of each style

    def note(self, cell: str, line: int) -> None:
        style = "," if "," in cell else "." if "." in cell else "whole"
        if style == "whole":
            style = "hundreds" if len(cell.lstrip("+-−")) == 3 and cell[-3:].isdigit() else style
        elif style not in self._first and _GROUPED.fullmatch(cell):
            style += "?"
        if style not in self._first:
            self._first[style] = line, cell

    def check(self, separator: str) -> None:
        seen = self._first
        comma, point = (seen.get(mark) or seen.get(mark + "?") for mark in ",.")
        if comma and point:
            raise ValueError(
                f"line {comma[0]} has {comma[1]!r} and line {point[0]} has {point[1]!r}: "
                "with both marks in use, one may separate thousands"
            )
        # If every mark has three digits after it, the rest of the file must make decimals likely.
        doubtful = "hundreds" in seen
        if comma and "," not in seen:
            doubtful |= separator == "," or ("whole" in seen and separator != ";")
        else:
            doubtful &= "." not in seen and "," not in seen and separator != ","
        if doubtful and (found := comma or point):
            raise ValueError(
                f"line {found[0]}: the mark in {found[1]!r} may stand for decimals or thousands; "
                "leave it out, or write four decimals"
            )
