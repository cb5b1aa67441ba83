"""docs/toy.html in Chromium: its physics against kpcore, its answers, and its controls."""

import json
import re

import numpy as np
import pytest
from checkout import ROOT
from numpy import pi
from playwright.sync_api import expect
from screens import PHONE, at, swipe

import kpcore as kp
from kpcore.companion import manual

pytestmark = pytest.mark.browser
LATTICE = kp.Lattice(4, 1)
UNEVEN = slice(20, -20)  # the barriers between the row's gentle ends


@pytest.fixture
def open_toy(browser):
    pages, trouble = [], []

    def open_toy(first_script="", **options):
        laptop = {"viewport": {"width": 1366, "height": 768}, "reduced_motion": "reduce"}
        pages.append(page := browser.new_page(offline=True, **laptop | options))
        page.on("pageerror", lambda error: trouble.append(str(error)))
        page.on("request", lambda r: r.url == manual.TOY.as_uri() or trouble.append(r.url))
        page.add_init_script(first_script)
        page.goto(manual.TOY.as_uri())
        return page

    yield open_toy
    for page in pages:
        page.close()
    assert not trouble


@pytest.fixture
def toy(open_toy):
    return open_toy()


def samples(toy, count, *changes):
    """For each change to the first settings, the same `count` draws of the toy's strengths."""
    script = """([count, changes]) => {
        const draws = range(count).map(randomPhases);
        const rows = (change) => draws.map((each) => makeStrengths({...START, ...change}, each));
        return JSON.stringify(changes.map(rows));
    }"""
    return np.array(json.loads(toy.evaluate(script, [count, changes])))


def row(strengths):
    """The toy's barriers, 30 cm further on: for l = 1/2, circles are a straight row."""
    return kp.Barriers(30 + np.indices(np.shape(strengths))[-1], strengths)


def shares(strengths, energy):
    return np.exp(kp.log_transmission(row(strengths), energy, l=0.5))


def wave(strengths, energy, x):
    """kpcore's wave, divided by what comes in at the first barrier."""
    q = np.sqrt(energy)
    straight = kp.scattering(row(strengths), energy, l=0.5).wave(x + 30) * np.sqrt(x + 30)
    return straight / (-1j * np.sqrt(2 / (pi * q)) * np.exp(30j * q))


def drawn(toy, name):
    """The x and y of the points of a curve on the screen."""
    path = toy.locator(f"#{name}").get_attribute("d")
    return np.array(re.findall(r"-?[\d.]+", path), dtype=float).reshape(-1, 2).T


@pytest.mark.parametrize(
    "change", [{}, {"sigma": 0}, {"centre": 0.15, "sigma": 1}, {"ordinary": True}], ids=str
)
def test_transmission_and_wave_are_kpcores(toy, change, rng):
    strengths = samples(toy, 1, change)[0, 0]
    wrong = strengths * (1 + 1e-6)
    x = np.concatenate([[-0.5, 0, 1, 239, 239.5], rng.uniform(-25, 264, 200)])
    script = """([strengths, energy, x]) => {
        const { share, psi } = scatter(strengths, energy);
        return [share, x.map(psi)];
    }"""
    for energy in [3, 5, 9.8, *rng.uniform(3, 9.8, 5)]:
        share, parts = toy.evaluate(script, [strengths.tolist(), energy, x.tolist()])
        psi = np.array(parts) @ [1, 1j]
        for barriers, same in [(strengths, True), (wrong, False)]:
            assert (abs(share / shares(barriers, energy) - 1) < 1e-9) == same
            assert (abs(psi / wave(barriers, energy, x) - 1).max() < 1e-9) == same


