"""From a fresh clone to Figure 4, against the last release.

The caches of pip and uv are warm, so this leaves out the time that the downloads take. Everything
inside the clone is cold: .venv, Python's byte code and numba's compiled loops.
"""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks.clones import RELEASE, call, clone, print_ratio
from benchmarks.timing import once


def _first_figure(commit: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return once(partial(call, clone(Path(folder), commit), "make", "fig04"))


def run() -> None:
    # Twice each, in turn, so that neither is timed only while it fills its installer's cache.
    rounds = [[_first_figure(commit) for commit in (RELEASE, "HEAD")] for _ in range(2)]
    baseline, ours = map(min, zip(*rounds, strict=True))
    print_ratio("`make fig04` in a fresh clone, downloads cached", ours, baseline)
