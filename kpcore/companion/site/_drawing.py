"""Drawing a figure's frames with its notebook's own `compute` and `draw`.

The site runs this module with an executed notebook, a folder and the indices of the sliders wanted.
"""

import json
import sys
from pathlib import Path
from typing import Any

from kpcore.companion import _definitions, _sweep
from kpcore.companion.parameters import Parameters
from kpcore.companion.site._sliders import SLIDERS, Slider
from kpcore.companion.site._steady import steady

_DPI = 140
_QUALITY = 88


def views(p: Parameters, slider: Slider) -> list[Parameters]:
    """The parameters at each stop, in ascending order. The value in `p` is always one of them."""
    name = slider.parameter
    cut = p.replace(**{size: min(p.values[size], most) for size, most in slider.sizes.items()})
    stops = {v.values[name]: v for v in [*_sweep.variants(cut, name, slider.stops.split()), cut]}
    return [stops[value] for value in sorted(stops)]


def write(notebook: dict[str, Any], slider: Slider, folder: Path) -> None:
    paper, name = notebook["p"], slider.parameter
    stops, frames = views(paper, slider), []
    compute, draw = notebook[f"compute{slider.suffix}"], notebook[f"draw{slider.suffix}"]
    figures = [draw(p, compute(p)) for p in stops]
    steady(figures)
    folder.mkdir()
    for index, (p, figure) in enumerate(zip(stops, figures, strict=True)):
        if note := _smaller(p, paper, slider):
            figure.text(0.01, 0.006, note, color="0.35", fontsize=9, va="bottom")
        picture = f"{name}-{index}.webp"
        figure.savefig(folder / picture, dpi=_DPI, pil_kwargs={"quality": _QUALITY})
        value = p.word(name).write(p.values[name]).replace("pi", "π").replace("-", "−")
        frames.append({"picture": picture, "value": value, "command": p.command(), "note": note})
    index = [p.values[name] for p in stops].index(paper.values[name])
    listed = {"paper": index, "command": paper.command(), "frames": frames}
    (folder / "frames.json").write_text(json.dumps(listed))


def _smaller(p: Parameters, paper: Parameters, slider: Slider) -> str:
    sizes = [
        f"{p.values[name]:,} {p.word(name).label} in place of {paper.values[name]:,}"
        for name in slider.sizes
        if p.values[name] < paper.values[name]
    ]
    return f"Reduced: {'; '.join(sizes)}." if sizes else ""


def main(path: str, folder: str, *indices: str) -> None:
    notebook = _definitions.load(Path(path))
    for index in indices:
        write(notebook, SLIDERS[Path(path).stem][int(index)], Path(folder, index))


if __name__ == "__main__":
    main(*sys.argv[1:])
