import os
import shutil
import signal
from importlib.util import find_spec
from pathlib import Path

import matplotlib
import numpy as np
import pytest

from kpcore.companion._garbage import collect_seldom

collect_seldom()
matplotlib.use("agg")  # or on a desktop, pyplot would open windows

# A job started with & ignores Ctrl-C, and so would the builds that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

# Only `make test-browser` installs the browser's driver.
collect_ignore = [
    str(path)
    for path in Path(__file__).parent.rglob("test_*.py")
    if not find_spec("playwright") and b"\nfrom playwright" in path.read_bytes()
]


@pytest.fixture
def rng():
    return np.random.default_rng(20190623)


@pytest.fixture
def kpcore(tmp_path, monkeypatch, capsys):
    """Run a command line in an empty folder, and return what it printed."""
    from kpcore.companion.cli import main

    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        found, output = (
            main(line.split() if isinstance(line, str) else line),
            "".join(capsys.readouterr()),
        )
        assert found == status, output
        return output

    return run


OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    names = [os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"]
    program = next(filter(None, map(shutil.which, names)), None)
    assert program, "install Chromium, or name it in the variable CHROMIUM"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, args=OFFLINE, ignore_default_args=["--hide-scrollbars"]
        )
        yield browser
        browser.close()
