"""`kpcore knobs` in Chromium, on a laptop's screen."""

import contextlib
import json
import os
import re
import signal
import socket
import subprocess
import sys
import threading
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest
from checkout import ROOT, needs_posix
from exploring import WITH_EXPLORERS
from playwright.sync_api import expect
from screens import scrollbars

from kpcore.companion.catalogue import BY_NAME

pytestmark = [pytest.mark.browser, needs_posix("process groups")]
SHOTS = ROOT / ".build/screenshots"


@contextlib.contextmanager
def serving(command, folder, **variables):
    """The server and its address. No browser opens, since BROWSER does nothing."""
    environment = os.environ | {"BROWSER": "true"} | variables
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "start_new_session": True}
    with subprocess.Popen(command, cwd=folder, env=environment, text=True, **options) as server:
        try:
            server.said = ""
            while "token=" not in server.said:
                server.said += (line := server.stdout.readline())
                assert line, server.said
            yield server, server.said.split()[-1]
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(server.pid, signal.SIGINT)


def knobs(*words):
    return [sys.executable, "-m", "kpcore", "knobs", *words]


@pytest.fixture
def page(browser):
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    held = []  # requests to other hosts get no answer, as behind a firewall that drops them
    page.route(re.compile(r"^https?://(?!127\.0\.0\.1:)"), lambda route: held.append(route))
    page.set_default_timeout(120_000)
    expect.set_options(timeout=120_000)
    yield page
    page.close()
    assert not held


def drawn(page):
    page.wait_for_function("document.querySelector('img.widget-image')?.naturalWidth")
    expect(page.locator(".kpcore-status")).to_have_text("")
    expect(page.locator(".kpcore-stale")).to_have_count(0)
    return page.locator("img.widget-image")


def shapes(page):
    """The outlines in the picture. Unlike a screenshot, they do not depend on its fading in."""
    svg = drawn(page).evaluate("async image => (await fetch(image.src)).text()")
    found = re.findall(r' d="([^"]*)"', svg)
    assert len(found) > 10
    return found


def type_in(page, label, text, enter=True):
    page.locator(".kpcore-control", has_text=label).locator("input").fill(text)
    if enter:
        page.keyboard.press("Enter")


def choose(page, title):
    page.get_by_label("Figure", exact=True).select_option(label=title)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def kernel_of(server):
    (kernel,) = psutil.Process(server.pid).children()
    return kernel


def has_ended(process):
    return psutil.wait_procs([process], 30)[1] == []


