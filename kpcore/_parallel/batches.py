"""Working through an ensemble in batches, with a progress bar where somebody is watching."""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from typing import TypeVar

from kpcore import _checks
from kpcore._parallel.progress import reported
from kpcore._parallel.threads import ordered_map

Result = TypeVar("Result")


def in_batches(
    function: Callable[[range], Result],
    realisations: int | range,
    size: int,
    executor: Executor | None,
    progress: bool | None,
) -> Iterator[Result]:
    """Yield `function` of successive ranges of realisations.

    The batches and their order depend on the problem alone, so sums over them are the same, bit
    for bit, with any number of workers.
    """
    chosen = _checks.index_range(realisations)
    total = _checks.length(chosen)
    batches = (chosen[first : first + size] for first in range(0, total, size))
    shown = is_watched() if progress is None else _checks.flag("progress", progress)
    results = reported(ordered_map(function, batches, executor), -(-total // size))
    if not shown:
        yield from results
        return
    from tqdm import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # tqdm's monitor thread would outlive the call, and a later fork

    with Bar(total=total, unit=" realisations", leave=False, delay=0 if progress else 1) as bar:
        for result in results:
            bar.update(min(size, total - bar.n))
            yield result


def is_watched() -> bool:
    """Whether a terminal or a live notebook is attached.

    papermill and nbval tell the kernel that nobody can answer a prompt; Jupyter does not.
    """
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        return bool(shell.kernel.get_parent().get("content", {}).get("allow_stdin"))  # type: ignore[union-attr]
    return bool(sys.stderr and sys.stderr.isatty())
