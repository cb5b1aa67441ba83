"""A throwaway copy of the project, for tests that edit or break it."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def needs_posix(what):
    return pytest.mark.skipif(os.name != "posix", reason=f"needs {what}, which Windows lacks")


needs_make = needs_posix("make")


def edit_notebook(path, old, new):
    """Replace text in a notebook's cells, as somebody would in Jupyter."""
    notebook = json.loads(path.read_text("utf-8"))
    assert any(old in "".join(cell["source"]) for cell in notebook["cells"])
    for cell in notebook["cells"]:
        cell["source"] = "".join(cell["source"]).replace(old, new)
    path.write_text(json.dumps(notebook))


class Checkout:
    def __init__(self, folder, figures=()):
        self.root = folder / "my {copy}"
        folders = ["kpcore", "notebooks", "tests", "docs", "tools"]
        for name in folders + [f"figures/{name}" for name in figures]:
            shutil.copytree(ROOT / name, self.root / name)
        for name in ("pyproject.toml", "Makefile", "requirements.lock", ".gitignore", "README.md"):
            shutil.copy2(ROOT / name, self.root / name)
        shutil.copy2(ROOT / ".gitattributes", self.root)
        inherited = {
            k: v for k, v in os.environ.items() if not k.startswith(("MAKE", "KPCORE", "PYTEST"))
        }
        self.environment = inherited | {"PYTHONPATH": str(self.root)}

    def start(self, *command):
        if os.name == "nt" and (command[0] == "make" or not shutil.which(command[0])):
            pytest.skip(f"needs {command[0]}, which Windows lacks")
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.Popen(command, cwd=self.root, env=self.environment, **pipes)

    def run(self, *command):
        process = self.start(*command)
        output = process.communicate(timeout=900)[0]
        return process.returncode, output

    def kpcore(self, *arguments):
        return self.run(sys.executable, "-m", "kpcore", *arguments)

    def make(self, *arguments):
        """Run make with this interpreter in place of a new environment."""
        return self.run("make", f"BIN={Path(sys.executable).parent}", "READY=", *arguments)

    def commit(self, *paths):
        identity = [
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@example.invalid",
            "-c",
            "commit.gpgsign=false",
        ]
        for command in (
            ["init", "-q"],
            ["add", "-A", *paths],
            [*identity, "commit", "-qm", "Copy"],
        ):
            assert self.run("git", *command)[0] == 0

    def edit(self, name, old, new):
        text = (self.root / name).read_text("utf-8")
        assert old in text
        (self.root / name).write_text(text.replace(old, new), "utf-8")

    def status(self):
        """What git says has changed under figures/."""
        return self.run("git", "status", "--porcelain", "figures")[1]

    def files(self, name):
        return {path.name: path.read_bytes() for path in (self.root / name).iterdir()}