@contextlib.contextmanager
def forwarded(port):
    """Another port that leads to this one while `flowing` is set, as with ssh -L."""
    flowing = threading.Event()
    flowing.set()

    def pump(source, sink):
        with contextlib.suppress(OSError), source:
            while data := source.recv(1 << 16):
                flowing.wait()
                sink.sendall(data)
            sink.shutdown(socket.SHUT_RDWR)

    def accept():
        with contextlib.suppress(OSError):
            while near := door.accept()[0]:
                far = socket.create_connection(("127.0.0.1", port))
                for ends in [(near, far), (far, near)]:
                    threading.Thread(target=pump, args=ends, daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as door:
        threading.Thread(target=accept, daemon=True).start()
        yield door.getsockname()[1], flowing


def test_make_knobs_shows_every_figure_on_the_first_screen(page):
    with serving(["make", "knobs"], ROOT) as (_, address):
        page.goto(address)
        drawn(page)
        for entry in WITH_EXPLORERS:
            choose(page, entry.title)
            expect(page.get_by_text(entry.shows)).to_be_visible()
            picture = drawn(page)
            page.screenshot(path=SHOTS / f"knobs_{entry.name}.png")
            expect(page.get_by_text("Try this.")).to_be_visible()
            expect(page.locator(".kpcore-control [role=slider]:not([aria-label])")).to_have_count(0)
            expect(page.locator(".kpcore-page")).to_be_in_viewport(ratio=0.999)
            assert not scrollbars(page, "body")
            assert 0 < page.locator(".kpcore-control:visible").count() <= 5
            assert picture.bounding_box()["width"] > 1366 / 2
            assert not re.search(
                r"import |def |Error|Not drawn|Jupyter|\$", page.inner_text("body")
            )
        page.set_viewport_size({"width": 400, "height": 768})
        assert not scrollbars(page, ".kpcore-page")


def test_saving_the_token_and_ctrl_c_whatever_the_users_settings(page, browser, tmp_path):
    settings = {"VoilaConfiguration": {"preheat_kernel": True, "template": "no_such"}}
    (tmp_path / "voila.json").write_text(json.dumps(settings | {"Voila": {"token": ""}}))
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        serving(knobs("19", f"--port={taken.getsockname()[1]}"), tmp_path) as (server, address),
    ):
        assert f"is busy, so the knobs use {urlsplit(address).port}" in server.said
        page.goto(address)
        picture = drawn(page)
        first, height = picture.get_attribute("src"), picture.evaluate("i => i.naturalHeight")
        page.get_by_role("slider", name="barriers N").focus()
        page.keyboard.press("ArrowRight")
        expect(picture).not_to_have_attribute("src", first)
        type_in(page, "barriers N", "37", enter=False)
        press(page, "Save CSV")
        expect(page).to_have_url(re.compile("n_barriers=37"))
        drawn(page)
        expect(page.get_by_text("Not saved: these values had no picture yet")).to_be_visible()
        press(page, "Save CSV")
        expect(page.get_by_text("Saved view_fig19_1.csv")).to_be_visible()
        type_in(page, "barriers N", "1", enter=False)
        press(page, "Save PDF")
        expect(page.get_by_text("Not drawn")).to_contain_text("it must be at least 2")
        expect(page.get_by_text("Not saved")).to_be_visible()
        assert not list(tmp_path.glob("*.pdf"))
        type_in(page, "barriers N", "101")
        press(page, "All panels")
        page.wait_for_function(
            f"document.querySelector('img.widget-image').naturalHeight > {height}"
        )
        page.get_by_text("More controls").click()
        expect(page.get_by_text("This view:")).to_contain_text("19 -p n_barriers=101 -p real")

        with browser.new_context() as stranger:
            for query in ("", "?token=wrong"):
                assert "/login" in stranger.request.get(address.split("?")[0] + query).url
        process, kernel = psutil.Process(server.pid), kernel_of(server)
        listening = [c.laddr for c in process.net_connections() if c.status == "LISTEN"]
        assert listening == [("127.0.0.1", urlsplit(address).port)]
        os.killpg(server.pid, signal.SIGINT)
        expect(page.get_by_role("alert")).to_contain_text("Reload")
        assert has_ended(kernel)
        assert "Traceback" not in server.communicate(timeout=60)[0]


def test_a_reload_a_cut_connection_a_killed_kernel_and_a_closed_page(page, tmp_path):
    with (
        serving(knobs("15"), tmp_path) as (server, address),
        forwarded(urlsplit(address).port) as (port, flowing),
    ):
        page.goto(f"http://127.0.0.1:{port}/?{urlsplit(address).query}")
        drawn(page)
        choose(page, BY_NAME["fig02"].title)
        type_in(page, "Bloch vector", "0.3")
        link = f"http://127.0.0.1:{port}/?figure=2&p=k=0.3pi"
        expect(page).to_have_url(link)
        assert page.get_by_role("link", name="Link to this view").evaluate("a => a.href") == link
        before, kernel = shapes(page), kernel_of(server)
        page.reload()
        assert has_ended(kernel)
        assert shapes(page) == before

        flowing.clear()
        expect(page.get_by_role("alert")).to_be_visible()
        page.screenshot(path=SHOTS / "knobs_gone.png")
        flowing.set()
        expect(page.get_by_role("alert")).to_be_hidden()
        type_in(page, "Bloch vector", "0.4")
        expect(page).to_have_url(re.compile("k=0.4pi"))

        kernel_of(server).kill()
        lost = page.evaluate("JSON.parse(document.all['jupyter-config-data'].text).kernelId")
        press(page, "Reload")
        drawn(page)
        expect(page.get_by_role("textbox", name="Bloch vector")).to_have_value("0.4")
        again = f"http://127.0.0.1:{port}/api/kernels/{lost}/channels"  # as an old page would try
        assert page.request.get(again).status == 404

        page.goto(link.replace("0.3pi", "<b>$1$</b>"))
        expect(page.get_by_text("address are not used")).to_contain_text("k = '<b>$1$</b>' is not")
        drawn(page)
        kernel = kernel_of(server)
        page.close()
        assert has_ended(kernel)
        os.killpg(server.pid, signal.SIGINT)
        assert "Traceback" not in server.communicate(timeout=60)[0]


