"""Fresh clones of this repository, to hold its last commit against the last release."""

import os
import subprocess
from pathlib import Path

RELEASE = "9a79f9e"
_ROOT = Path(__file__).resolve().parents[1]
_INHERITED = ("PYTHON", "MAKE", "KPCORE", "OMP_", "OPENBLAS_")


def clone(folder: Path, commit: str) -> Path:
    call(folder, "git", "clone", "--quiet", str(_ROOT), commit)
    call(folder / commit, "git", "checkout", "--quiet", commit)
    return folder / commit


def call(folder: Path, *command: str) -> None:
    """Run a command as a user would, without the benchmark's own settings."""
    environment = {name: v for name, v in os.environ.items() if not name.startswith(_INHERITED)}
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
