"""The time from a changed control to a finished picture, beside the last release's.

Run as a script in a clone, it reads figures' names and answers each with its times.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def redraws(name: str) -> list[float]:
    """For each control, the slower of the redraws at the two ends of its range."""
    from kpcore.companion.catalogue import BY_NAME
    from tests.exploring import ends, open_explorer

    if name not in BY_NAME:
        return []
    explorer, times = open_explorer(BY_NAME[name]), {}
    explorer.redraw()
    for parameter, control in explorer.controls.items():
        for end in set(ends(parameter, control)) - {control.widget.value}:
            start = time.perf_counter()
            control.widget.value = end
            if not explorer.message.value:
                times[parameter] = max(times.get(parameter, 0), time.perf_counter() - start)
        explorer.reset()
    return list(times.values())


def run() -> None:
    from benchmarks.clones import RELEASE, call, clone
    from benchmarks.timing import header, row
    from tests.exploring import WITH_EXPLORERS

    with tempfile.TemporaryDirectory() as folder:
        roots = [clone(Path(folder), commit) for commit in (RELEASE, "HEAD")]
        for root in roots:
            call(root, sys.executable, "-m", "kpcore", "compile")
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        command = [sys.executable, "-c", Path(__file__).read_text()]
        workers = [subprocess.Popen(command, cwd=root, **pipes) for root in roots]
        header("explorer", "median redraw", "slowest", f"median at {RELEASE}", "ratio")
        medians = []
        for entry in WITH_EXPLORERS:
            old, new = (_ask(worker, entry.name) for worker in workers)
            ours = statistics.median(new)
            beside = ["", ""]
            if old:
                medians.append((ours, theirs := statistics.median(old)))
                beside = [f"{theirs:.2f} s", f"{ours / theirs:.2f}"]
            row(entry.name, f"{ours:.2f} s", f"{max(new):.2f} s", *beside)
        for worker in workers:
            worker.communicate()
    ours, theirs = map(statistics.median, zip(*medians, strict=True))
    row("median of those in both", f"{ours:.2f} s", "", f"{theirs:.2f} s", f"{ours / theirs:.2f}")


def _ask(worker: subprocess.Popen, name: str) -> list[float]:
    print(name, file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline())


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(redraws(line.strip())), flush=True)
