"""The committed ledger: its controls, and the prose that quotes it."""

import csv
import itertools
import re
from collections import Counter

import nbformat
import pytest
from checkout import ROOT

from kpcore.companion.audit import _verdicts

RELEASED_COLUMNS = (
    "place,claim,relation,paper,ours,error,tolerance,as_published,as_published_error,"
    "as_published_tolerance,corrected,verdict"
)
FIGURES = ROOT / "figures"
LEADING = ["Eqs. 34 and 43", "Eq. 24", "Angular momentum", "Transparency"]


def read(name):
    return list(csv.DictReader((FIGURES / name).read_text(encoding="utf-8").splitlines()))


@pytest.fixture(scope="module")
def rows():
    return read("claims/claims.csv")


@pytest.fixture(scope="module")
def statements(rows):
    return list({row["statement"]: row for row in rows}.values())


@pytest.fixture(scope="module")
def tested(statements):
    return [row for row in statements if row["kind"] != "proofreading"]


@pytest.fixture(scope="module")
def findings(statements):
    """Each finding's name, with the verdicts of its statements."""
    names = {row["finding"] for row in statements} - {""}
    return {name: [r["overall"] for r in statements if r["finding"] == name] for name in names}


def conclusion():
    cells = nbformat.read(ROOT / "notebooks/claims.ipynb", as_version=4).cells[:2]
    assert [cell.cell_type for cell in cells] == ["markdown"] * 2
    return "\n".join(cell.source for cell in cells)


def ledger_page():
    return (FIGURES / "claims/claims.md").read_text(encoding="utf-8")


def errata():
    return (ROOT / "docs/errata.md").read_text(encoding="utf-8")


def readme():
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    return text.split("## Is the paper right?")[1].split("\n## ")[0]


def value(rows, says, case, column="ours"):
    (row,) = [row for row in rows if says in row["says"] and row["case"] == case]
    return float(row[column])


def test_the_released_columns_come_first_and_rows_are_distinct(rows):
    assert ",".join(list(rows[0])[:12]) == RELEASED_COLUMNS
    assert len({(row["place"], row["claim"]) for row in rows}) == len(rows)


def test_the_figures_have_the_ledgers_verdicts(rows):
    ledger = [(row["statement"], row["case"], row["verdict"], row["says"]) for row in rows]
    assert _verdicts.read(_verdicts.COPY) == ledger, (
        "run python -m kpcore.companion.audit._verdicts"
    )


def test_every_control_fails_the_test_of_its_row(rows):
    assert all(row["control"] for row in rows if row["kind"] == "words")
    formulas = [row for row in rows if row["kind"] == "formula"]
    assert all(row["control"] for row in formulas if row["verdict"] == "reproduced")
    controlled = [row for row in rows if row["control"]]
    assert len(controlled) > len(rows) / 2
    for row in controlled:
        control, bound = float(row["control_value"]), float(row["paper"])
        slack = float(row["margin"]) + 3 * float(row["control_error"])
        passes = {
            "≈": abs(control - bound) <= slack,
            "<": control < bound - slack,
            ">": control > bound + slack,
        }
        assert not passes[row["relation"]], row["claim"]


def test_whatever_does_not_hold_is_a_finding_and_a_misprint_is_mended(statements):
    for row in statements:
        assert bool(row["finding"]) == (row["overall"] != "reproduced"), row["says"]
        assert bool(row["should_read"]) == (row["overall"] == "misprint"), row["says"]


def listed(text):
    """The numbered findings under each heading."""
    pattern = re.compile(r"^(?:### )?(\d+)\. (?:\*\*(.+?)\*\*|(.+))", re.M)
    parts = [pattern.findall(part) for part in re.split(r"^## ", text, flags=re.M)]
    return [[(int(n), bold or plain) for n, bold, plain in part] for part in parts if part]


def test_the_errata_and_the_page_list_each_finding_once_under_the_right_heading(findings):
    groups = listed(errata())
    assert groups == listed(ledger_page())
    assert groups[:1] == listed(conclusion())
    numbers, names = zip(*itertools.chain(*groups), strict=True)
    assert sorted(names) == sorted(findings)
    assert list(numbers) == list(range(1, len(findings) + 1))
    leading, limits, slips = ([name for _, name in group] for group in groups)
    assert leading == LEADING
    assert [findings[name][0] for name in limits] == ["holds in part", "not reproduced"]
    assert {verdict for name in slips for verdict in findings[name]} == {"misprint"}


