import math
import re

import numpy as np
import pytest
from exploring import run_notebook

import kpcore as kp
from kpcore.companion.audit._sections.finite_ring import at_equal_disorder, median_bin
from kpcore.companion.audit._sections.samples import even_in_energy, weakened
from kpcore.companion.audit.first_principles import (
    correlated_sequence,
    packet_motion,
    tm_mode_profile,
)
from kpcore.companion.audit.ledger import Claim, Ledger, Measured
from kpcore.companion.audit.matrices import Cell, clean_ratios, compare_entries
from kpcore.companion.audit.page import as_output, headline, page, tally
from kpcore.companion.audit.report import report
from kpcore.companion.audit.setups import CIRCLES, RING
from kpcore.companion.audit.statements import FILTERING, LOCALISATION, Audit
from kpcore.companion.catalogue import BY_NAME

MISPRINTED = {
    "T, entry 21",
    "T⁽²⁾, entry 11",
    "T⁽²⁾, entry 21",
    "σT⁽¹⁰⁾, entry 21",
    "σ²T⁽²⁰⁾, entry 21",
    "T⁽⁰²⁾, entry 11",
    "T⁽⁰²⁾, entry 21",
    "the ratio Rₙ at r = 10⁵ cm",
}


@pytest.mark.parametrize(
    ("relation", "ours", "options", "verdict"),
    [
        ("≈", (1.09, 0), {}, "reproduced"),
        ("≈", (1.2, 0.04), {}, "reproduced"),
        ("≈", (1.2, 0.03), {}, "not reproduced"),
        ("≈", (2, 0), {"as_published": Measured(1.05)}, "reproduced only as published"),
        ("≈", (2, 0), {"as_published": Measured(3), "corrected": 2.05}, "misprint"),
        ("≈", (2, 0), {"corrected": 3}, "not reproduced"),
        (">", (1.5, 0.1), {}, "reproduced"),
        (">", (1.3, 0.1), {}, "not reproduced"),
        ("<", (0.5, 0.1), {}, "reproduced"),
        ("<", (1.5, 0), {}, "not reproduced"),
    ],
)
def test_verdicts(relation, ours, options, verdict):
    assert Claim("here", "it is 1", relation, 1, Measured(*ours), 0.1, **options).verdict == verdict


def test_a_claim_without_a_value_has_no_verdict():
    with pytest.raises(ValueError, match="no finite value"):
        Claim("here", "it is 1", "≈", 1, Measured(math.nan))


def test_the_same_entries_are_misprinted_at_other_points(rng):
    wrong = set()
    for _ in range(4):
        point = Cell(*rng.uniform([5, 1, 4, 2, -1, 0.8, 0.01], [40, 4, 20, 6, 1, 1.2, 0.04]))
        for row in compare_entries(point):
            assert abs(row.mended - row.independent) < 3 * row.accuracy, row
            if abs(row.printed - row.independent) > 3 * row.accuracy:
                wrong.add(row.name)
    assert wrong == MISPRINTED


def test_a_bare_ledger_gives_its_released_output():
    ledger = Ledger()
    ledger.add("§1", "It is 1", "≈", 1, Measured(2.04, 0.01), 0.1, as_published=1.05)
    assert ledger.latest().splitlines()[-1] == (
        "| §1 | It is 1 | **reproduced only as published** | ≈ 1 "
        "| 2.04 ± 0.01; as published 1.05 | 0.13 |"
    )
    assert list(ledger.counts().values()) == [0, 1, 0, 0]
    assert len(ledger.table()) == 12


def statement(audit=None, **texts):
    texts = {"says": "It is small.", "test": "its size", "control": "a large one"} | texts
    return (audit or Audit()).statement("§1", "words", **texts)


@pytest.mark.parametrize(
    ("cases", "overall"),
    [
        ([(0.5, 2), (0.6, 2)], "reproduced"),
        ([(0.5, 2), (1.5, 2)], "holds in part"),
        ([(1.5, 2), (1.6, 2)], "not reproduced"),
        ([(0.5, 0.6)], "undecided"),  # the control passes too
        ([(1.5, 0.6)], "not reproduced"),
        ([(0.9, 2)], "undecided"),  # within noise of the bound, on either side
        ([(1.1, 2)], "undecided"),
    ],
)
def test_a_statements_verdict(cases, overall):
    entry = statement()
    for i, (ours, control) in enumerate(cases):
        entry.case(str(i), "<", 1, Measured(ours, 0.1), control=control)
    assert entry.verdict == overall