def test_the_screen_shows_these_barriers_and_their_curve_wave_and_share(toy):
    toy.get_by_label("energy E").fill("7")
    toy.get_by_role("button", name="New barriers").click()
    strengths = np.array(toy.evaluate("makeStrengths(settings(), phases)"))
    bars = re.findall(r"V([\d.]+)", toy.locator("#bars").get_attribute("d"))
    assert np.array(bars, dtype=float) == pytest.approx(strengths, abs=1e-3)
    k, curve = drawn(toy, "curve")
    assert curve == pytest.approx(shares(strengths, LATTICE.energy(pi * k)), abs=1e-3)
    x, height = drawn(toy, "wave")
    psi = wave(strengths, 7, x)
    crest = psi[abs(psi).argmax()]  # the moment that a still picture shows
    expected = (psi * abs(crest) / crest).real / max(2, abs(crest))
    assert height == pytest.approx(expected, abs=1e-3)
    expect(toy.locator("#share")).to_have_text(f"{100 * shares(strengths, 7):.0f}%")


def test_the_sampled_spectrum_is_the_window(toy):
    k = (np.arange(100) + 0.5) * pi / 200
    windows = [(0.4 * pi, 0.5 * pi), (0.25 * pi, 0.35 * pi), (0.105 * pi, 0.205 * pi), None]
    changes = [{}, {"centre": 0.3}, {"centre": 0.155}, {"ordinary": True}]
    for own, strengths in zip(windows, samples(toy, 5, *changes), strict=True):
        u = strengths[:, UNEVEN] - 4
        power = abs(u @ np.exp(2j * np.outer(np.arange(200), k))) ** 2 / (200 * 0.6**2)
        for window in windows:  # the others are the controls
            chosen = kp.Disorder(0.6, window=window).spectra(k)[0]
            assert (abs(power - chosen).max() < 1e-9) == (window == own)


def test_the_three_answers_hold_for_nearly_all_samples(toy):
    changes = toy.evaluate("QUESTIONS.map((question) => question.change ?? {})")
    moved, start, ordinary = samples(toy, 300, *changes)
    energy = toy.get_by_label("energy E").evaluate("slider => slider.valueAsNumber")
    assert np.mean(shares(start, energy) < 0.05) > 0.95
    assert np.mean(shares(moved, energy) > 0.8) > 0.98
    for strengths in (start, moved, ordinary):  # just as uneven
        assert strengths[:, UNEVEN].std(axis=1) == pytest.approx(0.6, rel=0.02)

    k = (np.arange(100) + 0.5) / 100
    before, after, aside = (shares(s, LATTICE.energy(pi * k)) for s in (start, ordinary, moved))
    dip, beside = abs(k - 0.5) < 0.1, abs(abs(k - 0.5) - 0.2) < 0.05
    for curves, share in [(before, 1), (aside, 0), (after, 0)]:
        has_dip = (curves[:, dip].mean(axis=1) < 0.1) & (curves[:, beside].mean(axis=1) > 0.7)
        assert has_dip.mean() == pytest.approx(share, abs=0.02)

    third = toy.evaluate("QUESTIONS[2].start.energy")
    assert np.mean(shares(ordinary, third) < shares(start, third)) > 0.98

    kept = np.where(before > 0.5, after / before, np.nan)
    assert np.mean(np.nanmedian(kept, axis=1) < 0.8) > 0.98
    slow, fast = (np.nanmedian(kept[:, half], axis=1) for half in (k < 0.5, k > 0.5))
    assert np.mean(slow < fast) > 0.98


def percent(toy):
    return float(toy.locator("#share").inner_text().removeprefix("under ").removesuffix("%"))


def predict(toy, number):
    toy.evaluate("ask", number)
    toy.locator("#choices button").first.click()


TASKS = [
    lambda toy: toy.get_by_label("window at").fill("0.3"),
    lambda toy: toy.get_by_role("button", name="New barriers").click(),
    lambda toy: toy.get_by_role("switch").check(),
]


@pytest.mark.parametrize(
    ("number", "label", "value", "reminder"),
    [
        (0, "energy E", "5.1", "Put the energy back to 5.00."),
        (1, "window at", "0.4", "Put the window back to 0.450π."),
        (2, "disorder", "0", "Put the disorder back to 0.60."),
    ],
)
def test_a_question_says_what_is_missing(toy, number, label, value, reminder):
    predict(toy, number)
    slider, prompt = toy.get_by_label(label), toy.locator("#prompt")
    before = slider.input_value()
    expect(prompt).not_to_contain_text("back to")
    slider.fill(value)
    TASKS[number](toy)
    expect(prompt).to_contain_text(reminder)
    slider.fill(before)
    expect(prompt).to_contain_text(toy.evaluate("number => QUESTIONS[number].answer", number))


