"""Running tasks side by side, each in its kernel, and saying how they get on."""

import logging
import sys
import time
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

from jupyter_core.utils import ensure_event_loop

_INDENT = "\n        "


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

    def rescue(self, files: dict[str, bytes]) -> None:
        """Gets what the cells had saved when the task failed."""


def run(tasks: Sequence[Task], at_once: int, timeout: int) -> None:
    """Run the tasks in this order. A task that fails gets a `failure`, and the others go on."""
    if not tasks:
        return
    from kpcore.companion.build.execute import Kernel  # papermill is slow to import

    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # we report the failures ourselves
    kernels = {t: Kernel(t.cells(), t.source.resolve().parent, **t.variables) for t in tasks}
    running: dict[Task, Kernel] = {}

    def perform(task: Task) -> float:
        started = time.monotonic()
        running[task] = kernel = kernels[task]
        made = None
        try:
            made = kernel.run(timeout)
            task.take(*made)
        except Exception as error:  # whatever it is, the other tasks go on
            where = "because" if made else f"in {kernel.cell} of {task.source.name}:"
            text = str(error) if isinstance(error, ValueError | OSError) else repr(error)
            task.failure, *details = f"{where} {text}".splitlines()
            task.notes += filter(None, details)
            task.rescue(kernel.files)
        finally:
            del running[task]
        return time.monotonic() - started

    loops = []  # Jupyter gives each thread an event loop, and leaves it to us to close

    def add_loop() -> None:
        loops.append(ensure_event_loop(prefer_selector_loop=True))  # which zmq needs on Windows

    pool = ThreadPoolExecutor(at_once, initializer=add_loop)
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
                pause = min(max(last, 3 if news else 10), 60)  # the longer it runs, the longer
                if seconds > last + pause:
                    told[task, kernel.cell] = seconds
                    where = f"{task.title}, {kernel.cell}, {seconds:.0f} s"
                    print(f"        {where}: {news or 'still running'}", flush=True)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        interrupted = [(task, kernel.cell) for task, kernel in list(running.items())]
        for kernel in kernels.values():
            kernel.stop()
        pool.shutdown()
        for loop in loops:
            loop.close()
        for task, cell in interrupted:  # last, since printing fails if a pipe has closed
            news = f"{task.title} was interrupted in {cell}"
            print(news, *task.notes, sep=_INDENT, file=sys.stderr)


def _report(task: Task, count: str, seconds: float) -> None:
    outcome = f"FAILED {task.failure}" if task.failure else f" {seconds:.1f} s"
    stream = sys.stderr if task.failure else sys.stdout
    print(f"{count} {task.title} {outcome}", *task.notes, sep=_INDENT, file=stream, flush=True)
