"""Drawing one figure faintly behind another."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kpcore.companion.output import _axes


def draw_behind(figure: Figure, ghost: Figure) -> bool:
    """Return whether anything was drawn. Only curves and images have a faint copy."""
    ghosts, found = dict(_axes.panels(ghost)), False
    for panel, ax in _axes.panels(figure):
        if panel in ghosts and _axes.overlap(ghosts[panel].get_xlim(), ax.get_xlim()):
            ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())  # the ghost must not move them
            before = len(ax.get_children())
            _copy(ghosts[panel], ax)
            found = found or len(ax.get_children()) > before
    return found


def _copy(own: Axes, ax: Axes) -> None:
    for line in own.get_lines():
        if line.get_transform() is own.transData:
            marker = line.get_marker() if line.get_linestyle() == "None" else ""
            look: Any = {"linestyle": line.get_linestyle(), "marker": marker, "linewidth": 2}
            ax.plot(*line.get_data(), color=line.get_color(), alpha=0.22, zorder=1.5, **look)
    for image in own.get_images():
        data: np.ndarray = np.ma.asarray(image.get_array(), float).filled(np.nan)
        level = 0.3 * np.nanmax(data)
        if data.ndim == 2 and np.nanmin(data) < level:
            place: Any = {"extent": image.get_extent(), "origin": image.origin}
            ax.contour(data, [level], colors="white", linewidths=0.6, alpha=0.6, **place)
