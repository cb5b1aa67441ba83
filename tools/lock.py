"""Rewrite requirements.lock from pyproject.toml, keeping the pins that still fit. Needs uv.

    python tools/lock.py [OPTION...]    options go to `uv pip compile`, such as --upgrade
    python tools/lock.py --check        does every pin have a wheel on every platform?

The lock holds names and versions only. The comment on each line lists the groups of
tools/install.py that need it.
"""

import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LOCK = ROOT / "requirements.lock"
HEADER = "# Written by `make lock`. Each comment lists the groups of tools/install.py that need it."
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
PLATFORMS = {
    "x86_64-manylinux_2_28": PYTHONS,
    "aarch64-manylinux_2_28": PYTHONS,
    "aarch64-apple-darwin": PYTHONS,
    "x86_64-apple-darwin": PYTHONS[:3],  # numba's wheels for Intel Macs end before Python 3.14
    "x86_64-pc-windows-msvc": PYTHONS,
}


def groups() -> dict[str, list[str]]:
    """What each group asks for. Every other group is installed on top of `figures`."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    test = [line for line in extras["test"] if line not in extras["browser"]]
    test += extras["site"] + extras["dask"]
    return {
        "figures": project["dependencies"] + ["hatchling", "editables"],  # for `pip install -e`
        **extras,
        "test": test,
        "browser": test + extras["lab"] + extras["browser"],
        "binder": extras["binder"] + extras["lab"],
        "lint": extras["lint"] + extras["site"],  # mypy reads what kpcore imports
    }


def uv(wanted: list[str], *options: str) -> subprocess.CompletedProcess[str]:
    program = shutil.which("uv", path=Path(sys.executable).parent) or shutil.which("uv")
    if not program:
        sys.exit("Locking needs uv: pip install uv")
    command = [program, "pip", "compile", "-", "--no-header", "--no-annotate", *options]
    command += ["--no-python-downloads"]
    return subprocess.run(command, input="\n".join(wanted), capture_output=True, text=True)


def resolve(wanted: list[str], preferred: list[str], *options: str) -> list[str]:
    """Pins for every platform and Python, at the preferred versions where those fit."""
    with tempfile.TemporaryDirectory() as folder:
        pins = Path(folder, "pins.txt")
        pins.write_text("\n".join(preferred))
        done = uv(wanted, "--universal", "--python-version", PYTHONS[0], "-o", str(pins), *options)
        if done.returncode:
            sys.exit(done.stderr)
        return pins.read_text().splitlines()


def name(pin: str) -> str:
    return pin.partition("==")[0]


def write(options: list[str]) -> None:
    wanted = groups()
    everything = [line for lines in wanted.values() for line in lines]
    pins = resolve(everything, LOCK.read_text().splitlines(), *options)
    needs = {
        group: set(map(name, resolve(wanted["figures"] + lines, pins)))
        for group, lines in wanted.items()
    }
    lines = [HEADER]
    for pin in pins:
        users = [group for group in needs if name(pin) in needs[group]]
        lines.append(f"{pin}  # {'figures' if 'figures' in users else ' '.join(users)}")
    LOCK.write_text("\n".join(lines) + "\n", newline="\n")


def check() -> bool:
    """Resolve the lock to wheels for each platform and Python, and install nothing."""
    pins, passed = LOCK.read_text().splitlines(), True
    for platform, pythons in PLATFORMS.items():
        for python in pythons:
            target = ("--python-platform", platform, "--python-version", python)
            done = uv(pins, "--only-binary", ":all:", *target)
            print(platform, python, done.stderr if done.returncode else "resolves")
            passed &= done.returncode == 0
    return passed


if __name__ == "__main__":
    if sys.argv[1:] == ["--check"]:
        sys.exit(not check())
    write(sys.argv[1:])
