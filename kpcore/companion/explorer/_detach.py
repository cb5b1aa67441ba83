"""Keeping an explorer apart from the cells that run after it."""

import contextlib
import copy
import random
import types
from collections.abc import Iterator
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
        if isinstance(value, np.random.Generator):
            return copy.deepcopy(value)
        return copy.copy(value) if type(value) in (list, dict, set, np.ndarray) else value

    private.update({name: own(value) for name, value in list(shared.items())})
    return own(function)


class RandomStreams:
    """The random numbers that a detached function would draw now, to be drawn again and again."""

    def __init__(self, function: Any) -> None:
        names = getattr(function, "__globals__", {}).values()
        self._generators = [v.bit_generator for v in names if isinstance(v, np.random.Generator)]
        self._generators.append(np.random.get_bit_generator())  # type: ignore[attr-defined]
        self._start = self._states()

    def _states(self) -> tuple[Any, list[Any]]:
        return random.getstate(), [generator.state for generator in self._generators]

    def _set(self, pythons: Any, numpys: list[Any]) -> None:
        random.setstate(pythons)
        for generator, state in zip(self._generators, numpys, strict=True):
            generator.state = state

    @contextlib.contextmanager
    def rewound(self) -> Iterator[None]:
        now = self._states()
        self._set(*self._start)
        try:
            yield
        finally:
            self._set(*now)
