"""Importing this keeps the old paths of released modules working."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

#: Released modules that have moved, and where they are now. Either name imports them.
_MOVED = {
    "kpcore.companion.controls": "kpcore.companion.explorer.controls",
    "kpcore.companion.execute": "kpcore.companion.build.execute",
    "kpcore.companion.gallery": "kpcore.companion.build.gallery",
    "kpcore.companion.parameter_sources": "kpcore.companion.parameters.sources",
    "kpcore.companion.staleness": "kpcore.companion.build.staleness",
    "kpcore.companion.values": "kpcore.companion.parameters.values",
    "kpcore.companion.vocabulary": "kpcore.companion.parameters.vocabulary",
}


class _OldPaths:
    """Answers Python's import of a name in `_MOVED` with the module in its new place."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(_MOVED[module.__name__])


sys.meta_path.append(_OldPaths())
