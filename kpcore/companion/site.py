"""Static HTML from the executed notebooks. It needs no network and no kernel."""

import html
import re
import shutil
import tempfile
from pathlib import Path

import nbformat

from kpcore.companion import gallery
from kpcore.companion.catalogue import Entry

_MARK = ".kpcore-site"
_LONGEST_OPEN_CELL = 45  # lines
_PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title><link rel="icon" href="data:,">
<link rel="stylesheet" href="{root}site.css">
<script type="text/x-mathjax-config">MathJax.Hub.Config({{
  tex2jax: {{inlineMath: [["$", "$"]], processEscapes: true}}, messageStyle: "none",
  showMathMenu: false, "HTML-CSS": {{availableFonts: [], preferredFont: null, imageFont: null,
  webFont: "STIX-Web", linebreaks: {{automatic: true}}}}}});</script>
<script defer src="{root}mathjax/MathJax.js?config=TeX-AMS-MML_HTMLorMML-full"></script>
</head><body><main>{body}</main></body></html>
"""
_INTRODUCTION = """<h1>Disordered Kronig-Penney rings and annuli</h1>
<p>An independent companion to G. Corona-Patricio, U. Kuhl, F. Mortessagne, P. Vignolo and
L. Tessieri, <a href="https://arxiv.org/abs/1906.09738"><i>Localisation and transport in
bidimensional random models with separable Hamiltonians</i></a>, New J. Phys. (2019).
Each picture opens the notebook that computes and explains it.</p>"""


def write(figures: Path, out: Path) -> None:
    """Replace the site in `out` with one made from the folder `figures`."""
    try:
        import jupyter_server_mathjax
        from pygments.formatters import HtmlFormatter
    except ImportError:
        raise ValueError("the site needs kpcore's extra 'site': pip install '.[site]'") from None
    if not (entries := gallery.built(figures)):
        raise ValueError(f"{figures} holds no figures; run `kpcore figures` first")
    if out.exists() and not (out / _MARK).exists() and any(out.iterdir()):
        raise ValueError(f"{out} holds other files than a site of ours; choose another --out")
    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=out.parent, prefix=".site-") as scratch:
        draft = Path(scratch, "new")
        shutil.copytree(Path(jupyter_server_mathjax.__file__).parent / "static", draft / "mathjax")
        (draft / _MARK).touch()
        css = Path(__file__).with_name("site.css").read_text()
        (draft / "site.css").write_text(css + HtmlFormatter().get_style_defs(".highlight"))
        neighbours = [None, *entries, None]
        for index, entry in enumerate(entries):
            folder = shutil.copytree(figures / entry.name, draft / entry.name)
            bar = _navigation(neighbours[index], neighbours[index + 2])
            body = bar + _downloads(folder) + _notebook(folder, entries) + bar
            _page(folder / f"{entry.name}.html", entry.title, body, "../")
        _page(draft / "index.html", "kpcore", _front(entries), "")
        if out.exists():
            out.rename(Path(scratch, "old"))
        draft.rename(out)


def _page(path: Path, title: str, body: str, root: str) -> None:
    path.write_text(_PAGE.format(title=html.escape(title), body=body, root=root), encoding="utf-8")


def _front(entries: list[Entry]) -> str:
    groups = {
        "Begin here, and what we found": ("start_here", "claims", "ring_sign"),
        "The paper's figures": tuple(entry.name for entry in entries if entry.number),
    }
    placed = sum(groups.values(), ())
    groups["From the paper to a device"] = tuple(e.name for e in entries if e.name not in placed)
    body = _INTRODUCTION
    for heading, names in groups.items():
        cards = "".join(
            f'<a href="{e.name}/{e.name}.html"><img src="{e.name}/{e.name}.png" alt="">'
            f"{html.escape(e.title)}</a>"
            for e in entries
            if e.name in names
        )
        body += f'<h2>{heading}</h2><div class="gallery">{cards}</div>' if cards else ""
    return body


def _navigation(previous: Entry | None, following: Entry | None) -> str:
    def link(entry: Entry | None, relation: str, text: str) -> str:
        if entry is None:
            return "<span></span>"
        return f'<a rel="{relation}" href="../{entry.name}/{entry.name}.html">{text}</a>'

    home = '<a href="../index.html">Gallery</a>'
    back, on = link(previous, "prev", "← Previous"), link(following, "next", "Next →")
    return f"<nav>{back}{home}{on}</nav>"


def _downloads(folder: Path) -> str:
    paths = [path for kind in ("pdf", "csv", "ipynb") for path in sorted(folder.glob(f"*.{kind}"))]
    names = [html.escape(path.name) for path in paths]
    links = " ".join(f'<a download href="{name}">{name}</a>' for name in names)
    return f'<p class="downloads">Download: {links}</p>'


def _notebook(folder: Path, entries: list[Entry]) -> str:
    from nbconvert import HTMLExporter

    notebook = nbformat.read(folder / f"{folder.name}.ipynb", as_version=4)
    notebook.cells = [c for c in notebook.cells if "explorer" not in c.metadata.get("tags", ())]
    exporter = HTMLExporter(
        template_name="basic",
        exclude_input_prompt=True,
        exclude_output_prompt=True,
        exclude_anchor_links=True,
    )
    for output in (output for cell in notebook.cells for output in cell.get("outputs", ())):
        if "image/png" in (data := output.get("data", {})):
            output.metadata["image/png"]["alt"] = data.get("text/plain", "")
    names = {entry.name for entry in entries}

    def relink(match: re.Match[str]) -> str:
        return f'<a href="../{match[1]}/{match[1]}.html">' if match[1] in names else "<a>"

    def fold(match: re.Match[str]) -> str:
        if (lines := match[0].count("\n")) <= _LONGEST_OPEN_CELL:
            return match[0]
        return f"<details><summary>Show the code ({lines} lines)</summary>{match[0]}</details>"

    body = exporter.from_notebook_node(notebook)[0]
    body = re.sub(r'<div class="\s*highlight[^>]*><pre>.*?</pre></div>', fold, body, flags=re.S)
    return re.sub(r'<a href="\.\./(\w+)/\1\.ipynb">', relink, body)
