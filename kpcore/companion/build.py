"""Building figures side by side. Each is made in a scratch folder and moved into place whole."""

import contextlib
import json
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from kpcore.companion import gallery, staleness
from kpcore.companion.catalogue import NOTEBOOKS, protect_papers
from kpcore.companion.parameters import Parameters, defaults

FORMAT = 1  # of a figure's folder


class _Job:
    """One figure on its way."""

    def __init__(self, p: Parameters, notebooks: Path, out: Path) -> None:
        self.p, self.name, self.notebooks = p, p.entry.name, notebooks
        self.source, self.folder = p.entry.source(notebooks), out / p.entry.name
        self.digest = staleness.input_digest(p, self.source)

    def start(self, timeout: int) -> None:
        work = staleness.stamp_path(self.folder).parent
        work.mkdir(parents=True, exist_ok=True)
        self.earlier = staleness.invalidate(self.folder)
        self.scratch = Path(tempfile.mkdtemp(prefix=f"{self.name}-", dir=work))
        paper, values = defaults(self.p.entry, self.notebooks), self.p.values
        own = self.p.entry.parameters
        injected = {n: v for n, v in values.items() if n in own or v != paper[n].value}
        job = {
            "name": self.name,
            "title": self.p.entry.title,
            "source": str(self.source.resolve()),
            "parameters": {"figure": self.name, **injected},
            "timeout": timeout,
            "record": {
                "format": FORMAT,
                "paper": is_papers(self.p, self.notebooks),
                "parameters": values,
                "versions": staleness.versions(),
            },
        }
        (self.scratch / "job.json").write_text(json.dumps(job))
        self.started = time.monotonic()
        with open(self.scratch / "log.txt", "wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-P", str(Path(__file__).with_name("execute.py"))],
                cwd=self.scratch,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def finish(self) -> str | None:
        """Move the results into place, or return why there are none."""
        try:
            if self.process.returncode:
                log = (self.scratch / "log.txt").read_text(errors="replace").strip()
                return f"in {self.cell()}: {log.splitlines()[-1] if log else 'it was killed'}"
            made = {path.name for path in (self.scratch / "results").iterdir()}
            due = {
                f"{stem}.{kind}" for stem in self.p.entry.stems for kind in ("png", "pdf", "csv")
            }
            if due - made:
                return f"because no cell wrote {', '.join(sorted(due - made))}"
            self.folder.mkdir(exist_ok=True)
            for name in made:
                (self.scratch / "results" / name).replace(self.folder / name)
            for name in self.earlier - made:  # they would pass for results of this run
                (self.folder / name).unlink(missing_ok=True)
            staleness.write_stamp(self.folder, self.digest, made)
            return None
        finally:
            shutil.rmtree(self.scratch, ignore_errors=True)

    def stop(self) -> None:
        self.process.terminate()  # which shuts its kernel down
        try:
            self.process.wait(5)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        shutil.rmtree(self.scratch, ignore_errors=True)

    def cell(self) -> str:
        note = self.scratch / "cell.txt"
        cell = note.read_text(encoding="utf-8", errors="replace") if note.exists() else "the start"
        return f"{cell} of {self.source.name}"


def is_papers(p: Parameters, notebooks: Path) -> bool:
    """Whether these are the paper's parameters in the project's own notebook."""
    own = p.entry.source(notebooks).read_bytes() == p.entry.source().read_bytes()
    return own and not p.changes()


def build(
    figures: list[Parameters],
    out: Path,
    *,
    notebooks: Path = NOTEBOOKS,
    jobs: int = 2,
    force: bool = False,
    timeout: int = 3600,
) -> int:
    """Build what is stale into ``out/NAME/``, report progress, and return an exit status."""
    for p in figures:
        if not is_papers(p, notebooks):
            protect_papers(out / p.entry.name)
    wanted = [_Job(p, notebooks, out) for p in figures]
    waiting = [job for job in wanted if force or not staleness.is_fresh(job.folder, job.digest)]
    total = len(waiting)
    print(
        f"Building {total} of {len(wanted)} into {out}" if total else f"Up to date: {out}",
        flush=True,
    )
    running: list[_Job] = []
    failed, done = [], 0
    with _noting_signals() as signals:
        try:
            while (waiting or running) and not signals:
                while waiting and len(running) < jobs:
                    waiting[0].start(timeout)
                    running.append(waiting.pop(0))
                time.sleep(0.02)
                for job in [job for job in running if job.process.poll() is not None]:
                    running.remove(job)
                    done, seconds = done + 1, time.monotonic() - job.started
                    if reason := job.finish():
                        failed.append(job.name)
                        print(f"[{done:2}/{total}] {job.name} FAILED {reason}", file=sys.stderr)
                    else:
                        print(f"[{done:2}/{total}] {job.name}  {seconds:.1f} s", flush=True)
        finally:
            for job in running:
                where = job.cell()
                job.stop()
                print(f"{job.name} was interrupted in {where}", file=sys.stderr)
    gallery.write(out)
    if failed:
        print(f"Failed: {', '.join(failed)}. Their earlier results are untouched.", file=sys.stderr)
    return 128 + signals[0] if signals else int(bool(failed))


@contextlib.contextmanager
def _noting_signals() -> Iterator[list[int]]:
    """Turn Ctrl-C and its kin into a note, so that they never fall between a figure's files."""
    received: list[int] = []
    names = [name for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    earlier = {
        number: signal.signal(number, lambda number, _: received.append(number))
        for number in (getattr(signal, name) for name in names)
        if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN  # as under nohup
    }
    try:
        yield received
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
