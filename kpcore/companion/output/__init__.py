"""Showing a figure in a notebook, and writing its files during a build."""

import contextlib
import io
import json
import os
import pickle
import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
from IPython.display import display
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from kpcore.companion import _csv
from kpcore.companion.catalogue import protect_papers
from kpcore.companion.parameters import Parameters, changes_as_text, label, unread

#: Named columns, which may differ in length.
Table = Mapping[str, Any]

_DPI = 160


def show(p: Parameters, figure: Figure, table: Table, suffix: str = "") -> None:
    """Display the figure. If KPCORE_OUTPUT names a folder, also write its files there.

    A build sets that variable. Without it nothing is written, so running a notebook by hand
    cannot overwrite the paper's figures. Values that are not the paper's are named under the
    picture. `suffix` tells a notebook's further pictures from its main one.
    """
    changes = changes_as_text(_run(p, suffix))
    about: dict[str, Any] = {"image/png": {"width": round(100 * figure.get_figwidth())}}
    if not suffix:  # the picture carries its own record, however the notebook is run
        for hint in unread(p):
            print(f"Warning: {hint}")
        values = {name: _for_json(p, name) for name in p.values}
        about["kpcore"] = {"figure": p.entry.name, "parameters": values, "changes": changes}
    with footnote(figure, f"Changed: {label(changes)}" if changes else "") as frame:
        png = render(figure, _DPI, frame=frame)
        display({"image/png": png, "text/plain": p.entry.title}, metadata=about, raw=True)
        if folder := _folder(_run(p, suffix)):
            stem = p.entry.name + suffix
            (folder / f"{stem}.png").write_bytes(png)
            undated = {"CreationDate": None, "Creator": None, "Producer": None}
            figure.savefig(folder / f"{stem}.pdf", metadata=undated, bbox_inches=frame)
            save_table(p, table, suffix)
            (folder / f"{stem}.drawn.json").write_bytes(f"{json.dumps(drawn(figure))}\n".encode())
            if os.environ.get("KPCORE_SWEEP_FIGURES"):  # a sweep draws it again, on shared axes
                with contextlib.suppress(TypeError, pickle.PicklingError):
                    (folder / f"{stem}.pickle").write_bytes(cloudpickle.dumps((figure, frame)))


def _run(p: Parameters, suffix: str) -> Parameters:
    """The reader's choice. A further picture, such as the exact one, varies it on purpose."""
    return (suffix and p._first) or p


def _for_json(p: Parameters, name: str) -> Any:
    value, word = p.values[name], p.word(name)
    if word.kind == "python":
        with contextlib.suppress(TypeError, ValueError):
            if len(text := json.dumps(value, allow_nan=False)) <= 1000:
                return json.loads(text)
        return word.write(value)
    return np.asarray(value).tolist() if word.kind in ("list", "tuple", "array") else value


@contextlib.contextmanager
def footnote(figure: Figure, text: str) -> Iterator[Bbox | None]:
    """Write plain text under the figure, for the time being. Give the frame that holds both."""
    if not text:
        yield None
        return
    width, height = figure.get_size_inches()
    lines = textwrap.wrap(text, int(13 * width))
    look: dict[str, Any] = {"color": "0.25", "fontsize": 10, "va": "top", "parse_math": False}
    note = figure.text(0.01, 0, "\n".join(lines), **look)
    try:
        yield Bbox([[0, -0.05 - 0.17 * len(lines)], [width, height]])
    finally:
        note.remove()


def save_table(p: Parameters, table: Table, suffix: str) -> None:
    """During a build, write a CSV beside the figure."""
    if folder := _folder(_run(p, suffix)):
        write_table(folder / f"{p.entry.name}{suffix}.csv", table)


def save_page(p: Parameters, text: str) -> None:
    """During a build, write a page of Markdown beside the figure, with the figure's name."""
    if folder := _folder(p):
        (folder / f"{p.entry.name}.md").write_bytes(text.encode())


def _folder(p: Parameters) -> Path | None:
    if not (name := os.environ.get("KPCORE_OUTPUT")):
        return None
    if p.changes():
        protect_papers(Path(name))
    Path(name).mkdir(parents=True, exist_ok=True)
    return Path(name)


def render(figure: Figure, dpi: int, compression: int = 6, frame: Bbox | None = None) -> bytes:
    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
        if not axis.get_label_text():  # placing an empty label would measure every tick again
            axis.set_label_coords(0, 0)
    image = io.BytesIO()
    options = {"compress_level": compression}
    figure.savefig(
        image,
        format="png",
        dpi=dpi,
        bbox_inches=frame,
        metadata={"Software": None},
        pil_kwargs=options,
    )
    return image.getvalue()


def stack(tables: list[Table]) -> dict[str, Any]:
    """Put tables with the same columns under one another. Single values fill their column."""
    filled = [np.broadcast_arrays(*map(np.atleast_1d, table.values())) for table in tables]
    return dict(zip(tables[0], map(np.concatenate, zip(*filled, strict=True)), strict=True))


def rows_where(table: Table, column: str, value: Any) -> dict[str, Any]:
    """One of the tables that `stack` joined."""
    return {name: cells[table[column] == value] for name, cells in table.items()}


def write_table(path: Path, table: Table) -> None:
    """Write ten digits. A cell is empty where there is no value, or its column has ended."""
    path.write_bytes(_csv.as_bytes(table))


def read_table(path: str | Path) -> dict[str, np.ndarray]:
    """Read a figure's CSV: numbers as floats, with NaN for an empty cell, and words as text."""
    table = {}
    for name, cells in _csv.to_columns(Path(path).read_bytes()).items():
        try:
            table[name] = _csv.floats(cells)
        except ValueError:
            table[name] = np.array(cells)
    return table


def drawn(figure: Figure) -> list[list[float]]:
    """A fingerprint of what the panels really show, for the tests.

    For each coordinate of each curve, band or image: its number of values, their mean, their mean
    weighted by position, and their largest size.
    """
    arrays: list[Any] = []
    insets = [inset for panel in figure.axes for inset in panel.child_axes]
    for ax in figure.axes + insets:
        arrays += [values for line in ax.get_lines() for values in line.get_data()]
        arrays += [image.get_array() for image in ax.get_images()]
        for group in ax.collections:
            if paths := [path.vertices for path in group.get_paths()]:
                arrays += list(np.concatenate(paths).T)
    prints = []
    for array in arrays:
        values = np.asarray(np.ma.filled(array, np.nan), dtype=float)
        values = values[np.isfinite(values)]
        if values.size:
            ramp = np.linspace(0, 1, values.size)
            numbers = values.size, values.mean(), (values * ramp).mean(), np.abs(values).max()
            prints.append([float(f"{number:.9g}") for number in numbers])
    return prints
