"""The committed ledger: its controls, and the prose that quotes it."""

import csv
import re
from collections import Counter

import nbformat
import pytest
from checkout import ROOT

RELEASED_COLUMNS = (
    "place,claim,relation,paper,ours,error,tolerance,as_published,as_published_error,"
    "as_published_tolerance,corrected,verdict"
)
LEADING = ["Eq. 34", "Eq. 24", "Angular momentum", "Transparency"]


def read(name):
    return list(csv.DictReader((ROOT / "figures" / name).read_text(encoding="utf-8").splitlines()))


@pytest.fixture(scope="module")
def rows():
    return read("claims/claims.csv")


@pytest.fixture(scope="module")
def statements(rows):
    return list({row["statement"]: row for row in rows}.values())


@pytest.fixture(scope="module")
def findings(statements):
    """Each finding's name, with the verdicts of its statements."""
    names = {row["finding"] for row in statements} - {""}
    return {name: [r["overall"] for r in statements if r["finding"] == name] for name in names}


def conclusion():
    cells = nbformat.read(ROOT / "notebooks/claims.ipynb", as_version=4).cells[:2]
    assert [cell.cell_type for cell in cells] == ["markdown"] * 2
    return "\n".join(cell.source for cell in cells)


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


@pytest.mark.parametrize("page", [conclusion, errata])
def test_a_page_lists_each_finding_once_under_the_right_heading(page, findings):
    numbers, names = zip(*re.findall(r"^(\d+)\. \*\*(.+?)\*\*", page(), re.M), strict=True)
    assert sorted(names) == sorted(findings)
    assert list(map(int, numbers)) == list(range(1, len(findings) + 1))
    assert re.search(rf"\b{len(findings)} (distinct )?findings", page())
    leading, limits, slips = (
        re.findall(r"^\d+\. \*\*(.+?)\*\*", part, re.M)
        for part in re.split(r"^#+ ", page(), flags=re.M)
        if re.search(r"^\d+\. ", part, re.M)
    )
    assert leading == LEADING
    assert {verdict for name in limits for verdict in findings[name]} == {"holds in part"}
    assert {verdict for name in slips for verdict in findings[name]} == {"misprint"}
    assert (len(limits), len(slips)) == (4, 12)  # the headings spell these out


def test_the_conclusion_quotes_the_rows(rows, statements, findings):
    count = Counter(row["overall"] for row in statements)
    assert count["not reproduced"] == count["undecided"] == 0  # "None fails outright"
    top = "tends to about 0.25", "q² from 275 to 306.25"
    by_l = [value(rows, "different values of the angular", f"l = {l}") for l in (20, 50)]
    passed = [value(rows, "small bands", f"band {band}, average") for band in (1, 4)]
    wrong_entries = [r for r in rows if r["place"] == "Appendix C" and r["verdict"] == "misprint"]
    assert len(wrong_entries) == 6
    for phrase in [
        f"We tested {len(statements)} of its statements",
        f"Of the {len(statements)} statements, {count['reproduced']} are reproduced,",
        f" {count['reproduced only as published']} are reproduced only as published",
        f" {count['misprint']} have a misprint and {count['holds in part']} hold in part",
        f"accounts for {len(findings['Eq. 34'])} statements",
        f"falls to {value(rows, *top, 'as_published'):.2f};",
        f"and give {value(rows, *top):.2f}.",
        f"is {by_l[0]:.1f} times that of l = 0 at l = 20, and {by_l[1]:.0f} times at l = 50",
        f"pass {passed[0]:.0%} there in band 1, and {passed[1]:.0%} in band 4",
    ]:
        assert phrase in conclusion()


@pytest.mark.parametrize("page", [conclusion, errata])
def test_a_page_quotes_the_limits(page, rows):
    text = " ".join(page().split())
    for case in ("one window", "two windows"):
        assert f"λ is {value(rows, 'Eq. 24 holds if', case):.1f} of Eq. 24" in text
    assert f"spread by {value(rows, 'do not change much', 'η = ±π/4 and 0'):.0%}" in text
    assert f"only {value(rows, 'many orders', 'two windows'):.1f} " in text
    assert value(rows, "drops in the middle", "η = 0") > 1


def test_the_readme_quotes_the_ledger(rows, statements, findings):
    text = " ".join(readme().split())
    slips = [name for name in findings.keys() - LEADING if set(findings[name]) == {"misprint"}]
    top = "tends to about 0.25", "q² from 275 to 306.25"
    assert re.findall(r"\*\*(.+?)\*\*", text) == LEADING
    assert f"tests {len(statements)} of its statements" in text
    assert f"{len(findings)} distinct findings, {len(slips)} of them slips" in text
    assert f"falls to {value(rows, *top, 'as_published'):.2f})" in text
    assert f"none ({value(rows, *top):.2f})" in text


@pytest.mark.parametrize("name", ["", "_outer", "_whole"])
def test_fading_disorder_follows_the_summed_formula(name):
    widest = read(f"decaying_disorder/decaying_disorder{name}.csv")[6::7]
    assert [row["exponent"] for row in widest] == ["0", "0.25", "0.5", "1"]
    for row in widest:
        chain, error = float(row["loss_1d"]), float(row["loss_1d_error"])
        assert chain == pytest.approx(float(row["loss_eq24"]), abs=3 * error)
        if name == "_outer":
            assert float(row["loss_l50"]) == pytest.approx(chain, rel=0.01)
