"""Handing functions to numba when the first solver is called, since importing numba is slow."""

import contextlib
import functools
import logging
import pickle
import sys
import threading
from collections.abc import Callable
from typing import Any

from kpcore._parallel.progress import is_watched

_CACHE_ERRORS = (OSError, EOFError, pickle.UnpicklingError)
_LOCK = threading.Lock()
#: What to say when numba starts to compile for each of these dispatchers.
_NOTICES: dict[Any, str] = {}


class Deferred:
    """Stands for ``numba.njit(function)``. Trouble with the cache on disk costs only time."""

    def __init__(
        self, function: Callable[..., Any], options: dict[str, Any], stored: bool = False
    ) -> None:
        self._function, self._options, self._stored = function, options, stored
        self._dispatcher: Any = None

    def __call__(self, *arguments: Any) -> Any:
        for _ in range(2):  # if only saving failed, the second call finds the code in memory
            with contextlib.suppress(*_CACHE_ERRORS):
                return self.dispatcher(*arguments)
        with contextlib.suppress(*_CACHE_ERRORS):
            self._make(self._stored).recompile()  # empties a damaged cache
            return self.dispatcher(*arguments)
        self._dispatcher = self._make(cache=False)
        return self.dispatcher(*arguments)

    @property
    def dispatcher(self) -> Any:
        """What ``numba.njit`` returned."""
        with _LOCK:
            if self._dispatcher is None:
                self._dispatcher = self._make(self._stored)
        return self._dispatcher

    def _make(self, cache: bool) -> Any:
        try:
            dispatcher = _numba().njit(cache=cache, **self._options)(self._function)
        except (RuntimeError, OSError):
            if not cache:
                raise
            return self._make(cache=False)
        if self._stored:
            name = f"{self._function.__module__.rpartition('.')[2]}.{self._function.__name__}"
            when = "once" if cache else "in each run, as no folder is writable"
            _NOTICES[dispatcher] = f"kpcore: compiling the solver {name} (some seconds, {when})"
        return dispatcher


@functools.cache
def _numba() -> Any:
    """Import numba, let compiled code call a `Deferred`, and have compiling announced."""
    import numba
    from numba.core import event
    from numba.extending import typeof_impl

    class Announcer(event.Listener):
        def on_start(self, started: Any) -> None:
            notice = _NOTICES.get(started.data["dispatcher"])
            if notice:
                logging.getLogger("kpcore").info(notice)
                if is_watched():
                    print(notice, file=sys.stderr, flush=True)

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Announcer())
    typeof_impl.register(Deferred, lambda deferred, _: numba.typeof(deferred.dispatcher))
    return numba
