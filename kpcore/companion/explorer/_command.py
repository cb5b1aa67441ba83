"""The command that builds an explorer's view."""

import contextlib
import inspect
import os
from pathlib import Path
from typing import Any

from kpcore.companion.parameters import Parameters, _notebook, _shell, paper_values

_IF_RENAMED = "If you have renamed or copied it, restart its kernel and run all its cells."


class Command:
    """For the running notebook, which has given the values `start` and these functions."""

    def __init__(self, start: Parameters, functions: list[Any]) -> None:
        self._start, self._definitions = start, {}
        for function in functions:
            if getattr(function, "__module__", "") == "__main__":
                with contextlib.suppress(OSError, TypeError):
                    self._definitions[function.__name__] = inspect.getsource(function).strip()

    def to_build(self, p: Parameters) -> tuple[str, str]:
        """The command, and what it depends on. If it would build another view, a ValueError."""
        if notebook := self._file():
            target, given = str(notebook), self._start.values
            caveat = "It builds the saved file: after an edit, save the notebook and run it again."
        else:
            target, given = p.entry.short_name, paper_values(p.entry)
            caveat = "It builds kpcore's own notebook, not a copy."
        words = ["figures", target]
        for name, value in p.values.items():
            if (text := p.word(name).write(value)) != p.word(name).write(given[name]):
                words += ["-p", f"{name}={text}"]
        return _shell.command(*words), caveat

    def _file(self) -> Path | None:
        """None stands for one of the project's own notebooks."""
        entry, names = self._start.entry, self._start.values.keys()
        name = Path(os.environ.get("JPY_SESSION_NAME", "")).name  # as at the kernel's start
        if not name and entry.listed and names <= paper_values(entry).keys():
            return None
        path = Path(name or f"{entry.name}.ipynb")
        if not path.is_file():
            raise ValueError(f"the notebook {path} is not in {Path.cwd()}. {_IF_RENAMED}")
        saved = "\n".join(cell["source"] for cell in _notebook.read(path))
        for function, definition in self._definitions.items():
            if definition not in saved:
                raise ValueError(
                    f"{path} has another {function} than this picture. Save the notebook, and run "
                    f"it again. {_IF_RENAMED}"
                )
        return path.resolve()
