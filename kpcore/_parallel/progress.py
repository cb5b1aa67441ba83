"""Telling a build how far a long call has come."""

import os
import threading
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")
_REPORTING = threading.Lock()  # held by the outermost call, whose time left is the one that counts


def reported(results: Iterable[Result], total: int) -> Iterator[Result]:
    """Pass on `total` results. If KPCORE_PROGRESS names a file, keep the time left in it."""
    name = os.environ.get("KPCORE_PROGRESS")
    if not name or not _REPORTING.acquire(blocking=False):
        yield from results
        return
    started = told = time.monotonic()
    try:
        for done, result in enumerate(results, 1):
            if time.monotonic() > told + 0.5:
                told = time.monotonic()
                left = (told - started) * (total - done) / done
                news = f"{done / total:.0%} of this call done, about {_in_words(left)} left"
                Path(name).write_text(news if left > 5 else "")
            yield result
    finally:
        if told != started:
            Path(name).write_text("")
        _REPORTING.release()


def _in_words(seconds: float) -> str:
    for unit, length in [("days", 86400), ("hours", 3600), ("minutes", 60)]:
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} s"
