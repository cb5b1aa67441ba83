"""A figure as pixels, and as a fingerprint."""

import contextlib
import io
import re
import sys
import textwrap
from collections.abc import Iterator
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox


def take(figure: Any) -> Figure:
    """Check what a notebook has drawn, and keep pyplot from showing it a second time."""
    if not isinstance(figure, Figure):
        raise ValueError(f"got {figure!r:.40} in place of a figure; end `draw` with `return fig`")
    if figure.canvas.manager and figure.get_children() == [figure.patch]:
        raise ValueError("the figure is empty; leave out plt.show(), which closes what was drawn")
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(figure)
    return figure


def unletter(figure: Figure) -> None:
    """Take the letter from a lone panel."""
    letter = re.compile(r"\([a-z]\)( +|$)")
    parts = (part for ax in figure.axes for part in ax.get_children())
    lettered = [part for part in parts if isinstance(part, Text) and letter.match(part.get_text())]
    if len(lettered) == 1:
        lettered[0].set_text(letter.sub("", lettered[0].get_text(), count=1))


def pin_empty_labels(figure: Figure) -> None:
    """Placing an empty label would measure every tick again."""
    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
        if not axis.get_label_text():
            axis.set_label_coords(0, 0)


def render(figure: Figure, dpi: int, compression: int = 6, frame: Bbox | None = None) -> bytes:
    pin_empty_labels(figure)
    options: Any = {"metadata": {"Software": None}, "pil_kwargs": {"compress_level": compression}}
    figure.savefig(image := io.BytesIO(), format="png", dpi=dpi, bbox_inches=frame, **options)
    return image.getvalue()


def as_pdf(figure: Figure, frame: Bbox | None) -> bytes:
    undated = {"CreationDate": None, "Creator": None, "Producer": None}
    with matplotlib.rc_context({"pdf.fonttype": 42}):  # TrueType, since journals refuse Type 3
        figure.savefig(pdf := io.BytesIO(), format="pdf", metadata=undated, bbox_inches=frame)
    return pdf.getvalue()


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


def drawn(figure: Figure) -> list[list[float]]:
    """A fingerprint of what the panels really show, for the tests.

    For each coordinate of each curve, band or image: its number of values, their mean, their mean
    weighted by position, and their largest size.
    """
    arrays: list[Any] = []
    insets = [inset for panel in figure.axes for inset in panel.child_axes]
    for ax in figure.axes + insets:
        arrays += [values for line in ax.get_lines() for values in line.get_data(orig=False)]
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
