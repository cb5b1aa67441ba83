"""Copies, working copies and sweeps; and that a build loses nothing of the reader's."""

import csv
import json
import os
import re
import shutil
import signal
import sys
import time
from pathlib import Path

import nbformat
import numpy as np
import pytest
from checkout import ROOT, Checkout, edit_notebook, needs_posix
from jupyter_client.kernelspec import KernelSpecManager
from matplotlib.image import imread

from kpcore.companion.build import _lab, _verdict, gallery
from kpcore.companion.build._folders import Folder


@pytest.mark.guards
def test_a_copy_builds_as_it_runs_in_jupyter(kpcore):
    kpcore("notebooks mine")
    Path("mine/helpers.py").write_text("def factor():\n    return float(open('data.txt').read())")
    Path("mine/data.txt").write_text("2")
    copy = Path("mine/bloch_wave.ipynb")
    edit_notebook(copy, "import kpcore as kp", "import kpcore as kp\nimport helpers")
    edit_notebook(copy, "\nband = 1", "\nstrength *= helpers.factor()\nshift = 0.5\nband = 1")
    edit_notebook(copy, "table = compute(p)", "table = compute(p)\nnp.save('own.npy', p.shift)")
    kpcore("figures 2 --notebooks mine -p shift=1")
    folder = Folder.read(Path("custom/fig02"))
    assert np.load("mine/own.npy") == 1
    assert (folder.record["paper"], folder.label) == (False, "shift = 1, strength = 30")
    assert folder.label in Path("custom/README.md").read_text("utf-8")
    assert len(imread("custom/fig02/fig02.png")) > len(imread(ROOT / "figures/fig02/fig02.png"))

    Path("mine/data.txt").write_text("3")
    edit_notebook(Path("custom/fig02/fig02.ipynb"), "# Figure 2", "My note\n# Figure 2")
    output = kpcore("figures 2 --notebooks mine -p shift=1")
    assert Folder.read(Path("custom/fig02")).record["parameters"]["strength"] == 45
    assert "replaces the run with shift = 1, strength = 30" in output
    assert "My note" in Path(output.split("it is kept as ")[1].split()[0]).read_text("utf-8")


def test_a_built_notebook_is_built_again_with_its_notes_and_one_opening(kpcore):
    kpcore("figures 15 -p strength=5 --out first")
    built = Path("first/fig15/fig15.ipynb")
    edit_notebook(built, "*Built with", "My note.\n\n*Built with")
    kpcore(f"figures {built} -p strength=6 --out second")
    text = "\n".join(c.source for c in nbformat.read("second/fig15/fig15.ipynb", 4).cells)
    assert re.findall(r"Built with (`.*`|kpcore)", text) == ["`strength = 6`", "kpcore"]
    assert "My note." in text


@pytest.mark.guards
def test_a_later_cell_cannot_beat_a_sweep(kpcore):
    kpcore("notebooks mine")
    edit_notebook(Path("mine/bloch_wave.ipynb"), "p = read_par", "strength = 3.0\np = read_par")
    output = kpcore("sweep 2 strength 15 3 --notebooks mine --out s", 1)
    assert "a later cell set strength = 3, not 15" in output
    assert {line.split(",")[0] for line in Path("s/sweep.csv").read_text("utf-8").split()[1:]} == {
        "3"
    }