def test_back_and_a_reload_keep_the_view(page, tmp_path):
    with serving(knobs("7"), tmp_path) as (_, address):
        page.goto(address)
        drawn(page)
        for value in ("3", "2.5"):  # which are no steps for Back
            type_in(page, "strength disorder", value)
            expect(page).to_have_url(re.compile(f"sigma_u={value}"))
        seventh = shapes(page)
        choose(page, BY_NAME["fig09"].title)
        expect(page.get_by_text("locks the state")).to_be_visible()
        preview = shapes(page)
        page.get_by_text("More controls").click()
        page.get_by_text("hold the axes").click()  # or the preview's would stay
        press(page, "Full size")
        expect(page).to_have_url(re.compile(r"\?figure=9&size=full$"))
        full = shapes(page)
        assert full != preview
        for step, expected in [("reload", full), ("go_back", seventh), ("go_forward", full)]:
            with page.expect_event("load"):
                getattr(page, step)()
            assert shapes(page) == expected, step
        type_in(page, "strength disorder", "3")
        expect(page).to_have_url(re.compile(r"\?figure=9&p=sigma_u=3(\.0)?$"))


def test_a_tall_figure_keeps_its_size(page, tmp_path):
    with serving(knobs("13"), tmp_path) as (_, address):
        page.goto(address)
        picture = drawn(page)
        press(page, "All panels")
        expect(page).to_have_url(re.compile("all_panels=true"))
        page.wait_for_function("document.querySelector('img.widget-image').height > 1000")
        assert picture.evaluate("image => image.height == image.naturalHeight")
        page.screenshot(path=SHOTS / "knobs_tall.png", full_page=True)


def test_the_browser_gets_the_token_through_a_private_file(page, tmp_path):
    command = ["env", "BROWSER=echo opening %s", *knobs("15")]
    with serving(command, tmp_path) as (server, address):
        opened = next(line for line in server.stdout if line.startswith("opening")).split()[1]
        assert address.partition("token=")[2] not in opened
        assert (door := Path(urlsplit(opened).path)).parent.stat().st_mode & 0o077 == 0
        page.goto(address.partition("?")[0] + "?figure=19")
        expect(page.get_by_text("open the address that make knobs printed")).to_be_visible()
        page.goto(opened)
        drawn(page)
    assert not door.exists()


def test_reset_stop_and_the_chooser_end_a_computation_of_hours(page, tmp_path):
    with serving(knobs("filter"), tmp_path) as (_, address):
        page.goto(address)
        before, stop = shapes(page), page.get_by_role("button", name="Stop")
        type_in(page, "barriers N", "300000")
        expect(stop).to_be_visible()
        press(page, "Reset")
        expect(stop).to_be_hidden()
        assert shapes(page) == before

        type_in(page, "barriers N", "300000")
        press(page, "Full size")
        expect(page.get_by_text("Computing at full size")).to_contain_text(re.compile(r"\d s"))
        page.screenshot(path=SHOTS / "knobs_full_size.png")
        stop.click()
        expect(page.get_by_text("Stopped.")).to_be_visible()

        press(page, "Full size")
        expect(stop).to_be_visible()
        page.evaluate(
            """() => {
                window.pictures = new Set();
                document.addEventListener("load", ({ target }) => pictures.add(target.src), true);
                const chooser = document.querySelector(".kpcore-chooser select");
                for (const index of [4, 5, 6, 7, 8, 9, 2]) {
                    chooser.selectedIndex = index;
                    chooser.dispatchEvent(new Event("change", { bubbles: true }));
                }
            }"""
        )
        expect(page.get_by_text(WITH_EXPLORERS[2].shows)).to_be_visible()
        assert [drawn(page).get_attribute("src")] == page.evaluate("[...pictures].filter(Boolean)")


def test_ones_own_notebook_its_faults_and_the_notice_while_a_solver_compiles(page, tmp_path):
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
        for right, wrong, words in [
            ("sigma_u = 1.0", "sigma_u = 1.0.0", "line 3 of its parameters cell: invalid syntax"),
            ("def compute(p):", "def compute(p)", "expected ':'. See line 2 of code cell 3: def"),
            ('table[\\"log_t\\"]', "table['T']", "KeyError: 'T'. See line 12 of code cell 3: ax."),
            ("from beside", "while True: pass\\nfrom beside", re.compile(r"Loading… \d+ s")),
        ]:
            choose(page, BY_NAME["fig15"].title)
            expect(page.get_by_text("Lower the strength")).to_be_visible()
            path.write_text(text.replace(right, wrong))
            choose(page, "mine.ipynb")
            expect(page.get_by_text(words)).to_be_visible()
        choose(page, BY_NAME["fig15"].title)
        drawn(page)
