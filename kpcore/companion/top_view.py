"""Drawing the plane of the annulus, seen from above."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.image import AxesImage

from kpcore._checks import Floats
from kpcore.companion.style import BLUE


def annulus(
    ax: Axes,
    r: Floats,
    radial: Floats,
    theta: Floats,
    angular: Floats,
    top: float | None = None,
    pixels: int = 360,
) -> AxesImage:
    """Show radial(r)·angular(θ) between the walls r[0] and r[-1], on a colour scale up to `top`."""
    x = (np.arange(pixels) + 0.5) * (2 * r[-1] / pixels) - r[-1]
    picture = np.interp(np.hypot(x, x[:, None]), r, radial, np.nan, np.nan)
    picture *= np.interp(np.arctan2(x[:, None], x) % (2 * np.pi), theta, angular)
    extent = (-r[-1], r[-1], -r[-1], r[-1])
    image = ax.imshow(
        picture, "magma", vmin=0, vmax=top, origin="lower", extent=extent, interpolation="none"
    )
    circles(ax, r[[0, -1]], color="black", linewidth=1.2)
    plane(ax, 1.04 * r[-1])
    ax.locator_params(nbins=3)
    return image


def field(ax: Axes, r: Floats, theta: Floats, values: Floats, **look: Any) -> AxesImage:
    """Show `values`, which has a row for each rising radius and a column for each rising angle.

    Angles up to π/2 fill one quadrant, and up to 2π the whole plane. Angles up to π are mirrored.
    `look` goes to ``imshow``.
    """
    from scipy.ndimage import map_coordinates

    low = 0.0 if theta[-1] <= np.pi / 2 else -r[-1]
    pixels = int(np.clip(len(r) / 2, 240, 600))
    x = low + (np.arange(pixels) + 0.5) * (r[-1] - low) / pixels
    radius, angle = np.hypot(x, x[:, None]), np.arctan2(x[:, None], x)
    angle = angle % (2 * np.pi) if theta[-1] > 1.5 * np.pi else np.abs(angle)
    places = [
        np.interp(at, grid, np.arange(len(grid))) for at, grid in ((radius, r), (angle, theta))
    ]
    picture = np.where(
        radius <= r[-1], map_coordinates(values, places, order=1, mode="nearest"), np.nan
    )
    image = ax.imshow(picture, origin="lower", extent=(low, r[-1], low, r[-1]), **look)
    plane(ax, r[-1])
    ax.set(xlim=(low, r[-1]), ylim=(low, r[-1]))
    ax.locator_params(nbins=3)
    return image


def spokes(ax: Axes, angles: Floats, inner: float, outer: float, **look: Any) -> None:
    """Draw radial barriers."""
    points = np.outer(np.exp(1j * angles), [inner, outer, np.nan]).ravel()
    ax.plot(points.real, points.imag, **{"color": "0.6", "linewidth": 0.5, **look})


def circles(ax: Axes, radii: Floats, **look: Any) -> None:
    """Draw circular barriers."""
    points = np.outer(radii, np.append(np.exp(1j * np.linspace(0, 2 * np.pi, 121)), np.nan)).ravel()
    ax.plot(points.real, points.imag, **{"linewidth": min(1.2, 40 / len(radii)), **look})


def arrows(ax: Axes, starts: np.ndarray, ends: np.ndarray, **look: Any) -> None:
    """Arrows between points given as complex numbers, with one legend entry."""
    shafts = np.column_stack([starts, ends + 0.1 * (starts - ends), np.nan * ends]).ravel()
    ax.plot(shafts.real, shafts.imag, linewidth=1.6, **look)
    head = {"arrowstyle": "-|>", "color": look["color"], "shrinkA": 0, "shrinkB": 0, "linewidth": 0}
    for neck, tip in zip(shafts[1::3], ends, strict=True):
        ax.annotate("", (tip.real, tip.imag), (neck.real, neck.imag), arrowprops=head, size=16)


def plane(ax: Axes, reach: float) -> None:
    """Give the panel equal axes in centimetres, from -`reach` to `reach`."""
    ax.set(
        xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", xlabel="x (cm)", ylabel="y (cm)"
    )


def colour_bar(ax: Axes, image: Any, label: str, above: bool = False, **look: Any) -> None:
    """A colour bar beside or above a panel, which keeps its size."""
    bar = ax.inset_axes((0, 1.05, 1, 0.045) if above else (1.04, 0, 0.045, 1))
    ax.figure.colorbar(image, cax=bar, label=label, location="top" if above else "right", **look)
    bar.locator_params(nbins=5)


def wedges(ax: Axes, angles: Floats, width: float, inner: float, outer: float) -> None:
    """Draw the two walls and, to scale, wedges of the full angle `width`."""
    arc = np.exp(1j * width * np.linspace(-0.5, 0.5, 5))
    outlines = np.outer(np.exp(1j * angles), np.concatenate([inner * arc, outer * arc[::-1]]))
    corners = np.stack([outlines.real, outlines.imag], axis=-1)
    ax.add_collection(PolyCollection(list(corners), color=BLUE, linewidth=0))
    circles(ax, np.array([inner, outer]), color="black")
    plane(ax, 1.04 * outer)
