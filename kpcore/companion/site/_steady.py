"""Giving a series of figures the same scales, so that only the physics moves."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure


def steady(figures: list[Figure]) -> None:
    """Widen every panel, inset and colour scale to hold what any of the figures shows in it."""
    alike = defaultdict(list)
    for figure in figures:
        for place, ax in _panels(figure.axes):
            alike[place].append(ax)
    for axes in alike.values():  # colours first, because they set the limits of their bars
        for layers in zip(*map(_coloured, axes), strict=False):
            limits = _widest([layer.get_clim() for layer in layers])
            for layer in layers:
                layer.set_clim(limits)
    for axes in alike.values():
        x, y = _widest([ax.get_xlim() for ax in axes]), _widest([ax.get_ylim() for ax in axes])
        for ax in axes:
            ax.set(xlim=x, ylim=y)


def _panels(axes: list[Any], outer: tuple[int, ...] = ()) -> Iterator[tuple[tuple[int, ...], Axes]]:
    for index, ax in enumerate(axes):
        if isinstance(ax, Axes):  # a secondary axis follows its panel
            yield (*outer, index), ax
            yield from _panels(ax.child_axes, (*outer, index))


def _coloured(ax: Axes) -> list[Any]:
    if hasattr(ax, "_colorbar"):  # its colours are those of the picture that it explains
        return []
    return [layer for layer in [*ax.images, *ax.collections] if layer.get_array() is not None]


def _widest(limits: list[tuple[float, float]]) -> tuple[float, float]:
    low, high = min(map(min, limits)), max(map(max, limits))
    return (high, low) if limits[0][0] > limits[0][1] else (low, high)
