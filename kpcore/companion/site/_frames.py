"""The pictures that the sliders swap: finding them in the cache, or having them drawn."""

import hashlib
import json
import os
import shutil
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import NamedTuple

from kpcore._parallel.threads import thread_count
from kpcore.companion import staleness
from kpcore.companion.parameters import paper_values
from kpcore.companion.site import _processes
from kpcore.companion.site._runs import Run
from kpcore.companion.site._sliders import SLIDERS, Slider


class Frame(NamedTuple):
    picture: str
    value: str
    command: str
    #: Says so if the ensemble is smaller than the figure's.
    note: str


class Strip(NamedTuple):
    """A slider with its frames. The one at the index `paper` has the paper's value."""

    slider: Slider
    frames: list[Frame]
    paper: int
    #: Builds the figure itself, at full size.
    command: str


def provide(runs: list[Run], figures: Path, scratch: Path, site: Path) -> dict[str, list[Strip]]:
    """Copy the frames of the paper's figures into `site`, after drawing those not yet cached."""
    runs = [run for run in runs if run.name in SLIDERS and not run.difference]
    kept = figures.resolve() / ".build/frames"
    cache = kept if runs and _is_writable(kept) else scratch / "frames"
    places: dict[str, dict[int, Path]] = {}
    for run in runs:
        places[run.name] = {}
        for index, name in enumerate(_folder_names(run)):
            if run.picture(SLIDERS[run.name][index].suffix).exists():  # older builds have fewer
                known = _is_whole(kept / run.name / name)
                places[run.name][index] = (kept if known else cache) / run.name / name
    missing = [run for run in runs if not all(map(_is_whole, places[run.name].values()))]
    if missing:
        print(
            f"Drawing the sliders' frames for {len(missing)} of {len(runs)} figures "
            "(--no-sliders leaves them out)",
            flush=True,
        )
        _draw_all(missing, places, scratch)
    return {
        run.name: [
            _publish(SLIDERS[run.name][index], folder, site / run.name)
            for index, folder in places[run.name].items()
        ]
        for run in runs
    }


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK)


def _folder_names(run: Run) -> list[str]:
    """For each slider, a name that changes with anything that its frames depend on."""
    cells = json.loads(run.notebook.read_text(encoding="utf-8"))["cells"]
    code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    own = [Path(__file__).with_name(name) for name in ("_drawing.py", "_steady.py")]
    reached = staleness.modules_reached([*code, "from kpcore.companion import _definitions"])
    modules = [*own, *sorted(path for path in reached if path.name != "catalogue.py")]
    texts = [path.read_text(encoding="utf-8") for path in modules]
    shared = repr((code, run.parameters, paper_values(run.entry), texts, staleness.versions()))
    return [
        f"{slider.parameter}-"
        + hashlib.sha256(repr((shared, slider.recipe)).encode()).hexdigest()[:16]
        for slider in SLIDERS[run.name]
    ]


def _is_whole(folder: Path) -> bool:
    try:
        frames = json.loads((folder / "frames.json").read_text(encoding="utf-8"))["frames"]
        return all((folder / frame["picture"]).stat().st_size for frame in frames)
    except (OSError, ValueError, KeyError):
        return False


def _draw_all(runs: list[Run], places: dict[str, dict[int, Path]], scratch: Path) -> None:
    pool = ThreadPoolExecutor(min(thread_count(), 8))
    try:
        jobs = {pool.submit(_draw, run, places[run.name], scratch): run for run in runs}
        for done, job in enumerate(as_completed(jobs), 1):
            print(f"[{done:2}/{len(jobs)}] {jobs[job].name}  {job.result():.1f} s", flush=True)
    finally:
        pool.shutdown(cancel_futures=True)


def _draw(run: Run, places: dict[int, Path], scratch: Path) -> float:
    """Draw a figure's missing frames in one process, and return the seconds that it took."""
    started = time.monotonic()
    wanted = {index: folder for index, folder in places.items() if not _is_whole(folder)}
    home = next(iter(wanted.values())).parent
    home.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=home, prefix=".") as draft:
        try:
            arguments = [run.notebook, draft, *wanted]
            _processes.run("kpcore.companion.site._drawing", arguments, scratch)
        except subprocess.CalledProcessError as error:
            reason = error.stderr.strip().rpartition("\n")[2] or "its process was killed"
            raise ValueError(
                f"the sliders of {run.name} failed ({reason}); rebuild it with `kpcore figures "
                f"{run.entry.short_name}`, or leave the sliders out with --no-sliders"
            ) from None
        for earlier in home.glob("[!.]*"):
            if earlier not in places.values() or earlier in wanted.values():
                shutil.rmtree(earlier, ignore_errors=True)
        for index, folder in wanted.items():
            Path(draft, str(index)).rename(folder)
    return time.monotonic() - started


def _publish(slider: Slider, folder: Path, page: Path) -> Strip:
    listed = json.loads((folder / "frames.json").read_text(encoding="utf-8"))
    (page / "frames").mkdir(exist_ok=True)
    frames = []
    for frame in (Frame(**fields) for fields in listed["frames"]):
        shutil.copyfile(folder / frame.picture, page / "frames" / frame.picture)
        frames.append(frame._replace(picture=f"frames/{frame.picture}"))
    return Strip(slider, frames, listed["paper"], listed["command"])
