"""tools/install.py, on a tiny project whose packages lie in a folder of wheels."""

import os
import shlex
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from checkout import ROOT, Checkout, needs_posix

pytestmark = needs_posix("a venv with bin/")
slow = pytest.mark.install
PYTHON = str(Path(sys.executable).resolve())
TOOLS = "uv pip hatchling editables packaging pathspec pluggy tomlkit trove-classifiers"
LOCK = (ROOT / "requirements.lock").read_text().splitlines()
PINS = [line for line in LOCK if line.split("==")[0] in TOOLS.split()]
PROJECT = """
build-system = {requires = ["hatchling"], build-backend = "hatchling.build"}
project = {name = "kpcore", version = "1", scripts = {kpcore = "kpcore:main"}}
"""


@pytest.fixture(scope="module")
def wheels(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheels")
    download = [sys.executable, "-m", "pip", "download", "-q", "--no-deps", "-d", folder]
    pins = [line.split()[0] for line in PINS]
    subprocess.run([*download, *pins, "six==1.16.0", "iniconfig==2.0.0", "mdurl"], check=True)
    subprocess.run([*download, "six==1.17.0"], check=True)
    return folder


class Project(Checkout):
    def __init__(self, root, wheels=""):
        self.root = root
        shutil.copytree(ROOT / "tools", root / "tools")
        shutil.copy(ROOT / "Makefile", root)
        for name in ("kpcore", "notebooks"):
            (root / name).mkdir()
        (root / "kpcore/__init__.py").write_text("def main():\n    print(ascii(__file__))\n")
        (root / "notebooks/figures.toml").touch()
        (root / "pyproject.toml").write_text(PROJECT)
        pins = [*PINS, "six==1.16.0  # figures", "iniconfig==2.0.0  # lab"]
        (root / "requirements.lock").write_text("\n".join(pins))
        ours = ("PIP_", "UV_", "PYTHON", "MAKE", "CONDA_")
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith(ours)}
        (index := root.parent / "index").mkdir()  # an empty one, to keep uv off the network
        self.environment |= {
            "PIP_CONFIG_FILE": os.devnull,
            "PIP_FIND_LINKS": str(wheels),
            "UV_DEFAULT_INDEX": index.as_uri(),
            "UV_CACHE_DIR": str(root.parent / "cache"),
        }

    def install(self, *groups, **settings):
        words = [f"{name}={value}" for name, value in settings.items()]
        code, output = self.run("env", *words, PYTHON, "tools/install.py", *groups)
        assert code == 0, output
        return output

    def python(self, program):
        code, output = self.run(".venv/bin/python", "-I", "-c", program)
        assert code == 0, output
        return output.strip()

    def installer(self, name):
        (record,) = self.root.glob(f".venv/lib/*/*/{name}-*.dist-info/INSTALLER")
        return record.read_text().strip()

    def mirror(self, wheels, without=""):
        """An index in a folder, as the only source of packages."""
        for wheel in wheels.glob("*.whl"):
            name = wheel.name.split("-")[0].replace("_", "-")
            if name != without:
                (page := self.root.parent / "mirror" / name).mkdir(parents=True, exist_ok=True)
                with (page / "index.html").open("a") as file:
                    file.write(f'<a href="{wheel.as_uri()}">{wheel.name}</a>')
        return (self.root.parent / "mirror").as_uri()


@slow
def test_a_venv_through_its_life(tmp_path, wheels):
    project = Project(tmp_path / "Thèse 1", wheels)
    project.install(PIP_TARGET=tmp_path / "elsewhere", PIP_BREAK_SYSTEM_PACKAGES="1", LC_ALL="C")
    assert not (tmp_path / "elsewhere").exists()
    assert project.installer("six") == "uv"
    code, output = project.run("env", "LC_ALL=C", ".venv/bin/kpcore")
    assert (code, "se 1/kpcore/__init__.py" in output) == (0, True), output
    assert project.install() == ""
    assert not list(project.root.glob(".venv/lib/*/*/iniconfig"))

    assert project.run(".venv/bin/pip", "install", "--no-index", "mdurl")[0] == 0
    project.install("lab")
    assert project.install() == project.install("lab") == ""
    project.edit("requirements.lock", "six==1.16.0", "six==1.17.0")
    project.install()
    assert project.python("import six, mdurl, iniconfig; print(six.__version__)") == "1.17.0"

    subprocess.run(["cp", "-a", project.root, tmp_path / "copy"], check=True)
    project.root = tmp_path / "copy"
    assert "/copy/kpcore/__init__.py" in project.run(".venv/bin/kpcore")[1]

    next(project.root.glob(".venv/lib/*/*/six.py")).unlink()  # as an interruption leaves it
    (project.root / ".venv/.unfinished").touch()
    project.install("lab")
    assert project.python("import six; print(six.__version__)") == "1.17.0"


