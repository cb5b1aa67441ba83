"""Argument checks. Each raises a ValueError that names the argument, its value and the rule."""

import inspect
import numbers
import warnings
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from kpcore._checks.memory import fits_in_memory
from kpcore._checks.units import is_masked, without_units

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
T = TypeVar("T")

#: The share by which a value may pass a limit such as π/2, as one rounded to float32 does.
ROUNDING = 2e-7


def warn(message: str) -> None:
    """Issue a UserWarning that points at the line which called the library."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith("kpcore."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)


def column_names(value: Any) -> list[str]:
    """The names that a table, such as a DataFrame, would lose as an array."""
    return [name for name in getattr(value, "columns", ()) if isinstance(name, str)]


def real_array(name: str, value: Any) -> Floats:
    """Return `value` as an array of finite doubles. A unit is dropped, with a warning."""
    return finite_array(name, value, complex_too=False)


def finite_array(name: str, value: Any, complex_too: bool) -> NDArray[Any]:
    units: set[str] = set()
    value = without_units(value, units)
    if units:
        warn(
            f"{name} is given in {' and '.join(sorted(units))}, but kpcore ignores units and takes "
            "the bare numbers: give angles in radians, and everything else in one unit of length"
        )
    if is_masked(value):
        raise ValueError(f"{name} has masked entries; remove or fill them")
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array, but its rows differ") from None
    is_complex = array.dtype.kind == "c"
    if array.dtype.kind not in ("iufc" if complex_too else "iuf"):
        kind = "real or complex" if complex_too else "real"
        message = f"{name} must hold {kind} numbers, not {value!r:.60}"
        if is_complex and name.endswith(("energy", "energies")):
            message += "; kp.scattering takes complex energies, such as E(1 + i/Q) for a loss"
        raise ValueError(message)
    fits_in_memory((17 if is_complex else 9) * array.size, f"{name} with {array.size} entries")
    array = array.astype(np.complex128 if is_complex else np.float64, copy=False)
    require(name, array, np.isfinite(array), "it must be finite")
    return array


def require(name: str, array: NDArray[Any], good: Any, rule: str) -> None:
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
        value = without_units(value, set())  # and not `number`, which would round a long seed
    if value < minimum:
        raise ValueError(f"{name} = {int(value)}, but it must be at least {minimum}")
    return int(value)


def index_range(realisations: Any) -> range:
    """Return the indices meant by a number of realisations, or by a range of them."""
    if not isinstance(realisations, range):
        return range(integer("realisations", realisations, 1))
    if not realisations or min(realisations[0], realisations[-1]) < 0:
        raise ValueError(f"realisations = {realisations}, but it must hold indices from 0 up")
    return realisations


def length(indices: range) -> int:
    """Like ``len``, which fails beyond the machine's integers."""
    return (indices[-1] - indices[0]) // indices.step + 1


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


def scattering_energies(energies: Any) -> Floats | Complexes:
    """Return complex energies, or real ones if none has an imaginary part."""
    array = finite_array("energies", energies, complex_too=True)
    if not np.iscomplexobj(array) or not array.imag.any():
        return travelling_energies(array.real)
    off_the_cut = (array.real > 0) | (array.imag != 0)
    require("energies", array, off_the_cut, "on the real axis a wave needs a positive energy")
    return array