@pytest.mark.parametrize(
    ("ours", "holds"), [(2.8, False), (2.95, True), (6.05, True), (6.2, False)]
)
def test_a_range_keeps_the_papers_two_numbers(ours, holds):
    audit = Audit("all")
    statement(audit).case("one", "between", (3, 6), ours, 0.1, control=0)
    table = audit.table()
    assert (table["paper"], table["paper_upper"]) == ([3], [6])
    assert (table["verdict"] == ["reproduced"]) == holds
    assert "in the range 3 to 6" in report(table, "all")


def test_words_cannot_be_entered_without_a_control():
    with pytest.raises(ValueError, match="needs a control"):
        statement(control="")
    with pytest.raises(ValueError, match="a description and a value"):
        statement().case("one", "<", 1, 0.5)
    with pytest.raises(ValueError, match="no finite value"):
        statement().case("one", "<", 1, 0.5, control=math.nan)


def test_an_entry_shows_its_parts_as_plain_text():
    audit = Audit("all")
    entry = statement(audit, says="<b>ψ* costs $5</b>", should_read="“below 2”.")
    entry.case("one", "<", 1, Measured(1.5234, 0.011), control=0.25, corrected=2)
    assert report(audit.table(), "all").replace("\n>\n", "\n").split("\n> ") == [
        '> <a id="statement-1"></a>**§1: undecided** (statement 1)',
        "*The paper:* &#60;b&#62;ψ&#42; costs &#36;5&#60;/b&#62;",
        "*Should read:* “below 2”.",
        "*Our test:* its size. *Control:* a large one.",
        "- one: it should be below 1, **but** we find 1.52 ± 0.01. The correction predicts 2. "
        "**Undecided.** The control **passes too**, with 0.25.",
    ]
    with pytest.raises(ValueError, match="the sections are: all"):
        report(audit.table(), "none")


def test_rounding_does_not_show_in_an_entry():
    def text(residual):
        audit = Audit("all")
        entry = audit.statement("Eq. 1", "formula", says="It is 0.", test="it", control="another")
        for name in "ab":
            entry.case(name, "≈", 0, Measured(residual, residual / 10), 1e-8, control=1 + residual)
        return report(audit.table(), "all")

    assert text(3e-16) == text(8e-13)
    assert text(0).endswith("- a; b: we agree with the paper to within 10⁻⁸. The control fails.")


def test_the_page_puts_exceptions_first_and_loses_none():
    audit = Audit("all")
    statement(audit, changed="It gave 3.").case("one", "<", 1, 0.5, control=2)
    statement(audit).case("one", "<", 1, 1.5, control=2)
    statement(audit, finding="Eq. 24").case("one", "<", 1, 1.5, control=2)
    text = page(audit.table())
    order = ["### 2. Eq. 24", "(statement 3)", "(statement 2)", "§1. It gave 3.", "(statement 1)"]
    assert sorted(order, key=text.index) == order
    assert "3 statements. The verdicts are: *reproduced*, 1; *not reproduced*, 2." in text
    assert not re.search(r"^#|\]\(", as_output(audit.table()), re.M)


@pytest.mark.parametrize(
    ("results", "verdict"),
    [
        ([(0.5, None), (0.6, None)], "confirmed"),
        ([(0.5, None), (1.5, None)], "not settled"),
        ([(0.95, None)], "not settled"),
        ([(1.5, None), (1.5, 0.5)], "not confirmed"),
        ([(1.5, 0.5)], "reproduced only with the wrong sign"),
    ],
)
def test_the_headline_follows_the_verdicts(results, verdict):
    audit = Audit("all")
    statement(audit, main_result=LOCALISATION).case("one", "<", 1, 0.5, control=2)
    for ours, printed in results:
        entry = statement(audit, main_result=FILTERING)
        entry.case("one", "<", 1, Measured(ours, 0.1), control=2, as_published=printed)
    statement(audit).case("a side issue", "<", 1, 1.5, control=2)
    table = audit.table()
    found = re.findall(r"\*\*(.+?): (.+?)\.\*\*", headline(table))
    assert found == [(LOCALISATION, "confirmed"), (FILTERING, verdict)]
    assert headline(table) in page(table)


@pytest.mark.parametrize(("main", "verdict"), [(False, "confirmed"), (True, "not settled")])
def test_the_headline_rests_on_the_main_cases(main, verdict):
    audit = Audit("all")
    entry = statement(audit, main_result=FILTERING)
    entry.case("wide", "<", 1, 0.5, control=2)
    entry.case("narrow", "<", 1, 1.5, control=2, main=main)
    assert entry.verdict == "holds in part"
    assert f"{FILTERING}: {verdict}." in headline(audit.table())