@pytest.mark.guards
def test_the_verdict_and_a_note_in_a_fresh_clone(tmp_path):
    checkout = Checkout(tmp_path, ["fig15"])
    (checkout.root / "figures/README.md").write_text("not the whole gallery")
    checkout.commit()
    # Another processor, which rounds otherwise.
    (checkout.root / "site").mkdir()
    (checkout.root / "site/sitecustomize.py").write_text(
        "import numpy as np\nreal = np.arctan2\nnp.arctan2 = lambda y, x: real(y, x) * (1 + 1e-9)"
    )
    checkout.environment["PYTHONPATH"] += f":{checkout.root / 'site'}"
    edit_notebook(checkout.root / "figures/fig15/fig15.ipynb", "# Figure 15", "My note")
    status, output = checkout.kpcore("figures", "15", "--force")
    assert status == 0, output
    assert (
        0
        < float(output.split("1 of 1 agree with the committed numbers; largest difference ")[1])
        < 1e-8
    )
    assert "My note" in (checkout.root / output.split("kept as ")[1].split()[0]).read_text("utf-8")
    assert checkout.run("git", "status", "--porcelain") == (0, "")
    assert checkout.kpcore("figures", "15")[1].splitlines()[1:] == output.splitlines()[-2:]
    assert "The picture is figures/fig15/fig15.png" in output

    checkout.edit("site/sitecustomize.py", "1e-9", "-1e-3")
    # None of these can change the figure's numbers, so none excuses them.
    (checkout.root / "notebooks/view_fig15_1.csv").write_text("a saved view")
    checkout.edit("kpcore/filters.py", "import numpy", "# edited\nimport numpy")
    edit_notebook(checkout.root / "notebooks/radial_bands.ipynb", "## What to see", "## Look")
    status, output = checkout.kpcore("figures", "15", "--force")
    assert status == 1
    assert "fig15 DISAGREES: fig15.csv, column energy_band1, row" in output


@pytest.mark.guards
@pytest.mark.parametrize("how", ["ignored", "git-lfs"])
def test_a_table_that_git_lacks_is_no_disagreement(how, tmp_path):
    checkout = Checkout(tmp_path, ["fig15"])
    table = checkout.root / "figures/fig15/fig15.csv"
    numbers = table.read_bytes()
    if how == "ignored":
        checkout.edit(".gitignore", "/dist/", "*.csv")
    else:
        table.write_text("version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n")
    checkout.commit()
    table.write_bytes(numbers)
    assert "1 of 1 agree" in checkout.kpcore("figures", "15")[1]
    table.unlink()  # as in a clone of that repository
    status, output = checkout.kpcore("figures", "15")
    assert (status, "DISAGREES" in output) == (0, False)
    assert "the committed fig15.csv is missing" in output


@pytest.mark.guards
def test_a_clone_that_git_refuses_is_not_said_to_have_no_edit(tmp_path):
    checkout = Checkout(tmp_path, ["fig02"])
    checkout.commit()
    checkout.environment |= {"GIT_TEST_ASSUME_DIFFERENT_OWNER": "1", "HOME": str(tmp_path)}
    checkout.environment["GIT_CONFIG_NOSYSTEM"] = "1"
    assert "dubious" in checkout.status()
    checkout.edit("notebooks/bloch_wave.ipynb", "np.abs(wave) ** 2", "np.abs(wave) ** 3")
    assert "git lacks this folder or refuses it" in checkout.kpcore("figures", "2")[1]


def test_a_build_in_the_labs_own_terminal_leaves_the_working_copies(kpcore, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "figures/fig15", tmp_path / "figures/fig15")
    _lab.copy(tmp_path / "figures", tmp_path / "lab")
    monkeypatch.chdir("lab")
    edit_notebook(copy := Path("figures/fig15/fig15.ipynb"), "# Figure 15", "My note")
    assert "holds the lab's working copies; type the command" in kpcore("figures 15", 2)
    assert "My note" in copy.read_text("utf-8")


@pytest.mark.guards
def test_without_git_a_rebuild_is_never_its_own_reference(tmp_path):
    checkout = Checkout(tmp_path, ["fig02"])
    shipped = checkout.files("figures/fig02")
    checkout.edit("notebooks/bloch_wave.ipynb", "np.abs(wave) ** 2", "np.abs(wave) ** 3")
    for _ in range(2):
        assert "fig02 DISAGREES: fig02.csv, column density" in checkout.make("fig02")[1]
        assert checkout.files("figures/fig02") != shipped
        shutil.rmtree(checkout.root / "figures/.build")
    assert checkout.files("figures/.reference/fig02") == shipped
    assert checkout.kpcore("site", "--no-sliders")[0] == 0
    assert "differ from the committed" in (checkout.root / "site/fig02/fig02.html").read_text(
        "utf-8"
    )