def test_the_first_answer_comes_wherever_the_screen_agrees_with_it(toy):
    for thousandths in range(150, 450, 5):
        toy.evaluate("letTry(0, 2)")
        toy.get_by_label("window at").fill(str(thousandths / 1000))
        is_answered = "Most of it gets through" in toy.locator("#prompt").inner_text()
        assert is_answered == (percent(toy) > 75), thousandths
        assert is_answered or thousandths >= 400


def test_the_share_on_the_screen_falls_as_the_third_answer_says(toy):
    predict(toy, 2)
    before = percent(toy)
    TASKS[2](toy)
    expect(toy.locator("#prompt")).to_contain_text("Most are weakened")
    assert before > 80
    assert percent(toy) < 10


def test_a_double_click_or_a_held_key_takes_one_step(toy):
    for step in ["Now try it", "A surprise", "2 of 3"]:
        toy.locator("#choices button").first.dblclick(position={"x": 10, "y": 10})
        expect(toy.locator("#prompt")).to_contain_text(step)
    for _ in range(3):
        toy.keyboard.down("Enter")
    expect(toy.locator("#prompt")).to_contain_text("Now try it")


@pytest.mark.parametrize("ordinary", [False, True])
@pytest.mark.parametrize("sigma", ["0", "1"])
def test_the_ripples_are_drawn_as_tall_as_they_are_in_the_barriers(toy, sigma, ordinary):
    toy.get_by_label("disorder").fill(sigma)
    toy.get_by_role("switch").set_checked(ordinary)
    u = np.array(toy.evaluate("makeStrengths(settings(), phases)"))[UNEVEN] - 4
    height = abs(u @ np.exp(2j * pi * 0.4525 * np.arange(200))) / 100
    assert toy.evaluate("byId('ripples').getBBox().height") == pytest.approx(height, abs=1e-6)
    assert bool(toy.locator("#shade").get_attribute("d")) == (sigma == "1" and not ordinary)


def test_it_needs_nothing_that_came_after_safari_14(open_toy):
    """Chromium stands in, without the later additions to arrays and objects."""
    later = ["at", "findLast", "findLastIndex", "toReversed", "toSorted", "toSpliced", "with"]
    script = "".join(f"delete Array.prototype.{name};" for name in later)
    toy = open_toy(script + "delete Object.hasOwn; delete window.structuredClone;")
    assert toy.evaluate("[].toReversed") is None
    assert len(drawn(toy, "wave")[0]) > 1000
    page = manual.TOY.read_text(encoding="utf-8")
    assert page.count(" user-select:") == page.count("-webkit-user-select:")


def test_the_questions_by_keyboard_alone(toy):
    prompt = toy.locator("#prompt")

    def press(*keys):
        for key in keys:
            toy.keyboard.press(key)

    press(*["Tab"] * 9, "Enter")  # six controls, and then the third choice
    press(*["Shift+Tab"] * 6, *["ArrowLeft"] * 7)
    expect(prompt).to_contain_text("Now try it")
    press("ArrowLeft")
    expect(prompt).to_contain_text("As you predicted. Most of it")
    assert percent(toy) > 75
    press(*["Tab"] * 6, "Enter", "Tab", "Enter")
    expect(prompt).to_contain_text("You predicted: it moves")
    press("Shift+Tab", "Shift+Tab", "Enter")
    expect(prompt).to_contain_text("A surprise, then. It stays")
    press("Tab", "Tab", "Enter", "Tab", "Enter", "Enter")
    expect(prompt).to_contain_text("As you predicted. Most are weakened")
    expect(toy.get_by_role("switch")).to_be_checked()
    press("Enter")
    expect(prompt).to_contain_text("1 of 3")
    expect(toy.get_by_role("switch")).not_to_be_checked()


