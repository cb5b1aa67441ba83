import contextlib
import dataclasses
import html
import io
import json
import re
import shlex
import shutil

import nbformat
import numpy as np
import pytest
from checkout import ROOT, needs_posix
from exploring import run_notebook
from PIL import Image
from sites import broken_links

import kpcore
from kpcore import Lattice
from kpcore.companion import cli, site
from kpcore.companion.build import _workers
from kpcore.companion.catalogue import BY_NAME, ENTRIES
from kpcore.companion.output import read_table
from kpcore.companion.parameters import Parameters, defaults, sources
from kpcore.companion.site import _book, _drawing, _frames, _pages, _reference, _viewer
from kpcore.companion.site._figures import BuiltFigure

SLIDERS = {entry.name: [_drawing.Slider(**each) for each in entry.sliders] for entry in ENTRIES}


def copy_figures(folder, *names):
    for name in names:
        shutil.copytree(ROOT / "figures" / name, folder / "figures" / name)
    return folder / "figures"


@contextlib.contextmanager
def editing(path):
    notebook = nbformat.read(path, as_version=4)
    yield notebook
    nbformat.write(notebook, path)


def code_cell(source, *tags):
    return nbformat.v4.new_code_cell(source, metadata={"tags": list(tags)})


def papers(name):
    return Parameters(BY_NAME[name], {n: d.value for n, d in defaults(BY_NAME[name]).items()})


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    """A site of three folders: a figure with sliders, the ledger, and a changed run."""
    folder = tmp_path_factory.mktemp("my {site} & $x$")
    figures = copy_figures(folder, "fig15", "fig02", "claims")
    shutil.copy(figures / "fig15/fig15.ipynb", figures / "fig15/fig15-Copy1.ipynb")
    with editing(figures / "fig02/fig02.ipynb") as notebook:
        notebook.metadata.kpcore.paper = False
    with contextlib.redirect_stderr(io.StringIO()) as warnings:
        site.write(figures, folder / "site")
    assert not warnings.getvalue()
    return folder / "site"


def as_page(name, folder):
    """The sources and the printed text of the cells that the site keeps of a notebook."""
    figure = BuiltFigure.read(BY_NAME[name], ROOT / "figures")
    _pages.write(path := folder / name / "page.ipynb", figure, [])
    cells = nbformat.read(path, as_version=4).cells
    shown = [out.get("data", {}) for cell in cells for out in cell.get("outputs", ())]
    return "\n".join([c.source for c in cells] + [data.get("text/plain", "") for data in shown])


def page(book, name):
    return (book / f"{name}.html").read_text(encoding="utf-8")


def test_a_site_of_some_figures_is_whole_and_keeps_its_addresses(book):
    assert not broken_links(book)
    for kind in ("pdf", "csv", "ipynb"):
        assert f'href="fig15.{kind}"' in page(book, "fig15/fig15")
        name = f"fig15/fig15.{kind}"
        assert (book / name).read_bytes() == (ROOT / "figures" / name).read_bytes()
    assert not list(book.rglob("*Copy1*"))
    assert 'href="../claims/claims.html"' in page(book, "docs/errata")


def test_the_toy_opens_the_front_page_and_stands_in_the_mechanism(book, tmp_path):
    assert (book / "docs/toy.html").read_bytes() == (ROOT / "docs/toy.html").read_bytes()
    assert re.search(r'<iframe[^>]* src="docs/toy.html"', page(book, "index").partition("<h2")[0])
    assert 'src="../docs/toy.html"' in as_page("mechanism", tmp_path)


@pytest.mark.parametrize("name", ["start_here", "mechanism"])
def test_a_page_speaks_of_no_controls_that_it_lacks(name, tmp_path):
    words = "Run All|controls|knobs|appears here"
    assert re.search(words, (ROOT / f"figures/{name}/{name}.ipynb").read_text("utf-8"))
    assert not re.findall(words, as_page(name, tmp_path))


