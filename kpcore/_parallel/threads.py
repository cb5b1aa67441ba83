"""Running independent pieces of a job on threads or on an executor, with results in order.

The kernels release the GIL and run on Python threads that end with the call. numba's own thread
pool is never started, so a process may fork at any time between calls.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from kpcore._parallel import progress
from kpcore._parallel.cores import usable_cores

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
    return usable_cores()


def ordered_map(
    function: Callable[[Piece], Result], pieces: Iterable[Piece], executor: Executor | None = None
) -> Iterator[Result]:
    """Like ``map``, in parallel, and holding only a bounded number of results."""
    if executor is not None:
        if not callable(getattr(executor, "submit", None)):
            raise ValueError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
        yield from _submit(partial(_as_worker, function, None, None), pieces, executor, _IN_FLIGHT)
    elif (threads := thread_count()) == 1:
        yield from map(function, pieces)
    else:
        abandoned = threading.Event()
        work = partial(_as_worker, function, progress.current(), abandoned)
        with ThreadPoolExecutor(threads) as pool:
            try:
                yield from _submit(work, pieces, pool, 2 * threads)
            finally:
                abandoned.set()  # since only the main thread hears Ctrl-C


def run_all(function: Callable[[Piece], None], pieces: Sequence[Piece], seconds: float) -> None:
    """Call `function` on every piece, on threads if the job's estimated time is worth them."""
    run_in_rounds([function], pieces, seconds)


def run_in_turn(function: Callable[[Piece], None], pieces: Sequence[Piece]) -> None:
    """Like `run_all`, on this thread."""
    run_in_rounds([function], pieces, seconds=0)


def run_in_rounds(
    rounds: Sequence[Callable[[Piece], None]], pieces: Sequence[Piece], seconds: float
) -> None:
    """Like `run_all`, for several functions. Each starts when the one before has finished."""
    worthwhile = seconds > _WORTH_THREADS * len(rounds) and len(pieces) > 1
    mapper = ordered_map if worthwhile else map
    results = (result for function in rounds for result in mapper(function, pieces))
    for _ in progress.reported(results, len(rounds) * len(pieces)):
        if getattr(_local, "abandoned", None) and _local.abandoned.is_set():
            raise CancelledError


def _submit(
    function: Callable[[Piece], Result], pieces: Iterable[Piece], executor: Executor, limit: int
) -> Iterator[Result]:
    waiting: deque[Future[Result]] = deque()
    try:
        for piece in pieces:
            waiting.append(executor.submit(function, piece))
            if len(waiting) >= limit:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


def _as_worker(
    function: Callable[[Piece], Result],
    call: progress.Progress | None,
    abandoned: threading.Event | None,
    piece: Piece,
) -> Result:
    """Do one piece of `call`, on one thread. Without a call, as on an executor, do it silently."""
    _local.inside_piece, _local.abandoned, before = True, abandoned, progress.current()
    progress.work_for(call or progress.Progress(0, shown=False))
    try:
        return function(piece)
    finally:
        _local.inside_piece, _local.abandoned = False, None
        progress.work_for(before)
