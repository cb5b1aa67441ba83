"""Checks of arguments and of memory. Each raises a ValueError that names the cause."""

from kpcore._checks.arguments import (
    ROUNDING,
    Complexes,
    Floats,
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

__all__ = [
    "ROUNDING",
    "Complexes",
    "Floats",
    "fits_in_memory",
    "flag",
    "index_range",
    "instance",
    "integer",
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
