"""The command that builds an explorer's view."""

import os
from pathlib import Path

from kpcore.companion.parameters import Parameters, _shell, paper_values


def command(p: Parameters, start: Parameters) -> str:
    """It names the running notebook, which gave `start`. If that is lost, raise a ValueError."""
    notebook = _notebook(p)
    given = start.values if notebook else paper_values(p.entry)
    words = ["figures", str(notebook or p.entry.short_name)]
    for name, value in p.values.items():
        if (text := p.word(name).write(value)) != p.word(name).write(given[name]):
            words += ["-p", f"{name}={text}"]
    return _shell.command(*words)


def caveat(p: Parameters) -> str:
    """When the command would build something else."""
    if not _notebook(p):
        return "It builds kpcore's own notebook, not a copy."
    return "It builds the file: after an edit, save the notebook and run all its cells again."


def _notebook(p: Parameters) -> Path | None:
    """The file of the notebook that is running; None for one of the project's own."""
    name = Path(os.environ.get("JPY_SESSION_NAME", "")).name  # as it was at the kernel's start
    if not name and p.entry.listed and p.values.keys() <= paper_values(p.entry).keys():
        return None
    path = Path(name or f"{p.entry.name}.ipynb")
    if not path.is_file():
        raise ValueError(
            f"{path} is not in {Path.cwd()}. If you have renamed or moved the notebook, "
            "restart its kernel and run all its cells."
        )
    return path.resolve()
