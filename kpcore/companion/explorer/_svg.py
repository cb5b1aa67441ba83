"""A figure as a picture that is sharp at any size."""

import io
from typing import Any

from matplotlib.collections import Collection, QuadMesh
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from kpcore.companion.output._pictures import pin_empty_labels

_MOST_SHAPES = 2000  # in one artist; more are drawn as pixels, or the browser would be slow
_DPI = 120  # of those pixels


def as_svg(figure: Figure) -> bytes:
    pin_empty_labels(figure)
    artists = [artist for ax in figure.axes for artist in ax.get_children()]
    dense = [a for a in artists if _shapes(a) > _MOST_SHAPES and not a.get_rasterized()]
    for artist in dense:
        artist.set_rasterized(True)
    figure.savefig(picture := io.BytesIO(), format="svg", dpi=_DPI)
    for artist in dense:  # a saved PDF has them as shapes
        artist.set_rasterized(False)
    return picture.getvalue()


def _shapes(artist: Any) -> int:
    if isinstance(artist, Line2D) and artist.get_marker() not in ("None", "none", "", " "):
        return 0 if artist.get_markevery() else len(artist.get_xydata())  # type: ignore[arg-type]
    if isinstance(artist, QuadMesh):
        return int(artist.get_coordinates().size // 2)  # type: ignore[union-attr]
    if isinstance(artist, Collection):
        return max(len(artist.get_paths()), len(artist.get_offsets()))  # type: ignore[arg-type]
    return 0