def test_the_page_has_every_statement_once_and_the_exceptions_first(statements):
    shown = [int(number) for number in re.findall(r"\(statement (\d+)\)", ledger_page())]
    assert sorted(shown) == list(range(1, len(statements) + 1))
    reproduced = [statements[number - 1]["overall"] == "reproduced" for number in shown]
    assert reproduced == sorted(reproduced)
    changed = [row["statement"] for row in statements if row["changed"]]
    assert re.findall(r"^- Statement (\d+),", ledger_page(), re.M) == changed
    assert not re.search(r"\de-\d|\bnan\b|<(?!a id=)\w|```", ledger_page())
    assert re.findall(r'<a id="statement-(\d+)">', ledger_page()) == list(map(str, shown))
    for link in re.findall(r"\]\((.+?)\)", ledger_page()):
        assert (ROOT / "figures/claims" / link).exists(), link


@pytest.mark.parametrize("page", [conclusion, errata, readme])
def test_a_page_quotes_the_counts(page, tested, findings):
    text = " ".join(page().split())
    assert f" {len(findings)} findings" in text
    if page is not errata:
        assert re.search(rf" {len(tested)} of (its|the paper's) statements", text)


def test_the_written_headlines_are_the_derived_one():
    written, derived = (
        re.findall(r"^- \*\*(.+?)\*\*", text.split("\n## ")[0], re.M)
        for text in (conclusion(), ledger_page())
    )
    assert written == derived
    assert [line.endswith(": confirmed.") for line in derived] == [True, True, False]
    assert "Localisation and filtering stand; the resonances do not" in " ".join(errata().split())


def test_the_readme_counts_the_verdicts(tested):
    count = Counter(row["overall"] for row in tested)
    assert (count["not reproduced"], count["undecided"]) == (1, 0)
    assert (
        f"{count['reproduced']} are reproduced, {count['holds in part']} hold in part, "
        f"{count['misprint']} have a misprint, {count['reproduced only as published']} are "
        "reproduced only with the wrong sign, and one is not reproduced"
    ) in " ".join(readme().split())


def test_the_errata_quote_the_rows(rows):
    text = " ".join(errata().split())
    below = "band 1, average below the window"
    passed, clean = value(rows, "small bands", below), value(rows, "unitary value", below)
    deviations = [
        value(rows, "and 2π”", f"{x} in the median bin") for x in ("the continuous 1/P", "lₑ")
    ]
    for phrase in [
        f"pass {passed:.3f}, where clean ones pass {clean:.1f}.",
        "typically {:.1f} to {:.1f},".format(*deviations),
    ]:
        assert phrase in text
    for ours, in_a_note in [
        (r"that is l = (\d+),", "in a band gap from l = {} on"),
        (r"mean T from (\S+) to (\S+)\.", "falls from {} at l = 0 to {} at l = 10"),
    ]:
        assert in_a_note.format(*re.search(ours, text).groups()) in ledger_page()
    assert "λ is a little over half of Eq. 24" in text
    assert all(
        0.5 < value(rows, "Eq. 24 holds if", w) < 0.65 for w in ("one window", "two windows")
    )
    assert "only partly of fourth order" in text
    low, high = map(int, re.search(r"by factors from (\d+) to (\d+)", ledger_page()).groups())
    assert 2 * low < 2**4 < high / 2
    assert sum(r["place"] == "Appendix C" and r["verdict"] == "misprint" for r in rows) == 6


def test_the_remarks_on_narrow_annuli_quote_the_rows(rows):
    def ratios(n):
        return [value(rows, "suppress", f"N = {n}, band {band}") for band in (1, 2, 3, 4)]

    gallery = (FIGURES / "README.md").read_text(encoding="utf-8")
    phrase = f"pass {100 * min(ratios(30)):.0f} to {max(ratios(30)):.0%} as much as the rest"
    assert phrase in gallery
    assert phrase in " ".join(errata().split())
    assert [ratio < 0.5 for ratio in ratios(100)] == [True, True, False, False]
    assert max(ratios(100)) < 0.95


def test_the_wrong_sign_has_one_name_on_every_page():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *FIGURES.glob("*/*.ipynb")]
    for page in [*pages, FIGURES / "README.md", FIGURES / "claims/claims.md"]:
        text = page.read_text(encoding="utf-8")
        assert not re.search("only as published(?!`)", text), page  # but for the table's own word


@pytest.mark.parametrize("band", [1, 2, 3, 4])
def test_the_faces_cause_most_of_the_average_loss(rows, band):
    case = f"band {band}, average"
    clean, disordered = value(rows, "unitary value", case), value(rows, "small bands", case)
    assert 1 - clean > clean - disordered > 0


@pytest.mark.parametrize("name", ["", "_outer", "_whole"])
def test_fading_disorder_follows_the_summed_formula(name):
    widest = read(f"decaying_disorder/decaying_disorder{name}.csv")[6::7]
    assert [row["exponent"] for row in widest] == ["0", "0.25", "0.5", "1"]
    for row in widest:
        chain, error = float(row["loss_1d"]), float(row["loss_1d_error"])
        assert chain == pytest.approx(float(row["loss_eq24"]), abs=3 * error)
        if name == "_outer":
            assert float(row["loss_l50"]) == pytest.approx(chain, rel=0.01)
