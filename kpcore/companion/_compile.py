"""Compiling the solvers that notebooks are about to call, side by side.

This only saves time: a solver that is missed here is compiled at its first call.
"""

import contextlib
import os
import re
import subprocess
import sys
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import kpcore
from kpcore import _kernels

_RING = r"(ring_states|ring_averages|(choose|directional|localised)_ring)\("
#: Each kernel, slowest first, and the calls that need it.
_CALLED_BY = {
    "ring_waves.waves": _RING,
    "transfer.radial": r"_transmission\(|radial_lyapunov\(|design_filter\(|scattering\(",
    "ring_levels.levels": _RING,
    "transfer.chain": r"\blyapunov\(",
}
_DRAWING = "drawing"


def ahead(code: Iterable[str] | None, at_once: int) -> None:
    """Compile what this code calls, or with None everything, unless it is stored already."""
    store = Path(os.environ.get("NUMBA_CACHE_DIR") or Path(_kernels.__file__).parent)
    if store.exists() and not os.access(store, os.W_OK):
        return
    text = None if code is None else "\n".join(code)
    tasks = [
        name
        for name, calls in _CALLED_BY.items()
        if (text is None or re.search(calls, text))
        and not any(store.rglob(f"{name}_{_kernels._DIGEST}-*.py3{sys.version_info[1]}.nbi"))
    ]
    if not tasks:
        return
    print(f"Compiling {len(tasks)} of the solvers; this takes some seconds, once.", flush=True)
    if len(tasks) < at_once and text:  # a free core loads the libraries for the first time
        tasks.append(_DRAWING)
    root = str(Path(kpcore.__file__).parents[1])
    start = f"import sys; sys.path.insert(0, {root!r}); import {__name__} as m; m._run(sys.argv[1])"

    def run(task: str) -> None:
        subprocess.run([sys.executable, "-P", "-c", start, task], capture_output=True)

    pool = ThreadPoolExecutor(at_once)
    try:
        list(pool.map(run, tasks))
    finally:
        pool.shutdown(cancel_futures=True)


def _run(task: str) -> None:
    barriers = kpcore.Barriers([1, 2], 1)
    if task == _DRAWING:
        for module in ("ipykernel.kernelapp", "papermill", "matplotlib.backends.backend_pdf"):
            __import__(module)
        __import__("kpcore.companion.explorer")
    elif task.startswith("transfer"):
        kpcore.log_transmission(barriers, 1, 0.5 if task == "transfer.chain" else 0)
    else:  # a ring calls two kernels, and another process has the other one
        for name in {"ring_waves.waves", "ring_levels.levels"} - {task}:
            module, function = name.split(".")
            setattr(getattr(_kernels, module), function, lambda *given: given[-1].fill(1))
        with contextlib.suppress(ValueError):
            kpcore.ring_states(barriers)
