"""Numbers in a table's cells, with a decimal point or comma, and perhaps marks for thousands."""

import math
import re
from array import array

import numpy as np

from kpcore._checks import Floats

NUMBER = re.compile(r"[+\-−]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eEdD][+\-−]?[0-9]+)?")
_PLAIN = str.maketrans(",−dD", ".-ee")
_EITHER = re.compile(r"[+\-−]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # decimals, or thousands?
_GROUPED = re.compile(
    r"[+\-−]?[1-9][0-9]{0,2}(?P<mark>[.,'’ \xa0\u2009\u202f])"
    r"(?:(?:[0-9]{3}(?P=mark))*|(?:[0-9]{2},)+(?<=,))[0-9]{3}(?:(?!(?P=mark))[.,][0-9]*)?"
)


def is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell))


class Numbers:
    """A file's numbers, and the evidence on whether its marks are for decimals or thousands."""

    def __init__(self) -> None:
        self._values = array("d")
        self._first: dict[str, tuple[int, str]] = {}  # the first cell of each style
        self._either = {",": array("q"), ".": array("q")}  # the values like 1,208 and 1.208

    def __getitem__(self, index: int) -> float:
        return self._values[index]

    def add(self, cell: str, name: str, line: int) -> None:
        if not cell:
            raise ValueError(f"line {line}: the {name} is missing")
        digits, value = cell, math.nan
        plain = NUMBER.fullmatch(cell)
        if not plain and (grouped := _GROUPED.fullmatch(cell)):
            digits = cell.replace(grouped["mark"], "")
            self._first.setdefault("grouped" + grouped["mark"], (line, cell))
        if plain or (digits != cell and NUMBER.fullmatch(digits)):
            try:
                value = float(digits)
            except ValueError:
                value = float(digits.translate(_PLAIN))
        if not math.isfinite(value):
            raise ValueError(f"line {line}: the {name} {cell[:40]!r} is not a plain, finite number")
        style = "," if "," in digits else "." if "." in digits else "whole"
        if style == "whole":
            style = "hundreds" if len(cell.lstrip("+-−")) == 3 and cell[-3:].isdigit() else style
        elif _EITHER.fullmatch(digits):
            self._either[style].append(len(self._values))
            style += "?"
        if style not in self._first:
            self._first[style] = line, cell
        self._values.append(value)

    def styles(self) -> set[str]:
        """Of the cells so far: '.' or ',', with '?' if it may be thousands; 'whole', 'hundreds'."""
        return set(self._first)

    def settle(self, separator: str) -> Floats:
        """Return the values, unless the file leaves a doubt about its marks."""
        seen, values = self._first, np.array(self._values)
        for mark, other in (",.", ".,"):
            # One cell like 1,208.5 shows what the comma means in all the others.
            if proof := seen.get("grouped" + mark):
                if rival := seen.get(mark) or seen.get("grouped" + other):
                    raise _both(proof, rival)
                thousands = np.array(self._either[mark], dtype=np.intp)
                values[thousands] = np.rint(1000 * values[thousands])
                return values
        comma, point = (seen.get(mark) or seen.get(mark + "?") for mark in ",.")
        if comma and point:
            raise _both(comma, point)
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
        return values


def _both(one: tuple[int, str], other: tuple[int, str]) -> ValueError:
    return ValueError(
        f"line {one[0]} has {one[1]!r} and line {other[0]} has {other[1]!r}: "
        "with both marks in use, it is unclear which separates thousands"
    )
