"""Rewrite requirements.lock from pyproject.toml, keeping the pins that still fit.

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
EVERYWHERE = ("--universal", "--python-version", PYTHONS[0])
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
    installing = ["pip", "hatchling", "editables"]
    # Beside Jupyter's server, later ones load a grammar that slows each `import nbformat`.
    quick = ["jsonschema<4.25"]
    return {
        "figures": project["dependencies"] + installing + quick,
        "uv": ["uv"],
        **extras,
        "test": test,
        "browser": test + extras["lab"] + extras["knobs"] + extras["browser"],
        "binder": extras["binder"] + extras["lab"],
        "lint": extras["lint"] + extras["site"],  # mypy reads what kpcore imports
    }


def resolve(wanted: list[str], *options: str) -> list[str]:
    """The pins that uv chooses. When there are none, uv says why."""
    uv = shutil.which("uv", path=ROOT / ".venv/bin") or shutil.which("uv")
    if not uv:
        sys.exit("Locking needs uv: make install-figures, or pip install uv")
    command = [uv, "pip", "compile", "-", "--no-header", "--no-annotate", "--no-python-downloads"]
    command += options
    done = subprocess.run(command, input="\n".join(wanted), capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout.splitlines()


def write(options: list[str]) -> None:
    wanted = groups()
    everything = [line for lines in wanted.values() for line in lines]
    with tempfile.TemporaryDirectory() as folder:
        draft = shutil.copy(LOCK, f"{folder}/pins.txt")  # uv keeps the pins that it finds there
        pins = resolve(everything, *EVERYWHERE, "--output-file", draft, *options)
        needs = {
            group: resolve(wanted["figures"] + lines, *EVERYWHERE, "--constraint", draft)
            for group, lines in wanted.items()
        }
    lines = [HEADER]
    for pin in pins:
        name = pin.split("==")[0] + "=="
        users = [group for group in needs if any(p.startswith(name) for p in needs[group])]
        lines.append(f"{pin}  # {'figures' if 'figures' in users else ' '.join(users)}")
    LOCK.write_text("\n".join(lines) + "\n", newline="\n")


def check() -> None:
    for platform, pythons in PLATFORMS.items():
        for python in pythons:
            print(platform, python, flush=True)
            target = ("--python-platform", platform, "--python-version", python)
            resolve(LOCK.read_text().splitlines(), "--only-binary", ":all:", *target)
    print("Every pin has a wheel for each of these.")


if __name__ == "__main__":
    if sys.argv[1:] == ["--check"]:
        check()
    else:
        write(sys.argv[1:])
