"""Colours, lines and letters on pictures. Lengths are in pixels, and sizes of type in points."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import matplotlib
import numpy as np
import shapely
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.path import Path as Trace
from matplotlib.transforms import Affine2D
from PIL import Image, ImageFont

from lmap.arrays import Array
from lmap.reports.lettering import one_line

DPI = 200
SEA, WATER_LINE, LAND, NO_DATA = "#d7e8f3", "#4f86ad", "#e9e8e5", "#b9b9b9"
BLACK, GREY, ACCENT = "#1c1c1c", "#5c5c5c", "#c62828"
_FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")
_HATCH_PERIOD = 12


class Pen(NamedTuple):
    """A line. A pale `casing` beside it keeps it visible on the darkest colours."""

    colour: str
    width: float
    dashes: tuple[float, ...] = ()
    casing: float = 0


COAST = Pen("#46708f", 1.1)
RIVER = Pen(WATER_LINE, 1.2)
BORDER = Pen("#333333", 2.0, casing=1.2)
DISPUTED_BORDER = BORDER._replace(dashes=(6, 5))
PROVINCE = Pen("#404040", 1.0, casing=0.3)
AREA = Pen("#222222", 0.9, casing=0.6)
GRATICULE = Pen("#30506a38", 0.8)


class Film:
    """A transparent picture that takes smooth polygons and lines, given in its own pixels."""

    def __init__(self, size: tuple[int, int]) -> None:
        self._renderer = RendererAgg(*size, dpi=72)  # At 72 dpi a point is a pixel.
        self._downwards = Affine2D().scale(1, -1).translate(0, size[1])

    def fill(self, polygons: Array, colour: str) -> "Film":
        parts = shapely.get_parts(shapely.get_parts(polygons))
        rings = shapely.get_rings(shapely.orient_polygons(parts))
        self._draw(rings, Pen(colour, 0), to_rgba(colour))
        return self

    def stroke(self, shapes: Array, pen: Pen) -> "Film":
        """Draw lines, and the edges of polygons."""
        parts = shapely.get_parts(shapely.get_parts(shapes))
        lines = np.concatenate(
            [parts[shapely.get_dimensions(parts) == 1], shapely.get_rings(parts)]
        )
        if pen.casing:
            self._draw(lines, Pen("#ffffff80", pen.width + 2 * pen.casing))
        self._draw(lines, pen)
        return self

    def _draw(self, lines: Array, pen: Pen, face: tuple[float, ...] | None = None) -> None:
        points, owners = shapely.get_coordinates(lines, return_index=True)
        if not len(points):
            return
        codes = np.where(np.diff(owners, prepend=-1), Trace.MOVETO, Trace.LINETO)
        context = self._renderer.new_gc()
        context.set_foreground(to_rgba(pen.colour), isRGBA=True)
        context.set_linewidth(pen.width)
        context.set_joinstyle("round")
        context.set_snap(False)
        if pen.dashes:
            context.set_dashes(0, list(pen.dashes))
        self._renderer.draw_path(context, Trace(points, codes), self._downwards, face)

    def fade(self, where: Array) -> None:
        """Halve the strength of what has been drawn at these pixels."""
        np.asarray(self._renderer.buffer_rgba())[..., 3][where] //= 2

    def picture(self) -> Image.Image:
        return Image.fromarray(np.array(self._renderer.buffer_rgba()))

    def mask(self) -> Array:
        return np.asarray(self._renderer.buffer_rgba())[..., 3] > 127


def triangle(x: float, y: float, radius: float) -> list[tuple[float, float]]:
    """The corners of the sign for a gauge, which no reader takes for a town."""
    return [
        (x, y - 1.3 * radius),
        (x + 1.2 * radius, y + 0.8 * radius),
        (x - 1.2 * radius, y + 0.8 * radius),
    ]


def packed(colours: Sequence[str]) -> Array:
    """Each colour as one number, whose four bytes are those of a pixel."""
    return np.frombuffer(b"".join(bytes.fromhex(f"{each[1:7]}ff") for each in colours), "u4")


def unpacked(pixels: Array) -> Image.Image:
    return Image.fromarray(pixels.view("u1").reshape(*pixels.shape, 4))


def hatch(pixels: Array, where: Array) -> None:
    """Rule packed pixels with dark and light diagonals, of which one shows on any colour."""
    rows, columns = np.nonzero(where)
    phase = (rows + columns) % _HATCH_PERIOD
    for number, colour in enumerate(packed(["#333333", "#f2f2f2"])):
        pixels[rows[phase == number], columns[phase == number]] = colour


@cache
def font(points: float, style: str = "") -> ImageFont.FreeTypeFont:
    """DejaVu Sans, which comes with matplotlib. `style` is "", "Bold" or "Oblique"."""
    name = f"DejaVuSans-{style}.ttf" if style else "DejaVuSans.ttf"
    return ImageFont.truetype(str(_FONTS / name), round(points * DPI / 72))


def wrapped(text: str, face: ImageFont.FreeTypeFont, width: float, most_lines: int) -> list[str]:
    """The text in lines that fit a width. An ellipsis marks whatever had to be cut."""
    lines: list[str] = []
    for word in one_line(text)[: most_lines * int(width) // 4].split():
        if lines and (len(lines) == most_lines or face.getlength(f"{lines[-1]} {word}") <= width):
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    for number, line in enumerate(lines):
        while len(line) > 1 and (length := face.getlength(line)) > width:
            line = line[: min(len(line) - 2, int(len(line) * width / length))] + "…"
        lines[number] = line
    return lines
