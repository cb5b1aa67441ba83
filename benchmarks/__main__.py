"""python -m benchmarks [PART ...] prints the measured figures of the manual."""

import importlib
import os
import sys

PARTS = (
    "solvers",
    "annulus",
    "wires",
    "losses",
    "theory",
    "misses",
    "growth",
    "cores",
    "reading",
    "explorers",
    "knobs",
    "rebuild",
    "tests",
    "first_figure",
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"there is no part {unknown.pop()!r}; choose from {', '.join(PARTS)}")
    # The baselines get one thread too. This must come before NumPy is imported.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    for part in sys.argv[1:] or PARTS:
        importlib.import_module(f"benchmarks.{part}").run()
