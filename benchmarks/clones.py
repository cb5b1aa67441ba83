"""Fresh clones of this repository, to hold its last commit against the last release."""

import os
import subprocess
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.timing import header, once, row

RELEASE = "cce4e01"
_ROOT = Path(__file__).resolve().parents[1]
_INHERITED = ("PYTHON", "MAKE", "KPCORE", "OMP_", "OPENBLAS_", "CONDA_")


def clone(folder: Path, commit: str) -> Path:
    call(folder, "git", "clone", "--quiet", str(_ROOT), commit)
    call(folder / commit, "git", "checkout", "--quiet", commit)
    return folder / commit


def call(folder: Path, *command: str) -> None:
    subprocess.run(command, cwd=folder, env=users_environment(), check=True, capture_output=True)


def users_environment() -> dict[str, str]:
    """The variables without the benchmark's own settings."""
    return {name: v for name, v in os.environ.items() if not name.startswith(_INHERITED)}


def against_release(job: str, command: tuple[str, ...], warm_up: list[tuple[str, ...]]) -> None:
    """Time one command in a clone of each, after the commands of `warm_up`."""
    with tempfile.TemporaryDirectory() as folder:
        clones = [clone(Path(folder), commit) for commit in (RELEASE, "HEAD")]
        for root in clones:
            for step in warm_up:
                call(root, *step)
        baseline, ours = (once(partial(call, root, *command)) for root in clones)
    print_ratio(job, ours, baseline)


def print_ratio(job: str, ours: float, baseline: float) -> None:
    header("job", "time", f"at {RELEASE}", "ratio")
    row(job, f"{ours:.0f} s", f"{baseline:.0f} s", f"{ours / baseline:.2f}")
