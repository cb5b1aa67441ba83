"""Where the manual is, and its live toy in a notebook."""

import html
from pathlib import Path

from IPython.display import display

from kpcore._parallel.progress import is_watched

_HERE = Path(__file__).resolve().parent
#: Holds README.md and docs/: inside an installed package, or at the top of a checkout.
MANUAL = _HERE / "_manual" if (_HERE / "_manual").is_dir() else _HERE.parents[1]
TOY = MANUAL / "docs/toy.html"


def show_toy() -> None:
    """Show the toy in a running notebook. A built one gets a note, since GitHub runs no script."""
    shown = {"text/plain": "The toy appears here when this notebook runs in Jupyter (make lab)."}
    if is_watched():
        page = html.escape(TOY.read_text(encoding="utf-8"))
        shown["text/html"] = (
            f'<iframe sandbox="allow-scripts" srcdoc="{page}" title="A live toy" '
            'style="width: 100%; height: 720px; border: 0"></iframe>'
            "<p>No toy above? Run this cell.</p>"
        )
    display(shown, raw=True)
