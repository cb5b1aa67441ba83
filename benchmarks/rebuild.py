"""A forced rebuild of all our notebooks, against one of all the last release's."""

from benchmarks.clones import against_release

KPCORE = (".venv/bin/python", "-m", "kpcore")


def run() -> None:
    warm_up = [("make", "fig07"), (*KPCORE, "compile")]  # installs, and loads every library once
    against_release("a forced rebuild of all notebooks", (*KPCORE, "figures", "--force"), warm_up)
