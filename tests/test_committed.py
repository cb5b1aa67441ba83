"""The committed results are complete, current and clean, and the project's files agree."""

import csv
import json
import re
import shutil
import tomllib
from collections import Counter

import nbformat
import pytest
import yaml
from checkout import ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import kpcore
from kpcore.companion import gallery
from kpcore.companion.catalogue import ENTRIES
from kpcore.companion.parameters import defaults

FIGURES = ROOT / "figures"


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry.name)
def test_an_executed_notebook_is_its_source_run_to_the_end(entry):
    path = FIGURES / entry.name / f"{entry.name}.ipynb"
    source, executed = (nbformat.read(p, as_version=4) for p in (entry.source(), path))
    assert not any(cell.get("outputs") for cell in source.cells)
    own = [
        c for c in executed.cells[:-1] if "injected-parameters" not in c.metadata.get("tags", ())
    ]
    assert [c.source for c in own[1:]] == [c.source for c in source.cells[1:]], "run make"
    code = [cell for cell in executed.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell.outputs]
    assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]
    assert sum("image/png" in o.get("data", {}) for o in outputs) >= len(entry.stems)
    record = executed.metadata.kpcore
    assert record.parameters == json.loads(
        json.dumps({n: d.value for n, d in defaults(entry).items()})
    )
    assert record.paper
    assert {"kpcore", "numpy", "scipy", "numba"} <= record.versions.keys()
    assert not re.search(r"widget-view|ipykernel_|site-packages", path.read_text())
    for stem in entry.stems:
        assert all(
            path.with_name(f"{stem}.{kind}").stat().st_size for kind in ("png", "pdf", "csv")
        )


def test_the_gallery_is_current(tmp_path):
    for entry in ENTRIES:
        (tmp_path / entry.name).mkdir()
        shutil.copy(entry.source(), tmp_path / entry.name / f"{entry.name}.ipynb")
    gallery.write(tmp_path)
    assert (tmp_path / "README.md").read_text() == (FIGURES / "README.md").read_text()
    (tmp_path / "README.md").write_text("mine")
    gallery.write(tmp_path)
    assert (tmp_path / "README.md").read_text() == "mine"


@pytest.mark.parametrize(("stem", "expected"), [("fig07", 0.25), ("fig07_exact", 2.95)])
def test_figure_7_at_the_top_of_the_band(stem, expected):
    rows = csv.DictReader((FIGURES / f"fig07/{stem}.csv").read_text().splitlines())
    top = [
        r
        for r in rows
        if r["column"] == "left" and float(r["energy"]) > 275 and r["count_eta_zero"] != "0"
    ]
    total = sum(int(r["count_eta_zero"]) / float(r["inverse_ipr_continuous_eta_zero"]) for r in top)
    assert sum(int(r["count_eta_zero"]) for r in top) / total == pytest.approx(expected, abs=0.015)


def test_the_readme_quotes_the_ledger():
    rows = list(csv.DictReader((FIGURES / "claims/claims.csv").read_text().splitlines()))
    readme = " ".join((ROOT / "README.md").read_text().split())
    assert f"{len(rows)} checks" in readme
    for verdict, count in Counter(row["verdict"] for row in rows).items():
        assert f"{count} {verdict}" in readme


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", FIGURES / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r'(?:\]\(|src=")(?!https?:|#)([^)"#]+)', page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


@pytest.mark.parametrize("page", ["README.md", "docs/api.md", "docs/devices.md"])
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.S)
    assert blocks
    exec("\n".join(blocks), {})


def test_every_export_is_documented():
    api = (ROOT / "docs/api.md").read_text()
    assert [name for name in kpcore.__all__ if f"`{name}" not in api] == []


def test_lock_file_conda_environment_and_project_are_in_step():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    pins = [Requirement(line) for line in (ROOT / "requirements.lock").read_text().splitlines()]
    assert all(not pin.url and str(pin.specifier).startswith("==") for pin in pins)
    extras = [line for lines in project["optional-dependencies"].values() for line in lines]
    for wanted in map(Requirement, project["dependencies"] + extras):
        locked = [str(p.specifier)[2:] for p in pins if p.name == canonicalize_name(wanted.name)]
        assert locked, f"run make lock for {wanted}"
        assert all(version in wanted.specifier for version in locked)
    conda = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert project["requires-python"].replace(">=", "python=") in conda
    assert conda[-1] == {"pip": ["-r requirements.lock", "-e ."]}
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == kpcore.__version__
