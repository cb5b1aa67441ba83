"""The HTML that opens a notebook's page: its picture, its sliders and its downloads."""

import json
import re
from html import escape
from urllib.parse import quote

from PIL import Image

from kpcore.companion.site._frames import Strip
from kpcore.companion.site._runs import Run

_DOWNLOADS = (".pdf", ".csv", ".ipynb")


def opening(run: Run, strips: list[Strip]) -> str:
    parts = []
    if run.difference:
        parts.append(
            f'<p class="changed"><strong>A changed run:</strong> {escape(run.difference)}. '
            "The text was written for the paper's values.</p>"
        )
    if run.picture().exists():
        parts.append(viewer(run, "", strips))
    for suffix in further_pictures(strips):
        parts.append(
            f'<p><a href="#picture{suffix}">A picture further down</a> has sliders too.</p>'
        )
    links = [
        f'<a download href="{quote(file)}">{escape(file)}</a>'
        for kind in _DOWNLOADS
        for file in run.files
        if file.endswith(kind)
    ]
    return "\n".join([*parts, f'<p class="downloads">Download: {" ".join(links)}</p>'])


def further_pictures(strips: list[Strip]) -> list[str]:
    """The suffixes of the pictures with sliders, apart from the main one."""
    return sorted({strip.slider.suffix for strip in strips} - {""})


def viewer(run: Run, suffix: str, strips: list[Strip]) -> str:
    """One of the run's pictures, with those of the sliders that move it."""
    strips = [strip for strip in strips if strip.slider.suffix == suffix]
    with Image.open(path := run.picture(suffix)) as image:
        width, height = image.size
    return (
        f'<div class="{"viewer tall" if height > 0.95 * width else "viewer"}" id="picture{suffix}">'
        f'<a class="enlarge" href="{path.name}" title="Enlarge">'
        f'<img src="{path.name}" width="{width}" height="{height}" alt="{escape(run.title)}"></a>'
        f"{_controls(strips)}</div>"
    )


def _controls(strips: list[Strip]) -> str:
    """Hidden until sliders.js brings them to life."""
    if not strips:
        return ""
    rule = "One slider at a time: the others return to where they began. " * (len(strips) > 1)
    return (
        f'<div class="controls" data-command="{escape(strips[0].command)}" hidden>'
        '<p class="state"><span role="status">The figure as built.</span> '
        '<button type="button" disabled>Reset</button></p>'
        f"{''.join(map(_slider, strips))}"
        f'<p class="rule">{rule}In a clone, the command builds this view.</p></div>'
    )


def _slider(strip: Strip) -> str:
    name, stops = strip.slider.parameter, [frame._asdict() for frame in strip.frames]
    return (
        f'<div class="slider" data-origin="{strip.slider.origin}" '
        f'data-stops="{escape(json.dumps(stops))}">'
        f'<label for="slider-{name}">{_subscripted(strip.slider.label)}</label>'
        f'<input type="range" id="slider-{name}" min="0" max="{len(stops) - 1}" '
        f'value="{strip.paper}" aria-describedby="watch-{name}" autocomplete="off">'
        f'<span class="value"></span><p id="watch-{name}">{_subscripted(strip.slider.watch)}</p>'
        "<code></code></div>"
    )


def _subscripted(text: str) -> str:
    return re.sub(r"_(\w)", r"<sub>\1</sub>", escape(text))
