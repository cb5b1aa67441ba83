"""Install into .venv what the given groups need from requirements.lock, and kpcore itself.

    python tools/install.py [GROUP...]

The group `figures` is always included; the comments in the lock name the others. What .venv holds
is read from its packages' own records, so the next run completes one that was interrupted.
"""

import sys

if sys.version_info < (3, 11):  # noqa: UP036  (before anything that an old Python lacks)
    sys.exit("kpcore needs Python 3.11 or newer. Name one, as in: make PYTHON=python3.12")

import hashlib
import os
import re
import shutil
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
ELSEWHERE = VENV / ".pins-for-other-platforms"
PROJECT = VENV / ".project"

# The time that a package takes to install, where a small one takes 1.
WEIGHTS = {"scipy": 14, "llvmlite": 10, "numpy": 10, "playwright": 10, "jedi": 8, "mypy": 6}
WEIGHTS |= {"matplotlib": 5, "numba": 5, "fonttools": 5, "pillow": 5, "babel": 4, "jupyterlab": 4}


def locked(groups: list[str]) -> list[str]:
    """The pins that these groups need."""
    users = {}
    for line in (ROOT / "requirements.lock").read_text(encoding="utf-8").splitlines():
        pin, _, comment = line.partition("#")
        if pin.strip():
            users[pin.strip()] = set(comment.split()) or {"figures"}
    known = set().union(*users.values())
    if unknown := set(groups) - known:
        sys.exit(f"No group is called {min(unknown)}. The groups are {', '.join(sorted(known))}.")
    return [pin for pin in users if users[pin] & {"figures", *groups}]


def release(text: str) -> tuple[str, str]:
    """The name and version in a pin, or in the name of a .dist-info folder."""
    name, version = text.split()[0].split("==") if "==" in text else text.rsplit("-", 1)
    return re.sub(r"[-_.]+", "-", name).lower(), version


def records() -> list[Path]:
    packages = "Lib/site-packages" if os.name == "nt" else "lib/*/site-packages"
    return list(VENV.glob(f"{packages}/*-*.dist-info"))


def installed() -> set[tuple[str, str]]:
    """pip writes INSTALLER once all of a package's files are in place."""
    return {release(record.stem) for record in records() if (record / "INSTALLER").exists()}


def noted(path: Path) -> list[str]:
    return path.read_text().splitlines() if path.exists() else []


def missing(pins: list[str]) -> list[str]:
    present, elsewhere = installed(), noted(ELSEWHERE)
    return [pin for pin in pins if release(pin) not in present and pin not in elsewhere]


def fingerprint() -> str:
    """Changes when kpcore's own installation must: it is described anew, or has moved."""
    return hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()


def project_is_current() -> bool:
    return noted(PROJECT) == [fingerprint()] and "kpcore" in dict(installed())


def halves(pins: list[str]) -> list[list[str]]:
    """Two shares of about equal work. The pins of one name, of which one applies, stay together."""
    names = sorted({release(pin)[0] for pin in pins}, key=lambda n: (-WEIGHTS.get(n, 1), n))
    shares: list[list[str]] = [[], []]
    loads = [0, 0]
    for name in names:
        lighter = loads.index(min(loads))
        shares[lighter] += [pin for pin in pins if release(pin)[0] == name]
        loads[lighter] += WEIGHTS.get(name, 1)
    return [share for share in shares if share]


def run(*command: str | Path) -> None:
    # With the checkout on PYTHONPATH, pip would look for installed packages there as well.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, env=environment, capture_output=True, errors="replace")
    if done.returncode:
        sys.exit(
            f"{done.stdout}{done.stderr}\nThe installation stopped for the reason above. "
            "Mend that and run the same command again; it goes on from here."
        )


def pip(*arguments: str | Path) -> None:
    options = ("--quiet", "--no-deps", "--no-compile", "--disable-pip-version-check", "--no-input")
    run(PYTHON, "-m", "pip", "install", *options, *arguments)


@contextmanager
def alone() -> Iterator[None]:
    """Wait for any other installer, as under `make -j`. The system frees a dead one's lock."""
    with (VENV / ".installing").open("a") as file:
        waiting = False
        while True:
            try:
                if sys.platform == "win32":
                    import msvcrt

                    msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
                else:
                    import fcntl

                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                if not waiting:
                    print("Waiting for another installation into .venv.", flush=True)
                waiting = True
                time.sleep(0.2)
                continue
            except OSError:  # a file system without locks, as on some clusters
                pass
            break
        yield


def install(pins: list[str], purpose: str) -> None:
    for record in records():
        if not (record / "INSTALLER").exists():
            shutil.rmtree(record)  # or pip would take the half-written package for a whole one
    if pins:
        print(f"Installing into .venv what {purpose}. This is done once.", flush=True)
    if not PYTHON.exists():
        run(sys.executable, "-m", "venv", VENV)
    elif "pip" not in dict(installed()):
        run(PYTHON, "-m", "ensurepip", "--default-pip")
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda share: pip(*share), halves(pins)))
    # pip has judged the markers: a pin that it left out is for another platform or Python.
    ELSEWHERE.write_text("\n".join(noted(ELSEWHERE) + missing(pins)))
    if not project_is_current():
        print("Linking .venv to this copy of kpcore.", flush=True)
        pip("--no-build-isolation", "--editable", ROOT)
        PROJECT.write_text(fingerprint())


def main(groups: list[str]) -> None:
    if {"-h", "--help"} & set(groups):
        print(__doc__)
        return
    pins = locked(groups)
    if PYTHON.is_symlink() and not PYTHON.exists():
        sys.exit("The Python that made .venv is gone. Delete .venv and run the same command again.")
    if PYTHON.exists() and not missing(pins) and project_is_current():
        return
    extras = " and ".join(f"`{group}`" for group in groups if group != "figures")
    VENV.mkdir(exist_ok=True)
    with alone():
        install(missing(pins), f"is needed for {extras or 'the figures'}")


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit("\nInterrupted. The same command goes on from here.")
    except OSError as error:
        sys.exit(f"Cannot install into .venv: {error}")
