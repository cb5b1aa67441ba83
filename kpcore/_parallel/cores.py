"""Counting the cores that this process may use."""

import functools
import math
import os
from pathlib import Path

from kpcore._checks import cgroups


def usable_cores() -> int:
    """The cores that the process may run on, or fewer if a container or a job has a quota."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([allowed or 1, *quotas(Path("/"))])


@functools.cache
def quotas(root: Path) -> list[int]:
    """The quotas of CPU time, in cores, of our Linux control group and of those that hold it."""
    found = [*cgroups.read(root, "cpu", "cpu.max")]
    found += cgroups.read(root, "cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")
    return [math.ceil(quota / period) for quota, period in found if quota > 0]
