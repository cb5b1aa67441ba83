"""The units in a table's header. None is converted; this finds those that would need it."""

import re
import unicodedata
from typing import NamedTuple

_LENGTHS = {
    "m": "m|met(er|re)s?",
    "km": "km|kilomet(er|re)s?",
    "dm": "dm|decimet(er|re)s?",
    "cm": "cm|centimet(er|re)s?",
    "mm": "mm|millimet(er|re)s?",
    "μm": "[μu]m|microns?|micromet(er|re)s?",
    "nm": "nm|nanomet(er|re)s?",
    "pm": "pm|picomet(er|re)s?",
    "Å": "å|[aå]ngstr[oö]ms?",
    "in": "in|inch(es)?",
    "ft": "ft|foot|feet",
    "a": "a",  # the lattice's spacing
}
_ANGLES = {
    "rad": "rad|radians?",
    "angle": "°|degs?|degrees?|grad|gon|mrad|turns?|rev|2?(π|pi)(rad)?",
}
_OTHERS = {"other": f"([kmgtμu]?(ev|hz|v|j))([*·/]?({'|'.join(_LENGTHS.values())}))?"}
# No unit at all; U(r) and U(θ) name the argument.
_NONE = {"": r"|1|[-–—]+|a\.?u\.?|arb(\.|itrary)?(u\.?|units?)?|none|dimensionless|unitless|[rnxθ]"}
_BASES = {base: re.compile(forms) for base, forms in (_NONE | _LENGTHS | _ANGLES | _OTHERS).items()}
_INVERSE = re.compile(r"(?:1?(?:/|per|over)|inverse|inv|1)(.+)|(.+?)(?:\^|\*\*)?-1")


class Unit(NamedTuple):
    base: str
    inverse: bool


def parse(text: str) -> Unit | None:
    """Return the unit that `text` spells, or None if it is unknown."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).casefold().replace("−", "-")
    text = re.sub(r"^\W*(in|units? of)\s+(?=\w)|\\(mathrm|text|rm)", "", re.split("[,;±]", text)[0])
    text = re.sub(r"[\s_$\\(){}\[\]]", "", text.replace("\\mu", "μ"))
    readings = [(text, False)]
    if inverse := _INVERSE.fullmatch(text):
        readings.append((inverse[1] or inverse[2], True))
    for spelling, is_inverse in readings:
        for base, forms in _BASES.items():
            if forms.fullmatch(spelling) and (base or not is_inverse):
                return Unit(base, is_inverse)
    return None


def is_named(text: str) -> bool:
    """Whether `text` is a known unit, rather than unknown or a mark for none."""
    unit = parse(text)
    return bool(unit and unit.base)


def doubt(position: str, strength: str) -> str | None:
    """Say why columns in these units cannot be used as they stand, if they cannot."""
    x, u = parse(position), parse(strength)
    if x and x.base == "angle":
        return f"the positions are in {position}, but kpcore takes angles in radians"
    if not x or x.inverse or x.base == "other":
        return f"the positions are in {position}, which kpcore does not know as a length or angle"
    if u and (not u.base or (u.inverse and u.base not in ("angle", "other") and not x.base)):
        return None
    if u == (x.base, True):
        return None
    if x.base:
        return f"the positions are in {position} and the strengths in {strength}, not 1/{x.base}"
    return f"the strengths are in {strength}, but kpcore takes the inverse of the positions' unit"
