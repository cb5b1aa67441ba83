"""Saving an explorer's view."""

import io
import itertools
from pathlib import Path

from matplotlib.figure import Figure

from kpcore.companion import _csv
from kpcore.companion.output import Table, footnote, render
from kpcore.companion.parameters import Parameters, changes_as_text, label


def to_new_file(p: Parameters, table: Table, figure: Figure, kind: str) -> Path:
    """Write a "png", a "pdf" or a "csv" into the current folder, and replace nothing."""
    content = _picture(p, figure, kind) if kind in ("png", "pdf") else _csv.as_bytes(table)
    names = (Path(f"view_{p.entry.name}_{n}.{kind}") for n in itertools.count(1))
    path = next(name for name in names if not name.exists())
    with open(path, "xb") as file:
        file.write(content)
    return path


def _picture(p: Parameters, figure: Figure, kind: str) -> bytes:
    changes = changes_as_text(p)
    with footnote(figure, f"Changed: {label(changes)}" if changes else "") as frame:
        if kind == "png":
            return render(figure, 160, frame=frame)
        figure.savefig(pdf := io.BytesIO(), format="pdf", bbox_inches=frame)
        return pdf.getvalue()
