"""The lock agrees with the project's files, and the installer takes the right pins from it."""

import importlib.util
import subprocess
import sys
import tomllib
from importlib import metadata

import pytest
import yaml
from checkout import ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import kpcore

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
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
    for group, lines in tool("lock").groups().items():
        pins = applying(tool("install").locked([group]), **where)
        assert all(not pin.url and str(pin.specifier).startswith("==") for pin in pins)
        for wanted in applying(lines, **where):
            found = [str(p.specifier)[2:] for p in pins if p.name == canonicalize_name(wanted.name)]
            assert len(found) == 1, f"run make lock for {wanted}"
            assert found[0] in wanted.specifier, f"run make lock for {wanted}"


def test_the_figures_get_all_that_their_packages_need_and_no_tools():
    names = {pin.name for pin in applying(tool("install").locked([]))}
    for name in names:
        assert {canonicalize_name(r.name) for r in applying(metadata.requires(name) or [])} <= names
    assert not names & {"playwright", "distributed", "ruff", "mypy", "jupyterlab", "sphinx"}


def test_conda_and_the_citation_are_in_step():
    conda = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert PROJECT["requires-python"].replace(">=", "python=") in conda
    assert conda[-1] == {"pip": ["-r requirements.lock", "-e ."]}
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert citation["version"] == kpcore.__version__
    assert citation["preferred-citation"]["doi"] == "10.1088/1367-2630/ab2fd9"


def test_the_installer_asks_only_for_what_is_missing(tmp_path, monkeypatch):
    install = tool("install")
    venv, asked = tmp_path / ".venv", []
    packages = venv / ("Lib" if sys.platform == "win32" else "lib/python3.11") / "site-packages"
    for name in ("ROOT", "VENV", "PYTHON", "ELSEWHERE", "PROJECT"):
        monkeypatch.setattr(install, name, tmp_path / getattr(install, name).relative_to(ROOT))

    def record(name):
        (packages / f"{name}.dist-info").mkdir(parents=True)
        (packages / f"{name}.dist-info/INSTALLER").touch()

    def pip(*arguments):
        if "--editable" in arguments:
            asked.append("kpcore")
            return
        asked.extend(arguments)
        for pin in applying(arguments):
            record(f"{pin.name.replace('-', '_')}-{str(pin.specifier)[2:]}")

    def asks(*groups):
        asked.clear()
        install.main(list(groups))
        return sorted(asked)

    monkeypatch.setattr(install, "pip", pip)
    foreign = "d==1 ; sys_platform == 'other'"
    lock = tmp_path / "requirements.lock"
    lock.write_text(f"# a\na-b==1  # figures\nb==1  # figures\nc==1  # lab\n{foreign}  # figures\n")
    (tmp_path / "pyproject.toml").write_text("")
    for name in ("pip-23", "kpcore-0.1", "A_B-1"):
        record(name)
    install.PYTHON.parent.mkdir()
    install.PYTHON.touch()

    assert asks("figures") == ["b==1", foreign, "kpcore"]
    assert asks("figures") == []
    assert asks("lab") == ["c==1"]
    (packages / "b-1.dist-info/INSTALLER").unlink()  # as an interruption leaves it
    assert asks() == ["b==1"]
    lock.write_text(lock.read_text().replace("c==1", "c==2"))
    assert asks() == []
    assert asks("lab") == ["c==2"]
    (tmp_path / "pyproject.toml").write_text("# changed")
    assert asks() == ["kpcore"]
    with pytest.raises(SystemExit, match="No group is called labs"):
        asks("labs")


def test_the_installer_refuses_an_old_python():
    program = "import runpy, sys; sys.version_info = (3, 10); runpy.run_path('tools/install.py')"
    done = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 1
    assert "needs Python 3.11" in done.stderr
