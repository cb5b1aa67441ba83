"""One figure for several values of one parameter."""

import io
import math
import re
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from kpcore.companion.build import _files, _workers, gallery
from kpcore.companion.build._folders import Folder
from kpcore.companion.build._job import Job
from kpcore.companion.catalogue import FIGURES
from kpcore.companion.output import _csv
from kpcore.companion.parameters import Parameters, refuse_unknown

MOST_VALUES = 100
_TILE = 900  # pixels across each picture, at most


def variants(p: Parameters, name: str, texts: Sequence[Any]) -> list[Parameters]:
    """`p` with each of these values for one parameter. All are checked before any is returned."""
    refuse_unknown([name], p.values, p.entry.name)
    if len(texts) > MOST_VALUES:
        raise ValueError(f"a sweep takes at most {MOST_VALUES} values, not {len(texts)}")
    words = {each: p.word(each) for each in p.values}
    found: dict[str, Parameters] = {}
    for text in texts:
        word = p.word(name).for_typed(text)
        variant = Parameters(p.entry, p.values | {name: text}, words | {name: word})
        if found.setdefault(_text(variant, name), variant) is not variant:
            raise ValueError(f"{name} = {_text(variant, name)} is given twice")
    return list(found.values())


def sweep(
    runs: list[Parameters],
    name: str,
    out: Path,
    *,
    notebooks: Path,
    jobs: int,
    force: bool,
    timeout: int,
) -> int:
    """Build each run into ``out/NAME=VALUE/``, collect them, and return an exit status."""
    if out.resolve() == FIGURES.resolve() or FIGURES.resolve() in out.resolve().parents:
        raise ValueError(f"{out} is the place of the paper's own figures; choose another --out")
    wanted = [
        Job(p, notebooks, out / _folder_name(name, _text(p, name)), f"{name} = {_text(p, name)}")
        for p in runs
    ]
    stale = [job for job in wanted if force or not job.is_up_to_date()]
    for job in stale:
        job.asked.add(name)
    print(f"Building {len(stale)} of {len(wanted)} values into {out}", flush=True)
    _workers.run(stale, jobs, timeout)
    if any(not job.failure for job in wanted):
        _collect(wanted, name, out)
    if failed := [job.title for job in wanted if job.failure]:
        print(f"Failed, and left out: {'; '.join(failed)}", file=sys.stderr)
    return int(bool(failed))


def left_out(runs: list[Parameters], name: str, out: Path) -> list[str]:
    """The values that earlier sweeps built into `out`, and that are not among `runs`."""
    p, present = runs[0], {_folder_name(name, _text(run, name)) for run in runs}
    others = [path for path in sorted(out.glob(f"{name}=*")) if path.name not in present]
    records = [Folder.read(path / p.entry.name).record.get("parameters", {}) for path in others]
    return [p.word(name).write(record[name]) for record in records if name in record]


def _text(p: Parameters, name: str) -> str:
    return p.word(name).write(p.values[name])


def _folder_name(name: str, text: str) -> str:
    plain = re.sub(r"[^0-9a-z.,+\[\]-]", "_", text).rstrip(".")[-40:]
    return f"{name}={plain}" + ("" if plain == text else f"-{_files.digest(text.encode())[:6]}")


def _collect(jobs: list[Job], name: str, out: Path) -> None:
    """Write sweep.png and sweep.csv, and the like for a notebook's further pictures and tables."""
    found: dict[str, dict[Job, bytes]] = {}
    for job in jobs:
        if not job.failure:
            gallery.write(job.folder.parent)
            for file, content in Folder.read(job.folder).files.items():
                if file.startswith(job.name) and file.endswith((".png", ".csv")):
                    found.setdefault(f"sweep{file.removeprefix(job.name)}", {})[job] = content
    files = {
        file: _table(parts, name) if file.endswith(".csv") else _picture(jobs, parts)
        for file, parts in found.items()
    }
    stamp = out / ".build" / "sweep.txt"  # where release 0.1.0 noted what it wrote
    known = stamp.read_text().split() if stamp.exists() else []
    earlier = {path.name: _files.digest(path.read_bytes()) for path in out.glob("sweep*.*")}
    ours = {file: digest for file, digest in earlier.items() if digest in known}
    for note in _files.replace(out, files, stamp.with_suffix(".json"), ours=ours):
        print(note)
    print(f"Wrote {out / 'sweep.png'} and {out / 'sweep.csv'}")


def _table(parts: Mapping[Job, bytes], name: str) -> bytes:
    """The tables under one another. One of their columns that has the name gets ``figure_``."""
    joined: dict[str, list[str]] = {name: []}
    for job, content in parts.items():
        columns, above = _csv.to_columns(content), len(joined[name])
        for column, cells in columns.items():
            earlier = joined.setdefault(f"figure_{name}" if column == name else column, [])
            earlier += [""] * (above - len(earlier)) + cells
        value = job.p.values[name]
        cell = _csv.cell(value if type(value) is float else _text(job.p, name))
        rows = max(map(len, columns.values()))
        joined[name] += [str(value) if type(value) is int else cell] * rows
    return _csv.from_columns(joined)


def _picture(jobs: list[Job], parts: Mapping[Job, bytes]) -> bytes:
    """The pictures side by side under their values, in rows of up to five."""
    import matplotlib
    from PIL import Image, ImageDraw, ImageFont

    pictures = {job: Image.open(io.BytesIO(png)).convert("RGB") for job, png in parts.items()}
    for picture in pictures.values():
        picture.thumbnail((_TILE, 10 * _TILE), Image.Resampling.LANCZOS)
    width, heading = max(picture.width for picture in pictures.values()), 70
    height = heading + max(picture.height for picture in pictures.values())
    rows = math.ceil(len(jobs) / 5)
    across = math.ceil(len(jobs) / rows)
    sheet = Image.new("RGB", (across * width, rows * height), "white")
    font = ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSans.ttf"), 32)
    for index, job in enumerate(jobs):
        x, y = index % across * width, index // across * height
        title = job.title if len(job.title) <= 44 else f"{job.title[:20]}…{job.title[-23:]}"
        title = " ".join(title.split()) + (": failed" if job.failure else "")
        ImageDraw.Draw(sheet).text((x + width / 2, y + heading / 2), title, "black", font, "mm")
        if job in pictures:
            sheet.paste(pictures[job], (x, y + heading))
    sheet.save(file := io.BytesIO(), "png")
    return file.getvalue()
