"""Real JupyterLab and the site, in Chromium. Screenshots are left in .build/screenshots."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from checkout import ROOT
from playwright.sync_api import expect, sync_playwright

from kpcore.companion import site

pytestmark = pytest.mark.browser
SHOTS = ROOT / ".build/screenshots"
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="module")
def browser():
    names = [os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"]
    program = next(filter(None, map(shutil.which, names)), None)
    assert program, "install Chromium, or name it in the variable CHROMIUM"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=OFFLINE)
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """Serve a copy of the figures on loopback, and give a function from a name to its address."""
    folder, token = tmp_path_factory.mktemp("lab"), secrets.token_hex(16)
    shutil.copytree(ROOT / "figures", folder / "figures")
    private = {f"JUPYTER_{kind}_DIR": str(folder / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = [
        sys.executable,
        "-m",
        "jupyterlab",
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
    ]
    command += ["--LabApp.news_url=", "--LabApp.extension_manager=readonly"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    environment = os.environ | private | {"PATH": path, "JUPYTER_TOKEN": token}
    with subprocess.Popen(command, cwd=folder, env=environment) as server:
        try:
            deadline = time.monotonic() + 120
            while not (
                found := [p for p in folder.glob("RUNTIME/jpserver-*.json") if p.stat().st_size]
            ):
                assert server.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.2)
            port = json.loads(found[0].read_text())["port"]
            yield (
                lambda name: (
                    f"http://127.0.0.1:{port}/lab/workspaces/{name}/tree/figures/{name}/{name}.ipynb?token={token}"
                )
            )
        finally:
            server.terminate()


@pytest.mark.parametrize("name", ["start_here", "fig18"])
def test_a_slider_changes_the_picture_in_jupyterlab(browser, lab, name):
    page = browser.new_page(viewport={"width": 1400, "height": 1400})
    page.set_default_timeout(60_000)
    expect.set_options(timeout=60_000)
    page.goto(lab(name))
    page.get_by_text("| Idle").wait_for()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_text("Run All Cells", exact=True).click()
    picture = page.locator("img.widget-image")
    expect(picture).to_be_visible()
    picture.scroll_into_view_if_needed()

    def drag(label, share):
        slider = page.locator(".widget-hslider", has_text=label)
        slider.locator(".noUi-handle").hover()
        track = slider.locator(".noUi-base").bounding_box()
        page.mouse.down()
        page.mouse.move(track["x"] + share * track["width"], track["y"], steps=4)
        page.mouse.up()

    first, address = picture.screenshot(), picture.get_attribute("src")
    drag("window from", 0.2)
    expect(page.get_by_text("This view:")).to_contain_text("k1=0.1pi")
    expect(picture).not_to_have_attribute("src", address)
    assert picture.screenshot() != first
    address = picture.get_attribute("src")
    drag("window to", 0.1)
    expect(page.get_by_text("Not drawn")).to_contain_text("must be below")
    assert picture.get_attribute("src") == address
    page.screenshot(path=SHOTS / f"lab_{name}.png")
    page.get_by_role("button", name="Reset to the paper's values").click()
    expect(page.get_by_text("This view:")).not_to_contain_text("k1")
    page.close()


@pytest.mark.parametrize("width", [1280, 375])
def test_the_site_without_a_network(browser, width, tmp_path):
    site.write(ROOT / "figures", out := tmp_path / "site")
    page, trouble = browser.new_page(viewport={"width": width, "height": 1100}, offline=True), []
    page.on("requestfailed", lambda request: trouble.append(request.url))
    page.on("pageerror", lambda error: trouble.append(str(error)))

    def check(name):
        page.wait_for_function("window.MathJax && MathJax.isReady")
        page.evaluate("new Promise(done => MathJax.Hub.Queue(done))")
        assert page.evaluate("document.documentElement.scrollWidth") <= width, name
        assert page.evaluate("[...document.images].every(image => image.naturalWidth)"), name
        assert not page.locator(".MathJax_Error, .merror, .noError").count(), name
        assert not any(
            "$" in text for text in page.locator(".text_cell_render").all_inner_texts()
        ), name
        page.screenshot(
            path=SHOTS / f"site_{name}_{width}.png", full_page=name in ("index", "fig07", "claims")
        )

    page.goto((out / "index.html").as_uri())
    check("index")
    page.get_by_role("link", name="Start here").click()
    visited = 1
    while True:
        check(Path(page.url).stem)
        assert page.locator(".MathJax").count()
        if not (following := page.locator("a[rel=next]")).count():
            break
        following.first.click()
        visited += 1
    assert visited == len(list(out.glob("*/*.ipynb")))
    assert set(trouble) <= {"about:blank"}  # MathJax measures fonts against a blank one
    page.close()