def test_proofreading_is_not_counted_as_a_test():
    audit = Audit("all")
    statement(audit).case("one", "<", 1, 0.5, control=2)
    slip = audit.statement("Fig. 1", "proofreading", says="It is 2.", test="the text's value")
    slip.case("caption", "≈", 2, 0.2, corrected=0.2)
    table = audit.table()
    assert tally(table).endswith("The verdicts are: *reproduced*, 1. We only proofread 1 more.")
    assert "*Only proofread:* the text's value." in page(table)


def test_rings_at_equal_disorder_keep_their_pattern():
    rings = kp.random_ring(RING, kp.Disorder(2, 0.003), seed=1, realisations=3)

    def deviations(rings):
        widths = np.diff(rings.positions, append=2 * np.pi)
        return np.array([rings.strengths - RING.strength, widths - RING.spacing])

    before, after = deviations(rings), deviations(at_equal_disorder(rings))
    drawn = after[0], after[1, :, :-1]  # the last spacing only closes the ring
    size = np.sqrt([np.mean(each**2, axis=1) for each in drawn])
    assert size == pytest.approx(np.array([[4] * 3, [0.007] * 3]))
    assert after / before == pytest.approx((after / before)[..., :1].repeat(35, axis=2))


def test_weakened_chains_are_those_drawn_with_less_disorder():
    full, half = (
        kp.random_chain(CIRCLES, kp.Disorder(x, x / 50, (0.5, 1)), 50, start=5, seed=1)
        for x in (1, 0.5)
    )
    assert weakened(full, CIRCLES, 0.5).positions == pytest.approx(half.positions)
    assert weakened(full, CIRCLES, 0.5).strengths == pytest.approx(half.strengths)


@pytest.mark.parametrize("band", [1, 2])
def test_typical_energies_are_even_in_energy(band):
    energies = even_in_energy(CIRCLES, [(0, 0.25), (0.75, 1)], 200, band)
    steps = np.sort(np.diff(energies))[:-1]  # without the leap over the window
    assert steps == pytest.approx(steps[0])
    assert steps[0] > 0
    assert np.abs(CIRCLES.bloch_vector(energies) / np.pi - 0.5).min() > 0.25
    half = np.array([-0.5, 0.5]) * steps[0]
    assert energies[[0, -1]] + half == pytest.approx(CIRCLES.band_edges(band))


def test_the_median_bin_and_its_error(rng):
    states = {"energy": np.full((10, 100, 1), np.mean(RING.band_edges(1)) + 1)}
    values = rng.normal(size=(10, 100, 1))
    repeats = values.mean(axis=(1, 2))
    expected = repeats.mean(), repeats.std(ddof=1) / np.sqrt(10)
    assert median_bin(states, values, np.mean) == pytest.approx(expected)


def test_eqs_76_and_77_hold_in_any_band(rng):
    for band in (1, 2, 3, 4):
        lattice = kp.Lattice(rng.uniform(2, 6), rng.uniform(0.8, 1.2))
        energy = float(lattice.energy(rng.uniform(0.5, 2.6), band))
        for row in clean_ratios(Cell(energy, strength=lattice.strength, spacing=lattice.spacing)):
            assert abs(row.printed - row.independent) < row.accuracy, row
    with pytest.raises(ValueError, match="lies in a gap"):
        list(clean_ratios(Cell(energy=12)))


def test_the_textbook_results(rng):
    z = (np.arange(50) + 0.5) / 50
    assert np.abs(tm_mode_profile(50)) == pytest.approx(np.abs(np.cos(np.pi * z)), abs=1e-3)
    wavenumber = rng.uniform(-5, 5)
    assert packet_motion(wavenumber) == pytest.approx((2 * wavenumber,) * 2)


def test_appendix_b_to_the_letter_gives_the_spectrum_of_our_sampler():
    window, impulse = (0.6, 1.1), np.zeros(8001)
    impulse[4000] = 1
    power = np.abs(np.fft.rfft(correlated_sequence(impulse, window))) ** 2
    k = np.pi * np.fft.rfftfreq(4001)
    assert np.abs(power - kp.Disorder(1, 0, window).spectra(k)[0]).mean() < 0.01


def test_the_summed_formula_is_eq_24_at_each_barrier(rng):
    notebook = run_notebook(BY_NAME["decaying_disorder"])
    means, sigmas, energies = rng.uniform(0, 4, 5), rng.uniform(0, 1, 5), np.array([32.0, 35.0])
    expected = [
        2 * 0.9 * kp.lyapunov_theory(kp.Lattice(mean, 0.9), kp.Disorder(sigma), energies).mean()
        for mean, sigma in zip(means, sigmas, strict=True)
    ]
    assert notebook["eq24_terms"](means, sigmas, 0.9, energies) == pytest.approx(expected)
    with pytest.raises(ValueError, match="band edge"):
        notebook["compute"](notebook["p"].replace(k=0))
