"""Working through an ensemble in batches, with a progress bar where somebody is watching."""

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
    shown = None if progress is None else _checks.flag("progress", progress)
    results = ordered_map(function, batches, executor)
    yield from reported(results, total, size, shown, unit=" realisations")
