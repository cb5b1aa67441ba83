"""Building figures side by side, and the verdict on their numbers."""

import sys
from pathlib import Path

from kpcore.companion.build import _edits, _files, _verdict, _workers, gallery
from kpcore.companion.build._job import Job, is_papers
from kpcore.companion.catalogue import NOTEBOOKS, protect_papers
from kpcore.companion.parameters import Parameters


def build(
    figures: list[Parameters],
    out: Path,
    *,
    notebooks: Path = NOTEBOOKS,
    jobs: int = 2,
    force: bool = False,
    timeout: int = 3600,
    aside: Path | None = None,
    talk: bool = False,
) -> int:
    """Build what is stale into ``out/NAME/``, report progress, and return an exit status.

    A figure that is not the paper's goes to `aside` instead, if that is given. The status is 1 if
    a figure failed, or if the committed sources did not give the committed numbers.
    """
    wanted: list[Job] = []
    for p in figures:
        place = out if aside is None or (is_papers(p, notebooks) and not talk) else aside
        wanted.append(job := Job(p, notebooks, place, talk=talk))
        if place.resolve().name == "figures" and (place / "../.build/lab.json").exists():
            advice = "type the command in the folder where you started the lab, or choose an --out"
            raise ValueError(f"the folder {place} holds the lab's working copies; {advice}")
        if not job.paper:
            protect_papers(job.folder)
    places = list(dict.fromkeys(job.folder.parent for job in wanted)) or [out]
    stale = [job for job in wanted if force or not job.is_up_to_date()]
    for job in stale:
        _files.check_writable(job.folder)
    opening = f"Building {len(stale)} of {len(wanted)} into" if stale else "Up to date:"
    print(opening, " and ".join(map(str, places)), flush=True)
    try:
        _workers.run(stale, jobs, timeout)
    except KeyboardInterrupt:
        return 130
    finally:
        for place in places:
            gallery.write(place)
    if failed := [job.name for job in stale if job.failure]:
        print(f"Failed: {', '.join(failed)}.", file=sys.stderr)
    elif len(wanted) == 1:
        main = wanted[0].folder / f"{wanted[0].name}.png"
        print("The picture is", main)
        for other in sorted(main.parent.glob(f"{main.stem}_*.png")):
            print("Beside it is", other)
        if wanted[0].p.entry.also_exact:
            print(f"{main.stem}_exact.png has the right sign in Eq. 34: show that one.")
    else:
        print("The pictures are in", " and ".join(str(place / "README.md") for place in places))
    return 0 if _reproduces(wanted) and not failed else 1


def _reproduces(jobs: list[Job]) -> bool:
    """Print the verdict. Numbers that changed with an edit are named, but are no failure."""
    if not any(job.paper and job.reference.files for job in jobs):
        return True
    results = {job.name: job.comparison() for job in jobs if job.p.entry.listed}
    print(*_verdict.summary(results), sep="\n")
    differing = [job for job in jobs if getattr(results.get(job.name), "faults", None)]
    excuses = {job.name: job.excuses() for job in differing}
    for name, files in excuses.items():
        if files:
            print(f"{name} is excused by your edit to {', '.join(files)}")
        elif _edits.git("ls-tree", "HEAD", "figures"):
            print(f"{name} fails: git shows no edit to code or values that would explain it")
        else:
            print(f"{name} fails: git lacks this folder or refuses it; see what git status says")
    return all(excuses.values())