def test_the_book_has_the_verdict_the_manual_and_the_reference(book):
    readme = (ROOT / "README.md").read_text("utf-8")
    for heading in ("# kpcore", "## Is the paper right?"):
        assert " ".join(readme.partition(heading)[2].split()[:4]) in page(book, "index")
    for path in (ROOT / "docs").glob("*.md"):
        assert f'href="docs/{path.stem}.html"' in page(book, "index")
    for name in kpcore.__all__:
        assert f'id="kpcore.{name}"' in page(book, "reference/library")
    for name in ("style.panels", "output.show", "grids.across_band", "parameters.Parameters"):
        assert f'id="kpcore.companion.{name}"' in page(book, "reference/helpers")


def test_a_page_shows_its_picture_once_and_before_the_folded_code(book):
    text = page(book, "fig15/fig15")
    assert re.findall(r'<img[^>]* src="([^"]+)"', text) == ["fig15.png"]
    assert text.index("<img") < text.index("<details") < text.index(">compute<")
    assert "explorer appears" not in text
    assert re.search("<strong>[^<]*misprint</strong>", page(book, "claims/claims"))


def test_a_changed_run_is_labelled_and_has_no_sliders(book):
    assert "A changed run" in page(book, "fig02/fig02")
    assert 'type="range"' not in page(book, "fig02/fig02")
    assert "A changed run" not in page(book, "fig15/fig15")
    assert "Figure 2 (changed)" in page(book, "index")
    assert BY_NAME["fig02"].shows not in page(book, "index")


def test_only_the_papers_run_has_verdicts_and_they_lead_into_the_ledger(book):
    for name, address in [("fig15/fig15", "../claims"), ("index", "claims")]:
        assert f'href="{address}/claims.html#statement-49"' in page(book, name)
    assert "What the paper says" not in page(book, "fig02/fig02")
    assert page(book, "index").count("What the paper says") == 1


def test_a_frame_shows_the_bands_that_its_command_names(book):
    """Without barriers the bands cover all energies, so no white gap is left between them."""
    stops = re.search(r'data-stops="([^"]+)"', page(book, "fig15/fig15"))[1]
    shaded = {}
    for stop in json.loads(html.unescape(stops)):
        with Image.open(book / "fig15" / stop["picture"]) as image:
            pixels = np.asarray(image.convert("RGB"), dtype=int)
        shaded[stop["command"]] = np.mean(abs(pixels - (0xE0, 0xEE, 0xFB)).max(axis=2) < 8)
    free, strong = (f'make fig15 PARAMS="strength={strength}"' for strength in (0, 50))
    assert next(iter(shaded)) == free
    assert np.all(np.diff(list(shaded.values())) < 0)
    low, high = np.transpose([Lattice(50, 1).band_edges(band) for band in range(1, 5)])
    ratio = shaded[strong] / shaded[free]
    assert ratio == pytest.approx(np.sum(high - low) / (4 * np.pi) ** 2, abs=0.04)


def test_frames_are_kept_until_what_they_depend_on_changes(book, tmp_path, monkeypatch):
    figures = shutil.copytree(book.parent / "figures", tmp_path / "figures")
    run = BuiltFigure.read(BY_NAME["fig15"], figures)

    def provide(**changes):
        first, second = run.entry.sliders
        entry = dataclasses.replace(run.entry, sliders=[first, second | changes])
        return _frames.provide([dataclasses.replace(run, entry=entry)], figures, tmp_path)["fig15"]

    def draw(*_, **__):
        raise LookupError("the frames are drawn")

    monkeypatch.setattr(_workers, "run", draw)
    assert provide(watch="Look.")[1].slider.watch == "Look."
    with pytest.raises(LookupError):
        provide(stops="1 2")
    frame = next(figures.rglob("strength-3.webp"))
    frame.rename(tmp_path / "away")
    with pytest.raises(LookupError):
        provide()
    (tmp_path / "away").rename(frame)
    provide()
    with editing(run.notebook) as notebook:
        notebook.cells.append(nbformat.v4.new_code_cell("after_the_explorer = 1"))
        notebook.cells.insert(1, code_cell("skipped = 1", "skip-in-knobs"))
    provide()
    with editing(run.notebook) as notebook:
        notebook.cells.insert(1, code_cell("print('this one runs')"))
    with pytest.raises(LookupError):
        provide()


