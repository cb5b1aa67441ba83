"""One figure for several values of one parameter."""

import re
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from kpcore.companion import _csv
from kpcore.companion.build import _files, _workers, gallery, staleness
from kpcore.companion.build._folders import Folder
from kpcore.companion.build._job import Job
from kpcore.companion.catalogue import FIGURES
from kpcore.companion.parameters import Parameters, refuse_unknown

MOST_VALUES = 100


class _ValueJob(Job):
    """One value's run. Its figures are kept in .build, to be drawn again on shared axes."""

    def __init__(self, p: Parameters, name: str, notebooks: Path, out: Path) -> None:
        super().__init__(p, notebooks, out / _folder_name(p, name), f"{name} = {_text(p, name)}")
        self.asked.add(name)
        self.variables["KPCORE_SWEEP_FIGURES"] = "1"
        self.figures = self.folder.parent / ".build" / f"{self.name}-figures"

    def is_up_to_date(self) -> bool:
        return super().is_up_to_date() and staleness.is_fresh(self.figures, self.digest)

    def take(self, notebook: Any, files: dict[str, bytes]) -> None:
        figures = {name: files.pop(name) for name in list(files) if name.endswith(".pickle")}
        super().take(notebook, files)
        stamp = staleness.stamp_path(self.figures)
        _files.replace(self.figures, figures, stamp, about={"inputs": self.digest})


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
        if (value := _text(variant, name)) in found:
            raise ValueError(f"{name} = {value} is given twice")
        found[value] = variant
    return list(found.values())


def sweep(
    runs: list[Parameters],
    name: str,
    out: Path,
    notebooks: Path,
    jobs: int,
    force: bool,
    timeout: int,
) -> int:
    """Build each run into ``out/NAME=VALUE/``, collect them, and return an exit status."""
    if out.resolve() == FIGURES.resolve() or FIGURES.resolve() in out.resolve().parents:
        raise ValueError(f"{out} is the place of the paper's own figures; choose another --out")
    wanted = [_ValueJob(p, name, notebooks, out) for p in runs]
    stale = [job for job in wanted if force or not job.is_up_to_date()]
    _files.check_writable(out)
    print(f"Building {len(stale)} of {len(wanted)} values into {out}", flush=True)
    _workers.run(stale, jobs, timeout)
    if any(not job.failure for job in wanted):
        _collect(wanted, name, out)
    if failed := [job.title for job in wanted if job.failure]:
        print(f"Failed, and left out: {'; '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


def left_out(runs: list[Parameters], name: str, out: Path) -> list[str]:
    """The values that earlier sweeps built into `out`, and that are not among `runs`."""
    p, present = runs[0], {_folder_name(run, name) for run in runs}
    others = [path for path in sorted(out.glob(f"{name}=*")) if path.name not in present]
    records = [Folder.read(path / p.entry.name).record.get("parameters", {}) for path in others]
    return [p.word(name).write(record[name]) for record in records if name in record]


def _text(p: Parameters, name: str) -> str:
    return p.word(name).write(p.values[name])


def _folder_name(p: Parameters, name: str) -> str:
    text = _text(p, name)
    plain = re.sub(r"[^0-9a-z.,+\[\]-]", "_", text).rstrip(".")[-40:]
    return f"{name}={plain}" + ("" if plain == text else f"-{_files.digest(text.encode())[:6]}")


def _collect(jobs: list[_ValueJob], name: str, out: Path) -> None:
    """Write sweep.png and sweep.csv, and the like for a notebook's further pictures and tables."""
    found: dict[str, dict[_ValueJob, bytes]] = {}
    for job in jobs:
        if not job.failure:
            gallery.write(job.folder.parent)
            for file, content in Folder.read(job.folder).files.items():
                if file.startswith(job.name) and file.endswith((".png", ".csv")):
                    found.setdefault(f"sweep{file.removeprefix(job.name)}", {})[job] = content
    files = {
        file: _table(parts, name) if file.endswith(".csv") else _picture(jobs, parts, file)
        for file, parts in found.items()
    }
    notes = _files.replace(out, files, out / ".build/sweep.json")
    print(*notes, f"Wrote {out / 'sweep.png'} and {out / 'sweep.csv'}", sep="\n")


def _table(parts: Mapping[_ValueJob, bytes], name: str) -> bytes:
    """The tables under one another. One of their columns that has the name gets ``figure_``."""
    joined: dict[str, list[str]] = {name: []}
    for job, content in parts.items():
        columns, above = _csv.to_columns(content), len(joined[name])
        for column, cells in columns.items():
            earlier = joined.setdefault(f"figure_{name}" if column == name else column, [])
            earlier += [""] * (above - len(earlier)) + cells
        value = job.p.values[name]
        cell = _csv.cell(value if type(value) in (int, float) else _text(job.p, name))
        joined[name] += [cell] * max(map(len, columns.values()))
    return _csv.from_columns(joined)


def _picture(jobs: list[_ValueJob], parts: Mapping[_ValueJob, bytes], file: str) -> bytes:
    from kpcore.companion.build import _sheet  # which imports matplotlib, unlike the rest

    stem = jobs[0].name + file.removeprefix("sweep").removesuffix(".png")
    pictures = _sheet.on_shared_axes([job.figures / f"{stem}.pickle" for job in parts])
    if not pictures:
        print(f"The pictures in {file} could not be drawn again, so each has its own axes.")
    shown = dict(zip(parts, pictures or parts.values(), strict=True))
    return _sheet.side_by_side([(job.title, shown.get(job), job.failure) for job in jobs])
