"""The names that a header may give to the positions and the strengths, and the units after them."""

import re
import unicodedata
from typing import NamedTuple

from kpcore._tables import units

QUANTITIES = ("position", "strength")
_WORDS = (
    r"(?:(?:barrier|radial|angular)[\s_]?)?(?:positions?|pos|radius|radii|angles?)"
    r"|(?:var)?theta|phi|[rxθφ]",
    r"(?:barrier[\s_]?)?strengths?|u",
)
_PATTERNS = [re.compile(rf"({words})([_ ]?[nij])?(?![^\W_])(.*)") for words in _WORDS]
_MENTIONS = [re.compile(rf"(?<![^\W_])(?:{words})n?(?![^\W_])") for words in _WORDS]


class Name(NamedTuple):
    quantity: int  # an index into QUANTITIES
    rank: int  # the lowest wins among columns for one quantity; 0 is the word itself
    unit: str


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text.replace("º", "°")).casefold()


def mentions(line: str) -> tuple[int, ...]:
    """Where the line first speaks of positions and of strengths; -1 if it does not."""
    text = _folded(line)
    return tuple(found.start() if (found := word.search(text)) else -1 for word in _MENTIONS)


def read(cell: str, unit: str = "") -> Name | None:
    """Return what a header's cell names. `unit` is what stood in brackets there."""
    cell = re.sub(r"[$\\]", "", cell).strip("' ")
    text = _folded(cell)
    if text.removesuffix("s") in QUANTITIES:
        return Name(QUANTITIES.index(text.removesuffix("s")), 0, unit)
    for quantity, pattern in enumerate(_PATTERNS):
        if match := pattern.fullmatch(text):
            word, _, rest = match.groups()
            after = _unit_after(rest, quantity)
            if after is not None:
                # The paper's u_n is only the fluctuation of U_n.
                rank = 1 if word in QUANTITIES else 3 if cell[0] == word == "u" else 2
                return Name(quantity, rank, unit or after)
    return None


def _unit_after(rest: str, quantity: int) -> str | None:
    """The unit in what follows a name; None if it makes another name, like position_error."""
    if rest == "_in":  # more likely the inner one than inches
        return None
    mark, unit = re.fullmatch(r"[\s_]*(/|[*·]|in(?![^\W_])|[,:.-]?)[\s_]*(.*)", rest).groups()  # type: ignore[union-attr]
    known = units.parse(unit)
    if quantity and mark in ("/", "*", "·") and known and known.base and not known.inverse:
        return f"1/{unit}"
    return unit if not unit or mark in ("/", "in") or units.is_named(unit) else None