@pytest.mark.parametrize("name", ["mechanism", *(e.name for e in ENTRIES if e.number)])
def test_every_figure_has_sliders_whose_commands_give_their_views(name):
    paper = papers(name)
    assert 1 <= len(SLIDERS[name]) <= 4
    for slider in SLIDERS[name]:
        views = _drawing.views(paper, slider)
        assert 9 <= len(views) == len(slider.stops.split()) <= 12  # so the paper's is a stop
        for view in views:
            make, target, *given = shlex.split(_drawing.command(view))
            assert (make, target) == ("make", name)
            words = sources.split_assignments("".join(given).removeprefix("PARAMS="))
            changes = sources.from_assignments(words)
            assert paper.replace(**changes).values == view.values


def test_an_exact_frame_has_the_right_sign_and_states_a_smaller_ensemble(tmp_path, monkeypatch):
    monkeypatch.setenv("KPCORE_OUTPUT", str(tmp_path))
    notebook, signs = run_notebook(BY_NAME["fig10"]), []
    compute = notebook["compute"]
    notebook["compute"] = lambda p: signs.append(p.as_published) or compute(p)
    for slider in SLIDERS["fig10"]:
        small = dataclasses.replace(slider, stops="0.021", sizes={"realisations": 3})
        _drawing.write(notebook, small)
    assert signs == [False, True]
    for name in ("sigma_delta_exact", "sigma_delta"):
        (frame,) = json.loads((tmp_path / f"{name}.json").read_text("utf-8"))["frames"]
        assert frame["picture"] == f"{name}-0.webp"
        assert frame["command"] == 'make fig10 PARAMS="realisations=3"'  # which builds both
        assert "3 realisations in place of 1,000" in frame["note"]


def cells_with_sliders(name, folder):
    frames = [{"picture": "a.webp", "value": "1", "command": "", "note": ""}]
    sliders = [_frames.DrawnSlider(slider, frames, 0, "") for slider in SLIDERS[name]]
    run = BuiltFigure.read(BY_NAME[name], ROOT / "figures")
    _pages.write(path := folder / name / "page.ipynb", run, sliders)
    return nbformat.read(path, as_version=4).cells


@pytest.mark.parametrize("name", [entry.name for entry in ENTRIES if entry.also_exact])
def test_the_exact_picture_comes_first_and_has_the_sliders(name, tmp_path):
    cells = cells_with_sliders(name, tmp_path)
    order = rf'Exact.*"{name}_exact.png".*type="range".*wrong sign.*"{name}.png"'
    assert re.search(order, cells[1].source, re.S)
    ids = re.findall(r' id="(.*?)"', cells[1].source)
    assert len(ids) == len(set(ids))
    shown = [out.get("data", {}) for cell in cells for out in cell.get("outputs", ())]
    further = len(list((ROOT / "figures" / name).glob("*.png"))) - 2
    assert sum("image/png" in data for data in shown) == further


def test_a_further_picture_has_its_sliders_in_its_own_place(tmp_path):
    cells = cells_with_sliders("fig17", tmp_path)
    shown = [out.get("data", {}) for cell in cells for out in cell.get("outputs", ())]
    (viewer,) = [data["text/html"] for data in shown if "text/html" in data]
    assert re.search(r'id="picture_wave".*fig17_wave\.png.*type="range"', viewer)
    assert 'href="#picture_wave"' in cells[1].source
    assert "stop_energy" not in cells[1].source


@needs_posix("quotes in file names")
def test_users_text_stays_text(tmp_path):
    figures, text = copy_figures(tmp_path, "fig15"), '<b>"a" & #1'
    (figures / "fig15" / f"{text}.csv").touch()
    run = dataclasses.replace(
        BuiltFigure.read(BY_NAME["fig15"], figures), difference=f"file={text}"
    )
    opening = _viewer.opening(run, [])
    assert "<b>" not in opening
    assert html.unescape(opening).count(text) == 2
    assert 'href="%3Cb%3E%22a%22%20%26%20%231.csv"' in opening


