"""What worked with a release still works, and a seed gives the same numbers."""

import itertools
import json
import os
import pkgutil
import runpy
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from checkout import ROOT, needs_make
from numpy.testing import assert_allclose, assert_array_equal

import kpcore as kp
from kpcore.companion import catalogue, cli
from kpcore.companion.output import read_table, write_table

COMMITS = ("d8f868e", "9a79f9e", "f21b284", "0897987", "cce4e01")
RELEASES = [ROOT / "tests/released" / commit for commit in COMMITS]
FIRST, SECOND, THIRD, _, FIFTH = RELEASES
#: Released modules that now live in a package of `kpcore.companion`, and a name from each.
MOVED = {
    "controls": "Control",
    "execute": "main",
    "gallery": "built",
    "parameter_sources": "from_file",
    "staleness": "is_fresh",
    "values": "number",
    "vocabulary": "Word",
}


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


def promised(release):
    return json.loads((release / "names.json").read_text("utf-8"))


def unpack(archive, folder):
    with zipfile.ZipFile(archive) as opened:
        opened.extractall(folder)


def run(folder, *command):
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("KPCORE", "MAKE"))}
    done = subprocess.run(
        command,
        cwd=folder,
        env=environment | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def kpcore(folder, *arguments):
    run(folder, sys.executable, "-m", "kpcore", *arguments)


def assert_same_columns(path, released):
    """New columns may join the old ones."""
    new, old = (np.genfromtxt(each, delimiter=",", names=True) for each in (path, released))
    for name in old.dtype.names:
        assert_allclose(new[name], old[name], rtol=1e-7, atol=1e-12, err_msg=name)


def breaks(old, new):
    """Whether some call that fits the arguments `old` would fail with `new`, or mean another."""

    def positional(words):
        stop = next((i for i, word in enumerate(words) if word.startswith("*")), len(words))
        return [word.partition("=")[0] for word in words[:stop]]

    # An argument may gain a default, but not lose or change it.
    kept = all(w in new or any(n.startswith(f"{w}=") for n in new) for w in old if w != "*")
    added = [w for w in new if w not in old and "=" not in w and not w.startswith("*")]
    return not kept or bool(added) or positional(new)[: len(positional(old))] != positional(old)


def test_the_comparison_of_arguments_can_fail():
    old = ["a", "b=1", "*", "c=2"]
    assert not breaks(old, ["a=0", "b=1", "d=3", "*", "c=2", "e=4"])
    for new in ("a b=2 * c=2", "a b=1", "a d=0 b=1 * c=2", "a * b=1 c=2", "a b=1 * c=2 e"):
        assert breaks(old, new.split())


def test_every_public_name_takes_the_arguments_that_it_took(release):
    arguments = runpy.run_path(str(release / "survey.py"))["arguments"]
    assert set(promised(release)["exports"]["kpcore"]) <= set(kp.__all__)
    broken = {}
    for name, old in promised(release)["names"].items():
        try:
            new = arguments(pkgutil.resolve_name(name))
        except (AttributeError, ImportError):
            broken[name] = "is gone"
        else:
            if breaks(old, new):
                broken[name] = f"took {old}, and takes {new}"
    assert broken == {}


def test_a_moved_module_imports_by_its_released_path(tmp_path):
    """Each import is forgotten at once, since it could prepare the way for the next."""
    statements = [
        "import kpcore.companion.{module}; kpcore.companion.{module}.{name}",
        "from kpcore.companion import {module}; {module}.{name}",
        "from kpcore.companion.{module} import {name}",
    ]
    forget = "for m in [m for m in sys.modules if 'kpcore.companion' in m]: del sys.modules[m]"
    lines = ["import sys"]
    for statement, (module, name) in itertools.product(statements, MOVED.items()):
        lines += [statement.format(module=module, name=name), forget]
    run(tmp_path, sys.executable, "-c", "\n".join(lines))


def test_every_flag_and_parameter_remains(release):
    survey = runpy.run_path(str(release / "survey.py"))
    commands = cli._parser()._subparsers._group_actions[0].choices
    for command, flags in promised(release)["flags"].items():
        # The help's prose may still mention a flag that is gone, so ask the parser.
        assert set(flags) <= commands[command]._option_string_actions.keys(), command
    for figure, names in promised(release)["parameters"].items():
        assert set(names) <= set(survey["parameter_names"](figure)), figure


@needs_make
def test_every_make_target_still_has_a_recipe():
    targets = {name for each in RELEASES[1:] for name in promised(each)["targets"]["make"]}
    words = ["READY=", "IN_CONDA=", "SWEEP=18 sigma_u 1 2", "NAME=mine"]
    for target in sorted(targets):
        recipe = run(ROOT, "make", "--dry-run", "--silent", target, *words)
        assert recipe, target
        if target.startswith("fig") and target != "figures":  # make has a recipe for any such word
            assert [entry.name for entry in catalogue.select(recipe.split()[-1:])] == [target]


def test_a_seeded_program_gives_the_same_numbers(release):
    results = runpy.run_path(str(release / "program.py"))["results"]()
    for name, values in json.loads((release / "program.json").read_text("utf-8")).items():
        for new, old in zip(results[name], values, strict=True):
            assert np.shape(new) == np.shape(old), name
            assert_allclose(new, old, rtol=1e-8, atol=1e-12, err_msg=name)


def test_a_barrier_file_reads_and_is_written_as_before(tmp_path):
    barriers = kp.Barriers.from_csv(FIRST / "barriers.csv")
    assert_array_equal(barriers.positions, [0.1, 1 / 3, 2e5])
    assert_array_equal(barriers.strengths, [4, -1e-7, 1208.5])
    barriers.to_csv(tmp_path / "again.csv")
    assert (tmp_path / "again.csv").read_text("utf-8") == (FIRST / "barriers.csv").read_text(
        "utf-8"
    )


def test_a_table_reads_and_is_written_as_before(tmp_path):
    written = runpy.run_path(str(FIFTH / "program.py"))["TABLE"]
    table = read_table(FIFTH / "table.csv")
    assert list(table) == list(written)
    for name in ("n", "label"):
        assert table[name].tolist() == written[name]
    for name in ("|psi|^2", "G(x;y;E)"):
        assert_allclose(table[name], written[name], rtol=1e-9)
    assert_array_equal(table["shorter"], [0.5, np.nan, np.nan])
    write_table(tmp_path / "again.csv", written)
    assert (tmp_path / "again.csv").read_bytes() == (FIFTH / "table.csv").read_bytes()


@pytest.mark.parametrize(
    ("release", "notebook", "number"),
    [
        (FIRST, "transmission.ipynb", "18"),
        pytest.param(SECOND, "scattering.ipynb", "17", marks=pytest.mark.guards),
    ],
    ids=[FIRST.name, SECOND.name],
)
def test_a_copied_notebook_builds_with_a_parameter_file(release, notebook, number, tmp_path):
    (tmp_path / "mine").mkdir()
    shutil.copy(release / notebook, tmp_path / "mine")
    kpcore(tmp_path, "figures", number, "--notebooks", "mine", "-f", release / "parameters.yaml")
    name = f"fig{number}"
    assert_same_columns(tmp_path / f"custom/{name}/{name}.csv", release / f"{name}.csv")


@pytest.mark.guards
def test_an_executed_working_copy_builds_with_its_edit_and_its_values(tmp_path):
    unpack(SECOND / "lab.zip", tmp_path)
    kpcore(tmp_path, "figures", "15", "--notebooks", "lab/figures")
    assert_same_columns(tmp_path / "custom/fig15/fig15.csv", SECOND / "fig15.csv")


@pytest.mark.guards
def test_a_notebook_of_ones_own_builds_with_a_parameter_file(tmp_path):
    shutil.copy(THIRD / "my_study.ipynb", tmp_path)
    kpcore(tmp_path, "figures", "my_study.ipynb", "-f", THIRD / "parameters.yaml")
    assert_same_columns(tmp_path / "custom/my_study/my_study.csv", THIRD / "my_study.csv")


@pytest.mark.parametrize("release", [FIRST, SECOND], ids=lambda folder: folder.name)
def test_a_figures_table_reads(release, tmp_path):
    unpack(release / "figures.zip", tmp_path)
    table = read_table(tmp_path / "figures/fig15/fig15.csv")
    assert list(table) == ["k_over_pi", *(f"energy_band{band}" for band in (1, 2, 3, 4))]
    energies = kp.Lattice(4, 1).energy(np.pi * np.linspace(-1, 1, 401), 2)
    assert_allclose(table["energy_band2"], energies, rtol=1e-8)


@pytest.mark.guards
@pytest.mark.parametrize(
    ("release", "folder", "changed"),
    [(FIRST, "figures", False), (SECOND, "figures", False), (SECOND, "custom", True)],
    ids=[FIRST.name, SECOND.name, f"{SECOND.name}-changed"],
)
def test_a_folder_of_figures_becomes_a_site_at_the_same_addresses(
    release, folder, changed, tmp_path
):
    unpack(release / "figures.zip", tmp_path)
    kpcore(tmp_path, "site", "--no-sliders", "--figures", folder)
    site = tmp_path / "site"
    addresses = "".join(
        (each / "addresses.txt").read_text("utf-8") for each in RELEASES[1:]
    ).split()
    assert [address for address in addresses if not (site / address).is_file()] == []
    assert "fig15/fig15.html" in (site / "index.html").read_text("utf-8")
    page = (site / "fig15/fig15.html").read_text("utf-8")
    assert "<img" in page
    assert ("(changed)" in page) == changed
    assert "edited after the build" not in page
    for name in ("fig15/fig15.png", "fig15/fig15.pdf", "fig15/fig15.csv"):
        assert (site / name).read_bytes() == (tmp_path / folder / name).read_bytes()


@pytest.mark.guards
@pytest.mark.parametrize("release", [FIRST, SECOND], ids=lambda folder: folder.name)
def test_a_folder_of_figures_takes_a_new_build(release, tmp_path):
    unpack(release / "figures.zip", tmp_path)
    before = shutil.copy(tmp_path / "figures/fig15/fig15.csv", tmp_path)
    kpcore(tmp_path, "figures", "15", "--force")
    assert_same_columns(tmp_path / "figures/fig15/fig15.csv", before)
    if release != FIRST:  # format 1 cannot tell a build's files from the reader's
        assert not list(tmp_path.rglob("kept"))


@pytest.mark.guards
def test_a_changed_run_is_replaced_by_the_next_with_nothing_set_aside(tmp_path):
    unpack(SECOND / "figures.zip", tmp_path)
    kpcore(tmp_path, "figures", "15", "-p", "points=5")
    assert len(read_table(tmp_path / "custom/fig15/fig15.csv")["k_over_pi"]) == 5
    assert not list(tmp_path.rglob("kept"))
