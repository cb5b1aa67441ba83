"""A piece of work that may run on a thread of its own, where it can be stopped."""

import contextlib
import contextvars
import ctypes
import random
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import matplotlib
import numpy as np

from kpcore._parallel import progress

#: Seconds for which a stop spares these packages. They may lose it, or stay broken after it.
_SPARED = {"matplotlib": 2, "importlib": 10, "numba": 60}
#: Gets the result, the error and the warnings. Work that was stopped has a KeyboardInterrupt.
Finish = Callable[[Any, BaseException | None, list[Any]], None]
#: Gets a few words on the progress of long work.
Tell = Callable[[str], None]


class Computation:
    def __init__(self, work: Callable[[], Any], finish: Finish, tell: Tell) -> None:
        self._work, self._finish, self.tell = work, finish, tell
        self._result: Any = None
        self._error: BaseException | None = None
        self._warnings: list[Any] = []
        self._tidying = contextlib.ExitStack()
        self._stopped_at: float | None = None
        self.share = 0.0  # of the solver's call that is running
        context = contextvars.copy_context()  # which tells the kernel where output belongs
        self.thread = threading.Thread(target=context.run, args=[self._run_beside], daemon=True)

    def run_here(self) -> None:
        """Do it all on the caller's thread. An error that is no refusal is raised, too."""
        self._warnings = self._tidying.enter_context(_leaving_no_trace())
        self._run()
        self.end()
        if self._error and not isinstance(self._error, ValueError | OSError):
            raise self._error

    def start(self) -> None:
        self._warnings = self._tidying.enter_context(_leaving_no_trace())
        self.thread.start()

    def _run_beside(self) -> None:
        progress.listen(self._hear)
        self._run()

    def _run(self) -> None:
        try:
            self._result = self._work()
        except BaseException as error:
            self._error = error

    def _hear(self, share: float) -> None:
        self.share = share
        if self._stopped_at:  # this also reaches the threads that a solver has started
            raise KeyboardInterrupt

    def interrupt(self) -> None:
        """Act like Ctrl-C, if this is a good moment. Repeat it until the thread has ended."""
        self._stopped_at = self._stopped_at or time.monotonic()
        if not (innermost := sys._current_frames().get(self.thread.ident or 0)):
            return
        stack = traceback.walk_stack(innermost)
        modules = [str(frame.f_globals.get("__name__")) for frame, _ in stack]
        patience = max(_SPARED.get(module.partition(".")[0], 0) for module in modules)
        is_at_work = __name__ in modules and modules[0] != __name__
        if is_at_work and time.monotonic() - self._stopped_at >= patience:
            thread = ctypes.c_ulong(self.thread.ident or 0)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(KeyboardInterrupt))

    def end(self) -> None:
        """Call this when nothing runs any more. Whatever stopped work has made is thrown away."""
        self._tidying.close()
        if self._stopped_at:
            self._finish(None, KeyboardInterrupt(), [])
        else:
            self._finish(self._result, self._error, self._warnings)


@contextlib.contextmanager
def _leaving_no_trace() -> Iterator[list[Any]]:
    """Collect warnings, and leave the notebook's random numbers and pyplot as they were."""
    with warnings.catch_warnings(record=True) as caught, contextlib.ExitStack() as after:
        warnings.simplefilter("always", UserWarning)
        after.callback(random.setstate, random.getstate())
        after.callback(np.random.set_state, np.random.get_state(legacy=False))  # noqa: NPY002
        if matplotlib.is_interactive():  # Jupyter would show what is half drawn
            matplotlib.interactive(False)
            after.callback(matplotlib.interactive, True)
        earlier = _pyplot_figures()
        yield caught
        for number in _pyplot_figures() - earlier:
            sys.modules["matplotlib.pyplot"].close(number)


def _pyplot_figures() -> set[int]:
    pyplot = sys.modules.get("matplotlib.pyplot")
    return set(pyplot.get_fignums()) if pyplot else set()
