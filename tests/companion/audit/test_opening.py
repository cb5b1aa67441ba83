"""The claims, verdicts and pictures that open a figure, in its notebook and in the gallery."""

import json
import re
import shutil

import pytest
from checkout import ROOT, edit_notebook

from kpcore.companion.audit import _verdicts
from kpcore.companion.build import _opening, gallery
from kpcore.companion.build._job import Job
from kpcore.companion.build._prepare import prepare, unlinked
from kpcore.companion.catalogue import BY_NAME, ENTRIES, NOTEBOOKS
from kpcore.companion.output import read_table
from kpcore.companion.parameters import from_notebook

TWENTY = [entry for entry in ENTRIES if entry.number]


def cells(name, folder=NOTEBOOKS, **given):
    """What a build would execute. Nothing is written."""
    return Job(from_notebook(BY_NAME[name], folder, given), folder, ROOT / "custom").cells()


def texts(name, folder=NOTEBOOKS, **given):
    return [cell["source"] for cell in cells(name, folder, **given)]


def as_executed(name, folder, **given):
    """Lay the built cells out as a reader's copy."""
    (folder / name).mkdir()
    (folder / name / f"{name}.ipynb").write_text(json.dumps({"cells": cells(name, **given)}))


@pytest.mark.parametrize("entry", TWENTY, ids=lambda entry: entry.name)
def test_under_each_title_stand_the_section_the_claims_and_the_verdicts(entry):
    title, quote, _ = texts(entry.name)[0].split("\n\n", 2)
    heading, *claims = quote.splitlines()
    assert title == f"# {entry.title}"
    assert f"section {entry.section}," in heading
    assert 1 <= len(claims) <= 4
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
    row = "7,one,undecided,λ does not depend on the angular momentum"
    (tmp_path / "claims.csv").write_text(f"statement,case,verdict,says\n{row}\n", encoding="utf-8")
    monkeypatch.setattr(_verdicts, "LEDGER", tmp_path / "claims.csv")
    monkeypatch.setattr(_verdicts, "COPY", tmp_path / "verdicts.txt")
    _verdicts.renew()
    assert "[**Undecided.**](../claims/claims.md#statement-7)" in texts("fig16")[0]


def test_a_figure_is_judged_by_its_own_cases():
    suppression = [_opening.verdict(BY_NAME[f"fig{n}"].claims[0], "") for n in (18, 19, 20)]
    assert all("#statement-54" in verdict for verdict in suppression)
    assert ["Reproduced" in verdict for verdict in suppression] == [False, False, True]
    with pytest.raises(ValueError, match=r"N = 3.*no such case"):
        _verdicts.find("suppress transmission", "N = 3")


@pytest.mark.parametrize("name", ["fig18", "fig19", "fig20"])
def test_what_is_tested_for_an_annulus_stands_under_its_figure(name):
    entry = BY_NAME[name]
    own = f"N = {from_notebook(entry, NOTEBOOKS, {}).n_barriers}"
    rows = _verdicts.read(_verdicts.COPY)
    tested = {row.statement for row in rows if row.case.split(",")[0] == own}
    cited = {_verdicts.find(c["ledger"])[0] for c in entry.claims if c.get("cases") == own}
    assert cited == tested


@pytest.mark.parametrize("words", ["the moon", "Correlations"])
def test_words_must_name_one_statement(words):
    with pytest.raises(ValueError, match=f"{words}.*part of one statement"):
        _verdicts.find(words)


def test_a_changed_run_names_its_values_and_repeats_no_result():
    changed = texts("fig07", n_barriers=70)
    title, notice = changed[0].split("\n\n")
    assert title == "# Figure 7 (changed)"
    assert "Built with `n_barriers = 70`." in notice
    for words in ("verdict", "35 barriers", "0.61", "What to see"):
        assert words in "".join(texts("fig07"))
        assert words not in "".join(changed)
    assert "The three measures are" in "".join(changed)
    assert "It does" not in "".join(texts("wire_ring", n_barriers=12))
    assert "Nobody has built it" in "".join(texts("wire_ring", n_barriers=12))


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry.name)
def test_a_changed_run_keeps_its_methods_and_links_only_to_its_own_files(entry, tmp_path):
    name = "seed" if "seed" in entry.paper else "points"
    changed = cells(entry.name, **{name: 41})
    text = "\n".join(cell["source"] for cell in changed if cell["cell_type"] == "markdown")
    assert f"`{name} = 41`" in changed[0]["source"]
    assert ("## What to see" in text) == (entry.name in ("by_hand", "own_barriers"))
    for target in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"#]+)', text):
        assert "/" not in target
        assert (ROOT / "figures" / entry.name / target).is_file()
    for cell in cells(entry.name)[1:]:
        if cell["cell_type"] == "markdown" and not cell["metadata"]:
            assert unlinked(cell["source"]) in text

    as_executed(entry.name, tmp_path)
    assert cells(entry.name, tmp_path, **{name: 41}) == changed


