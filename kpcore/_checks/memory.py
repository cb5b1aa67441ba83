"""Refusing a job that the memory cannot hold."""

import os
from pathlib import Path

from kpcore._checks import cgroups


def _memory_limit(root: Path) -> int:
    """The machine's memory in bytes, or the container's if that is smaller."""
    try:
        limit = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return 64 << 30
    for file in ("memory.max", "memory.limit_in_bytes"):
        for numbers in cgroups.read(root, "memory", file):
            limit = min([limit, *numbers])
    return limit


_MEMORY = _memory_limit(Path("/"))


def fits_in_memory(size: int, what: str) -> None:
    """Refuse a job of `size` bytes before the operating system has to kill it."""
    if size > _MEMORY:
        raise ValueError(
            f"{what} would need about {size >> 30:,} GiB of memory, "
            f"and this machine has {_MEMORY / 2**30:.0f} GiB"
        )
