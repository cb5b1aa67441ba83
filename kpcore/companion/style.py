"""One look for every figure."""

import itertools
import logging
import math
import os
from typing import Any, NamedTuple

logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)  # its first-run notice

import matplotlib  # noqa: E402
import numpy as np  # noqa: E402
from matplotlib.axes import Axes  # noqa: E402
from matplotlib.figure import Figure  # noqa: E402
from matplotlib.lines import Line2D  # noqa: E402
from matplotlib.ticker import FixedFormatter, FixedLocator  # noqa: E402

from kpcore._checks import Floats  # noqa: E402
from kpcore.companion import grids  # noqa: E402
from kpcore.lattice import Lattice  # noqa: E402

BLUE, GREEN, RED, GREY = "#1f5fb0", "#1b9450", "#d1352b", "#6b6b6b"
COLOURS = [BLUE, GREEN, RED, "#7b4aa8", "#d98a00", "#12939a", "#8c564b", "#333333"]
MARKERS = "os^DvP<>"
SHADE = "#ececec"  # the designed window, and nothing else
GAP, ALLOWED = "#fbeccd", "#e0eefb"  # the clean lattice's gaps and bands
ENERGY, EXPONENT = "$E$ (cm$^{-2}$)", r"$\lambda$ (cm$^{-1}$)"
#: If true, new figures get the shape of a slide, on which their type is large. `--talk` sets it.
TALK = bool(os.environ.get("KPCORE_TALK"))

_RC: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": 11,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.titlepad": 5,
    "axes.linewidth": 0.7,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "lines.markeredgewidth": 0.9,
    "legend.frameon": False,
    "legend.fontsize": 10,
    "legend.columnspacing": 1.3,
    "legend.handletextpad": 0.5,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "xtick.labelsize": 10,
    "ytick.labelsize": 10,
    "pdf.fonttype": 42,
    # What a personal matplotlibrc may set, and these figures cannot take.
    "text.usetex": False,
    "text.parse_math": True,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "savefig.bbox": None,
}


def panels(
    rows: int = 1,
    columns: int = 1,
    *,
    height: float | None = None,
    right: float = 0.2,
    top: float = 0.62,
    shared: bool = False,
) -> tuple[Figure, list[Axes]]:
    """Return a figure and its panels, row by row, with room for a `legend` above them.

    `height` is a panel's, and like the margins in inches. Fixed margins draw in half the time
    that an automatic layout takes, which the explorers need. `shared` panels have one scale.
    """
    matplotlib.rcParams.update(_RC)
    width, left, bottom = 6.4 if columns == 1 else 8.0, 0.8, 0.7
    across, down = (0.15, 0.15) if shared else (0.8, 0.75)
    height = height or (3.4 if rows * columns == 1 else 2.5 if rows < 3 else 2.1)
    margins = top + (rows - 1) * down + bottom
    if TALK:  # the type keeps its points, and the panels shrink
        width = 5.6 if columns == 1 else 7.7
        height = min(height, max((4.0 - margins) / rows, 1.3))
    total = margins + rows * height
    panel_width = (width - left - right - (columns - 1) * across) / columns
    figure = Figure(figsize=(width, total))
    grid = {
        "left": left / width,
        "right": 1 - right / width,
        "bottom": bottom / total,
        "top": 1 - top / total,
        "wspace": across / panel_width,
        "hspace": down / height,
    }
    axes = list(
        figure.subplots(
            rows, columns, squeeze=False, gridspec_kw=grid, sharex=shared, sharey=shared
        ).flat
    )
    for ax in axes:
        ax.locator_params(nbins=6)
    return figure, axes


def panel_for_each(count: int) -> tuple[Figure, list[Axes]]:
    """`count` panels in up to two columns."""
    figure, axes = panels(math.ceil(count / 2), min(count, 2))
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def legend(figure: Figure, *extra: tuple[str, dict[str, Any]]) -> None:
    """Put the panels' labels, each once, above the figure. `extra` adds (label, line style)."""
    handles = {}
    for ax in figure.axes:
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            handles[label] = handle
    handles = dict(sorted(handles.items(), key=lambda item: not isinstance(item[1], Line2D)))
    handles |= {label: Line2D([], [], **look) for label, look in extra}
    fewest_rows = 1 if len(handles) <= figure.get_figwidth() * 0.8 else 2
    for rows in itertools.count(fewest_rows):
        box = figure.legend(
            handles.values(),
            handles,
            loc="upper center",
            ncols=math.ceil(len(handles) / rows),
            borderaxespad=0.1,
            labelspacing=0.15,
        )
        if rows >= len(handles) or box.get_window_extent().width < 0.99 * figure.bbox.width:
            return
        box.remove()


def letter(index: int) -> str:
    """(a) for 0, (b) for 1, and so on."""
    return f"({chr(ord('a') + index)})"


def tag(ax: Axes, index: int) -> None:
    """Letter a panel that has no title."""
    ax.text(0.02, 0.96, letter(index), transform=ax.transAxes, va="top")


