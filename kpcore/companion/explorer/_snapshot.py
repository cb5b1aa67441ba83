"""A notebook as it was when its explorer opened, which later cells cannot change."""

import copy
import pickle
import random
import types
from typing import Any

import numpy as np

from kpcore.companion.parameters import Parameters
from kpcore.companion.parameters._checked import moved

_GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)


class Snapshot:
    """Of the notebook that has defined these functions, and whose parameters are `start`."""

    def __init__(self, start: Parameters, functions: list[Any]) -> None:
        namespaces = [getattr(function, "__globals__", {}) for function in functions]
        self._notebook = next((names for names in namespaces if "In" in names), {})
        self._start, self._names = start, dict[str, Any]()
        self._names.update({name: self.own(v) for name, v in list(self._notebook.items())})
        self._first = dict(self._names)
        self._random = self._rewound = self._random_state()

    def own(self, value: Any) -> Any:
        """A copy of a notebook's variable. A function's copy sees the other copies."""
        if isinstance(value, types.FunctionType) and value.__globals__ is self._notebook:
            twin = types.FunctionType(
                value.__code__, self._names, None, value.__defaults__, value.__closure__
            )
            twin.__kwdefaults__, twin.__module__ = value.__kwdefaults__, value.__module__
            vars(twin).update(vars(value))
            return twin
        return copy.copy(value) if type(value) in (list, dict, set, np.ndarray) else value

    def _random_state(self) -> bytes:
        generators = {name: v for name, v in self._names.items() if type(v) in _GENERATORS}
        numpys = np.random.get_state(legacy=False)  # noqa: NPY002
        return pickle.dumps((random.getstate(), numpys, generators))

    def prepare(self, p: Parameters) -> None:
        """Rewind the random numbers. As in a build, `p` and the bare names get the new values."""
        for name, first in self._first.items():
            if first is self._start:
                self._names[name] = p
            elif name in p.values:
                self._names[name] = p.values[name] if name in moved(p, self._start) else first
        pythons, numpys, generators = pickle.loads(self._random)
        random.setstate(pythons)
        np.random.set_state(numpys)  # noqa: NPY002
        self._names.update(generators)
        self._rewound = self._random_state()

    def has_drawn_random_numbers(self) -> bool:
        """Since `prepare`, from a generator that the notebook shares."""
        return self._random_state() != self._rewound
