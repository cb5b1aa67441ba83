"""Displaying a notebook's results, and saving them during a build."""

import contextlib
import json
import os
import pickle
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
from IPython.core.getipython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure

from kpcore._drafts import drafted
from kpcore.companion import style
from kpcore.companion._csv import Table, as_bytes, checked
from kpcore.companion.catalogue import protect_papers
from kpcore.companion.output._pictures import as_pdf, drawn, footnote, render, take, unletter
from kpcore.companion.parameters import Parameters, changes_as_text, label, unread

_DPI, _TALK_DPI = 160, 300


def show(p: Parameters, figure: Figure, table: Table, suffix: str = "") -> None:
    """Display the figure. If KPCORE_OUTPUT names a folder, also write its files there.

    A build sets that variable. Without it nothing is written, so running a notebook by hand
    cannot overwrite the paper's figures. Values that are not the paper's are named under the
    picture. `suffix` tells a notebook's further pictures from its main one.
    """
    save_table(p, table, suffix)
    take(figure)
    # A notebook of one's own takes the values that a build wrote into it for its defaults.
    changes = json.loads(os.environ.get("KPCORE_CHANGES", "{}"))
    changes |= changes_as_text(_asked(p, suffix))
    about: dict[str, Any] = {"image/png": {"width": round(100 * figure.get_figwidth())}}
    if not suffix:  # the picture carries its own record, however the notebook is run
        for hint in unread(p):
            print(f"Warning: {hint}")
        values = {name: _for_json(p, name) for name in p.values}
        about["kpcore"] = {"figure": p.entry.name, "parameters": values, "changes": changes}
    footer = f"Changed: {label(changes)}" if changes and not style.TALK else ""
    if style.TALK:
        unletter(figure)
    with footnote(figure, footer) as frame:
        png = render(figure, _TALK_DPI if style.TALK else _DPI, frame=frame)
        folder = _folder(_asked(p, suffix))
        if get_ipython():
            display({"image/png": png, "text/plain": p.entry.title}, metadata=about, raw=True)
        elif not folder:
            print("A script shows no picture. To save it, set KPCORE_OUTPUT to a folder.")
        if folder:
            stem = p.entry.name + suffix
            _write(folder / f"{stem}.png", png)
            _write(folder / f"{stem}.pdf", as_pdf(figure, frame))
            if style.TALK:
                with drafted(folder / f"{stem}.svg") as draft:
                    figure.savefig(draft, format="svg", dpi=_TALK_DPI)
            _write(folder / f"{stem}.drawn.json", f"{json.dumps(drawn(figure))}\n".encode())
            if os.environ.get("KPCORE_SWEEP_FIGURES"):  # a sweep draws it again, on shared axes
                with contextlib.suppress(TypeError, pickle.PicklingError):
                    _write(folder / f"{stem}.pickle", cloudpickle.dumps((figure, frame)))


def _asked(p: Parameters, suffix: str) -> Parameters:
    """The reader's choice. A further picture, such as the exact one, varies it on purpose."""
    return p._first if suffix and p._first else p


def _for_json(p: Parameters, name: str) -> Any:
    value, word = p.values[name], p.word(name)
    if word.kind == "python":
        with contextlib.suppress(TypeError, ValueError):
            if len(text := json.dumps(value, allow_nan=False)) <= 1000:
                return json.loads(text)
        return word.write(value)
    return np.asarray(value).tolist() if word.kind in ("list", "tuple", "array") else value


def save_table(p: Parameters, table: Table, suffix: str) -> None:
    """During a build, write a CSV beside the figure."""
    columns = checked(table)  # also in Jupyter, so that a build holds no surprise
    if folder := _folder(_asked(p, suffix)):
        _write(folder / f"{p.entry.name}{suffix}.csv", as_bytes(columns))


def save_page(p: Parameters, text: str) -> None:
    """During a build, write a page of Markdown beside the figure, with the figure's name."""
    if folder := _folder(p):
        _write(folder / f"{p.entry.name}.md", text.encode())


def _write(path: Path, content: bytes) -> None:
    with drafted(path) as draft:
        draft.write_bytes(content)


def _folder(p: Parameters) -> Path | None:
    if not (name := os.environ.get("KPCORE_OUTPUT")):
        return None
    if p.changes():
        protect_papers(Path(name))
    Path(name).mkdir(parents=True, exist_ok=True)
    return Path(name)
