"""`kpcore lab` in Chromium, on a laptop's screen. Screenshots are left in .build/screenshots."""

import json
import os
import re
import secrets
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import psutil
import pytest
from checkout import ROOT
from exploring import WITH_EXPLORERS
from playwright.sync_api import expect
from screens import scrollbars

pytestmark = pytest.mark.browser
SHOTS = ROOT / ".build/screenshots"


class Lab(NamedTuple):
    folder: Path
    address: str
    token: str
    pid: int


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """Serve working copies on loopback."""
    folder, token = tmp_path_factory.mktemp("lab"), secrets.token_hex(16)
    private = {f"JUPYTER_{kind}_DIR": str(folder / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    news = folder / "CONFIG/lab/user-settings/@jupyterlab/apputils-extension"
    news.mkdir(parents=True)
    (news / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')
    (folder / "figures/fig15").mkdir(parents=True)  # as in a clone; no terminal should open here
    command = [sys.executable, "-m", "kpcore", "lab", "--figures", ROOT / "figures"]
    command += ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"]
    command += ["--LabApp.news_url=", "--LabApp.extension_manager=readonly"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    environment = os.environ | private | {"JUPYTER_TOKEN": token}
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
            yield Lab(folder / "lab/figures", f"http://127.0.0.1:{port}", token, server.pid)
        finally:
            server.terminate()


@pytest.fixture
def page(browser, lab):
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(120_000)
    expect.set_options(timeout=60_000)
    yield page
    page.close()
    with browser.new_context(extra_http_headers={"Authorization": f"token {lab.token}"}) as client:
        for session in client.request.get(f"{lab.address}/api/sessions").json():
            client.request.delete(f"{lab.address}/api/sessions/{session['id']}")


def open_notebook(page, lab, name):
    workspace = f"{lab.address}/lab/workspaces/{secrets.token_hex(4)}"
    page.goto(f"{workspace}/tree/figures/{name}/{name}.ipynb?token={lab.token}")
    page.get_by_text("| Idle").wait_for()


def run_all(page, unfold=True):
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_text("Run All Cells", exact=True).click()
    page.locator("img.widget-image").wait_for()
    settled(page)
    if unfold:
        page.get_by_text("More controls").click()
    return page.locator("img.widget-image")


def settled(page):
    expect(page.locator(".kpcore-stale")).to_have_count(0)
    page.get_by_text("| Idle").wait_for()


def row(page, label):
    return page.locator(".kpcore-control", has_text=label)


def type_in(page, label, text):
    row(page, label).locator("input").fill(text)
    page.keyboard.press("Enter")


def slide(page, label, share, release=True):
    row(page, label).locator(".noUi-handle").hover()
    track = row(page, label).locator(".noUi-base").bounding_box()
    page.mouse.down()
    page.mouse.move(track["x"] + share * track["width"], track["y"], steps=4)
    if release:
        page.mouse.up()


@pytest.mark.parametrize("name", [entry.name for entry in WITH_EXPLORERS])
def test_picture_first_and_run_all_ends_with_the_whole_explorer_in_view(page, lab, name):
    open_notebook(page, lab, name)
    page.wait_for_function("document.querySelector('.jp-MarkdownOutput img')?.naturalWidth")
    picture = run_all(page, unfold=False)
    try:
        expect(page.locator(".kpcore-explorer")).to_be_in_viewport(ratio=0.995)
    finally:
        page.screenshot(path=SHOTS / f"lab_{name}.png")
    assert picture.evaluate("image => image.naturalWidth")
    assert not scrollbars(page, ".jp-OutputArea:has(.kpcore-explorer)")
    assert (
        picture.bounding_box()["width"] > 2 * page.locator(".kpcore-knobs").bounding_box()["width"]
    )
    expect(page.locator(".kpcore-control [role=slider]:not([aria-label])")).to_have_count(0)
    assert not page.locator(".jp-OutputArea", has_text=re.compile("Error|Warning")).count()
    for label in page.locator(".kpcore-knobs .widget-hslider .widget-label:visible").all():
        assert re.match(r"\w+: \w", label.get_attribute("title"))
        assert label.evaluate("e => e.scrollWidth <= e.clientWidth"), label.inner_text()


def test_the_tour_leads_to_a_figure_that_says_where_its_knobs_are(page, lab):
    page.goto(f"{lab.address}/?token={lab.token}")
    page.get_by_text("| Idle").wait_for()
    page.get_by_role("link", name="Figure 3", exact=True).first.click()
    page.wait_for_url(re.compile("tree/figures/fig03/fig03.ipynb"))
    expect(page.locator("code", has_text="make knobs FIGURE=3")).to_be_visible()


def test_a_terminal_opens_among_the_copies(browser, lab):
    with browser.new_context(extra_http_headers={"Authorization": f"token {lab.token}"}) as client:
        terminals = f"{lab.address}/api/terminals"
        name = client.request.post(terminals, data={"cwd": "figures/fig15"}).json()["name"]
        folders = [child.cwd() for child in psutil.Process(lab.pid).children()]
        client.request.delete(f"{terminals}/{name}")
    assert str(lab.folder / "fig15") in folders


def test_dragging_typing_and_saving(page, lab):
    open_notebook(page, lab, "fig18")
    picture, command = run_all(page), page.get_by_text("This view:")
    expect(command).to_contain_text("k1=0.25pi")
    first = picture.get_attribute("src")
    slide(page, "window from", 0.2, release=False)
    expect(command).to_contain_text("k1=0.1pi")  # the button is still down
    page.mouse.up()
    expect(picture).not_to_have_attribute("src", first)

    for label, text, shown in [
        ("strength U", "200", "strength=200"),
        ("angular momentum", "1/3", "l=0.3333333333333333"),
        ("spacing disorder", "0.0004", "sigma_delta=0.0004"),
    ]:
        type_in(page, label, text)
        expect(command).to_contain_text(shown)
        expect(row(page, label).locator("input")).to_have_value(text)
    settled(page)
    address = picture.get_attribute("src")
    type_in(page, "window to", "0.6")
    expect(page.get_by_text("Not drawn")).to_contain_text("k2 = 0.6π is out of range")
    expect(page.get_by_text("The picture is out of date")).to_be_visible()
    assert picture.get_attribute("src") == address
    page.screenshot(path=SHOTS / "lab_refused.png")
    page.get_by_role("button", name="Reset").click()
    expect(command).to_contain_text(re.compile("YOUR_NOTEBOOK.ipynb -p strength=4.0 .* k1=0.25pi"))

    expect(page.get_by_label("keep the paper's curves")).to_be_checked()
    type_in(page, "strength disorder", "0.5")
    expect(command).to_contain_text("sigma_u=0.5")
    settled(page)
    for kind, start in [("PNG", b"\x89PNG"), ("CSV", b"band,energy,")]:
        page.get_by_role("button", name=f"Save {kind}").click()
        expect(page.get_by_text(f"Saved view_fig18_1.{kind.lower()}")).to_be_visible()
        assert (lab.folder / f"fig18/view_fig18_1.{kind.lower()}").read_bytes().startswith(start)
    page.screenshot(path=SHOTS / "lab_ghost.png")


def test_an_edited_cell_is_what_runs_and_only_the_newest_values_are_drawn(page, lab):
    path = lab.folder / "fig19/fig19.ipynb"
    text = path.read_text().replace("n_barriers = 100", "shift = 0.5\\nn_barriers = 50")
    # A calculation that waits for the test, so that changes overtake it.
    gate = [
        "def compute(p):",
        "    import pathlib, time",
        "    while pathlib.Path('wait').exists(): time.sleep(0.05)",
        "    print(p.seed, p.l, file=open('computed.txt', 'a'), flush=True)",
    ]
    path.write_text(text.replace(gate[0], "\\n".join(gate)))
    open_notebook(page, lab, "fig19")
    run_all(page)
    expect(row(page, "barriers N").locator("input")).to_have_value("50")
    expect(row(page, "shift").locator("input")).to_be_disabled()  # nothing reads it
    log = path.with_name("computed.txt")
    log.write_text("")
    path.with_name("wait").touch()
    type_in(page, "seed", "3")
    expect(page.locator(".kpcore-stale")).to_have_count(1)
    for label in ("strength U", "spacing a", "first radius", "strength disorder", "window from"):
        slide(page, label, 0.5)
    type_in(page, "angular momentum", "2")
    path.with_name("wait").unlink()
    expect(page.get_by_text("This view:")).to_contain_text("-p l=2")
    settled(page)
    computed = log.read_text().splitlines()
    assert computed[-1] == "3 2.0"
    assert len(computed) <= 3  # of seven changes


def test_a_control_without_effect_is_greyed_out(page, lab):
    open_notebook(page, lab, "fig04")
    run_all(page)
    expect(page.get_by_label("equation as printed")).to_be_disabled()
    type_in(page, "bands", "2")  # the printed Eq. 24 differs in even bands only
    expect(page.get_by_text("This view:")).to_contain_text("bands=[2]")
    expect(page.get_by_label("equation as printed")).to_be_disabled()
    page.get_by_label("show Eq. 24").check()
    expect(page.get_by_label("equation as printed")).to_be_enabled()


def test_a_long_redraw_can_be_interrupted(page, lab):
    open_notebook(page, lab, "fig18")
    run_all(page)
    type_in(page, "barriers N", "3000000")
    expect(page.get_by_role("button", name="Stop", exact=True)).to_be_visible()
    type_in(page, "seed", "1")
    page.get_by_role("menuitem", name="Kernel", exact=True).click()
    page.get_by_text("Interrupt Kernel", exact=True).click()
    expect(page.get_by_text("Stopped.")).to_be_visible()
    page.wait_for_timeout(2000)
    expect(page.locator(".kpcore-state")).to_contain_text("out of date")  # it does not start again
    type_in(page, "barriers N", "40")
    expect(page.get_by_text("This view:")).to_contain_text("n_barriers=40")


def test_an_edited_cell_needs_only_the_pictures_cell_and_a_saved_explorer_has_a_hint(page, lab):
    open_notebook(page, lab, "fig15")
    run_all(page)

    def run_cell(text, edit=False):
        cell = page.locator(".jp-CodeCell", has_text=text).first
        cell.locator(".jp-InputPrompt").evaluate("prompt => prompt.scrollIntoView()")
        cell.locator(".cm-line").last.click()
        if edit:
            page.keyboard.press("End")
            page.keyboard.type("\nstrength = 7.5")
        page.keyboard.press("Control+Enter")
        return cell

    run_cell('figure = "fig15"', edit=True)
    expect(run_cell("show(p, ")).to_contain_text("Changed: strength = 7.5")
    run_cell("explore(p, ")
    expect(row(page, "strength U").locator("input")).to_have_value("7.5")
    page.keyboard.press("Control+s")
    saved, deadline = lab.folder / "fig15/fig15.ipynb", time.monotonic() + 60
    while "Run All Cells.*" not in saved.read_text():
        assert time.monotonic() < deadline
        time.sleep(0.2)
