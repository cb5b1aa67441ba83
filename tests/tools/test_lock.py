"""The lock agrees with the project's files, and the installer takes the right pins from it."""

import ast
import importlib.util
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
import yaml
from checkout import ROOT, needs_posix
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import kpcore

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
DISTRIBUTIONS = {"PIL": "pillow", "yaml": "pyyaml", "mpl_toolkits": "matplotlib"}
PLATFORMS = [("linux", "x86_64"), ("darwin", "arm64"), ("darwin", "x86_64"), ("win32", "AMD64")]


def tool(name):
    spec = importlib.util.spec_from_file_location(name, ROOT / f"tools/{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def applying(lines, **environment):
    every = map(Requirement, lines)
    return [r for r in every if not r.marker or r.marker.evaluate({"extra": ""} | environment)]


@pytest.mark.parametrize(("system", "machine"), PLATFORMS)
def test_each_group_pins_what_the_project_asks_for(system, machine):
    where = {"sys_platform": system, "platform_machine": machine}
    locked = tool("install").locked
    for group, lines in tool("lock").groups().items():
        pins = applying({*locked("figures"), *locked(group)}, **where)
        assert all(not pin.url and str(pin.specifier).startswith("==") for pin in pins)
        for wanted in applying(lines, **where):
            found = [str(p.specifier)[2:] for p in pins if p.name == canonicalize_name(wanted.name)]
            assert len(found) == 1, f"run make lock for {wanted}"
            assert found[0] in wanted.specifier, f"run make lock for {wanted}"


@pytest.mark.skipif(Path(sys.prefix, "conda-meta").exists(), reason="reads the locked packages")
def test_the_figures_get_all_that_their_packages_need_and_no_tools():
    names = {pin.name for pin in applying(tool("install").locked("figures"))}
    for name in names:
        assert {canonicalize_name(r.name) for r in applying(metadata.requires(name) or [])} <= names
    assert not names & {"playwright", "distributed", "ruff", "mypy", "jupyterlab", "sphinx"}


def test_conda_lists_what_the_figures_the_lab_the_knobs_and_the_tests_need():
    def named(lines):
        """Without the limits for Intel Macs, which concern wheels."""
        wanted = [each for each in map(Requirement, lines) if not each.marker]
        return {canonicalize_name(each.name): each.specifier for each in wanted}

    file = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))
    *packages, from_pip = file["dependencies"]
    assert (file["channels"], from_pip) == (["conda-forge", "nodefaults"], {"pip": ["-e ."]})
    lines = [f"python{PROJECT['requires-python']}", "make", "pip", *PROJECT["dependencies"]]
    for extra in ("lab", "knobs", "test", "dask"):
        lines += PROJECT["optional-dependencies"][extra]
    expected = named(lines)
    expected["matplotlib-base"] = expected.pop("matplotlib")  # which leaves out Qt
    for name in ("playwright", "hatchling", "editables"):  # for test-browser and test-install
        del expected[name]
    assert named(packages) == expected


def test_the_citation_is_in_step():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["version"] == kpcore.__version__
    assert citation["preferred-citation"]["doi"] == "10.1088/1367-2630/ab2fd9"


def imported(paths):
    """The distributions that these files import, anywhere in their code."""
    modules = set()
    for path in paths:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                modules.add(node.module.split(".")[0])
    modules -= {"kpcore", *sys.stdlib_module_names}
    return {canonicalize_name(DISTRIBUTIONS.get(module, module)) for module in modules}


def test_all_that_the_package_imports_is_declared():
    extras = PROJECT["optional-dependencies"]
    lines = list(PROJECT["dependencies"])
    for extra in ("lab", "knobs", "site", "dask"):
        lines += extras[extra]
    used = imported(ROOT.glob("kpcore/**/*.py"))
    assert {"numpy", "pyyaml"} <= used
    assert used - {canonicalize_name(Requirement(line).name) for line in lines} == set()


def test_the_benchmark_has_a_group():
    lines = (ROOT / "benchmarks/requirements.txt").read_text("utf-8").splitlines()
    pins = [line.split()[0] for line in lines if not line.startswith("#")]
    assert tool("install").locked("bench") == pins


@needs_posix("fcntl")
def test_the_installer_does_not_wait_for_ever_on_another(tmp_path):
    take_turn = tool("install").take_turn
    with (tmp_path / "lock").open("a") as first, (tmp_path / "lock").open("a") as second:
        take_turn(first)
        with pytest.raises(SystemExit, match="Another installation"):
            take_turn(second, minutes=0.001)
