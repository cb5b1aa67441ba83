"""Saving an explorer's view."""

import itertools
from pathlib import Path

from kpcore.companion import _csv
from kpcore.companion.explorer._views import View
from kpcore.companion.output._pictures import as_pdf, footnote, render
from kpcore.companion.parameters import changes_as_text, label


def to_new_file(view: View, kind: str) -> Path:
    """Write a "png", a "pdf" or a "csv" into the current folder, and replace nothing."""
    if kind in ("png", "pdf"):
        figure, changes = view.figure, changes_as_text(view.p)
        with footnote(figure, f"Changed: {label(changes)}" if changes else "") as frame:
            content = render(figure, 160, frame=frame) if kind == "png" else as_pdf(figure, frame)
    else:
        content = _csv.as_bytes(view.table)
    names = (Path(f"view_{view.p.entry.name}_{n}.{kind}") for n in itertools.count(1))
    with open(path := next(name for name in names if not name.exists()), "xb") as file:
        file.write(content)
    return path
