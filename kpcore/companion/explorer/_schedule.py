"""When to compute: one thing at a time, and of those that wait only the newest.

A computation runs beside the kernel's own thread, which thus goes on answering the browser.
"""

import asyncio
import contextlib
import functools
import signal
import threading
import time
from collections.abc import Iterator
from typing import Any

from IPython.core.getipython import get_ipython

from kpcore.companion.explorer._computation import Computation

STOPPING = "Stopping…"
_SHORT = 1.0  # seconds in which one may finish though a newer waits, so that dragging draws
_TICK = 0.05  # seconds


class _Schedule:
    def __init__(self) -> None:
        self._kernel: Any = getattr(get_ipython(), "kernel", None)
        self._loop: Any = asyncio.get_event_loop() if self._kernel else None
        self._running: Computation | None = None
        self._waiting: Computation | None = None
        self._task: asyncio.Task[None] | None = None
        self._stopping = False
        if self._kernel:
            self._kernel.shell.events.register("pre_run_cell", self._make_way)

    def is_browser_asking(self) -> bool:
        has_timers = self._loop and not self._kernel.eventloop  # they do not fire under %gui
        return bool(has_timers and self._kernel.get_parent().get("msg_type") == "comm_msg")

    def ask(self, computation: Computation) -> None:
        self._loop.call_soon_threadsafe(self._take, computation)

    def stop(self) -> None:
        """End the computation that runs, and the one that waits."""
        if self._loop:
            self._loop.call_soon_threadsafe(self._take, None)

    def _take(self, computation: Computation | None) -> None:
        dropped, self._waiting = self._waiting, computation
        self._stopping = self._stopping or computation is None
        if dropped:
            dropped.interrupt()
            dropped.end()
        if not self._task or self._task.done():
            self._task = self._loop.create_task(self._serve())

    @contextlib.contextmanager
    def _interrupt_as_stop(self) -> Iterator[None]:
        """Meanwhile Kernel ▸ Interrupt acts like the button, and raises nothing."""
        usual = signal.signal(signal.SIGINT, lambda *_: self.stop())
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual)

    async def _serve(self) -> None:
        with self._interrupt_as_stop():
            while self._waiting:
                self._running, self._waiting, self._stopping = self._waiting, None, False
                await self._watch(self._running)
                self._end()

    async def _watch(self, running: Computation) -> None:
        running.start()
        started = time.monotonic()
        while running.thread.is_alive():
            seconds = time.monotonic() - started
            if self._stopping or (self._waiting and seconds > _SHORT):
                running.interrupt()
                running.tell(STOPPING)
            elif seconds > _SHORT:
                step = f", {running.share:.0%} of this step" if 0 < running.share < 1 else ""
                running.tell(f"{seconds:.0f} s{step}")
            await asyncio.to_thread(running.thread.join, _TICK)

    def _end(self) -> None:
        if ended := self._running:  # unless a cell has seen to it
            self._running = None
            ended.end()

    def _make_way(self, _: Any) -> None:
        """A cell waits for the end, unless another thread runs it, such as the computation's."""
        if (running := self._running) and threading.current_thread() is threading.main_thread():
            with self._interrupt_as_stop():
                while running.thread.is_alive():
                    running.interrupt()
                    running.tell(STOPPING)
                    time.sleep(_TICK)
                self._end()


@functools.cache
def schedule() -> _Schedule:
    """The kernel's one schedule. The first call must come from a cell."""
    return _Schedule()