@slow
@pytest.mark.parametrize("without", ["", "uv"])
def test_a_mirror_is_used_and_pip_installs_nowhere_else(tmp_path, wheels, without):
    project = Project(tmp_path / "project", wheels)
    settings = f"index-url = {project.mirror(wheels, without)}\nquiet = 1\nroot = {tmp_path}/no/a"
    (tmp_path / "pip.conf").write_text(f"[global]\n{settings}\nprefix = {tmp_path}/no/b\n")
    output = project.install(
        PIP_CONFIG_FILE=tmp_path / "pip.conf",
        PIP_TARGET=tmp_path / "no/c",
        PIP_FIND_LINKS="",
        UV_FIND_LINKS=wheels,  # so uv would succeed, if it were asked
    )
    assert "uv would miss pip's setting" in output
    assert project.installer("six") == "pip"
    assert not (tmp_path / "no").exists()
    assert "/project/kpcore/__init__.py" in project.run(".venv/bin/kpcore")[1]


@slow
def test_a_failed_installation_is_completed_by_two_at_once(tmp_path, wheels):
    project = Project(tmp_path / "project", wheels)
    (tmp_path / "constraints.txt").write_text("six==1.17.0")
    constraint = f"PIP_CONSTRAINT={tmp_path}/constraints.txt"
    code, output = project.run("env", constraint, PYTHON, "tools/install.py")
    assert code == 1
    assert "run the same command again" in output
    with ThreadPoolExecutor() as pool:
        list(pool.map(project.install, ["lab", "figures"]))
    assert project.install("lab") == ""
    assert project.python("import six, iniconfig, kpcore; print(six.__version__)") == "1.16.0"


@slow
def test_a_disk_without_symbolic_links(tmp_path, wheels):
    project = Project(tmp_path / "project", wheels)
    refusing = "import os, runpy; os.symlink = lambda *_: os.mkdir('.')"  # raises an OSError
    program = f"{refusing}; runpy.run_path('tools/install.py', run_name='__main__')"
    code, output = project.run(PYTHON, "-c", program)
    assert code == 0, output
    assert not [path for path in (project.root / ".venv").rglob("*") if path.is_symlink()]
    assert project.run("make", "install-lab")[0] == 0
    assert project.python("import six, iniconfig, kpcore; print(six.__version__)") == "1.16.0"


@pytest.mark.parametrize("change", ["upgraded", "removed", "another is named"])
def test_a_venv_of_another_python_is_refused_and_kept(tmp_path, change):
    project = Project(tmp_path / "project")
    version = "3.0" if change == "upgraded" else "{}.{}".format(*sys.version_info)
    (packages := project.root / f".venv/lib/python{version}/site-packages").mkdir(parents=True)
    (project.root / ".venv/bin").mkdir()
    behind = {"upgraded": PYTHON, "removed": tmp_path / "gone", "another is named": "/bin/sh"}
    (project.root / ".venv/bin/python").symlink_to(behind[change])
    named = [] if change == "upgraded" else [f"PYTHON={shlex.quote(PYTHON)}"]
    code, output = project.run("make", "fig02", *named)
    assert code == 2
    assert "rm -rf .venv" in output
    assert packages.exists()


def test_an_unknown_group_is_refused(tmp_path):
    project = Project(tmp_path / "project")
    code, output = project.run(PYTHON, "tools/install.py", "labs")
    assert code == 1
    assert "No group is called labs" in output
    assert not (project.root / ".venv").exists()


def test_an_old_python_is_refused():
    program = "import runpy, sys; sys.version_info = (3, 10); runpy.run_path('tools/install.py')"
    done = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 1
    assert "needs Python 3.11" in done.stderr
