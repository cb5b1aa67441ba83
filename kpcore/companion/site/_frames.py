"""The pictures that the sliders swap: finding them in the cache, or having them drawn."""

import contextlib
import dataclasses
import json
from pathlib import Path
from typing import Any, NamedTuple

import nbformat

from kpcore._parallel.threads import thread_count
from kpcore.companion.build import _files, _workers, staleness
from kpcore.companion.parameters import _notebook, paper_values
from kpcore.companion.site._drawing import Slider
from kpcore.companion.site._figures import BuiltFigure


class DrawnSlider(NamedTuple):
    """A slider with its frames. The one at the index `paper` has the paper's value."""

    slider: Slider
    #: Each has a "picture", a "value", a "command", and a "note" if its ensemble is reduced.
    frames: list[dict[str, str]]
    paper: int
    #: Builds the figure itself, at full size.
    command: str


class _Frames(_workers.Task):
    """All the frames of one figure."""

    def __init__(self, figure: BuiltFigure, cache: Path) -> None:
        super().__init__(figure.name, figure.notebook)
        sliders = [Slider(**fields) for fields in figure.entry.sliders]  # an old build has fewer
        self.sliders = [s for s in sliders if figure.picture(s.suffix).exists()]
        cells = _notebook.before_explorer(_notebook.read(figure.notebook))
        self._code = [cell["source"] for cell in cells]
        self._code.append("from kpcore.companion.parameters import read_parameters")
        self._code.append("p = read_parameters(globals())")
        self._code.append("from kpcore.companion.site._drawing import Slider, write")
        for slider in self.sliders:  # the words beside the frames can change for free
            self._code.append(
                f"write(globals(), {dataclasses.replace(slider, label='', watch='')})"
            )
        package = staleness.package_digest(), staleness.versions()
        inputs = self._code, paper_values(figure.entry), package
        self._digest, self._cache = _files.digest(repr(inputs).encode()), cache / figure.name
        self.files: dict[str, bytes] = {}
        if staleness.is_fresh(self._cache, self._digest):
            names = staleness.read_stamp(self._cache)["outputs"]
            self.files = {name: (self._cache / name).read_bytes() for name in names}

    def cells(self) -> list[_notebook.Cell]:
        return [nbformat.v4.new_code_cell(source) for source in self._code]

    def take(self, notebook: Any, files: dict[str, bytes]) -> None:
        self.files = files
        with contextlib.suppress(OSError):  # the figures' folder may be read-only
            stamp = staleness.stamp_path(self._cache)
            _files.replace(self._cache, files, stamp, about={"inputs": self._digest})

    def publish(self, slider: Slider, page: Path) -> DrawnSlider:
        listed = json.loads(self.files[f"{slider.name}.json"])
        (page / "frames").mkdir(parents=True, exist_ok=True)
        for frame in listed["frames"]:
            (page / "frames" / frame["picture"]).write_bytes(self.files[frame["picture"]])
            frame["picture"] = f"frames/{frame['picture']}"
        return DrawnSlider(slider, **listed)


def provide(built: list[BuiltFigure], figures: Path, site: Path) -> dict[str, list[DrawnSlider]]:
    """Put the frames of the paper's figures into `site`, after drawing those not yet cached."""
    cache = figures / ".build/frames"
    tasks = [_Frames(each, cache) for each in built if each.entry.sliders and not each.difference]
    if missing := [task for task in tasks if not task.files]:
        print(f"Drawing the sliders of {len(missing)} of {len(tasks)} figures", flush=True)
        _workers.run(missing, min(thread_count(), 8), timeout=3600)
    if failed := [task.title for task in missing if task.failure]:
        raise ValueError(
            f"the sliders of {', '.join(failed)} failed; rebuild with `kpcore figures`, or leave "
            "the sliders out with --no-sliders"
        )
    return {t.title: [t.publish(slider, site / t.title) for slider in t.sliders] for t in tasks}
