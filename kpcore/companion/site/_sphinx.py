"""Sphinx's configuration, and the hooks that fit pages written for GitHub into the book."""

import html
import posixpath
import re
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from docutils import nodes
from sphinx.application import Sphinx

from kpcore.companion.catalogue import ENTRIES
from kpcore.companion.site._search import WithNumbers

project = html_title = "kpcore"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.mathjax"]

nb_execution_mode = "off"
nb_render_markdown_format = "myst"
myst_enable_extensions = ["dollarmath", "html_image"]
myst_disable_syntax = ["myst_line_comment", "myst_block_break", "myst_target", "myst_role"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
myst_all_links_external = True  # `_relink` resolves them
suppress_warnings = ["myst.header", "mystnb.unknown_mime_type"]
smartquotes = False  # they would turn --out into a dash

default_role = "literal"
add_module_names = False
autodoc_typehints = "none"  # the docstrings give the shapes, which the expanded aliases bury
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
napoleon_use_ivar = True
napoleon_attr_annotations = False  # as for the arguments
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_static_path = [str(Path(__file__).with_name("static"))]
html_css_files = ["site.css"]
html_js_files = ["sliders.js", "page.js"]
html_copy_source = html_show_copyright = False
html_show_search_summary = False  # it fetches the pages, which file:// forbids
mathjax_path = "mathjax/tex-chtml-full.js"
mathjax3_config = {"options": {"enableMenu": False}}  # the menu's other renderers are not copied

_WIDE = 3  # columns


def setup(app: Sphinx) -> None:
    app.add_search_language(WithNumbers)
    app.connect("doctree-read", _relink, priority=100)  # before Sphinx collects the images
    app.connect("doctree-resolved", _name_columns)
    app.connect("autodoc-process-docstring", _keep_bars)
    app.connect("autodoc-skip-member", _skip_bare_fields)


def _relink(app: Sphinx, tree: nodes.document) -> None:
    """Point links and pictures at the site's own files. A link to anything else becomes text."""
    for section in tree.findall(nodes.section):
        if (slug := section.get("slug")) and slug not in section["ids"]:
            section["ids"].append(slug)  # the anchor that GitHub gives this heading
    for link in list(tree.findall(nodes.reference)):
        address = link.get("refuri", "#")
        if not re.match(r"#|https?:|mailto:", address):
            if found := _on_site(app, address):
                link["refuri"] = found
            else:
                link.replace_self(nodes.inline("", "", *link.children))
    for image in list(tree.findall(nodes.image)):
        if found := _on_site(app, image["uri"]):
            tag = f'<img src="{found}" alt="{html.escape(image.get("alt", ""))}">'
            image.replace_self(nodes.raw("", tag, format="html"))
        elif not Path(app.env.relfn2path(image["uri"])[1]).is_file():
            image.replace_self(nodes.inline())  # its figure is not among those built


def _on_site(app: Sphinx, address: str) -> str | None:
    """The address from the current page, of a file named as in a checkout or a figure's folder."""
    here = posixpath.dirname(app.env.docname)
    try:
        parts = urlsplit(address)
    except ValueError:
        return None
    path, anchor = PurePosixPath(unquote(parts.path)), parts.fragment
    if path.suffix == ".ipynb" or (path.suffix == ".md" and path.stem == path.parent.name):
        sharing = [entry.name for entry in ENTRIES if entry.notebook == path.stem]
        names = [anchor] if anchor in sharing else [path.stem, *sharing]
        pages = [f"{name}/{name}" for name in names]
        anchor = "" if anchor in sharing else anchor.lower()
    elif path.name == "README.md":
        pages = ["index"]
        if path.parent.name == "figures":
            anchor = "gallery"
    else:
        pages = [f"docs/{path.stem}"] if path.suffix == ".md" else []
    targets = [f"{page}.html" for page in pages if page in app.env.found_docs]
    download = f"{path.parent.name or here}/{path.name}"
    if not pages and not download.startswith(("/", ".")) and (app.outdir / download).is_file():
        targets = [download]
    if not targets:
        return None
    relative = quote(posixpath.relpath(targets[0], here or "."))
    return f"{relative}#{quote(anchor)}" if anchor else relative


def _name_columns(app: Sphinx, tree: nodes.document, page: str) -> None:
    """Repeat a wide table's headings in its cells, for a phone to show each row as a card."""
    for table in tree.findall(nodes.table):
        head, body = table.next_node(nodes.thead), table.next_node(nodes.tbody)
        names = [entry.astext() for entry in head.findall(nodes.entry)] if head else []
        if body and len(names) >= _WIDE:
            table["classes"].append("wide")
            for row in body.findall(nodes.row):
                for name, entry in zip(names, row.findall(nodes.entry), strict=False):
                    entry.insert(0, nodes.inline("", name, classes=["column-name"]))


def _keep_bars(app: Sphinx, what: str, name: str, obj: Any, options: Any, lines: list[str]) -> None:
    """In these docstrings |x| is a modulus, and no substitution of reStructuredText."""
    in_example = False
    for index, line in enumerate(lines):
        in_example = line.lstrip().startswith(">>>") or (in_example and bool(line.strip()))
        if not in_example:
            lines[index] = re.sub(r"(`+[^`]*`+)|\|", lambda match: match[1] or r"\|", line)


def _skip_bare_fields(app: Sphinx, what: str, name: str, member: Any, *_: Any) -> bool | None:
    """A named tuple's signature already lists its fields."""
    return str(getattr(member, "__doc__", "")).startswith("Alias for field number") or None
