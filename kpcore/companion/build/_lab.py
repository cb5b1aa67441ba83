"""JupyterLab on working copies of the executed notebooks."""

import importlib.util
import os
import signal
import subprocess
import sys
from pathlib import Path

from kpcore.companion.build import _files, gallery
from kpcore.companion.build._folders import Folder


def copy(figures: Path, lab: Path) -> None:
    """Copy the figures and the manual, laid out like the project so that links work.

    A copy that the reader has changed stays as it is. The others follow the project.
    """
    entries = gallery.built(figures)
    if not entries:
        raise ValueError(f"{figures} holds no figures; run `kpcore figures` first")
    if figures.resolve() == (lab / "figures").resolve():
        raise ValueError(f"{lab} holds the figures themselves; choose another --out")
    root = figures.parent
    pages = [*root.glob("docs/*.md"), *root.glob("docs/*.html"), *root.glob("README.md")]
    files = {page.relative_to(root).as_posix(): page.read_bytes() for page in pages}
    files |= {f"figures/{page.name}": page.read_bytes() for page in figures.glob("*.md")}
    ours: dict[str, str] = {}
    for entry in entries:
        place = f"figures/{entry.name}"
        built, copied = Folder.read(figures / entry.name), Folder.read(lab / place)
        files |= {f"{place}/{name}": content for name, content in built.files.items()}
        if not copied.label:
            ours |= {f"{place}/{name}": digest for name, digest in copied.untouched().items()}
    _files.unseen_by_git(lab)
    notes = _files.replace(lab, files, lab / ".build/lab.json", ours=ours, leave_changed=True)
    news = f"Your working copies are in {lab}; nothing overwrites one that you have changed."
    print(news, *notes, sep="\n")


def start(lab: Path, arguments: list[str]) -> int:
    """Serve that folder alone."""
    if not importlib.util.find_spec("jupyterlab"):
        raise ValueError("JupyterLab comes with kpcore's extra 'lab': pip install '.[lab]'")
    if os.name == "posix" and os.geteuid() == 0 and "--allow-root" not in arguments:
        print("Jupyter refuses to run as root, unless you say: make lab LAB=--allow-root")
    first = gallery.built(lab / "figures")[0].name
    address = f"--LabApp.default_url=/lab/tree/figures/{first}/{first}.ipynb"
    root = f"--ServerApp.root_dir={lab.resolve()}"
    prefer_our_kernel()
    command = [sys.executable, "-P", "-m", "jupyterlab", root, address, *arguments]
    os.chdir(lab)  # a terminal looks for its folder from here
    sys.stdout.flush()
    if os.name == "posix":
        os.execv(sys.executable, command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is the server's to answer
    return subprocess.call(command)


def prefer_our_kernel() -> None:
    """For a Jupyter server started from here, the kernel "python3" is this environment's."""
    first = {"PATH": Path(sys.executable).parent, "JUPYTER_PATH": Path(sys.prefix, "share/jupyter")}
    for name, folder in first.items():
        os.environ[name] = os.pathsep.join(filter(None, [str(folder), os.environ.get(name)]))
