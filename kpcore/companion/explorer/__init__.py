"""Sliders for a notebook's own `compute` and `draw`."""

from kpcore.companion.explorer._explorer import Explorer, Sizes, explore

__all__ = ["Explorer", "Sizes", "explore"]
