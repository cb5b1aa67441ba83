"""The three ways to have a function compiled."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from kpcore._parallel.compiler import Deferred

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_DIGEST = hashlib.sha256(_SOURCES).hexdigest()[:12]
# Fused multiply-add is the only liberty taken: no reordering, so results repeat bit for bit.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
# Compiling is quicker without the wrappers through which C or Python would call a function.
_OPTIONS["no_cfunc_wrapper"] = True
_INNER = _OPTIONS | {"no_cpython_wrapper": True}


def entry(function: Function) -> Function:
    """Compile a kernel that Python calls, and keep it on disk where that is possible.

    numba notices an edit only in the kernel's own file. It names the stored copy after the
    function, so a digest of this whole package in that name makes every edit count.
    """
    function.__qualname__ += f"_{_DIGEST}"
    return cast(Function, Deferred(function, _OPTIONS, stored=True))


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return cast(Function, Deferred(function, _INNER))


def inline(function: Function) -> Function:
    """Compile a function into its callers, so that their loops can be vectorised."""
    return cast(Function, Deferred(function, _INNER | {"forceinline": True}))
