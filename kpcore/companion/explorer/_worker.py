"""A computation on a thread of its own, which can be stopped."""

import contextlib
import contextvars
import ctypes
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import matplotlib

from kpcore._parallel import progress

_LOADING = ("importlib", "numba")  # an import or a compilation that is cut short stays broken
_LONGEST_LOAD = 8.0  # seconds


@contextlib.contextmanager
def unseen() -> Iterator[list[warnings.WarningMessage]]:
    """Collect warnings, and keep Jupyter from showing what pyplot has half drawn."""
    with warnings.catch_warnings(record=True) as caught, contextlib.ExitStack() as after:
        warnings.simplefilter("always", UserWarning)
        if matplotlib.is_interactive():
            matplotlib.interactive(False)
            after.callback(matplotlib.interactive, True)
        yield caught


class Worker:
    """Starts at once. Unless `work` has returned its `result`, there is an `error`."""

    def __init__(self, work: Callable[[], Any]) -> None:
        self.result: Any = None
        self.error: BaseException | None = KeyboardInterrupt()
        self.share = 0.0  # of the solver's call that is running
        self.started, self._stopped = time.monotonic(), False
        self._settings = contextlib.ExitStack()
        self.warnings = self._settings.enter_context(unseen())
        context = contextvars.copy_context()  # which tells the kernel where output belongs
        self.thread = threading.Thread(target=context.run, args=[self._run, work], daemon=True)
        self.thread.start()

    def _run(self, work: Callable[[], Any]) -> None:
        try:
            progress.listen(self._hear)
            self.result, self.error = work(), None
        except BaseException as error:
            self.error = error

    def _hear(self, share: float) -> None:
        self.share = share
        if self._stopped:  # this also reaches the threads that a solver has started
            raise KeyboardInterrupt

    def end(self) -> None:
        """Interrupt it, as Ctrl-C would. Inside a long call of C it ends later, unheeded."""
        self._stopped, deadline = True, time.monotonic() + _LONGEST_LOAD
        while self._is_loading() and time.monotonic() < deadline:
            self.thread.join(0.01)
        if self.thread.is_alive():
            thread = ctypes.c_ulong(self.thread.ident or 0)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(KeyboardInterrupt))
            self.thread.join(1)
        self._settings.close()

    def _is_loading(self) -> bool:
        frame = sys._current_frames().get(self.thread.ident or 0)
        stack = traceback.walk_stack(frame) if frame and self.thread.is_alive() else ()
        return any(str(each.f_globals.get("__name__")).startswith(_LOADING) for each, _ in stack)