@pytest.mark.parametrize(
    ("new", "fault"),
    [
        ("a,b\nx,1.0000001\ny,\n", None),
        ("a,b\nx,1.00001\ny,\n", "column b, row 1: 1.00001, not 1"),
        ("a,b\nx,1\ny,0\n", "column b, row 2: 0, not nothing"),
        ("a,b\nx,1\nz,\n", "column a, row 2: z, not y"),
        ("a\nx\ny\n", "column b is missing"),
        ("a,b\nx,(1+1e-9j)\ny,\n", None),
        ("a,b\nx,(1+1e-3j)\ny,\n", "column b, row 1: (1+1e-3j), not 1"),
        ("a,b\nx,1\n", "column a has 1 rows, not 2"),
    ],
)
def test_comparing_tables(new, fault):
    faults = _verdict.compare({"t.csv": new.encode()}, {"t.csv": b"a,b\nx,1\ny,\n"}).faults
    assert faults[:1] == ([f"t.csv, {fault}"] if fault else [])


def test_the_gallery_says_which_sign_a_picture_has(tmp_path):
    path = shutil.copytree(ROOT / "figures/fig09", tmp_path / "fig09") / "fig09.ipynb"
    for published, caption in [("true", "With the wrong sign"), ("false", "Exact again")]:
        path.write_text(
            path.read_text("utf-8").replace('published": true', f'published": {published}'), "utf-8"
        )
        gallery.write(tmp_path)
        assert re.search(
            rf"{caption}.*\s+<img src=.fig09/fig09.png", (tmp_path / "README.md").read_text("utf-8")
        )


def test_saving_is_no_edit_but_any_change_is(tmp_path):
    folder = shutil.copytree(ROOT / "figures/fig19", tmp_path / "fig19")
    notebook = nbformat.read(path := folder / "fig19.ipynb", as_version=4)
    notebook.metadata.language_info.version = "3.11"
    path.write_text(json.dumps(notebook))
    assert Folder.read(folder).edited() == []
    next(cell for cell in notebook.cells if cell.get("outputs")).outputs = []
    nbformat.write(notebook, path)
    (folder / "fig19.csv").write_text("mine")
    assert Folder.read(folder).edited() == ["fig19.ipynb", "fig19.csv"]


@pytest.mark.guards
def test_working_copies_are_never_overwritten_and_build(kpcore, tmp_path):
    _lab.copy(ROOT / "figures", tmp_path / "lab")
    edit_notebook(
        own := Path("lab/figures/fig19/fig19.ipynb"), "n_barriers = 100", "n_barriers = 50"
    )
    _lab.copy(ROOT / "figures", tmp_path / "lab")
    assert "n_barriers = 50" in own.read_text("utf-8")
    assert all((own.parent / link).exists() for link in ("fig19.png", "../../docs/errata.md"))
    assert (own.parent / "../../docs/toy.html").exists()
    assert Path("lab/.gitignore").read_text("utf-8") == "*\n"
    kpcore("figures 19 --notebooks lab/figures -p realisations=2 -p points=8")
    built = Folder.read(Path("custom/fig19"))
    assert built.record["parameters"]["n_barriers"] == 50
    # Nothing is doubled. A changed run lacks "What to see", and the links to its neighbours.
    assert len(built.notebook["cells"]) == len(json.loads(own.read_text("utf-8"))["cells"]) - 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("18 sigma_u 1 -2", "sigma_u = '-2' is out of range"),
        ("18 eta -pi/8 -pi/3", "eta = '-pi/3' is out of range"),
        ("18 k1 0.1pi 0.4pi -p k2=0.2pi", "k1 = 0.4pi must be below k2 = 0.2pi"),
        ("18 sigma_u 1 1.0", "given twice"),
        ("18 sigmau 1", "did you mean sigma_u?"),
        ("18-20 sigma_u 1", "one figure"),
    ],
)
def test_a_sweep_checks_every_value_first(kpcore, line, message, tmp_path):
    assert message in kpcore(f"sweep {line}", 2)
    assert not list(tmp_path.iterdir())


