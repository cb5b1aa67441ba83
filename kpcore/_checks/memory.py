"""Refusing a job that the memory cannot hold."""

import os
from pathlib import Path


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
