"""The limits that Linux sets on a container or a cluster's job."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path


def read(root: Path, controller: str, *files: str) -> Iterator[list[int]]:
    """The numbers in these files, for our control group and for each group that holds it."""
    try:
        listed = (root / "proc/self/cgroup").read_text(errors="replace")
    except OSError:
        return
    for names, group in re.findall(r"^\d+:([^:]*):/(.*)", listed, re.M):
        if names and controller not in names.split(","):
            continue
        # Version 2 has one tree, with no name. Version 1 spells its trees in several ways.
        trees = {names, ",".join(sorted(names.split(","))), controller} if names else {""}
        for tree in {(root / "sys/fs/cgroup" / name).resolve() for name in trees}:
            for each in [Path(group), *Path(group).parents]:
                with contextlib.suppress(OSError, ValueError):  # without a limit it says "max"
                    text = " ".join((tree / each / file).read_text() for file in files)
                    yield [int(word) for word in text.split()]
