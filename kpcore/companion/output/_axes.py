"""Common scales for pictures that are compared: in a sweep, on the site and in an explorer."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

#: A panel's place in its figure, and its labels and scales. Like panels have the same.
Panel = tuple[Any, ...]
#: For each panel, the ends of "x", of "y", and of each coloured layer by its number.
Limits = dict[Panel, dict[Any, tuple[float, float]]]

_HEADROOM = 0.3  # of its length, when a vertical axis has to grow
_SMALLEST = 0.25  # share of an axis that the data may shrink to


def share(figures: list[Figure]) -> None:
    """Widen every panel, inset and colour scale to hold what any of the figures shows in it."""
    widest: Limits = {}
    for figure in figures:
        for panel, ends in limits(figure).items():
            known = widest.setdefault(panel, {})
            for name, (low, high) in ends.items():
                lowest, highest = known.get(name, (low, high))
                known[name] = min(low, lowest), max(high, highest)
    for figure in figures:
        _apply(figure, widest)


def hold(figure: Figure, held: Limits) -> Limits:
    """Give the figure the scales of the one before, except where they must change. Return them."""
    found = limits(figure)
    for panel, ax in panels(figure):
        if panel in held and overlap(held[panel]["x"], found[panel]["x"]):
            for name in found[panel].keys() & held[panel].keys():
                is_free = name == "y" and ax.get_aspect() == "auto"
                is_log = name in ("x", "y") and getattr(ax, f"get_{name}scale")() == "log"
                old, new = (
                    np.log(e[panel][name]) if is_log else e[panel][name] for e in (held, found)
                )
                ends = _follow(old, new, _HEADROOM if is_free else 0)
                found[panel][name] = tuple(np.exp(ends)) if is_log else ends
    _apply(figure, found)
    return found


def _follow(old: Any, new: Any, headroom: float) -> tuple[float, float]:
    needed = new[1] - new[0]
    slack = 0.03 * needed if headroom else 0  # an axis has a margin that may be cut off
    low = old[0] if new[0] >= old[0] - slack else new[0] - headroom * needed
    high = old[1] if new[1] <= old[1] + slack else new[1] + headroom * needed
    return (low, high) if needed > _SMALLEST * (high - low) else (new[0], new[1])


def overlap(one: Any, other: Any) -> bool:
    return bool(min(one) < max(other) and min(other) < max(one))


def panels(figure: Figure) -> Iterator[tuple[Panel, Axes]]:
    """The panels and their insets. Colour bars and secondary axes follow these by themselves."""
    bars = [layer.colorbar.ax for ax in figure.axes for layer in _coloured(ax) if layer.colorbar]
    for number, outer in enumerate(figure.axes):
        for inset, ax in enumerate([outer, *outer.child_axes]):
            if isinstance(ax, Axes) and ax not in bars:
                kind = ax.get_xlabel(), ax.get_ylabel(), ax.get_xscale(), ax.get_yscale()
                yield (number, inset, *kind), ax


def limits(figure: Figure) -> Limits:
    found: Limits = {}
    for panel, ax in panels(figure):
        colours = {number: layer.get_clim() for number, layer in enumerate(_coloured(ax))}
        found[panel] = {"x": ax.get_xbound(), "y": ax.get_ybound()} | colours
    return found


def _apply(figure: Figure, wanted: Limits) -> None:
    for panel, ax in panels(figure):
        ax.set_xbound(*wanted[panel]["x"])
        ax.set_ybound(*wanted[panel]["y"])
        ax.autoscale(False)
        for number, layer in enumerate(_coloured(ax)):
            if layer.get_clim() != wanted[panel][number]:
                layer.set_clim(wanted[panel][number])
                if layer.colorbar:
                    layer.colorbar.update_normal(layer)


def _coloured(ax: Axes) -> list[Any]:
    return [layer for layer in [*ax.images, *ax.collections] if layer.get_array() is not None]
