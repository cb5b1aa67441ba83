"""A full rebuild, against the last release's, on the notebooks that both have."""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks.clones import RELEASE, call, clone
from benchmarks.timing import header, once, row


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        clones = [clone(Path(folder), commit) for commit in (RELEASE, "HEAD")]
        names = sorted(path.parent.name for path in clones[0].glob("figures/*/*.ipynb"))
        command = (".venv/bin/python", "-m", "kpcore")
        for root in clones:  # install, compile, and load every library once
            call(root, "make", "fig07")
            call(root, *command, "compile")
        rebuild = (*command, "figures", "--force", *names)
        baseline, ours = (once(partial(call, root, *rebuild)) for root in clones)
    header("job", "time", f"at {RELEASE}", "ratio")
    row(
        f"the same {len(names)} notebooks",
        f"{ours:.0f} s",
        f"{baseline:.0f} s",
        f"{ours / baseline:.2f}",
    )
