"""What np.asarray would drop: a unit, as from astropy, pint, unyt or xarray, and a mask."""

from typing import Any

import numpy as np

_PLAIN = {float, int, np.float64, np.int64, np.ndarray}


def is_masked(value: Any, depth: int = 0) -> bool:
    """Whether any entry is masked, also in a list of rows."""
    if not isinstance(value, list | tuple):
        return type(value) not in _PLAIN and np.ma.is_masked(value)
    if depth > 32 or _PLAIN.issuperset(map(type, value)):
        return False
    return any(is_masked(item, depth + 1) for item in value)


def without_units(value: Any, found: set[str], depth: int = 0) -> Any:
    """Return the bare numbers of `value`, or of a list of values, and add its units to `found`."""
    if type(value) in _PLAIN:
        return value
    if isinstance(value, list | tuple):
        if depth > 32 or _PLAIN.issuperset(map(type, value)):
            return value
        return [without_units(item, found, depth + 1) for item in value]
    # A DataArray keeps a quantity in `data`, and a Series keeps one in `array`.
    inner = getattr(value, "data" if hasattr(value, "dims") else "array", None)
    for holder in (value, inner):
        for attribute in ("unit", "units"):
            unit = getattr(holder, attribute, None)
            if unit is None or callable(unit) or hasattr(unit, "iloc"):  # or a table's column
                continue
            if str(unit) not in ("", "1", "dimensionless"):
                found.add(str(unit))
            bare = getattr(holder, "magnitude", holder)
            return bare if np.ma.is_masked(bare) else np.asarray(bare)
    return value
