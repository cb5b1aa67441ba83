"""`make test`, against the last release's, without the time to install and to compile."""

from benchmarks.clones import against_release


def run() -> None:
    warm_up = [
        ("make", "install-test", "fig07"),
        (".venv/bin/python", "-m", "kpcore", "compile"),
        (".venv/bin/python", "-m", "pytest", "--collect-only"),  # for Python's byte code
    ]
    against_release("`make test`", ("make", "test"), warm_up)
