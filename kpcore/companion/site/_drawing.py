"""Drawing a figure's frames with its notebook's own `compute` and `draw`, in its kernel."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from kpcore.companion.build import _sweep
from kpcore.companion.output import _axes
from kpcore.companion.parameters import Parameters

_DPI = 140
_QUALITY = 88


@dataclass(frozen=True)
class Slider:
    """A slider of notebooks/figures.toml, which explains the fields."""

    parameter: str
    label: str
    stops: str
    watch: str
    sizes: Mapping[str, int] = field(default_factory=dict)
    suffix: str = ""
    origin: str = "paper"

    @property
    def name(self) -> str:
        """For its files and its place in the page; two pictures may share a parameter."""
        return self.parameter + self.suffix


def views(p: Parameters, slider: Slider) -> list[Parameters]:
    """The parameters at each stop, in ascending order. The value in `p` is always one of them."""
    name = slider.parameter
    cut = p.replace(**{size: min(p.values[size], most) for size, most in slider.sizes.items()})
    stops = {v.values[name]: v for v in [*_sweep.variants(cut, name, slider.stops.split()), cut]}
    return [stops[value] for value in sorted(stops)]


def write(notebook: dict[str, Any], slider: Slider) -> None:
    """Save the frames and their list, given a notebook's ``globals()``."""
    folder = Path(os.environ["KPCORE_OUTPUT"])
    paper, name = notebook["p"], slider.parameter
    stops, frames = views(paper, slider), []
    figures = [_draw(notebook, p, slider.suffix) for p in stops]
    _axes.share(figures)
    folder.mkdir(exist_ok=True)
    for index, (p, figure) in enumerate(zip(stops, figures, strict=True)):
        if note := _smaller(p, paper, slider):
            figure.text(0.01, 0.006, note, color="0.35", fontsize=9, va="bottom")
        picture = f"{slider.name}-{index}.webp"
        figure.savefig(folder / picture, dpi=_DPI, pil_kwargs={"quality": _QUALITY})
        value = p.word(name).write(p.values[name]).replace("pi", "π").replace("-", "−")
        frames.append({"picture": picture, "value": value, "command": command(p), "note": note})
    index = [p.values[name] for p in stops].index(paper.values[name])
    listed = {"paper": index, "command": command(paper), "frames": frames}
    (folder / f"{slider.name}.json").write_text(json.dumps(listed))


def _draw(notebook: dict[str, Any], p: Parameters, suffix: str) -> Figure:
    """The exact picture has the main one's functions, and any other has its own."""
    if suffix == "_exact":
        p, suffix = p.replace(as_published=False), ""
    compute, draw = notebook[f"compute{suffix}"], notebook[f"draw{suffix}"]
    return draw(p, compute(p))


def command(p: Parameters) -> str:
    """What builds this view in a fresh clone."""
    changes = " ".join(f"{name}={p.word(name).write(v)}" for name, v in p.changes().items())
    return f'make {p.entry.name} PARAMS="{changes}"' if changes else f"make {p.entry.name}"


def _smaller(p: Parameters, paper: Parameters, slider: Slider) -> str:
    sizes = [
        f"{p.values[name]:,} {p.word(name).label} in place of {paper.values[name]:,}"
        for name in slider.sizes
        if p.values[name] < paper.values[name]
    ]
    return f"Reduced: {'; '.join(sizes)}." if sizes else ""
