"""A sweep's pictures on one sheet."""

import io
import math
import pickle
from pathlib import Path

import matplotlib
from PIL import Image, ImageDraw, ImageFont

from kpcore.companion import style
from kpcore.companion.output import _axes, render

_TILE = 900  # pixels across each picture


def on_shared_axes(paths: list[Path]) -> list[bytes]:
    """The figures that `show` saved there, as PNG; or none, if one of them cannot be loaded."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        style.panels()  # sets the fonts and ticks
        try:
            saved = [pickle.loads(path.read_bytes()) for path in paths]
        except (OSError, ImportError, AttributeError, pickle.UnpicklingError):
            return []
        _axes.share([figure for figure, _ in saved])
        return [render(fig, int(_TILE / fig.get_figwidth()), 1, frame) for fig, frame in saved]


def side_by_side(tiles: list[tuple[str, bytes | None, str]]) -> bytes:
    """Lay out (title, PNG, failure) in rows of up to five."""
    pictures = {i: Image.open(io.BytesIO(png)) for i, (_, png, _) in enumerate(tiles) if png}
    for picture in pictures.values():
        picture.thumbnail((_TILE, 10 * _TILE), Image.Resampling.LANCZOS)
    width, heading = max(picture.width for picture in pictures.values()), 70
    height = heading + max(picture.height for picture in pictures.values())
    rows = math.ceil(len(tiles) / 5)
    across = math.ceil(len(tiles) / rows)
    sheet = Image.new("RGB", (across * width, rows * height), "white")
    font = ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSans.ttf"), 32)
    for index, (title, _, failure) in enumerate(tiles):
        x, y = index % across * width, index // across * height
        title = title if len(title) <= 44 else f"{title[:20]}…{title[-23:]}"
        title = " ".join(title.split()) + (": failed" if failure else "")
        ImageDraw.Draw(sheet).text((x + width / 2, y + heading / 2), title, "black", font, "mm")
        if index in pictures:
            sheet.paste(pictures[index], (x, y + heading))
    sheet.save(file := io.BytesIO(), "png")
    return file.getvalue()
