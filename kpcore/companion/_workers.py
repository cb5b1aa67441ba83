"""Running jobs side by side on worker processes, with progress, until they end or are stopped."""

import contextlib
import json
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from kpcore.companion import _compile, _notebook
from kpcore.companion._job import Job


class _Worker:
    """A process of `execute.py`, and the job that it has."""

    def __init__(self) -> None:
        self.job: Job | None = None
        self.log = tempfile.TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("execute.py"))],
            stdin=subprocess.PIPE,
            stdout=self.log,
            stderr=self.log,
            bufsize=0,
            start_new_session=True,
        )

    def take(self, job: Job, timeout: int, one_of_many: bool) -> None:
        line = json.dumps(str(job.start(timeout, one_of_many).resolve())) + "\n"
        self.job, self.started = job, time.monotonic()
        with contextlib.suppress(OSError):  # `outcome` reports a worker that has died
            self.process.stdin.write(line.encode())  # type: ignore[union-attr]

    def outcome(self, job: Job) -> str | None:
        """None while the job runs; then why it failed, or an empty string."""
        if (done := job.scratch / "done.txt").exists():
            return done.read_text(encoding="utf-8")
        if self.process.poll() is None:
            return None
        self.log.seek(0)
        lines = self.log.read().decode(errors="replace").strip().splitlines()
        return lines[-1] if lines and self.process.returncode > 0 else "it was killed"

    def close(self) -> None:
        self.process.stdin.close()  # type: ignore[union-attr]
        try:
            self.process.wait(20)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self.log.close()


def run(jobs: list[Job], at_once: int, timeout: int) -> int:
    """Run the jobs in this order. Return the number of the signal that stopped them, or 0."""
    waiting, done = list(jobs), 0
    cells = (cell for job in jobs for cell in _notebook.read(job.source))
    _compile.ahead((cell["source"] for cell in cells if cell["cell_type"] == "code"), at_once)
    with _noting_signals() as signals:
        workers = [_Worker() for _ in jobs[:at_once]]
        try:
            while done < len(jobs) and not signals:
                time.sleep(0.02)
                for index, worker in enumerate(workers):
                    if (job := worker.job) and (failure := worker.outcome(job)) is not None:
                        worker.job, done = None, done + 1
                        job.finish(failure)
                        _report(job, f"[{done:2}/{len(jobs)}]", time.monotonic() - worker.started)
                    if waiting and not worker.job:
                        if worker.process.poll() is not None:
                            worker.close()
                            workers[index] = worker = _Worker()
                        worker.take(waiting.pop(0), timeout, len(jobs) > at_once)
        finally:
            for worker in workers:
                worker.close()
                if job := worker.job:
                    print(f"{job.title} was interrupted in {job.cell()}", file=sys.stderr)
                    job.discard()
    return signals[0] if signals else 0


def _report(job: Job, count: str, seconds: float) -> None:
    if job.failure:
        print(f"{count} {job.title} FAILED {job.failure}", file=sys.stderr)
    else:
        print(f"{count} {job.title}  {seconds:.1f} s")
    for note in job.notes:
        print(f"        {note}")
    sys.stdout.flush()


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
