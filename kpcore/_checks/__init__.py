"""Argument checks. Each raises a ValueError that names the argument, its value and the rule."""

import numbers
import os
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
T = TypeVar("T")


def real_array(name: str, value: Any) -> Floats:
    """Return `value` as an array of finite doubles."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array, but its rows differ") from None
    if array.dtype.kind not in "iuf":
        raise ValueError(f"{name} must hold real numbers, not {value!r:.60}")
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; remove or fill them")
    fits_in_memory(9 * array.size, f"{name} with {array.size} entries")
    array = array.astype(np.float64, copy=False)
    require(name, array, np.isfinite(array), "it must be finite")
    return array


def require(name: str, array: Floats, good: Any, rule: str) -> None:
    """Report the first entry of `array` at which `good` is false."""
    if not np.all(good):
        where = np.unravel_index(np.argmin(good), array.shape)
        index = f"[{', '.join(map(str, where))}]" if where else ""
        raise ValueError(f"{name}{index} = {array[where]:.12g}, but {rule}")


def real(name: str, value: Any) -> float:
    """Return `value` as one finite float."""
    array = real_array(name, value)
    if array.ndim:
        raise ValueError(f"{name} must be a single number, not an array of shape {array.shape}")
    return float(array)


def positive(name: str, value: Any) -> float:
    number = real(name, value)
    if number <= 0:
        raise ValueError(f"{name} = {number:g}, but it must be positive")
    return number


def non_negative(name: str, value: Any) -> float:
    number = real(name, value)
    if number < 0:
        raise ValueError(f"{name} = {number:g}, but it cannot be negative")
    return number


def integer(name: str, value: Any, minimum: int) -> int:
    """Return `value` as an int. Whole floats such as 1e6 count."""
    if value is None or isinstance(value, bool | str):
        raise ValueError(f"{name} = {value!r}, but it must be a whole number")
    if not isinstance(value, numbers.Integral):
        number = real(name, value)
        if not number.is_integer():
            raise ValueError(f"{name} = {number:g}, but it must be a whole number")
    if value < minimum:
        raise ValueError(f"{name} = {value}, but it must be at least {minimum}")
    return int(value)


def instance(name: str, value: Any, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise ValueError(f"{name} must be a {kind.__name__}, not {type(value).__name__}")
    return value


def flag(name: str, value: Any) -> bool:
    """Refuse stand-ins for a truth value: the string "false" is true in Python."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} = {value!r}, but it must be True or False")
    return bool(value)


def travelling_energies(energies: Any) -> Floats:
    array = real_array("energies", energies)
    require("energies", array, array > 0, "a travelling wave needs a positive energy, E > 0")
    return array


def _memory_limit() -> int:
    """The machine's memory in bytes, or the container's if that is smaller."""
    try:
        limit = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return 64 << 30
    try:
        return min(limit, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return limit


_MEMORY = _memory_limit()


def fits_in_memory(size: int, what: str) -> None:
    """Refuse a job of `size` bytes before the operating system has to kill it."""
    if size > _MEMORY:
        raise ValueError(
            f"{what} would need about {size >> 30:,} GiB of memory, "
            f"and this machine has {_MEMORY / 2**30:.0f} GiB"
        )
