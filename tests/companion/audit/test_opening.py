"""The claims, verdicts and pictures that open a figure, in its notebook and in the gallery."""

import json
import re
import shutil

import pytest
from checkout import ROOT, edit_notebook

from kpcore.companion.audit import _verdicts
from kpcore.companion.build import _opening, gallery
from kpcore.companion.build._job import Job
from kpcore.companion.catalogue import BY_NAME, ENTRIES, NOTEBOOKS
from kpcore.companion.output import read_table
from kpcore.companion.parameters import from_notebook

TWENTY = [entry for entry in ENTRIES if entry.number]


def cells(name, folder=NOTEBOOKS, **given):
    """What a build would execute. Nothing is written."""
    return Job(from_notebook(BY_NAME[name], folder, given), folder, ROOT / "custom").cells()


def texts(name, folder=NOTEBOOKS, **given):
    return [cell["source"] for cell in cells(name, folder, **given)]


def as_executed(name, folder):
    """Lay the built cells out as a reader's copy."""
    (folder / name).mkdir()
    (folder / name / f"{name}.ipynb").write_text(json.dumps({"cells": cells(name)}))


@pytest.mark.parametrize("entry", TWENTY, ids=lambda entry: entry.name)
def test_under_each_title_stand_the_section_the_claims_and_the_verdicts(entry):
    title, quote, _ = texts(entry.name)[0].split("\n\n", 2)
    heading, *claims = quote.splitlines()
    assert title == f"# {entry.title}"
    assert f"section {entry.section}," in heading
    assert 1 <= len(claims) <= 3
    for claim in claims:
        assert ("claims.md#statement-" in claim) != ("An illustration" in claim)
        if re.search("Holds in part|Misprint|Not reproduced", claim):
            assert not claim.endswith(")"), "say what holds"


def test_the_sections_are_the_papers():
    last_figures = {entry.section: entry.number for entry in TWENTY}
    assert last_figures == {
        "3.3": 2,
        "3.4": 6,
        "3.5": 9,
        "3.6": 10,
        "3.7": 13,
        "4.3": 16,
        "4.4": 20,
    }


def test_a_figure_cites_no_statement_about_another():
    table = read_table(_verdicts.LEDGER)
    places = dict(zip(table["statement"], table["place"], strict=True))
    for entry in TWENTY:
        for number in re.findall(r"#statement-(\d+)", _opening.quote(entry, "")):
            if (place := places[int(number)]).startswith("Fig"):
                figures = [int(word) for word in re.findall(r"\d+", place)]
                assert min(figures) <= entry.number <= max(figures), place


def test_the_verdict_and_its_link_follow_the_ledger(tmp_path, monkeypatch):
    assert "[**Reproduced.**](../claims/claims.md#statement-50)" in texts("fig16")[0]
    text = _verdicts.LEDGER.read_text(encoding="utf-8").replace(",50,reproduced", ",7,undecided")
    (tmp_path / "claims.csv").write_text(text, encoding="utf-8")
    monkeypatch.setattr(_verdicts, "LEDGER", tmp_path / "claims.csv")
    monkeypatch.setattr(_verdicts, "COPY", tmp_path / "verdicts.csv")
    _verdicts.renew()
    assert "[**Undecided.**](../claims/claims.md#statement-7)" in texts("fig16")[0]


@pytest.mark.parametrize("words", ["the moon", "Correlations"])
def test_words_must_name_one_statement(words):
    with pytest.raises(ValueError, match=f"{words}.*part of one statement"):
        _verdicts.find(words)


def test_a_changed_run_has_no_verdict_also_when_it_starts_from_a_built_notebook(tmp_path):
    changed = texts("fig07", sigma_u=2)
    assert "verdict" not in changed[0]
    as_executed("fig07", tmp_path)
    assert texts("fig07", tmp_path, sigma_u=2) == changed


@pytest.mark.parametrize("name", [entry.name for entry in TWENTY if entry.also_exact])
def test_the_exact_picture_comes_first_and_each_is_labelled(name):
    order = rf"\A\*\*Exact.*\({name}_exact.png\).*wrong sign.*\"{name}.png\""
    assert re.search(order, texts(name)[1], re.S)
    assert "wrong sign" not in texts(name, as_published=False)[1]


def test_a_link_to_a_heading_names_its_notebook(tmp_path):
    source = tmp_path / "radial_bands.ipynb"
    shutil.copy(NOTEBOOKS / source.name, source)
    links = "[a](#Parameters) [b](one_ring.ipynb#Parameters) ![c](../figures/fig15/fig15.png)"
    edit_notebook(source, "## What to see", f"## What to see\n\n{links}")
    text = "\n".join(texts("fig15", tmp_path))
    assert "[Turn the knobs](fig15.ipynb#Turn-the-knobs)" in text
    assert (
        "[a](fig15.ipynb#Parameters) [b](../fig08/fig08.ipynb#Parameters) ![c](fig15.png)" in text
    )


def test_the_gallery_judges_the_papers_runs_in_order_and_shows_what_a_folder_has(tmp_path):
    for name in ("fig15", "fig07", "fig02"):
        shutil.copytree(ROOT / "figures" / name, tmp_path / name)
    changed = tmp_path / "fig02/fig02.ipynb"
    changed.write_text(changed.read_text().replace('"paper": true', '"paper": false'))

    def written(pattern):
        gallery.write(tmp_path)
        return re.findall(pattern, (tmp_path / "README.md").read_text(), re.M)

    assert written(r"^\| \| \*\*Section ([\d.]+)") == ["3.5", "4.3"]
    assert written(r"says in section ([\d.]+)") == ["3.5", "4.3"]
    assert written(r'src="fig07/(\w+)') == ["fig07_exact", "fig07", "fig07_white_noise"]
    (tmp_path / "fig07/fig07_white_noise.png").unlink()
    assert written(r'src="fig07/(\w+)') == ["fig07_exact", "fig07"]