def test_a_changed_run_that_is_changed_again_names_only_its_new_values(tmp_path):
    as_executed("fig18", tmp_path, n_barriers=50)
    assert texts("fig18", tmp_path, n_barriers=60) == texts("fig18", n_barriers=60)
    assert texts("fig18", tmp_path, n_barriers=30)[0] == f"# {BY_NAME['fig18'].title}"


@pytest.mark.parametrize("given", [{}, {"n_barriers": 70}])
@pytest.mark.parametrize("joint", [" ", "\n", "\n\n"])
def test_a_readers_words_stay_wherever_they_stand(joint, given, tmp_path):
    mine, notes = cells("fig07"), []
    for cell in mine:
        if cell["cell_type"] == "markdown":
            lines = cell["source"].split("\n")
            own = [f"[my note {len(notes) + i}](mine.png)" for i in range(len(lines))]
            cell["source"] = "\n".join(map(joint.join, zip(lines, own, strict=True)))
            notes += own
    (tmp_path / "ring_averages.ipynb").write_text(json.dumps({"cells": mine}))
    text = "\n".join(texts("fig07", tmp_path, **given))
    assert [note for note in notes if note not in text] == []
    assert ("0.61" in text) == (joint == " " or not given)  # an edited line is the reader's


def test_a_readers_own_section_stays_as_it_is(tmp_path):
    own = "## What to see\n\nMine.\n\n```\na\n\n\nb\n```"
    mine = [*cells("fig15"), {"cell_type": "markdown", "metadata": {}, "source": own}]
    (tmp_path / "radial_bands.ipynb").write_text(json.dumps({"cells": mine}))
    assert own in texts("fig15", tmp_path, strength=5)


def test_the_changes_stay_text():
    assert _opening.changed_run("file = `a`<b>").endswith("`` file = `a`<b> ``.")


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
    assert "[a](fig15.ipynb#Parameters) b (`fig08.ipynb`) ![c](fig15.png)" in text
    as_papers = prepare(BY_NAME["fig15"], source, {}, "", paper=True)
    assert "[b](../fig08/fig08.ipynb#Parameters)" in "".join(c["source"] for c in as_papers)


def test_the_gallery_judges_the_papers_runs_in_order_and_shows_what_a_folder_has(tmp_path):
    for name in ("fig15", "fig12", "fig07", "fig02"):
        shutil.copytree(ROOT / "figures" / name, tmp_path / name)
    changed = tmp_path / "fig02/fig02.ipynb"
    changed.write_text(
        changed.read_text("utf-8").replace('"paper": true', '"paper": false'), "utf-8"
    )

    def written(pattern):
        gallery.write(tmp_path)
        return re.findall(pattern, (tmp_path / "README.md").read_text("utf-8"), re.M)

    assert written(r"^\| \| \*\*Section ([\d.]+)") == ["3.5", "3.7", "4.3"]
    assert written(r"says in section ([\d.]+)") == ["3.5", "3.7", "4.3"]
    assert written(r"^### \[(Figure 2.*)\]") == ["Figure 2 (changed)"]
    assert not written(BY_NAME["fig02"].shows)
    assert written(r'src="fig12/(\w+)') == ["fig12_both_windows", "fig12_exact", "fig12"]
    assert written(r'src="fig07/(\w+)') == ["fig07_exact", "fig07", "fig07_white_noise"]
    (tmp_path / "fig07/fig07_white_noise.png").unlink()
    assert written(r'src="fig07/(\w+)') == ["fig07_exact", "fig07"]
