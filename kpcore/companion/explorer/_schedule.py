"""When to compute: one job at a time, and of those that wait only the newest.

A job runs beside the kernel's own thread, which thus goes on answering the browser.
"""

import asyncio
import functools
import signal
import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from IPython.core.getipython import get_ipython

from kpcore.companion.explorer._worker import Worker

_SHORT = 1.0  # seconds in which a job may finish though a newer waits, so that dragging draws


class Job(NamedTuple):
    work: Callable[[], Any]
    #: Gets the result, the error and the warnings. A job that was stopped has a KeyboardInterrupt.
    finish: Callable[[Any, BaseException | None, list[Any]], None]
    #: Gets a few words on the progress of a long job.
    tell: Callable[[str], None]


class _Schedule:
    def __init__(self) -> None:
        self._kernel: Any = getattr(get_ipython(), "kernel", None)
        self._loop: Any = asyncio.get_event_loop() if self._kernel else None
        self._waiting: Job | None = None
        self._worker: Worker | None = None
        self._task: asyncio.Task[None] | None = None
        self._stopping = False
        if self._kernel:
            self._kernel.shell.events.register("pre_run_cell", self._make_way)

    def is_browser_asking(self) -> bool:
        has_timers = self._loop and not self._kernel.eventloop  # they do not fire under %gui
        return bool(has_timers and self._kernel.get_parent().get("msg_type") == "comm_msg")

    def ask(self, job: Job) -> None:
        self._loop.call_soon_threadsafe(self._take, job)

    def stop(self) -> None:
        """End the job that runs, and the one that waits."""
        if self._loop:
            self._loop.call_soon_threadsafe(self._take, None)

    def _take(self, job: Job | None) -> None:
        dropped, self._waiting = self._waiting, job
        self._stopping = self._stopping or job is None
        if dropped:
            dropped.finish(None, KeyboardInterrupt(), [])
        if not self._task or self._task.done():
            self._task = self._loop.create_task(self._serve())

    async def _serve(self) -> None:
        between_cells = signal.signal(signal.SIGINT, lambda *_: self.stop())  # Kernel ▸ Interrupt
        try:
            while job := self._waiting:
                self._waiting, self._stopping = None, False
                await self._run(job)
        finally:
            signal.signal(signal.SIGINT, between_cells)

    async def _run(self, job: Job) -> None:
        self._worker = worker = Worker(job.work)
        while worker.thread.is_alive() and not self._stopping:
            seconds = time.monotonic() - worker.started
            if seconds > _SHORT:
                if self._waiting:
                    break
                step = f", {worker.share:.0%} of this step" if 0 < worker.share < 1 else ""
                job.tell(f"{seconds:.0f} s{step}")
            await asyncio.to_thread(worker.thread.join, 0.25)
        await asyncio.to_thread(worker.end)
        self._worker = None
        job.finish(worker.result, worker.error, worker.warnings)

    def _make_way(self, _: Any) -> None:
        """A cell must not share matplotlib with a job, unless that job runs the cell."""
        if self._worker and self._worker.thread is not threading.current_thread():
            self._stopping = True
            self._worker.end()


@functools.cache
def schedule() -> _Schedule:
    """The kernel's one schedule. The first call must come from a cell."""
    return _Schedule()
