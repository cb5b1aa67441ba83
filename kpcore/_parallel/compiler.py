"""Handing a function to numba when it is first needed, since importing numba is slow."""

import contextlib
import pickle
import sys
import threading
from collections.abc import Callable
from typing import Any

from kpcore._parallel.batches import is_watched

_LOCK = threading.RLock()


class Deferred:
    """Stands for ``numba.njit(function)``, to Python and to numba, which asks for its type."""

    def __init__(
        self, function: Callable[..., Any], options: dict[str, Any], stored: bool = False
    ) -> None:
        self._function, self._options, self._stored = function, options, stored
        self._compiled: Any = None

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self._dispatcher()(*arguments, **named)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(self._dispatcher(), name)

    def _dispatcher(self) -> Any:
        if self._compiled is None:
            with _LOCK:
                self._compiled = self._compiled or self._make()
        return self._compiled

    def _make(self) -> Any:
        import numba

        dispatcher = numba.njit(**self._options)(self._function)
        if self._stored and not numba.config.DISABLE_JIT:
            with contextlib.suppress(RuntimeError, OSError):  # no folder is writable
                dispatcher.enable_caching()
            module = self._function.__module__.rpartition(".")[2]
            dispatcher._cache = _Store(dispatcher._cache, f"{module}.{self._function.__name__}")
        return dispatcher


class _Store:
    """numba's cache on disk, made optional: a full disk or a damaged file costs only time."""

    def __init__(self, cache: Any, name: str) -> None:
        self._cache, self._name = cache, name

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *arguments: Any) -> Any:
        found = None
        try:
            found = self._cache.load_overload(*arguments)
        except (OSError, EOFError, pickle.UnpicklingError):
            with contextlib.suppress(OSError):
                self._cache.flush()
        if found is None and is_watched():
            kept = "once" if self._cache.cache_path else "in each run, as no folder is writable"
            message = f"kpcore: compiling the solver {self._name} (some seconds, {kept})"
            print(message, file=sys.stderr, flush=True)
        return found

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            self._cache.save_overload(*arguments)
