"""Keeping an explorer apart from the cells that run after it."""

import copy
import types
from typing import Any

import numpy as np


def detached(function: Any) -> Any:
    """Copy a notebook's function with its globals, so that later cells cannot change it."""
    if not isinstance(function, types.FunctionType):
        return function
    shared = function.__globals__
    private: dict[str, Any] = {}

    def own(value: Any) -> Any:
        if isinstance(value, types.FunctionType) and value.__globals__ is shared:
            twin = types.FunctionType(
                value.__code__, private, None, value.__defaults__, value.__closure__
            )
            twin.__kwdefaults__ = value.__kwdefaults__
            return twin
        return copy.copy(value) if type(value) in (list, dict, set, np.ndarray) else value

    private.update({name: own(value) for name, value in list(shared.items())})
    return own(function)
