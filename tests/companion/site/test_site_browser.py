"""The site in Chromium, from file:// and offline. Screenshots are left in .build/screenshots."""

import re
import shutil
from pathlib import Path

import pytest
from checkout import ROOT
from playwright.sync_api import expect
from screens import PHONE, at, swipe
from sites import broken_links

from kpcore.companion import cli, site
from kpcore.companion.build import gallery
from kpcore.companion.catalogue import EXAMPLE_BARRIERS

pytestmark = pytest.mark.browser
SHOTS = ROOT / ".build/screenshots"
FILE_NAME = "<b>my $x$ *rods* `1` & \\(2\\).csv"
LONG_FORMULA = rf"\({'a+' * 30}a\)"


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    site.write(ROOT / "figures", out := tmp_path_factory.mktemp("whole") / "site", sliders=False)
    return out


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """Figure 1 with its sliders, and a run on a user's file."""
    folder = tmp_path_factory.mktemp("small")
    shutil.copytree(ROOT / "figures/fig01", folder / "figures/fig01")
    mine = shutil.copy(EXAMPLE_BARRIERS, folder / FILE_NAME)
    options = ["-p", f"barrier_file={mine}", "--out", str(folder / "figures")]
    assert cli.main(["figures", "own_barriers", *options]) == 0
    site.write(folder / "figures", folder / "site")
    return folder / "site"


@pytest.fixture(params=[(1280, 720), (375, 667)], ids=["laptop", "phone"])
def page(browser, request):
    width, height = request.param
    page = browser.new_page(viewport={"width": width, "height": height}, offline=True)
    trouble = []
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on(
        "requestfailed",
        lambda r: r.failure == "net::ERR_ABORTED" or trouble.append(r.url),  # by moving on
    )
    yield page
    page.close()
    assert not trouble


def visit(page, path):
    page.goto(path.as_uri())
    if page.locator("article .math").count():
        page.wait_for_function("window.MathJax?.startup?.promise")
        page.evaluate("MathJax.startup.promise")


def test_the_whole_site_has_no_broken_link(whole):
    assert not broken_links(whole)
    assert not list(whole.rglob("*.webp"))


def spills_sideways(page):
    return page.locator("html").evaluate("all => all.scrollWidth > all.clientWidth")


def formulas_out_of_line(page):
    """The inline formulas that scroll, or whose baseline is not that of the text before them."""
    script = """formulas => formulas.filter((formula) => {
        const [outer, inner] = [0, 1].map(() => document.createElement("i"));
        outer.style.display = inner.style.display = "inline-block"; // empty, so on the baseline
        formula.before(outer);
        formula.querySelector("mjx-math").before(inner);
        const [text, own] = [outer, inner].map((mark) => mark.getBoundingClientRect());
        [outer, inner].forEach((mark) => mark.remove());
        const wraps = own.left < text.left - 1;
        const scrolls = formula.scrollWidth > formula.clientWidth;
        return scrolls || (!wraps && Math.abs(own.bottom - text.bottom) > 1);
    }).map((formula) => formula.textContent)"""
    return page.locator("span.math:visible").evaluate_all(script)


@pytest.mark.parametrize("page", [(375, 667)], indirect=True, ids=["phone"])
def test_a_formula_that_is_longer_than_the_line_scrolls_by_itself(page, whole):
    visit(page, whole / "fig07/fig07.html")
    assert page.evaluate("innerWidth > document.documentElement.clientWidth"), "no scrollbars"
    formula = page.locator("span.math").first
    formula.evaluate("(e, tex) => { e.textContent = tex; MathJax.typeset([e]) }", LONG_FORMULA)
    assert len(formulas_out_of_line(page)) == 1
    assert formula.evaluate("e => { e.scrollLeft = 200; return e.scrollLeft }") == 200
    assert not spills_sideways(page)


@pytest.mark.parametrize("page", [(375, 667)], indirect=True, ids=["phone"])
def test_every_page_follows_from_the_last_and_fits_the_screen(page, whole):
    path, seen = whole / "index.html", []
    while path:
        visit(page, path)
        seen.append(path.stem)
        assert not spills_sideways(page), path
        assert not formulas_out_of_line(page), path
        assert not page.locator("mjx-merror, .math:not(:has(mjx-container))").count(), path
        prose = page.locator("article p:not(:has(code))").all_inner_texts()
        assert not [text for text in prose if "$" in text], path
        if path.stem in ("index", "fig07", "library"):
            page.screenshot(path=SHOTS / f"site_{path.stem}.png")
        following = page.locator("a.next-page")
        path = following.count() and path.parent / following.get_attribute("href")
    assert {entry.name for entry in gallery.built(ROOT / "figures")} < set(seen)
    assert [name for name in seen if name[3:].isdecimal()] == [f"fig{n:02}" for n in range(1, 21)]
    assert seen[-2:] == ["library", "helpers"]