def in_pi(angle: float) -> str:
    """An angle as text: 0, π/4 or 0.46π."""
    share = round(angle / math.pi, 3)
    text = {0: "0", 0.25: "π/4", 0.5: "π/2", 1: "π"}.get(abs(share), f"{abs(share):g}π")
    return "−" * (share < 0) + text


def curve(index: int, points: int = 0) -> dict[str, Any]:
    """Colour and marker number `index`. On a curve of so many `points`, markers are spread out."""
    look = {"color": COLOURS[index], "marker": MARKERS[index], "markerfacecolor": "white"}
    every = max(points // 12, 1)
    return {**look, "markevery": ((2 * index + 1) * every // 8 % every, every)}


class Eta(NamedTuple):
    """One of the curves for positive, absent and negative cross-correlation."""

    name: str  # ends the names of its columns
    value: float
    order: int

    def look(self, points: int = 0) -> dict[str, Any]:
        label = f"({self.order + 1}) η = {'+' * (self.value > 0)}{in_pi(self.value)}"
        return {"label": label, **curve(self.order, points)}


def etas(eta: float) -> list[Eta]:
    """How to draw the curves of `grids.eta_values`."""
    order = ["eta_plus", "eta_zero", "eta_minus"]
    return [Eta(name, value, order.index(name)) for name, value in grids.eta_values(eta).items()]


def with_errors(ax: Axes, x: Floats, y: Floats, error: Floats, look: dict[str, Any]) -> None:
    """A curve in a ribbon. Every point has a marker, so that one between empty bins shows."""
    ax.fill_between(x, y - error, y + error, color=look["color"], alpha=0.2, linewidth=0)
    ax.plot(x, y, linewidth=0.8, markersize=2.6, markeredgewidth=0.6, **look)


def version(as_published: bool) -> str:
    """Name the ring's solver for a title, so that the reader sees which picture is right."""
    return "printed Eq. 34 (wrong sign)" if as_published else "exact (correct sign)"


def eq24_label(p: Any) -> str:
    """Label Eq. 24, and say which sign it has wherever that matters."""
    if not grids.eq24_sign_shows(p):
        return "Eq. 24"
    return "Eq. 24 misprinted" if p.as_published else "Eq. 24 corrected"


def shade(ax: Axes, spans: Any, label: str = "window") -> None:
    """Grey out each (low, high) of `spans` along the horizontal axis."""
    for low, high in spans:
        ax.axvspan(low, high, color=SHADE, linewidth=0, zorder=0, label=label)


def k_axis(ax: Axes, lattice: Lattice, band: int = 1) -> None:
    """Mark the Bloch vector k along the top of a panel whose horizontal axis is the energy.

    Call it after setting the title. The marks take their room from the panel, so the title stays.
    """
    room = 12  # points
    ax.xaxis.set_minor_locator(FixedLocator(list(lattice.energy(np.arange(5) * np.pi / 4, band))))
    ax.xaxis.set_minor_formatter(_BlochLabels(["0", "π/4", "π/2", "3π/4", "π"]))
    for panel in ax.get_shared_x_axes().get_siblings(ax):
        panel.xaxis.remove_overlapping_locs = False
        panel.tick_params("x", which="major", top=False)
        panel.tick_params(
            "x", which="minor", bottom=False, labelbottom=False, length=3.5, width=0.8
        )
    ax.tick_params("x", which="minor", labeltop=True, pad=1.5, labelsize=9)
    ax.set_title(ax.get_title("left"), pad=matplotlib.rcParams["axes.titlepad"] + room)
    left, bottom, width, height = ax.get_position().bounds
    ax.set_position(
        (left, bottom, width, height - room / 72 / ax.figure.bbox.height * ax.figure.dpi)
    )


class _BlochLabels(FixedFormatter):
    """Names k on one mark in view, and leaves out labels that would touch, whatever the limits."""

    def format_ticks(self, values: Any) -> list[str]:
        assert self.axis is not None
        low, high = self.axis.get_view_interval()
        places = (np.asarray(values) - low) / (high - low)
        labels, taken = [""] * 5, list[tuple[float, float]]()
        for i in (2, 0, 4, 1, 3):
            text = self.seq[i] if taken else f"k = {self.seq[i]}"
            half = 0.012 * len(text)  # of the label's width, as a share of a narrow panel's
            in_view = -1e-9 <= places[i] <= 1 + 1e-9
            if in_view and all(abs(places[i] - at) > half + other for at, other in taken):
                labels[i] = text
                taken.append((places[i], half))
        return labels


def angle_axis(ax: Axes, positions: Floats) -> None:
    """Label θ from 0 to 2π, and mark the barriers."""
    ax.vlines(
        positions,
        0,
        1,
        "0.82",
        linewidth=0.6,
        zorder=0,
        label="barriers",
        transform=ax.get_xaxis_transform(),
    )
    ax.set_xticks(np.arange(5) * np.pi / 2, ["0", "π/2", "π", "3π/2", "2π"])
    ax.set(xlim=(0, 2 * np.pi), xlabel=r"$\theta$")
