"""An executed notebook as a page: the picture and its sliders first, and the code folded."""

import base64
import json
import re
from pathlib import Path

from kpcore.companion.build import _opening
from kpcore.companion.parameters._notebook import Cell, tags, without
from kpcore.companion.site import _viewer
from kpcore.companion.site._figures import BuiltFigure
from kpcore.companion.site._frames import DrawnSlider

_READ_FOR_THEIR_CODE = {"by_hand"}


def write(path: Path, figure: BuiltFigure, sliders: list[DrawnSlider]) -> None:
    built = json.loads(figure.notebook.read_bytes())["cells"]
    cells = [
        cell | {"source": "".join(cell["source"]), "metadata": {"tags": list(tags(cell))}}
        for cell in built
        if {"explorer", "picture", "neighbours"}.isdisjoint(tags(cell))
    ]
    if not (cells and cells[0]["cell_type"] == "markdown" and cells[0]["source"].startswith("# ")):
        cells.insert(0, {"cell_type": "markdown", "metadata": {}, "source": ""})
    text = f"# {figure.title}\n" + cells[0]["source"].partition("\n")[2]
    text = without(text, built[0]["metadata"].get("added", ""))  # the page has its own opening
    verdicts = "" if figure.difference else _opening.quote(figure.entry, "../")
    cells[0]["source"] = _opening.titled(text, verdicts)
    for suffix in figure.opening_pictures:
        _replace_picture(cells, figure.picture(suffix), "")
    for suffix in _viewer.further_pictures(figure, sliders):
        _replace_picture(cells, figure.picture(suffix), _viewer.viewer(figure, suffix, sliders))
    cells.insert(1, _html(_viewer.opening(figure, sliders)))
    cells = [_html(_viewer.toy("../docs")) if "toy" in tags(cell) else cell for cell in cells]
    if figure.name not in _READ_FOR_THEIR_CODE:
        cells = _folded(cells)
    for index, cell in enumerate(cells):
        cell["id"] = f"cell-{index}"
        cell["metadata"].setdefault("mystnb", {})["image"] = {"alt": f"Picture for {figure.title}"}
    metadata = {"language_info": {"name": "python", "pygments_lexer": "ipython3"}}
    page = {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}
    path.parent.mkdir(parents=True)
    path.write_text(json.dumps(page))


def _html(source: str) -> Cell:
    return {"cell_type": "raw", "metadata": {"format": "text/html"}, "source": source}


def _replace_picture(cells: list[Cell], path: Path, html: str) -> None:
    """Put `html` in place of the output that shows this file."""
    png = path.read_bytes()
    for output in (output for cell in cells for output in cell.get("outputs", ())):
        if base64.b64decode("".join(output.get("data", {}).get("image/png", ""))) == png:
            output["data"] = {"text/html": html} if html else {}
    for cell in cells:
        if "outputs" in cell:
            cell["outputs"] = [output for output in cell["outputs"] if output.get("data") != {}]


def _folds(cell: Cell) -> bool:
    is_parameters = {"parameters", "injected-parameters"}.intersection(tags(cell))
    return cell["cell_type"] == "code" and not is_parameters


def _folded(cells: list[Cell]) -> list[Cell]:
    """Put each stretch of code under one fold. The parameters stay in sight."""
    joined: list[Cell] = []
    for cell in cells:
        if _folds(cell) and joined and _folds(joined[-1]) and not joined[-1]["outputs"]:
            cell["source"] = f"{joined.pop()['source']}\n\n\n{cell['source']}"
        joined.append(cell)
    for cell in filter(_folds, joined):
        names = re.findall(r"^def (compute|draw)\(", cell["source"], re.M)
        what = f"the code of {' and '.join(names)}" if names else "the code"
        prompts = {"code_prompt_show": f"Show {what}", "code_prompt_hide": f"Hide {what}"}
        cell["metadata"] = {"tags": ["hide-input"], "mystnb": prompts}
    return joined
