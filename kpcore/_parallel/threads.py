"""Running independent pieces of a job on threads or on an executor, with results in order.

The kernels release the GIL and run on Python threads that end with the call. numba's own thread
pool is never started, so a process may fork at any time between calls.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import TypeVar

from kpcore._parallel.progress import reported

Piece = TypeVar("Piece")
Result = TypeVar("Result")

_IN_FLIGHT = 256  # pieces handed to a caller's executor at a time
_WORTH_THREADS = 2e-3  # seconds
_local = threading.local()


def thread_count() -> int:
    """KPCORE_THREADS, NUMBA_NUM_THREADS or the usable cores. Work inside a piece gets one."""
    if getattr(_local, "inside_piece", False):
        return 1
    setting = os.environ.get("KPCORE_THREADS") or str(_cores())
    if not setting.isdecimal() or int(setting) < 1:
        raise ValueError(f"KPCORE_THREADS = {setting!r}, but it must be a whole number from 1 up")
    return int(setting)


def _cores() -> int:
    setting = os.environ.get("NUMBA_NUM_THREADS", "").strip()
    if setting.isdecimal() and int(setting):
        return int(setting)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def ordered_map(
    function: Callable[[Piece], Result], pieces: Iterable[Piece], executor: Executor | None = None
) -> Iterator[Result]:
    """Like ``map``, in parallel, and holding only a bounded number of results."""
    if executor is not None:
        if not callable(getattr(executor, "submit", None)):
            raise ValueError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
        yield from _submit(function, pieces, executor, _IN_FLIGHT)
    elif (threads := thread_count()) == 1:
        yield from map(function, pieces)
    else:
        with ThreadPoolExecutor(threads) as pool:
            yield from _submit(function, pieces, pool, 2 * threads)


def run_all(function: Callable[[Piece], None], pieces: Sequence[Piece], seconds: float) -> None:
    """Call `function` on every piece, on threads if the job's estimated time is worth them."""
    run_in_rounds([function], pieces, seconds)


def run_in_rounds(
    rounds: Sequence[Callable[[Piece], None]], pieces: Sequence[Piece], seconds: float
) -> None:
    """Like `run_all`, for several functions. Each starts when the one before has finished."""
    worthwhile = seconds > _WORTH_THREADS * len(rounds) and len(pieces) > 1
    mapper = ordered_map if worthwhile else map
    results = (result for function in rounds for result in mapper(function, pieces))
    deque(reported(results, len(rounds) * len(pieces)), maxlen=0)


def _submit(
    function: Callable[[Piece], Result], pieces: Iterable[Piece], executor: Executor, limit: int
) -> Iterator[Result]:
    waiting: deque[Future[Result]] = deque()
    try:
        for piece in pieces:
            waiting.append(executor.submit(_on_one_thread, function, piece))
            if len(waiting) >= limit:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


def _on_one_thread(function: Callable[[Piece], Result], piece: Piece) -> Result:
    _local.inside_piece = True
    try:
        return function(piece)
    finally:
        _local.inside_piece = False
