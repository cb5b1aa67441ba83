"""Running tasks side by side, each in its kernel, and saying how they get on."""

import logging
import sys
import time
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

from jupyter_core.utils import ensure_event_loop


class Task:
    """Cells to run in the folder of `source`. A subclass gives them, and takes what they make."""

    def __init__(self, title: str, source: Path) -> None:
        self.title, self.source = title, source
        self.failure = ""
        self.notes: list[str] = []
        self.variables: dict[str, str] = {}  # for the kernel's environment

    def cells(self) -> list[dict[str, Any]]:
        raise NotImplementedError

    def take(self, notebook: Any, files: dict[str, bytes]) -> None:
        raise NotImplementedError


def run(tasks: Sequence[Task], at_once: int, timeout: int) -> None:
    """Run the tasks in this order. A task that fails gets a `failure`, and the others go on."""
    if not tasks:
        return
    from kpcore.companion.build.execute import Kernel  # papermill is slow to import

    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # we report the failures ourselves
    kernels = {
        task: Kernel(task.cells(), task.source.resolve().parent, **task.variables) for task in tasks
    }
    running: dict[Task, Kernel] = {}

    def perform(task: Task) -> float:
        started = time.monotonic()
        running[task] = kernel = kernels[task]
        try:
            made = kernel.run(timeout)
        except ValueError as error:
            task.failure = f"in {kernel.cell} of {task.source.name}: {error}"
        else:
            try:
                task.take(*made)
            except (ValueError, OSError) as error:
                task.failure = f"because {error}"
        finally:
            del running[task]
        return time.monotonic() - started

    loops = []  # Jupyter gives each thread an event loop, and leaves it to us to close
    pool = ThreadPoolExecutor(at_once, initializer=lambda: loops.append(ensure_event_loop()))
    waiting = {pool.submit(perform, task): task for task in tasks}
    told: dict[tuple[Task, str], float] = {}
    try:
        while waiting:
            for future in wait(waiting, 0.5, FIRST_COMPLETED).done:
                task = waiting.pop(future)
                _report(task, f"[{len(tasks) - len(waiting):2}/{len(tasks)}]", future.result())
            for task, kernel in list(running.items()):
                seconds, news = time.monotonic() - kernel.cell_started, kernel.progress()
                last = told.get((task, kernel.cell), 0)
                pause = min(max(last, 3 if news else 15), 60)  # the longer it runs, the longer
                if seconds > last + pause:
                    told[task, kernel.cell] = seconds
                    where = f"{task.title}, {kernel.cell}, {seconds:.0f} s"
                    print(f"        {where}: {news or 'still running'}", flush=True)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        interrupted = [(task.title, kernel.cell) for task, kernel in list(running.items())]
        for kernel in kernels.values():
            kernel.stop()
        pool.shutdown()
        for loop in loops:
            loop.close()
        for title, cell in interrupted:  # last, since printing fails if a pipe has closed
            print(f"{title} was interrupted in {cell}", file=sys.stderr)


def _report(task: Task, count: str, seconds: float) -> None:
    if task.failure:
        print(f"{count} {task.title} FAILED {task.failure}", file=sys.stderr)
    else:
        print(f"{count} {task.title}  {seconds:.1f} s")
    for note in task.notes:
        print(f"        {note}")
    sys.stdout.flush()
