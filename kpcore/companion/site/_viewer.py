"""The HTML that opens a notebook's page: its pictures, their sliders, and its downloads."""

import json
import re
from html import escape
from urllib.parse import quote

from PIL import Image

from kpcore.companion.site._figures import BuiltFigure
from kpcore.companion.site._frames import DrawnSlider

_DOWNLOADS = (".pdf", ".csv", ".ipynb")


def opening(figure: BuiltFigure, sliders: list[DrawnSlider]) -> str:
    parts = []
    if figure.difference:
        parts.append(
            f'<p class="changed"><strong>A changed run:</strong> {escape(figure.difference)}. '
            "The text was written for the paper's values.</p>"
        )
    for suffix, caption in figure.opening_pictures.items():
        if caption:
            parts.append(f'<p class="version">{escape(caption)}:</p>')
        parts.append(viewer(figure, suffix, sliders))
    for suffix in further_pictures(figure, sliders):
        parts.append(
            f'<p><a href="#picture{suffix}">A picture further down</a> has sliders too.</p>'
        )
    links = [
        f'<a download href="{quote(file)}">{escape(file)}</a>'
        for kind in _DOWNLOADS
        for file in figure.files
        if file.endswith(kind)
    ]
    note = '<span role="status"></span>'  # for page.js
    return "\n".join([*parts, f'<p class="downloads">Download: {" ".join(links)}{note}</p>'])


def toy(docs: str) -> str:
    """The live toy, given the way to the manual's folder. page.js fits the frame to it."""
    return f'<iframe class="toy" src="{docs}/toy.html" title="A live toy"></iframe>'


def further_pictures(figure: BuiltFigure, sliders: list[DrawnSlider]) -> list[str]:
    """The suffixes of the pictures with sliders, apart from those that open the page."""
    return sorted({drawn.slider.suffix for drawn in sliders} - figure.opening_pictures.keys())


def viewer(figure: BuiltFigure, suffix: str, sliders: list[DrawnSlider]) -> str:
    """One of the figure's pictures, with those of the sliders that move it."""
    sliders = [drawn for drawn in sliders if drawn.slider.suffix == suffix]
    with Image.open(path := figure.picture(suffix)) as image:
        width, height = image.size
    return (
        f'<div class="{"viewer tall" if height > 0.95 * width else "viewer"}" id="picture{suffix}">'
        f'<a class="enlarge" href="{path.name}" title="Enlarge">'
        f'<img src="{path.name}" width="{width}" height="{height}" alt="{escape(figure.title)}">'
        f"</a>{_controls(sliders)}</div>"
    )


def _controls(sliders: list[DrawnSlider]) -> str:
    """Hidden until sliders.js brings them to life."""
    if not sliders:
        return ""
    rule = "One slider at a time: the others return to where they began. " * (len(sliders) > 1)
    return (
        f'<div class="controls" data-command="{escape(sliders[0].command)}" hidden>'
        '<p class="state"><span role="status">The figure as built.</span> '
        '<button type="button" disabled>Reset</button></p>'
        f"{''.join(map(_slider, sliders))}"
        f'<p class="rule">{rule}In a clone, the command builds this view.</p></div>'
    )


def _slider(drawn: DrawnSlider) -> str:
    name, stops = drawn.slider.name, drawn.frames
    return (
        f'<div class="slider" data-origin="{drawn.slider.origin}" '
        f'data-stops="{escape(json.dumps(stops))}">'
        f'<label for="slider-{name}">{_subscripted(drawn.slider.label)}</label>'
        f'<input type="range" id="slider-{name}" min="0" max="{len(stops) - 1}" '
        f'value="{drawn.paper}" aria-describedby="watch-{name}" autocomplete="off">'
        f'<span class="value"></span><p id="watch-{name}">{_subscripted(drawn.slider.watch)}</p>'
        "<code></code></div>"
    )


def _subscripted(text: str) -> str:
    return re.sub(r"_(\w)", r"<sub>\1</sub>", escape(text))
