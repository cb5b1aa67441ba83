"""Building figures side by side, and the verdict on their numbers."""

import sys
from pathlib import Path

from kpcore.companion import _verdict, _workers, gallery
from kpcore.companion._job import FORMAT, Job, is_papers
from kpcore.companion.catalogue import NOTEBOOKS, protect_papers
from kpcore.companion.parameters import Parameters

__all__ = ["FORMAT", "build", "is_papers"]


def build(
    figures: list[Parameters],
    out: Path,
    *,
    notebooks: Path = NOTEBOOKS,
    jobs: int = 2,
    force: bool = False,
    timeout: int = 3600,
    aside: Path | None = None,
) -> int:
    """Build what is stale into ``out/NAME/``, report progress, and return an exit status.

    A figure that is not the paper's goes to `aside` instead, if that is given. The status is 1 if
    a figure failed, or if the committed inputs did not give the committed numbers.
    """
    wanted = []
    for p in figures:
        place = out if aside is None or is_papers(p, notebooks) else aside
        wanted.append(job := Job(p, notebooks, place))
        if not job.paper:
            protect_papers(job.folder)
    places = list(dict.fromkeys(job.folder.parent for job in wanted)) or [out]
    stale = [job for job in wanted if force or not (job.is_fresh() and job.has_known_inputs())]
    where = " and ".join(map(str, places))
    opening = f"Building {len(stale)} of {len(wanted)} into" if stale else "Up to date:"
    print(opening, where, flush=True)
    signal = _workers.run(stale, jobs, timeout)
    for place in places:
        gallery.write(place)
    if failed := [job.name for job in stale if job.failure]:
        print(f"Failed: {', '.join(failed)}. Their earlier results are untouched.", file=sys.stderr)
    if signal:
        return 128 + signal
    return int(not _reproduces(wanted) or bool(failed))


def _reproduces(jobs: list[Job]) -> bool:
    """Print the verdict. Numbers that changed with their inputs are named, but are no failure."""
    if not any(job.paper and job.reference.files for job in jobs):
        return True
    comparisons = {job.name: job.comparison() for job in jobs}
    print(*_verdict.summary(comparisons), sep="\n")
    return not any(
        job.has_committed_inputs() and getattr(comparisons[job.name], "faults", None)
        for job in jobs
    )
