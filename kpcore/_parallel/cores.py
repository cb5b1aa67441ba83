"""Counting the cores that this process may use."""

import contextlib
import functools
import math
import os
import re
from pathlib import Path


def usable_cores() -> int:
    """The cores that the process may run on, or fewer if a container or a job has a quota."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([allowed or 1, *quotas(Path("/"))])


@functools.cache
def quotas(root: Path) -> list[int]:
    """The quotas of CPU time, in cores, of our Linux control group and of those that hold it."""
    try:
        listed = (root / "proc/self/cgroup").read_text(errors="replace")
    except OSError:
        return []
    found = []
    for controllers, group in re.findall(r"^\d+:(|cpu|cpu,cpuacct):/(.*)", listed, re.M):
        # Version 2 has one tree, and both numbers in one file.
        names = ["cpu.cfs_quota_us", "cpu.cfs_period_us"] if controllers else ["cpu.max"]
        for each in [Path(group), *Path(group).parents]:
            folder = root / "sys/fs/cgroup" / controllers / each
            with contextlib.suppress(OSError, ValueError):  # no quota reads "max", or -1
                quota, period = map(int, " ".join((folder / n).read_text() for n in names).split())
                if quota > 0:
                    found.append(math.ceil(quota / period))
    return found