@pytest.mark.parametrize("name", ["claims/claims", "docs/performance"])
def test_the_ledger_and_wide_tables_need_no_scrolling_sideways(page, whole, name):
    visit(page, whole / f"{name}.html")
    boxes = page.locator(".table-wrapper, .cell_output blockquote")
    spills = boxes.evaluate_all("boxes => boxes.map(box => box.scrollWidth - box.clientWidth)")
    assert max(spills) <= 1
    boxes.last.scroll_into_view_if_needed()
    page.screenshot(path=SHOTS / f"site_{name.partition('/')[2]}_{page.viewport_size['width']}.png")


@pytest.mark.parametrize("name", ["index", "mechanism/mechanism"])
def test_the_toy_runs_in_a_frame_that_fits_it(page, whole, name):
    visit(page, whole / f"{name}.html")
    toy = page.frame_locator("iframe.toy")
    if name == "index":
        expect(toy.locator("#spectrum")).to_be_in_viewport()
        page.screenshot(path=SHOTS / f"site_toy_{page.viewport_size['width']}.png")
    toy.get_by_label("disorder").fill("0")
    expect(toy.locator("#share")).to_have_text("100%")
    height = toy.locator("body").evaluate("body => body.offsetHeight")
    expect(page.locator("iframe.toy")).to_have_css("height", f"{height + 1}px")


def test_search(page, whole):
    visit(page, whole / "index.html")
    if page.viewport_size["width"] < 600:
        page.locator(".mobile-header .nav-overlay-icon").click()
    page.get_by_placeholder("Search").fill("compositional")
    page.keyboard.press("Enter")
    page.locator("#search-results").get_by_role("link", name="Errata").click()
    expect(page.locator("h1")).to_contain_text("Errata")


def search(page, whole, query):
    page.goto(f"{(whole / 'search.html').as_uri()}?q={query}")
    expect(page.locator(".search-summary")).not_to_be_empty(timeout=30_000)
    links = page.locator("#search-results li > a").all()
    return [Path(link.get_attribute("href")).stem for link in links]


@pytest.mark.parametrize("page", [(1366, 768)], indirect=True, ids=["laptop"])
def test_an_equation_or_a_figure_is_found_by_its_number(page, whole):
    for query, first in [
        ("Eq. 34", "ring_sign"),
        ("equation 34", "ring_sign"),
        ("Eq. (34)", "ring_sign"),
        ("Figure 7", "fig07"),
        ("Fig. 7a", "fig07"),
        ("Fig. 7 (b)", "fig07"),
        ("fig 1", "fig01"),
    ]:
        assert search(page, whole, query)[0] == first, query
    assert "errata" in search(page, whole, "Eq. 62")  # which have "Eqs. 22, 62 and 71"
    for query in ["Eq. 10", "Eq. 37", "Eq. A.1", "Eq. (A.2)", "eq b1"]:
        assert "symbols" in search(page, whole, query), query
    for query in ["Eq. 99", "Eq. (99)", "Eq. A.34"]:
        assert search(page, whole, query) == [], query


def test_the_front_page_names_the_paper_and_leads_to_a_verdict_and_its_test(page, whole):
    visit(page, whole / "index.html")
    expect(page.locator("a[href*='1906.09738']").first).to_be_in_viewport()
    for name in ["gallery", "What does the paper claim"]:
        page.locator("article").get_by_role("link", name=name).first.click()
        expect(page.locator(".claims blockquote strong").nth(1)).to_be_in_viewport()  # a verdict
    page.locator(".claims a[href='fig07/fig07.html']").click()
    verdicts = page.locator("h1 + blockquote a")
    expect(verdicts.last).to_be_in_viewport()
    page.screenshot(path=SHOTS / f"site_verdicts_{page.viewport_size['width']}.png")
    verdicts.first.click()
    expect(page.get_by_text("Fig. 7: reproduced", exact=True)).to_be_in_viewport()


def test_from_the_disk_a_table_is_saved_and_a_notebook_is_located(page, small):
    visit(page, small / "fig01/fig01.html")
    with page.expect_download() as saved:
        page.get_by_role("link", name="fig01.csv").click()
    assert saved.value.path().read_bytes() == (small / "fig01/fig01.csv").read_bytes()
    page.get_by_role("link", name="fig01.ipynb").click()
    note = page.locator(".downloads").get_by_role("status")
    expect(note).to_contain_text(str(small / "fig01/fig01.ipynb"))
    assert page.url.endswith("fig01.html")


