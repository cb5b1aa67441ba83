"""Saying how far a long call has come: by a bar to a reader, and by a file to a build."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar

Result = TypeVar("Result")

_BAR_AFTER, _NEWS_EVERY = 1.0, 0.5  # seconds
_PLAIN_BAR = "{l_bar}{bar}| [{elapsed}<{remaining}]"
_local = threading.local()


class Progress:
    """The state of one call. If KPCORE_PROGRESS names a file, the time left is kept in it."""

    def __init__(self, total: int, shown: bool | None = None, unit: str = "") -> None:
        self._total, self._unit, self._done = total, unit, 0
        self._listener = getattr(_local, "listener", None)
        self._shown = is_watched() and not self._listener if shown is None else shown
        self._file = os.environ.get("KPCORE_PROGRESS")
        self._started = self._told = time.monotonic()
        self._lock = threading.Lock()
        self._bar = self._new_bar() if shown else None

    def advance(self, steps: int) -> None:
        """Count some more steps. With none, show that the call is still at work."""
        with self._lock:
            self._done = min(self._done + steps, self._total)
            if self._listener and self._total:
                self._listener(self._done / self._total)
            now = time.monotonic()
            if self._bar is not None:
                self._bar.update(self._done - self._bar.n)
            elif self._shown and now >= self._started + _BAR_AFTER:
                self._bar = self._new_bar()
            if self._file and self._done and now >= self._told + _NEWS_EVERY:
                self._told, share = now, self._done / self._total
                left = (now - self._started) * (1 / share - 1)
                news = f"{share:.0%} of this call done, about {_in_words(left)} left"
                Path(self._file).write_text(news if left > 5 else "")

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        if self._file and self._told != self._started:
            Path(self._file).write_text("")

    def _new_bar(self) -> Any:
        from tqdm import tqdm

        class Bar(tqdm):
            monitor_interval = 0  # tqdm's monitor thread would outlive the call, and a later fork

        style: dict[str, Any] = {"unit": self._unit} if self._unit else {"bar_format": _PLAIN_BAR}
        return Bar(total=self._total, initial=self._done, leave=False, miniters=0, **style)


def current() -> Progress | None:
    """The progress of the call that this thread works for."""
    return getattr(_local, "progress", None)


def work_for(progress: Progress | None) -> None:
    _local.progress = progress


def listen(listener: Callable[[float], None]) -> None:
    """In place of a bar, this thread's calls tell their share done. Raising there ends the call."""
    _local.listener = listener


def reported(
    results: Iterable[Result], total: int, step: int = 1, shown: bool | None = None, unit: str = ""
) -> Iterator[Result]:
    """Pass on lazily computed `results`, each worth `step` out of `total`.

    Calls made to compute them report nothing of their own, but keep this one's clock running.
    """
    if outer := current():
        for result in results:
            outer.advance(0)
            yield result
        return
    progress = Progress(total, shown, unit)
    try:
        work_for(progress)
        for result in results:
            work_for(None)
            progress.advance(step)
            yield result
            work_for(progress)
    finally:
        if current() is progress:
            work_for(None)
        progress.close()


def is_watched() -> bool:
    """Whether a terminal or a live notebook is attached.

    papermill and nbval tell the kernel that nobody can answer a prompt; Jupyter does not.
    """
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        return bool(shell.kernel.get_parent().get("content", {}).get("allow_stdin"))  # type: ignore[union-attr]
    return bool(sys.stderr and sys.stderr.isatty())


def _in_words(seconds: float) -> str:
    for unit, length in [("days", 86400), ("hours", 3600), ("minutes", 60)]:
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} s"
