"""The committed results are complete, current and clean, and the project's files agree."""

import csv
import itertools
import json
import math
import operator
import re
import shutil

import nbformat
import numpy as np
import pytest
import yaml
from checkout import ROOT
from exploring import prepared
from numpy.testing import assert_array_equal

import kpcore
from kpcore.companion.build import gallery
from kpcore.companion.build._folders import Folder
from kpcore.companion.catalogue import ENTRIES
from kpcore.companion.output import read_table, write_table
from kpcore.companion.parameters import defaults

FIGURES = ROOT / "figures"


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry.name)
def test_an_executed_notebook_is_its_source_run_to_the_end(entry):
    path = FIGURES / entry.name / f"{entry.name}.ipynb"
    source, executed = (nbformat.read(p, as_version=4) for p in (entry.source(), path))
    assert not any(cell.get("outputs") for cell in source.cells)
    record = executed.metadata.kpcore
    built_with = next(
        c.source for c in executed.cells if "built-with" in c.metadata.get("tags", ())
    )
    expected = prepared(entry, built_with=built_with.removeprefix("*Built with ")[:-2])
    assert [c.source for c in executed.cells] == [c["source"] for c in expected], "run make"
    assert Folder.read(path.parent).is_whole()
    opening = list(itertools.takewhile(lambda cell: cell.cell_type != "code", executed.cells))
    assert f"]({entry.stems[-1]}.png)" in opening[1].source
    assert len(opening) > 2
    (own,) = [c for c in executed.cells if "parameters" in " ".join(c.metadata.get("tags", ()))]
    exec(own.source, written := {"pi": math.pi})
    assert {name: written[name] for name in record.parameters} == record.parameters
    code = [cell for cell in executed.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell.outputs]
    assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]
    assert sum("image/png" in o.get("data", {}) for o in outputs) >= len(entry.stems)
    assert record.parameters == json.loads(
        json.dumps({n: d.value for n, d in defaults(entry).items()})
    )
    assert record.paper
    assert {"kpcore", "numpy", "scipy", "numba"} <= record.versions.keys()
    assert not re.search(r"widget-view|ipykernel_|site-packages", path.read_text("utf-8"))
    for stem in entry.stems:
        assert all(
            path.with_name(f"{stem}.{kind}").stat().st_size for kind in ("png", "pdf", "csv")
        )


def test_the_gallery_is_current(tmp_path):
    for entry in ENTRIES:
        shutil.copytree(FIGURES / entry.name, tmp_path / entry.name)
    gallery.write(tmp_path)
    assert (tmp_path / "README.md").read_text("utf-8") == (FIGURES / "README.md").read_text("utf-8")
    (tmp_path / "README.md").write_text(
        noted := (FIGURES / "README.md").read_text("utf-8") + "my note", "utf-8"
    )
    gallery.write(tmp_path)
    assert [path.read_text("utf-8") for path in tmp_path.glob("kept/*/README.md")] == [noted]
    (tmp_path / "README.md").write_text("mine")
    gallery.write(tmp_path)
    assert (tmp_path / "README.md").read_text("utf-8") == "mine"


@pytest.mark.parametrize(("stem", "expected"), [("fig07", 0.25), ("fig07_exact", 2.95)])
def test_figure_7_at_the_top_of_the_band(stem, expected):
    rows = csv.DictReader((FIGURES / f"fig07/{stem}.csv").read_text("utf-8").splitlines())
    top = [
        r
        for r in rows
        if r["column"] == "left" and float(r["energy"]) > 275 and r["count_eta_zero"] != "0"
    ]
    total = sum(int(r["count_eta_zero"]) / float(r["inverse_ipr_continuous_eta_zero"]) for r in top)
    assert sum(int(r["count_eta_zero"]) for r in top) / total == pytest.approx(expected, abs=0.015)


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("[fn]*/README.md"), *ROOT.glob("docs/*.md")]:
        for target in re.findall(r'(?:\]\(|src=")(?!https?:|#)([^)"#]+)', page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_links_in_the_notebooks_lead_somewhere():
    for path in [*ROOT.glob("notebooks/*.ipynb"), *(e.source(FIGURES) for e in ENTRIES)]:
        for cell in nbformat.read(path, as_version=4).cells:
            shown = [o.get("data", {}).get("text/markdown", "") for o in cell.get("outputs", ())]
            text = cell.source if cell.cell_type == "markdown" else "\n".join(shown)
            for target in re.findall(r"\]\((?!https?:|#)([\w./]+\.\w+)[)#]", text):
                assert (path.parent / target).exists(), f"{path.name}: {target}"


@pytest.mark.parametrize("page", ["docs/api.md", "docs/devices.md"])
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)
    assert blocks
    exec("\n".join(blocks), {})


def test_the_readmes_script_shows_a_stop_band_between_two_pass_bands(capsys):
    (script,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)
    exec(script, {})
    below, inside, above = map(float, re.findall(r"([\d.]+)% gets", capsys.readouterr().out))
    assert inside < 1 < 30 < min(below, above)


def test_read_table_reads_every_table_and_writes_it_back(tmp_path):
    for path in FIGURES.glob("*/*.csv"):
        write_table(tmp_path / "again.csv", read_table(path))
        assert (tmp_path / "again.csv").read_bytes() == path.read_bytes(), path.name
    table = read_table(FIGURES / "fig07/fig07.csv")
    assert_array_equal(np.isnan(table["entropic_length_eta_zero"]), table["count_eta_zero"] == 0)
    assert set(table["column"]) == {"left", "right"}


def test_the_citation_has_the_version():
    assert (
        yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["version"] == kpcore.__version__
    )


def test_every_export_is_documented():
    api = (ROOT / "docs/api.md").read_text("utf-8")
    assert [name for name in kpcore.__all__ if not re.search(rf"`{name}\b", api)] == []


def test_the_gallery_explains_every_picture_and_each_notebook_leads_on():
    text = (FIGURES / "README.md").read_text("utf-8")
    assert re.findall("^## (.*)", text, re.M) == list(dict.fromkeys(e.part for e in ENTRIES))
    assert all(entry.shows.endswith(".") and entry.shows in text for entry in ENTRIES)
    for one, other in itertools.pairwise(ENTRIES):
        assert f"**Next:** [{other.title}]" in one.source(FIGURES).read_text("utf-8")
        assert f"**Before:** [{one.title}]" in other.source(FIGURES).read_text("utf-8")


def test_the_page_of_symbols_names_what_exists():
    symbols, equations = (ROOT / "docs/symbols.md").read_text("utf-8").split("## From the paper")
    parameters = {name for entry in ENTRIES for name in defaults(entry)}
    arguments = {"start", "window", "ipr", "discrete_ipr", "entropic_length"}
    for name in re.findall(r"`([\w.]+)`", symbols + equations):
        if name not in parameters | arguments:
            assert operator.attrgetter(name)(kpcore)
