"""A legend that explains what is in sight, and nothing else."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from PIL import Image, ImageDraw

from lmap.cartography import ink
from lmap.cartography.base_map import Painting
from lmap.cartography.views import Frame
from lmap.rasters.writing.styles import Style
from lmap.reports.lettering import one_line
from lmap.translations import Translator, translatable

_SWATCH = 44, 30
_ROW, _LINE = 30, 23
_LINE_LABELS = {
    ink.BORDER: translatable("Border"),
    ink.DISPUTED_BORDER: translatable("Disputed or undefined border"),
    ink.PROVINCE: translatable("State, province or region"),
    ink.AREA: translatable("Boundary of an area"),
}


class LegendEntry(NamedTuple):
    symbol: Image.Image
    label: str


def class_entries(
    style: Style, present: Collection[int], *, as_dots: bool = False
) -> list[LegendEntry]:
    """The classes from the lowest that occurs to the highest; of categories, those that occur."""
    if not present:
        return []
    kept = sorted(present) if style.categorical else range(min(present), max(present) + 1)
    labels, symbol = style.legend, _dot if as_dots else _swatch
    return [LegendEntry(symbol(style.colours[each]), labels[each]) for each in kept]


def other_entries(
    paintings: Sequence[Painting], hatch_label: str, lines: Collection[ink.Pen], say: Translator
) -> list[LegendEntry]:
    entries = []
    if any(each.has_hatching for each in paintings):
        entries.append(LegendEntry(_swatch("#ffffff", 22, is_hatched=True), hatch_label))
    if any(each.has_no_data for each in paintings):
        entries.append(LegendEntry(_swatch(ink.NO_DATA, 22), say("No data")))
    if any(each.has_plain_land for each in paintings):
        entries.append(LegendEntry(_swatch(ink.LAND, 22), say("Land not covered")))
    for pen, label in _LINE_LABELS.items():
        if pen in lines:
            line = np.array([shapely.LineString([(0, 11), (_SWATCH[0], 11)])])
            symbol = ink.Film((_SWATCH[0], 22)).stroke(line, pen).picture()
            entries.append(LegendEntry(symbol, say(label)))
    return entries


def _swatch(colour: str, height: int = _SWATCH[1] + 1, *, is_hatched: bool = False) -> Image.Image:
    pixels = np.full((height, _SWATCH[0]), ink.packed([colour])[0])
    ink.hatch(pixels, np.full(pixels.shape, is_hatched))
    picture = ink.unpacked(pixels).copy()
    ImageDraw.Draw(picture).rectangle((0, 0, _SWATCH[0] - 1, height - 1), outline=ink.GREY)
    return picture


def _dot(colour: str) -> Image.Image:
    sign = np.array([shapely.Polygon(ink.triangle(_SWATCH[0] / 2, _SWATCH[1] / 2 + 2, 8))])
    return ink.Film(_SWATCH).fill(sign, colour).stroke(sign, ink.Pen(ink.BLACK, 1)).picture()


def draw_legend(
    page: Image.Image,
    frame: Frame,
    heading: str,
    classes: Sequence[LegendEntry],
    others: Sequence[LegendEntry],
) -> None:
    """In one column if the frame is tall, and otherwise in several, with `others` in the last."""
    draw, face = ImageDraw.Draw(page), ink.font(7)
    top, is_tall = frame.top, frame.height > frame.width
    heading = heading[:1].upper() + heading[1:] if len(heading) > 2 else heading
    for line in ink.wrapped(heading, ink.font(7.5, "Bold"), frame.width, 3 if is_tall else 1):
        draw.text((frame.left, top), line, ink.BLACK, ink.font(7.5, "Bold"))
        top += 26
    top += 10
    indent = _SWATCH[0] + 10

    def column(entries: Sequence[LegendEntry], left: int, top: int, width: int) -> int:
        for entry in entries:
            lines = ink.wrapped(entry.label, face, width - indent, 4 if is_tall else 2)
            page.paste(
                entry.symbol, (left, top + (_ROW + 1 - entry.symbol.height) // 2), entry.symbol
            )
            for number, line in enumerate(lines):
                draw.text(
                    (left + indent, top + _ROW / 2 + number * _LINE), line, ink.BLACK, face, "lm"
                )
            top += _ROW + _LINE * max(len(lines) - 1, 0)
        return top

    if is_tall:
        top = column(classes, frame.left, top, frame.width)
        column(others, frame.left, top + 20, frame.width)
        return
    most_rows = (frame.top + frame.height - top) // _ROW
    columns = max(-(-len(classes) // most_rows), 1)
    rows, left = max(-(-len(classes) // columns), 1), frame.left
    for first in range(0, len(classes), rows):
        group = classes[first : first + rows]
        longest = max(face.getlength(one_line(entry.label)) for entry in group)
        width = min(int(longest) + indent + 1, int(0.62 * frame.width / columns))
        column(group, left, top, width)
        left += width + 36
    column(others, left, top, frame.left + frame.width - left)
