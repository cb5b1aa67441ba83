"""Checks of arguments and of memory. Each raises a ValueError that names the cause."""

from kpcore._checks.arguments import (
    ROUNDING,
    Complexes,
    Floats,
    column_names,
    finite_array,
    flag,
    index_range,
    instance,
    integer,
    length,
    non_negative,
    positive,
    real,
    real_array,
    require,
    scattering_energies,
    travelling_energies,
    warn,
)
from kpcore._checks.memory import fits_in_memory
from kpcore._checks.units import is_masked

__all__ = [
    "ROUNDING",
    "Complexes",
    "Floats",
    "column_names",
    "finite_array",
    "fits_in_memory",
    "flag",
    "index_range",
    "instance",
    "integer",
    "is_masked",
    "length",
    "non_negative",
    "positive",
    "real",
    "real_array",
    "require",
    "scattering_energies",
    "travelling_energies",
    "warn",
]
