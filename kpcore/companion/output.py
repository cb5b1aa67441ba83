"""Showing a figure in a notebook, and writing its files during a build."""

import csv
import io
import itertools
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from IPython.display import display
from matplotlib.figure import Figure

from kpcore.companion.catalogue import protect_papers
from kpcore.companion.parameters import Parameters

#: Named columns, which may differ in length.
Table = Mapping[str, Any]

_DPI = 160


def show(p: Parameters, figure: Figure, table: Table, suffix: str = "") -> None:
    """Display the figure. If KPCORE_OUTPUT names a folder, also write its files there.

    A build sets that variable. Without it nothing is written, so running a notebook by hand
    cannot overwrite the paper's figures.
    """
    png, width = render(figure, _DPI), round(100 * figure.get_figwidth())
    display(
        {"image/png": png, "text/plain": p.entry.title},
        metadata={"image/png": {"width": width}},
        raw=True,
    )
    if folder := _folder(p):
        stem = folder / (p.entry.name + suffix)
        stem.with_suffix(".png").write_bytes(png)
        undated = {"CreationDate": None, "Creator": None, "Producer": None}
        figure.savefig(stem.with_suffix(".pdf"), metadata=undated)
        save_table(p, table, suffix)
        stem.with_suffix(".drawn.json").write_text(json.dumps(drawn(figure)) + "\n")


def save_table(p: Parameters, table: Table, suffix: str) -> None:
    """During a build, write a CSV beside the figure."""
    if folder := _folder(p):
        write_table(folder / f"{p.entry.name}{suffix}.csv", table)


def _folder(p: Parameters) -> Path | None:
    if not (name := os.environ.get("KPCORE_OUTPUT")):
        return None
    if p.changes():
        protect_papers(Path(name))
    Path(name).mkdir(parents=True, exist_ok=True)
    return Path(name)


def render(figure: Figure, dpi: int, compression: int = 6) -> bytes:
    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
        if not axis.get_label_text():  # placing an empty label would measure every tick again
            axis.set_label_coords(0, 0)
    image = io.BytesIO()
    options = {"compress_level": compression}
    figure.savefig(image, format="png", dpi=dpi, metadata={"Software": None}, pil_kwargs=options)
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
    columns = [map(_cell, np.atleast_1d(cells).tolist()) for cells in table.values()]
    with open(path, "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(table)
        writer.writerows(itertools.zip_longest(*columns, fillvalue=""))


def _cell(value: Any) -> str:
    if isinstance(value, str):  # a spreadsheet would run text that looks like a formula
        return "'" + value if value.startswith(("=", "+", "-", "@")) else value
    return "" if np.isnan(value) else f"{value + 0:.10g}"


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