def test_an_edited_notebook_is_not_published_as_the_papers(tmp_path):
    figures = copy_figures(tmp_path, "fig19")
    with editing(figures / "fig19/fig19.ipynb") as notebook:
        notebook.metadata.language_info.version = "3.12.0"  # as Jupyter does on saving
        for cell in notebook.cells:
            cell.source = cell.source.replace("realisations = 1000", "realisations = 20")
    advice = r"fig19\.ipynb changed after.*kpcore(?i:\.exe)? figures 19"
    with pytest.raises(ValueError, match=advice):
        site.write(figures, tmp_path / "site", sliders=False)
    assert not (tmp_path / "site").exists()


def test_a_rebuild_removes_its_own_pages_and_nothing_else(book, tmp_path, monkeypatch):
    (tmp_path / "docs").mkdir()  # a book without the manual is written much sooner
    (tmp_path / "README.md").write_text("# kpcore")
    monkeypatch.setattr(_book, "MANUAL", tmp_path)
    monkeypatch.setattr(_reference, "write", lambda source: [])
    out = shutil.copytree(book, tmp_path / "site")
    mine = {".git/HEAD": "history", "CNAME": "name", "notes.md": "notes", "fig02/notes.md": "more"}
    for name, text in (mine | {"index.html": "my front page"}).items():
        (out / name).parent.mkdir(exist_ok=True)
        (out / name).write_text(text, "utf-8")
    site.write(copy_figures(tmp_path, "fig15"), out, sliders=False)
    assert {name: (out / name).read_text("utf-8") for name in mine} == mine
    assert (out / "kept/site-1/index.html").read_text("utf-8") == "my front page"
    assert not (out / "fig02/fig02.html").exists()
    assert not list(out.rglob("*.webp"))


def test_a_site_cannot_go_where_the_figures_are(book):
    with pytest.raises(ValueError, match="choose another --out"):
        site.write(book, book)


AWKWARD = """
%matplotlib inline
import os
os.makedirs(os.environ["KPCORE_OUTPUT"], exist_ok=True)
np.random.seed(1)
added = {"strength": np.random.uniform(2, 6)}
def add(amount):
    added["strength"] += amount
for amount in (1, 2):
    add(amount)

plain_compute = compute
def compute(p):
    table = plain_compute(p.replace(strength=p.strength + added["strength"]))
    write_table(Path(os.environ["KPCORE_OUTPUT"], f"at_{p.strength:g}.csv"), table)
    return table
"""


def make_awkward(path):
    with editing(path) as notebook:
        place = 1 + next(i for i, c in enumerate(notebook.cells) if "def compute(" in c.source)
        notebook.cells[place:place] = [
            code_cell("from pathlib import Path\nfrom kpcore.companion.output import write_table"),
            code_cell(AWKWARD),
            code_cell("Path(os.environ['KPCORE_OUTPUT'], 'slow.txt').touch()", "skip-in-knobs"),
        ]


def test_a_slider_gives_the_numbers_of_a_build_of_an_awkward_notebook(tmp_path):
    make_awkward(source := shutil.copy(BY_NAME["fig15"].source(), tmp_path))
    assert cli.main(["figures", source, "-p", "strength=9", "--out", str(tmp_path / "built")]) == 0
    (built,) = (tmp_path / "built").glob("*/fig15.csv")
    bottom = read_table(built)["energy_band1"].min()
    strength = 9 + np.random.RandomState(1).uniform(2, 6) + 3
    assert bottom == pytest.approx(Lattice(strength, 1).band_edges(1)[0])

    figures = copy_figures(tmp_path, "fig15")
    figure = BuiltFigure.read(BY_NAME["fig15"], figures)
    make_awkward(figure.notebook)
    slider = {"parameter": "strength", "label": "U", "stops": "9", "watch": ""}
    entry = dataclasses.replace(figure.entry, sliders=[slider])
    _frames.provide([dataclasses.replace(figure, entry=entry)], figures, tmp_path)
    frames = figures / ".build/frames/fig15"
    assert (frames / "at_9.csv").read_bytes() == built.read_bytes()
    assert built.with_name("slow.txt").exists()
    assert not (frames / "slow.txt").exists()
