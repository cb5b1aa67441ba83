"""Rebuilding the twenty figures, against twenty papermill runs that draw one line."""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import nbformat

from benchmarks.timing import aim, header, once, row

_TRIVIAL = "import numpy, scipy\nimport matplotlib.pyplot as plt\nplt.plot([0, 1]);"


def run() -> None:
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}

    def python(*arguments: str) -> None:
        subprocess.run(
            [sys.executable, "-m", *arguments], env=environment, check=True, capture_output=True
        )

    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        source = f"{folder}/line.ipynb"
        nbformat.write(
            nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(_TRIVIAL)]), source
        )

        def line(index: int) -> None:
            python("papermill", source, f"{folder}/{index}.ipynb", "-k", "python3", "-l", "python")

        python("kpcore", "compile")
        line(0)
        baseline = once(lambda: list(pool.map(line, range(20))))
        ours = once(partial(python, "kpcore", "figures", "1-20", "-j", "2", "--out", folder))
    header("job", "time", "twenty trivial notebooks", "ratio", "aim")
    met = aim("≤ 3", ours <= 3 * baseline)
    row(
        "the twenty figures, two at a time",
        f"{ours:.0f} s",
        f"{baseline:.0f} s",
        f"{ours / baseline:.1f}",
        met,
    )
