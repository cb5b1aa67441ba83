"""The knobs in Chromium, beside the last release's: the wait for the first picture, and redraws."""

import contextlib
import os
import shutil
import signal
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.clones import RELEASE, clone, users_environment
from benchmarks.timing import header, row

_DENSEST = ("17", "4", "11")
_SCREEN = {"viewport": {"width": 1366, "height": 768}, "device_scale_factor": 2}
#: The time from a key on a slider to the new picture's pixels, which a canvas makes us wait for.
_REDRAW = """(handle, key) => new Promise((done) => {
    const image = document.querySelector("img.widget-image"), start = performance.now();
    image.onload = () => {
        const size = [image.width * devicePixelRatio, image.height * devicePixelRatio];
        const canvas = new OffscreenCanvas(...size).getContext("2d");
        canvas.drawImage(image, 0, 0, ...size);
        canvas.getImageData(0, 0, 1, 1);
        done((performance.now() - start) / 1000);
    };
    handle.dispatchEvent(new KeyboardEvent("keydown", { key }));
})"""


def run() -> None:
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=chromium)
        roots = [clone(Path(folder), commit) for commit in ("HEAD", RELEASE)]
        header("job", "time", f"at {RELEASE}", "ratio")
        _compare("first picture, in a fresh clone", [[_wait(browser, root) for root in roots]])
        _compare("first picture, again", [[_wait(browser, r) for r in roots] for _ in range(3)])
        for figure in _DENSEST:
            with (
                _knobs(browser, roots[0], figure) as ours,
                _knobs(browser, roots[1], figure) as theirs,
            ):
                keys = ["ArrowRight", "ArrowLeft"] * 8
                times = [[_redraw(page, key) for page in (ours, theirs)] for key in keys]
            _compare(f"redraw of Figure {figure}, with the browser's drawing", times)


def _compare(job: str, pairs: list[list[float]]) -> None:
    ours, theirs = map(statistics.median, zip(*pairs, strict=True))
    row(job, f"{ours:.2f} s", f"{theirs:.2f} s", f"{ours / theirs:.2f}")


def _wait(browser: Browser, root: Path) -> float:
    start = time.perf_counter()
    with _knobs(browser, root, "mechanism"):
        return time.perf_counter() - start


def _redraw(page: Page, key: str) -> float:
    page.wait_for_timeout(300)
    return page.locator(".noUi-handle").first.evaluate(_REDRAW, key)


@contextlib.contextmanager
def _knobs(browser: Browser, root: Path, figure: str) -> Iterator[Page]:
    """Run `make knobs`, and give its page once that shows a picture."""
    command = ["make", "knobs", f"FIGURE={figure}"]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "start_new_session": True}
    environment = users_environment() | {"BROWSER": "true"}
    with (
        subprocess.Popen(command, cwd=root, env=environment, text=True, **options) as server,
        browser.new_page(**_SCREEN) as page,
    ):
        try:
            page.set_default_timeout(300_000)
            page.route("https://**", lambda route: route.abort())
            page.goto(next(line for line in server.stdout if "?token=" in line).split()[-1])
            page.wait_for_function("document.querySelector('img.widget-image')?.naturalWidth")
            yield page
        finally:
            os.killpg(server.pid, signal.SIGTERM)  # a job started with & ignores SIGINT
            server.communicate()
