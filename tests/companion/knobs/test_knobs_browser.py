"""`kpcore knobs` in Chromium, on a laptop's screen."""

import contextlib
import os
import re
import signal
import subprocess
import sys
from urllib.parse import urlsplit

import psutil
import pytest
from checkout import ROOT
from exploring import WITH_EXPLORERS
from playwright.sync_api import expect

pytestmark = pytest.mark.browser
SHOTS = ROOT / ".build/screenshots"


@contextlib.contextmanager
def serving(command, folder, **variables):
    """The server and its address. No browser opens, since BROWSER does nothing."""
    environment = os.environ | {"BROWSER": "true"} | variables
    options = {"stdout": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen(command, cwd=folder, env=environment, **options) as server:
        try:
            yield server, next(line for line in server.stdout if "token=" in line).split()[-1]
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(server.pid, signal.SIGINT)


def knobs(*words):
    return [sys.executable, "-m", "kpcore", "knobs", *words]


@pytest.fixture
def page(browser):
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.route(re.compile("^https:"), lambda route: route.abort())  # Voila's icons; not needed
    page.set_default_timeout(120_000)
    expect.set_options(timeout=120_000)
    yield page
    page.close()


def drawn(page):
    page.wait_for_function("document.querySelector('img.widget-image')?.naturalWidth")
    expect(page.locator(".kpcore-status")).to_have_text("")
    expect(page.locator(".kpcore-stale")).to_have_count(0)
    return page.locator("img.widget-image")


def test_make_knobs_shows_every_figure_on_the_first_screen(page):
    with serving(["make", "knobs"], ROOT) as (_, address):
        page.goto(address)
        drawn(page)
        for entry in WITH_EXPLORERS:
            page.get_by_label("Figure").select_option(label=entry.title)
            expect(page.get_by_text(entry.shows)).to_be_visible()
            picture = drawn(page)
            page.screenshot(path=SHOTS / f"knobs_{entry.name}.png")
            expect(page.get_by_text("Try this.")).to_be_visible()
            expect(page.locator(".kpcore-page")).to_be_in_viewport(ratio=0.999)
            assert 0 < page.locator(".kpcore-control:visible").count() <= 5
            assert picture.bounding_box()["width"] > 1366 / 2
            assert not re.search(
                r"import |def |Error|Not drawn|Jupyter|\$", page.inner_text("body")
            )


def test_a_knob_redraws_the_token_is_needed_and_ctrl_c_ends_all(page, browser, tmp_path):
    with serving(knobs("19"), tmp_path) as (server, address):
        page.goto(address)
        picture = drawn(page)
        first, height = picture.get_attribute("src"), picture.evaluate("i => i.naturalHeight")
        page.locator(".kpcore-control", has_text="barriers N").locator(".noUi-handle").focus()
        page.keyboard.press("ArrowRight")
        expect(picture).not_to_have_attribute("src", first)
        page.get_by_role("button", name="All panels").click()
        page.wait_for_function(
            f"document.querySelector('img.widget-image').naturalHeight > {height}"
        )
        page.get_by_text("More controls").click()
        expect(page.get_by_text("This view:")).to_contain_text(
            "figures 19 -p n_barriers=101 -p real"
        )
        page.get_by_role("button", name="Save CSV").click()
        expect(page.get_by_text("Saved view_fig19_1.csv")).to_be_visible()
        assert (tmp_path / "view_fig19_1.csv").read_text().startswith("band,energy")

        with browser.new_context() as stranger:
            for query in ("", "?token=wrong"):
                assert "/login" in stranger.request.get(address.split("?")[0] + query).url
        process = psutil.Process(server.pid)
        listening = [c.laddr for c in process.net_connections() if c.status == "LISTEN"]
        assert listening == [("127.0.0.1", urlsplit(address).port)]
        assert (kernels := process.children(recursive=True))
        os.killpg(server.pid, signal.SIGINT)
        server.wait(60)
        assert psutil.wait_procs(kernels, 30)[1] == []


def test_ones_own_notebook_and_the_notice_while_a_solver_compiles(page, tmp_path):
    subprocess.run([sys.executable, "-m", "kpcore", "new", "here/mine"], cwd=tmp_path, check=True)
    (path,) = tmp_path.rglob("mine.ipynb")
    path.with_name("beside.py").write_text("TITLE = 'mine'")
    text = path.read_text().replace("def compute(", "from beside import TITLE\\ndef compute(")
    path.write_text(text.replace("show(p,", "raise SystemExit('the full size ran'); show(p,"))
    with serving(knobs(path), tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "empty")) as (_, address):
        page.goto(address)
        expect(page.locator(".kpcore-status")).to_contain_text("compiling the solver")
        page.screenshot(path=SHOTS / "knobs_compiling.png")
        drawn(page)
        page.get_by_text("More controls").click()
        expect(page.get_by_text("This view:")).to_contain_text(str(path))
        path.write_text(text.replace("def compute(", "import nothing_such\\ndef compute("))
        page.reload()
        expect(page.get_by_text("No module named 'nothing_such'")).to_be_visible()
