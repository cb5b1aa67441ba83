"""When to redraw: once a burst of changes has passed, and so that the kernel can be interrupted."""

import asyncio
import signal
import time
from collections.abc import Callable
from typing import Any

from IPython.core.getipython import get_ipython

_QUIET, _PATIENCE = 0.06, 0.2  # seconds without a change before a redraw, and the longest wait


class Schedule:
    """Make it in a cell, which runs on the kernel's main thread. Only that can be interrupted."""

    def __init__(self) -> None:
        self._kernel: Any = getattr(get_ipython(), "kernel", None)
        self._loop: Any = asyncio.get_event_loop() if self._kernel else None
        self._timer: asyncio.TimerHandle | None = None
        self._deadline = 0.0

    def ask(self, redraw: Callable[[], None]) -> None:
        """After a change in the browser, wait for those behind it. From code, redraw at once."""
        has_timers = self._loop and not self._kernel.eventloop  # they do not fire under %gui
        if has_timers and self._kernel.get_parent().get("msg_type") == "comm_msg":
            self._loop.call_soon_threadsafe(self._postpone, redraw)
        else:
            redraw()

    def _postpone(self, redraw: Callable[[], None]) -> None:
        if self._timer:
            self._timer.cancel()
        else:
            self._deadline = time.monotonic() + _PATIENCE
        delay = min(_QUIET, max(self._deadline - time.monotonic(), 0))
        self._timer = asyncio.get_running_loop().call_later(delay, self._run, redraw)

    def _run(self, redraw: Callable[[], None]) -> None:
        self._timer = None
        ignoring = signal.signal(signal.SIGINT, signal.default_int_handler)  # as between cells
        try:
            redraw()
        except KeyboardInterrupt:
            pass  # the explorer has said so, and the kernel goes on
        finally:
            signal.signal(signal.SIGINT, ignoring)
