"""The time from a changed control to a finished picture, for every explorer."""

import statistics
from functools import partial

from benchmarks.timing import header, once, row
from tests.exploring import WITH_EXPLORERS, ends, open_explorer


def run() -> None:
    header("explorer", "median change", "slowest control at an end of its range")
    for entry in WITH_EXPLORERS:
        explorer, times = open_explorer(entry), {}
        explorer.redraw()
        for name, control in explorer.controls.items():
            start = control.widget.value
            for end in ends(name, control):
                if end != start:
                    first = once(partial(setattr, control.widget, "value", end))
                    if not explorer.message.value:
                        times[name] = max(times.get(name, 0), first)
            explorer.reset()
        slowest = max(times, key=times.get)
        median = statistics.median(times.values())
        row(entry.name, f"{median:.2f} s", f"{times[slowest]:.2f} s (`{slowest}`)")
