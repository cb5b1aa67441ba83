"""JupyterLab on working copies of the executed notebooks."""

import importlib.util
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from kpcore.companion import _folders, gallery
from kpcore.companion._folders import Folder


def copy(figures: Path, lab: Path) -> None:
    """Copy what `lab` lacks, laid out like the project so that links work. Nothing is replaced."""
    if not (entries := gallery.built(figures)):
        raise ValueError(f"{figures} holds no figures; run `kpcore figures` first")
    _folders.unseen_by_git(lab)
    pages = [*figures.parent.glob("docs/*.md"), *figures.parent.glob("README.md")]
    wanted = {lab / page.relative_to(figures.parent): page for page in pages}
    older = []
    for entry in entries:
        built, own = (Folder.read(folder / entry.name) for folder in (figures, lab / "figures"))
        if own.record and own.record.get("inputs") != built.record.get("inputs"):
            older.append(entry.name)
        for name in built.files:
            wanted[lab / "figures" / entry.name / name] = figures / entry.name / name
    wanted |= {lab / "figures" / page.name: page for page in figures.glob("README.md")}
    for target, source in wanted.items():
        if not os.path.lexists(target):
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, draft := target.with_name(f".{target.name}.part"))
            draft.rename(target)
    print(f"Your working copies are in {lab}; no build touches them.")
    if older:
        print(f"{figures} has a newer {', '.join(older)}; move a copy's folder away to get it.")


def start(lab: Path, arguments: list[str]) -> int:
    """Serve that folder alone, with this interpreter as the kernel."""
    if not importlib.util.find_spec("jupyterlab"):
        raise ValueError("JupyterLab comes with kpcore's extra 'lab': pip install '.[lab]'")
    first = gallery.built(lab / "figures")[0].name
    address = f"--LabApp.default_url=/lab/tree/figures/{first}/{first}.ipynb"
    command = [sys.executable, "-P", "-m", "jupyterlab", f"--ServerApp.root_dir={lab.resolve()}"]
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ.get('PATH', '')}"
    sys.stdout.flush()
    if os.name == "posix":
        os.execv(sys.executable, [*command, address, *arguments])
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is the server's to answer
    return subprocess.call([*command, address, *arguments])
