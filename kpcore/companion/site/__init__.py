"""The executed notebooks and the manual as a book in HTML. It needs no network and no kernel."""

import importlib.util
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from kpcore.companion import gallery
from kpcore.companion.site import _book, _frames, _processes
from kpcore.companion.site._runs import Run

_MARK = ".kpcore-site"
_MATHJAX = "sphinx-mathjax-offline"


def write(figures: Path, out: Path, *, sliders: bool = True) -> None:
    """Replace the site in `out` with one made from the folder `figures`.

    The frames of the `sliders` take minutes to compute, and are kept in ``figures/.build``.
    """
    if not all(map(importlib.util.find_spec, ["sphinx", "myst_nb", "furo", _MATHJAX])):
        raise ValueError("the site needs kpcore's extra 'site': pip install '.[site]'")
    if not (entries := gallery.built(figures)):
        raise ValueError(f"{figures} holds no figures; run `kpcore figures` first")
    if out.exists() and not (out / _MARK).exists() and any(out.iterdir()):
        raise ValueError(f"{out} holds other files than a site of ours; choose another --out")
    if figures.resolve().is_relative_to(out.resolve()):
        raise ValueError(f"{out} is replaced whole, and holds {figures}; choose another --out")
    runs = [Run.read(entry, figures) for entry in entries]
    out = out.resolve()
    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=out.parent, prefix=".site-") as name:
        scratch = Path(name)
        source, draft = scratch / "source", scratch / "new"
        for run in runs:
            for file in run.files:
                (draft / run.name / file).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(run.folder / file, draft / run.name / file)
        strips = _frames.provide(runs, figures, scratch, draft) if sliders else {}
        print("Writing the pages", flush=True)
        _book.write(source, runs, strips)
        _run_sphinx(source, draft, scratch)
        _copy_mathjax(draft / "_static/mathjax")
        (draft / _MARK).touch()
        if out.exists():
            out.rename(scratch / "old")
        draft.rename(out)


def _run_sphinx(source: Path, draft: Path, scratch: Path) -> None:
    (source / "conf.py").write_text("from kpcore.companion.site._sphinx import *\n")
    arguments = ["--quiet", "--no-color", "--doctree-dir", scratch / "doctrees", source, draft]
    try:
        warnings = _processes.run("sphinx", arguments, scratch)
    except subprocess.CalledProcessError as error:
        raise ValueError(f"Sphinx could not write the site:\n{error.stderr.strip()}") from None
    print(warnings.replace(f"{source}/", ""), end="", file=sys.stderr)


def _copy_mathjax(target: Path) -> None:
    """Take the one renderer that the pages load, and its fonts: a tenth of the package."""
    package = importlib.import_module(_MATHJAX)
    mathjax = Path(package.__path__[0], "static/mathjax")
    shutil.copytree(mathjax / "output/chtml/fonts/woff-v2", target / "output/chtml/fonts/woff-v2")
    shutil.copyfile(mathjax / "tex-chtml-full.js", target / "tex-chtml-full.js")
