"""Drawing one figure faintly behind others, on axes that hold still."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

_HEADROOM = 0.3  # of an axis's length, when it has to grow


class Ghost:
    def __init__(self, figure: Figure) -> None:
        self._panels = _panels(figure)
        self._limits: dict[Any, Any] = {}

    def forget(self) -> None:
        """Go back to the ghost's own limits."""
        self._limits = {}

    def draw_behind(self, figure: Figure) -> bool:
        """Return whether any panel of the figure shows what the ghost's does."""
        found = False
        if len(figure.axes) == sum(len(key) == 1 for key in self._panels):
            for key, ax in _panels(figure).items():
                if (own := self._panels.get(key)) and _alike(own, ax):
                    self._copy(key, own, ax)
                    found = True
        return found

    def _copy(self, key: Any, own: Axes, ax: Axes) -> None:
        limits = {name: getattr(ax, f"get_{name}lim")() for name in "xy"}
        for line in own.get_lines():
            if line.get_transform() is own.transData:
                marker = line.get_marker() if line.get_linestyle() == "None" else ""
                look: Any = {"linestyle": line.get_linestyle(), "marker": marker, "linewidth": 2}
                ax.plot(*line.get_data(), color=line.get_color(), alpha=0.22, zorder=1.5, **look)
        for old, image in zip(own.get_images(), ax.get_images(), strict=False):
            image.set_clim(old.get_clim())
            data: np.ndarray = np.ma.asarray(old.get_array(), float).filled(np.nan)
            if data.ndim == 2 and np.nanmin(data) < (level := 0.3 * np.nanmax(data)):
                place: Any = {"extent": old.get_extent(), "origin": old.origin}
                ax.contour(data, [level], colors="white", linewidths=0.6, alpha=0.6, **place)
        for name, wanted in limits.items():
            held = self._limits.get((key, name), getattr(own, f"get_{name}lim")())
            scale = getattr(ax, f"{name}axis").get_transform()
            grown = _grown(scale.transform(np.array(held)), scale.transform(np.array(wanted)))
            self._limits[key, name] = scale.inverted().transform(grown)
            getattr(ax, f"set_{name}lim")(self._limits[key, name])


def _panels(figure: Figure) -> dict[tuple[int, ...], Axes]:
    """The panels and their insets, without colour bars."""
    found: dict[tuple[int, ...], Any] = {}
    for i, panel in enumerate(figure.axes):
        found[i,] = panel
        found |= {(i, j): ax for j, ax in enumerate(panel.child_axes) if ax.get_lines()}
    return found


def _alike(own: Axes, ax: Axes) -> bool:
    (low, high), (start, end) = sorted(own.get_xlim()), sorted(ax.get_xlim())
    kinds = [(a.get_xlabel(), a.get_ylabel(), a.get_xscale(), a.get_yscale()) for a in (own, ax)]
    return kinds[0] == kinds[1] and start < high and low < end


def _grown(held: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Move an end only if more than a margin would be cut off, and then generously."""
    outwards = np.array([-1, 1]) * (held[1] - held[0])
    return np.where((wanted - held) / outwards > 0.04, wanted + _HEADROOM * outwards, held)
