"""Values as people type them. They are parsed, never evaluated."""

import contextlib
import math
import numbers
import re
from fractions import Fraction
from typing import Any

import numpy as np

_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?"
_PI = r"(?:(?:np\.|numpy\.|math\.)?pi|π)"
_NUMBER = re.compile(
    rf"(?P<sign>[+-]?)\s*(?P<top>{_DECIMAL})?(?P<pi>(?(top)\s*[*×·]?)\s*{_PI})?"
    rf"(?:\s*/\s*(?P<bottom>{_DECIMAL}))?"
)
_POWER = re.compile(r"([0-9]{1,2})\s*(?:\*\*|\^)\s*([0-9]{1,2})")
_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}


def number(value: Any) -> int | float:
    """Read 12, 1e-3, 0.46pi, -π/4, 1/2 or 2**20."""
    if isinstance(value, str):
        value = _number_from_text(value.strip().lower().replace("−", "-"))
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError("is not a number")
    if not abs(value) <= 1e300:  # type: ignore[operator]
        raise ValueError("is not a finite number")
    return int(value) if isinstance(value, numbers.Integral) else float(value)


def _number_from_text(text: str) -> int | float:
    if re.fullmatch(r"[+-]?[0-9]{1,40}", text):
        return int(text)
    if power := _POWER.fullmatch(text):
        return int(int(power[1]) ** int(power[2]))
    match = _NUMBER.fullmatch(text) if len(text) < 200 else None
    if not match or not (match["top"] or match["pi"]):
        if re.search(r"[0-9],[0-9]", text[:200]) and not text.startswith(("[", "(")):
            raise ValueError("has a comma: write a decimal point, and no thousands separator")
        raise ValueError("is not a number such as 0.02, 1e-3, 0.46pi or pi/4")
    if (bottom := float(match["bottom"] or 1)) == 0:
        raise ValueError("divides by zero")
    return float(match["sign"] + (match["top"] or "1")) * (math.pi if match["pi"] else 1) / bottom


def whole(value: Any) -> int:
    result = number(value)
    if result != int(result):
        raise ValueError("is not a whole number")
    return int(result)


def truth(value: Any) -> bool:
    if (word := str(value).strip().lower()) not in _TRUTH:
        raise ValueError("is neither true nor false")
    return _TRUTH[word]


def items(value: Any, may_be_decimal: bool) -> list[Any]:
    """Split [0,5,20], (1, 2) or a single value into its items, still unread."""
    if isinstance(value, str):
        text = value.strip()
        if may_be_decimal and re.fullmatch(r"[+-]?[0-9]+,[0-9]+", text):
            raise ValueError(f"could be one number or two: write [{text}], or a decimal point")
        if text[:1] + text[-1:] in ("[]", "()"):
            text = text[1:-1].strip()
        value = text.removesuffix(",").split(",") if text else []
    if isinstance(value, np.ndarray):
        value = value.tolist()
    found = list(value) if isinstance(value, list | tuple | range) else [value]
    if not found:
        raise ValueError("is an empty list")
    return found


def guess(value: Any) -> Any:
    """Read a value of unknown type: a number, a list of numbers, true or false, or else text."""
    with contextlib.suppress(ValueError):
        return number(value)
    with contextlib.suppress(ValueError):
        if isinstance(value, list) or str(value).lstrip().startswith(("[", "(")):
            return [number(item) for item in items(value, True)]
    return truth(value) if str(value).strip().lower() in ("true", "false") else value


def as_code(value: Any, with_pi: bool = False) -> str:
    """Write a value as Python that gives exactly that value."""
    if isinstance(value, np.ndarray | list | tuple):
        return "[" + ", ".join(as_code(item) for item in np.array(value, object).tolist()) + "]"
    if isinstance(value, str):
        return repr(value) if set(value) & set("\"'\\") else f'"{repr(value)[1:-1]}"'
    if with_pi and "pi" in (text := as_text(value, True)):
        return text.replace("pi", " * pi").replace("/", " / ")
    return repr(value)


def as_text(value: Any, angle: bool = False) -> str:
    """Write a value so that it reads back the same."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | tuple):
        return "[" + ",".join(as_text(item, angle) for item in value) + "]"
    if isinstance(value, float):
        if angle and value:
            share = Fraction(value / math.pi).limit_denominator(100)
            for text in (f"{value / math.pi:.10g}pi", f"{share.numerator}pi/{share.denominator}"):
                if number(text) == value:
                    return text
        return repr(value).removesuffix(".0")
    return str(value)