def test_sliders_by_keyboard(page, small):
    visit(page, small / "fig01/fig01.html")
    picture, command = page.locator(".viewer img"), page.locator(".slider code")
    strength, barriers = page.get_by_role("slider").all()
    size = picture.bounding_box()["height"]
    strength.press("ArrowRight")
    expect(command.first).to_have_text('make fig01 PARAMS="strength=25"')
    expect(strength).to_have_attribute("aria-valuetext", "25")
    page.wait_for_function("document.querySelector('.viewer img').currentSrc.endsWith('.webp')")
    first = picture.screenshot()
    strength.press("End")
    picture.evaluate("image => image.decode()")
    assert picture.screenshot() != first
    assert picture.bounding_box()["height"] == pytest.approx(size, abs=1)
    barriers.press("ArrowLeft")
    expect(command.last).to_have_text('make fig01 PARAMS="n_barriers=34"')
    expect(strength).to_have_attribute("aria-valuetext", "15 (paper)")
    assert page.locator(".viewer").bounding_box()["height"] <= page.viewport_size["height"]
    page.locator(".viewer").screenshot(path=SHOTS / f"sliders_{page.viewport_size['width']}.png")
    page.get_by_role("button", name="Reset").press("Enter")
    expect(picture).to_have_attribute("src", "fig01.png")
    expect(barriers).to_have_attribute("aria-valuetext", "35 (paper)")


def test_a_finger_scrolls_over_a_slider_and_drags_its_handle(browser, small):
    with browser.new_context(offline=True, **PHONE) as phone:
        visit(page := phone.new_page(), small / "fig01/fig01.html")
        slider, picture = page.get_by_role("slider").first, page.locator(".viewer img")
        handle = int(slider.input_value()) / int(slider.get_attribute("max"))
        for place in (0.02, handle, 0.98):
            slider.evaluate("slider => slider.scrollIntoView({ block: 'center' })")
            before = page.evaluate("scrollY")
            swipe(page, at(page, "#slider-strength", place), [(n, -6 * n) for n in range(1, 16)])
            page.wait_for_function("before => scrollY > before + 20", arg=before)
            expect(picture).to_have_attribute("src", "fig01.png")
        visit(page := phone.new_page(), small / "fig01/fig01.html")  # where nothing glides on
        page.get_by_role("slider").first.scroll_into_view_if_needed()
        swipe(page, at(page, "#slider-strength", handle), [(10 * n, 0) for n in range(1, 9)])
        expect(page.locator(".viewer img")).to_have_attribute("src", re.compile("webp$"))


def test_without_javascript_the_papers_figure_shows(browser, small):
    page = browser.new_page(java_script_enabled=False, offline=True)
    page.goto((small / "fig01/fig01.html").as_uri())
    expect(page.locator(".viewer img[src='fig01.png']")).to_be_visible()
    expect(page.locator(".controls")).to_be_hidden()
    expect(page.locator("pre", has_text="def compute")).to_be_hidden()
    page.locator("summary", has_text="compute").click()
    expect(page.locator("pre", has_text="def compute")).to_be_visible()
    page.close()


def test_a_users_file_name_stays_text(page, small):
    visit(page, small / "own_barriers/own_barriers.html")
    expect(page.locator(".changed")).to_contain_text(FILE_NAME)
    assert not page.locator("article b").count()
    assert not spills_sideways(page)


def test_a_picture_and_a_sliders_frame_can_be_enlarged(page, whole, small):
    visit(page, whole / "source/source.html")
    page.locator(".cell_output img").first.click()
    assert page.url.endswith(".png")
    visit(page, small / "fig01/fig01.html")
    page.get_by_role("slider").first.press("End")
    page.locator(".viewer img").click()
    assert page.url.endswith("strength-9.webp")


@pytest.mark.parametrize("page", [(1366, 768)], indirect=True, ids=["laptop"])
def test_on_a_laptop_no_formula_is_cut_and_the_sidebar_shows_the_page(page, whole):
    for entry in gallery.built(ROOT / "figures"):
        visit(page, whole / entry.name / f"{entry.name}.html")
        expect(page.locator(".sidebar-tree .current-page > a")).to_be_in_viewport()
        boxes = page.locator(".math-wrapper, .math-wrapper mjx-container")
        spills = boxes.evaluate_all("boxes => boxes.map(box => box.scrollWidth - box.clientWidth)")
        assert max(spills, default=0) <= 1, entry.name
        assert not formulas_out_of_line(page), entry.name
        assert not spills_sideways(page), entry.name
        assert not page.get_by_role("heading", name=re.compile(r"^The figure\W*$")).count()