@pytest.mark.guards
@needs_posix("signals")
def test_a_sweep_resumes_and_outlives_a_failure(tmp_path):
    checkout = Checkout(tmp_path)
    trap = "assert p.spacing != 3\ntable = compute(p)"
    edit_notebook(checkout.root / "notebooks/radial_bands.ipynb", "table = compute(p)", trap)
    words, out = ["15", "spacing", "pi/2", "3", "pi"], checkout.root / "custom/sweep_fig15_spacing"
    process = checkout.start(
        sys.executable, "-m", "kpcore", "sweep", *words, "-p", "bands=2", "-j1"
    )
    while not list(out.glob("*/fig15/fig15.ipynb")):
        assert process.poll() is None
        time.sleep(0.05)
    process.send_signal(signal.SIGINT)
    process.communicate(timeout=60)
    (out / "sweep.csv").write_text("mine")
    status, output = checkout.make("sweep", f"SWEEP={' '.join(words)}", "PARAMS=bands=2")
    assert status != 0
    assert "Building 2 of 3 values" in output
    assert "Failed, and left out: spacing = 3" in output
    assert [path.read_text("utf-8") for path in out.glob("kept/*/sweep.csv")] == ["mine"]
    rows = csv.DictReader((out / "sweep.csv").read_text("utf-8").splitlines())
    tops = {r["spacing"]: r["energy_band2"] for r in rows if r["k_over_pi"] == "0"}
    assert tops == {"1.570796327": "16", "3.141592654": "4"}  # (2π/a)²
    height, width, _ = imread(out / "sweep.png").shape
    assert width > 2.5 * height


@pytest.mark.parametrize("variable", ["JUPYTER_PATH", "JUPYTER_DATA_DIR"])
def test_a_server_gets_our_kernel_and_still_sees_the_readers(variable, tmp_path, monkeypatch):
    for name in ("python3", "other"):
        (folder := tmp_path / "kernels" / name).mkdir(parents=True)
        (folder / "kernel.json").write_text('{"argv": ["theirs"]}')
    settings = {"PATH": os.environ["PATH"], "JUPYTER_PATH": "", "JUPYTER_PREFER_ENV_PATH": "0"}
    for name, value in (settings | {variable: str(tmp_path)}).items():
        monkeypatch.setenv(name, value)

    def theirs():
        return [
            KernelSpecManager().get_kernel_spec(n).argv == ["theirs"] for n in ("python3", "other")
        ]

    assert theirs() == [True, True]
    _lab.prefer_our_kernel()
    assert theirs() == [False, True]


def test_a_working_copy_follows_the_project_until_it_is_changed(tmp_path, capsys):
    shutil.copytree(ROOT / "figures/fig15", tmp_path / "figures/fig15")
    (tmp_path / "docs").mkdir()
    pages, lab = [tmp_path / f"docs/{name}.md" for name in "ab"], tmp_path / "lab"
    for text in ("old", "new"):
        for page in pages:
            page.write_text(text, "utf-8")
        _lab.copy(tmp_path / "figures", lab)
        if text == "old":
            (lab / "docs/b.md").write_text("mine")
    assert [(lab / f"docs/{name}.md").read_text("utf-8") for name in "ab"] == ["new", "mine"]
    assert "b.md stays; move it away to get the newer one" in capsys.readouterr().out


@pytest.mark.guards
def test_two_sweeps_at_once_both_finish_and_name_what_they_leave_out(tmp_path):
    checkout = Checkout(tmp_path)
    sweep = [sys.executable, "-m", "kpcore", "sweep", "15", "strength"]
    for process in [checkout.start(*sweep, value) for value in ("3", "5")]:
        output = process.communicate(timeout=200)[0]
        assert process.returncode == 0, output
    output = checkout.run(*sweep, "5")[1]
    assert "Building 0 of 1" in output
    assert re.search(
        r"earlier strength = 3. For all, run: \S*kpcore(?i:\.exe)? sweep 15 strength 3 5\n", output
    )


@pytest.mark.guards
def test_a_sweeps_pictures_share_their_axes(kpcore):
    kpcore("new trial")
    kpcore("sweep trial.ipynb n_barriers 20 400 --out s")

    def depth(picture):
        """How far down the blue curve reaches, as a share of the picture's height."""
        return np.flatnonzero((picture[..., 2] - picture[..., 0] > 0.3).any(axis=1))[-1] / len(
            picture
        )

    alone = [depth(imread(f"s/n_barriers={n}/trial/trial.png")) for n in (20, 400)]
    short, long = map(depth, np.hsplit(imread("s/sweep.png"), 2))
    assert alone[0] == pytest.approx(alone[1], abs=0.02)
    assert short < long - 0.3
