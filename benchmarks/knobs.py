"""From `make knobs` to the first picture in Chromium, against Voila on the whole notebook."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from benchmarks.timing import header, row

_ROOT = Path(__file__).resolve().parents[1]


def run() -> None:
    header("figure", "`make knobs`", "Voila on its notebook", "ratio")
    with sync_playwright() as playwright:
        chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=chromium)
        for name in ("mechanism", "fig07", "fig19"):
            voila = [sys.executable, "-m", "voila", "--token", "--no-browser"]
            commands = ["make", "knobs", f"FIGURE={name}"], [*voila, f"figures/{name}/{name}.ipynb"]
            ours, whole = (min(_wait(browser, command) for _ in range(3)) for command in commands)
            row(name, f"{ours:.1f} s", f"{whole:.1f} s", f"{ours / whole:.2f}")


def _wait(browser: Browser, command: list[str]) -> float:
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "start_new_session": True}
    start, environment = time.perf_counter(), os.environ | {"BROWSER": "true"}
    with (
        subprocess.Popen(command, cwd=_ROOT, env=environment, text=True, **options) as server,
        browser.new_page() as page,
    ):
        try:
            page.route("https://**", lambda route: route.abort())
            page.goto(next(line for line in server.stdout if "?token=" in line).split()[-1])
            page.locator("img.widget-image").wait_for(timeout=300_000)
            return time.perf_counter() - start
        finally:
            os.killpg(server.pid, signal.SIGINT)
            server.communicate()
