"""Running a module in a process of its own, with this copy of kpcore and no personal settings."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[3]


def run(module: str, arguments: Sequence[object], scratch: Path) -> str:
    """Return what it wrote to stderr, or raise `subprocess.CalledProcessError`."""
    (scratch / "matplotlibrc").touch()
    environment = os.environ | {
        "KPCORE_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
        "MATPLOTLIBRC": str(scratch),
        "PYTHONUTF8": "1",
    }
    environment.pop("KPCORE_OUTPUT", None)
    if (_ROOT / "pyproject.toml").exists():  # a checkout runs its own code, whatever is installed
        paths = [str(_ROOT), os.environ.get("PYTHONPATH")]
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    return subprocess.run(
        [sys.executable, "-P", "-m", module, *map(str, arguments)],
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=True,
    ).stderr
