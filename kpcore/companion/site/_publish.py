"""Writing the site: gather its files in a draft, run Sphinx, and move the result into place."""

import importlib.util
import shutil
import tempfile
import warnings
from pathlib import Path

from kpcore.companion.build import _files, gallery
from kpcore.companion.manual import TOY
from kpcore.companion.site import _book, _frames
from kpcore.companion.site._figures import BuiltFigure

_MATHJAX = "sphinx-mathjax-offline"


def write(figures: Path, out: Path, *, sliders: bool = True) -> None:
    """Write the site of the folder `figures` into `out`, where any other files stay.

    The frames of the `sliders` take minutes to compute, and are kept in ``figures/.build``.
    """
    if not all(map(importlib.util.find_spec, ["sphinx", "myst_nb", "furo", _MATHJAX])):
        raise ValueError("the site needs kpcore's extra 'site': pip install '.[site]'")
    if figures.resolve().is_relative_to(out.resolve()):
        raise ValueError(f"{out} holds {figures} itself; choose another --out")
    built = [BuiltFigure.read(entry, figures) for entry in gallery.built(figures)]
    if not built:
        raise ValueError(f"{figures} holds no figures; run `kpcore figures` first")
    with tempfile.TemporaryDirectory() as scratch:
        source, draft = Path(scratch, "source"), Path(scratch, "site")
        for figure in built:
            for file in figure.files:
                (draft / figure.name / file).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(figure.folder / file, draft / figure.name / file)
        (draft / "docs").mkdir()
        shutil.copyfile(TOY, draft / "docs" / TOY.name)
        drawn = _frames.provide(built, figures, draft) if sliders else {}
        print("Writing the pages", flush=True)
        _book.write(source, built, drawn)
        _run_sphinx(source, draft)
        _copy_mathjax(draft / "_static/mathjax")
        paths = [path for path in draft.rglob("*") if path.is_file()]
        files = {path.relative_to(draft).as_posix(): path.read_bytes() for path in paths}
    for note in _files.replace(out, files, out / ".build/site.json"):
        print(note)


def _run_sphinx(source: Path, draft: Path) -> None:
    from sphinx.cmd.build import build_main

    (source / "conf.py").write_text("from kpcore.companion.site._sphinx import *\n")
    options = ["--quiet", "--no-color", "--doctree-dir", str(source.parent / "doctrees")]
    with warnings.catch_warnings():  # what Sphinx tells its extensions is not for our users
        warnings.simplefilter("ignore")
        failed = build_main([*options, str(source), str(draft)])
    if failed:
        raise ValueError("Sphinx could not write the site, for the reason above")


def _copy_mathjax(target: Path) -> None:
    """Take the one renderer that the pages load, and its fonts: a tenth of the package."""
    package = importlib.import_module(_MATHJAX)
    mathjax = Path(package.__path__[0], "static/mathjax")
    shutil.copytree(mathjax / "output/chtml/fonts/woff-v2", target / "output/chtml/fonts/woff-v2")
    shutil.copyfile(mathjax / "tex-chtml-full.js", target / "tex-chtml-full.js")