def test_dragging_on_a_laptop_where_all_is_in_view(toy):
    expect(toy.locator("footer")).to_be_in_viewport(ratio=1)
    for plot, k in [("#spectrum", 0.7), ("#transmission", 0.3)]:  # the window by its twin
        toy.mouse.move(**at(toy, plot, 0.5))
        toy.mouse.down()
        toy.mouse.move(**at(toy, plot, k), steps=3)
        toy.mouse.up()
    toy.mouse.move(**at(toy, "#spectrum", 0.2))  # with the button up
    expect(toy.get_by_label("window at")).to_have_value("0.3")
    energy = float(toy.get_by_label("energy E").input_value())
    assert energy == pytest.approx(LATTICE.energy(0.3 * pi), abs=0.02)
    expect(toy.locator("#share")).to_contain_text("under")
    toy.screenshot(path=ROOT / ".build/screenshots/toy_laptop.png")


@pytest.mark.parametrize("place", ["#spectrum", "#transmission", "#centre", "#energy", "#sigma"])
def test_a_vertical_swipe_only_scrolls(open_toy, place):
    toy = open_toy(**PHONE)
    before = toy.evaluate("settings()")
    swipe(toy, at(toy, place, 0.2), [(step, -6 * step) for step in range(1, 16)])
    toy.wait_for_function("scrollY > 20")
    assert toy.evaluate("settings()") == before


def test_a_finger_on_a_phone(open_toy):
    toy = open_toy(**PHONE)
    assert toy.evaluate("document.documentElement.scrollWidth") <= 375
    expect(toy.get_by_label("disorder")).to_be_in_viewport()
    toy.touchscreen.tap(**at(toy, "#spectrum", 0.35))
    expect(toy.get_by_label("window at")).to_have_value("0.35")
    width = toy.locator("#spectrum").bounding_box()["width"]
    swipe(toy, at(toy, "#spectrum", 0.45), [(-0.1 * width, 3), (-0.2 * width, 8)])
    expect(toy.get_by_label("window at")).to_have_value("0.25")
    swipe(toy, at(toy, "#sigma", 0.59), [(10 * step, 0) for step in range(1, 9)])  # by its handle
    expect(toy.get_by_label("disorder")).to_have_value("1")
    toy.screenshot(path=ROOT / ".build/screenshots/toy_phone.png", full_page=True)


@pytest.mark.parametrize(("wish", "button"), [("no-preference", "Pause"), ("reduce", "Play")])
def test_the_wave_moves_unless_the_reader_wishes_otherwise(open_toy, wish, button):
    toy = open_toy(reduced_motion=wish)
    moves = """async () => {
        const before = byId("wave").getAttribute("d");
        for (const _ of range(4)) await new Promise(requestAnimationFrame);
        return byId("wave").getAttribute("d") !== before;
    }"""
    assert toy.evaluate(moves) == (button == "Pause")
    toy.get_by_role("button", name=button).click()
    assert toy.evaluate(moves) == (button == "Play")


def test_the_wave_that_leaves_travels_to_the_right(toy):
    toy.get_by_label("disorder").fill("0")
    x, before = drawn(toy, "wave")
    toy.evaluate("turned += 0.5; drawWave()")
    change = drawn(toy, "wave")[1] - before
    assert np.corrcoef(change[x > 240], -np.gradient(before)[x > 240])[0, 1] > 0.9


def test_it_runs_in_the_frame_that_a_notebook_shows(toy, monkeypatch):
    shown = []
    monkeypatch.setattr(manual, "display", lambda data, raw: shown.append(data))
    for watched in (False, True):
        monkeypatch.setattr(manual, "is_watched", lambda watched=watched: watched)
        manual.show_toy()
    assert list(shown[0]) == ["text/plain"]
    toy.set_content(shown[1]["text/html"])
    frame = toy.frame_locator("iframe")
    frame.get_by_label("disorder").fill("0")
    expect(frame.locator("#share")).to_have_text("100%")
