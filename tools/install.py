"""Install into .venv what the given groups need from requirements.lock, and kpcore itself.

    python tools/install.py [GROUP...]

The group `figures` is always included; the comments in the lock name the others. pip fetches uv,
and uv installs the rest. Where uv cannot, or would miss a setting such as a mirror, pip does.
"""

import sys

if sys.version_info < (3, 11):  # noqa: UP036  (before anything that an old Python lacks)
    sys.exit("kpcore needs Python 3.11 or newer. Name one, as in: make PYTHON=python3.12")

import hashlib
import os
import re
import shutil
import subprocess
import sysconfig
import time
import venv
from contextlib import suppress
from pathlib import Path
from typing import IO

ROOT = Path(__file__).resolve().parents[1]
LOCKS = [ROOT / "requirements.lock", *ROOT.glob("benchmarks/requirements.txt")]
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PACKAGES = Path(sysconfig.get_path("purelib", "venv", {"base": VENV}))
DONE, UNFINISHED = VENV / ".installed", VENV / ".unfinished"

# The settings of pip that uv is told, and those that it can do without. Any other calls for pip.
PASSED_ON = "extra-index-url|find-links|constraint"
HARMLESS = (
    "cert|config-file|quiet|.*timeout|.*version-check|.*cache-dir|target|prefix|root.*|user"
    "|break-system-packages"
)
INTO_VENV = ["--target=", f"--prefix={VENV}", f"--root={VENV.anchor}", "--no-user", "--no-compile"]


def locked(group: str) -> list[str]:
    """The pins whose comment names this group."""
    lines = [line for lock in LOCKS for line in lock.read_text(encoding="utf-8").splitlines()]
    pairs = [line.split("  # ") for line in lines if "  # " in line]
    return [pin for pin, groups in pairs if group in groups.split()]


def run(*command: str | Path, text: str = "") -> subprocess.CompletedProcess[str]:
    # pip must not look for packages in the checkout, nor keep quiet about its settings.
    env = os.environ | {"PYTHONPATH": "", "PIP_QUIET": "0"}
    return subprocess.run(command, input=text, env=env, capture_output=True, errors="replace")


def check(done: subprocess.CompletedProcess[str]) -> str:
    if done.returncode:
        sys.exit(f"{done.stdout}{done.stderr}\nMend that, and run the same command again.")
    return done.stdout


def pip(*arguments: str | Path) -> subprocess.CompletedProcess[str]:
    """Run the pip of .venv. Until there is one, borrow this Python's, which saves seconds."""
    if not (PACKAGES / "pip").exists():
        borrowed = run(sys.executable, "-m", "pip", "--python", PYTHON, *arguments)
        if borrowed.returncode == 0 or run(PYTHON, "-m", "ensurepip").returncode != 0:
            return borrowed
    return run(PYTHON, "-m", "pip", *arguments)


def uv(*arguments: str | Path, text: str = "") -> bool:
    """Run the uv of .venv, and say whether that worked."""
    program = shutil.which("uv", path=PYTHON.parent)
    return program is not None and not run(program, *arguments, "-p", PYTHON, text=text).returncode


def install_with_uv(pins: list[str], *options: str) -> bool:
    lines = list(pins)
    settings = check(pip("config", "list"))
    for name, value in re.findall(r"^(?:global|install|:env:)\.(.+?)=.(.*).$", settings, re.M):
        if re.fullmatch(PASSED_ON, name):
            lines += [f"--{name} {word}" for word in value.replace("\\n", " ").split()]
        elif not re.fullmatch(HARMLESS, name):
            print(f"uv would miss pip's setting `{name}`.")
            return False
    options += ("--no-deps", "--index-strategy=unsafe-best-match")  # all indexes count, as in pip
    return uv("pip", "install", *options, "-r", "-", text="\n".join(lines))


def make_link_relative() -> None:
    """Then a copy of this folder runs its own kpcore, and the folder's name does not matter."""
    paths = {os.path.relpath(ROOT, start) for start in (PACKAGES, PACKAGES.resolve())}
    for link in PACKAGES.glob("*kpcore.pth"):
        link.unlink()  # uv's cache may share the file
        link.write_text("\n".join(sorted(paths)))


def install(pins: list[str]) -> None:
    if not PYTHON.exists():
        try:
            venv.create(VENV, symlinks=os.name != "nt")
        except OSError:  # on a disk without symbolic links, a folder and copies stand in for them
            (VENV / "lib64").mkdir(exist_ok=True)
            venv.create(VENV, symlinks=False)
    make_link_relative()
    pip("install", *INTO_VENV, "--only-binary=uv", *locked("uv"))  # we can do without it
    uv_can_remake = PYTHON.is_symlink() or os.name == "nt"
    if uv_can_remake and "relocatable" not in (VENV / "pyvenv.cfg").read_text(errors="replace"):
        uv("venv", "--relocatable", "--allow-existing", VENV)
    repair = ["--reinstall"] if UNFINISHED.exists() else []
    UNFINISHED.touch()
    if not install_with_uv(pins, *repair):
        print("Installing with pip, which takes longer than uv.", flush=True)
        check(pip("install", *INTO_VENV, "--no-deps", *pins))
    UNFINISHED.unlink()
    project = ("--no-index", "--no-deps", "--no-build-isolation", "--editable", str(ROOT))
    if not uv("pip", "install", "--reinstall", *project):
        check(pip("install", *INTO_VENV, *project))
    make_link_relative()


def installed(state: str) -> set[str]:
    """The groups that were installed from this state of the lock and the project."""
    words = set(DONE.read_text().split()) if DONE.exists() else set()
    return words if state in words and PYTHON.exists() else set()


def take_turn(file: IO[str], minutes: float = 10) -> None:
    """Wait while another installation holds this file."""
    deadline = time.monotonic() + 60 * minutes
    with suppress(ImportError, OSError):  # Windows and some clusters have no such lock
        import fcntl

        while time.monotonic() < deadline:
            with suppress(BlockingIOError):
                return fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            time.sleep(0.2)
        sys.exit(f"Another installation has held .venv for {minutes:g} minutes. End it first.")


def main(groups: list[str]) -> None:
    for group in groups:
        if not locked(group):
            sys.exit(f"No group is called {group}.\n\n{__doc__}")
    same_python = PACKAGES.exists() and PYTHON.resolve() == Path(sys.executable).resolve()
    if PYTHON.is_symlink() and not same_python:
        sys.exit(
            f".venv was not made with this Python ({sys.version.split()[0]}, {sys.executable}).\n"
            "To renew it, run `rm -rf .venv` and the same command again. "
            "Packages that you added to .venv must then be added again."
        )
    sources = b"".join(path.read_bytes() for path in [*LOCKS, ROOT / "pyproject.toml"])
    state = hashlib.sha256(bytes(ROOT) + sources).hexdigest()
    if {"figures", *groups} <= installed(state):
        return
    VENV.mkdir(exist_ok=True)
    with (VENV / ".installing").open("a") as file:
        print(f"Installing into .venv: {', '.join(groups)}. This is done once.", flush=True)
        take_turn(file)
        install(sorted({pin for group in ["figures", *groups] for pin in locked(group)}))
        DONE.write_text(" ".join({state, "figures", *groups, *installed(state)}))


if __name__ == "__main__":
    try:
        main(sys.argv[1:] or ["figures"])
    except KeyboardInterrupt:
        sys.exit("\nInterrupted. The same command goes on from here.")
    except OSError as error:
        sys.exit(f"Cannot install into .venv: {error}")
