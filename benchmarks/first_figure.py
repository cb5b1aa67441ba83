"""From a fresh clone to Figure 4, against the first release."""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks.clones import RELEASE, call, clone
from benchmarks.timing import header, once, row


def _first_figure(commit: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return once(partial(call, clone(Path(folder), commit), "make", "fig04"))


def run() -> None:
    # Twice each, in turn, so that neither alone pays for filling pip's cache.
    rounds = [[_first_figure(commit) for commit in (RELEASE, "HEAD")] for _ in range(2)]
    baseline, ours = map(min, zip(*rounds, strict=True))
    header("job", "time", f"at {RELEASE}", "ratio")
    row(
        "`make fig04` in a fresh clone",
        f"{ours:.0f} s",
        f"{baseline:.0f} s",
        f"{ours / baseline:.2f}",
    )
