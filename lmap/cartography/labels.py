"""Names, degrees and the scale bar of a view, placed so that none touches another."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from PIL import Image, ImageDraw, ImageFont

from lmap.arrays import Array
from lmap.cartography.ink import BLACK, GREY, font
from lmap.reports.lettering import one_line
from lmap.translations import Translator

Box = tuple[float, float, float, float]  # Left, top, right and bottom, in pixels.
_CLEARANCE = 4
_HALO = "#ffffffd8"
_TOWN_SPACING = 80
_PIXELS_A_TOWN = 45_000
# Where a name may stand, from its dot, in the order of preference.
_SIDES = ((1, -0.6), (1, 0.6), (-1, -0.6), (-1, 0.6), (1, 0), (-1, 0), (0, -1), (0, 1))


class Labeller:
    """Writes on `picture`. What comes first has the right of way, and what finds no room is left
    out. `data` marks the pixels that should stay in sight, and `plain` the land without data.
    `taken` holds the boxes in use.
    """

    def __init__(self, data: Array, plain: Array, taken: Iterable[Box] = ()) -> None:
        self._data, self._plain = data, plain
        self._height, self._width = data.shape
        self.picture = Image.new("RGBA", (self._width, self._height), "#ffffff00")
        self._draw = ImageDraw.Draw(self.picture)
        self.taken = list(taken)

    def _is_free(self, box: Box) -> bool:
        left, top, right, bottom = box
        if not (left >= 3 and top >= 3 and right <= self._width - 3 and bottom <= self._height - 3):
            return False
        return not any(
            left < other[2] + _CLEARANCE
            and other[0] < right + _CLEARANCE
            and top < other[3] + _CLEARANCE
            and other[1] < bottom + _CLEARANCE
            for other in self.taken
        )

    def _share_hidden(self, box: Box) -> float:
        return round(_mean_in(self._data, box), 1)

    def _best(self, boxes: Iterable[Box]) -> Box | None:
        return min(filter(self._is_free, boxes), key=self._share_hidden, default=None)

    def _write(self, text: str, box: Box, face: ImageFont.FreeTypeFont, colour: str) -> None:
        middle = (box[0] + box[2]) / 2, (box[1] + box[3]) / 2
        self._draw.text(middle, text, colour, face, "mm", stroke_width=2, stroke_fill=_HALO)
        self.taken.append(box)

    def scale_bar(self, km_a_pixel: float, say: Translator) -> None:
        """A bar of a round length, at the side where it hides least, and at sea if it can."""
        longest_km = min(self._width * 0.4, 300) * km_a_pixel
        power = 10 ** math.floor(math.log10(longest_km))
        km = max(step * power for step in (1, 2, 5) if step * power <= longest_km)
        text, face, length = f"{say.number(km)} km", font(6), km / km_a_pixel
        width, height = max(length, face.getlength(text)), 28
        rim = 8 if self._width < 300 else 30
        corners = (
            (left, top, left + width, top + height)
            for top in np.linspace(self._height - rim - height, rim, 6).tolist()
            for left in (rim, self._width - rim - width)
        )
        at_sea = sorted(corners, key=lambda box: round(_mean_in(self._plain, box)))
        if box := self._best(at_sea):
            left, top, right, bottom = box
            start = (left + right - length) / 2
            self._write(text, (left, top, right, top + face.size), face, BLACK)
            self.taken[-1] = box
            self._draw.rectangle((start, bottom - 6, start + length, bottom), "white", BLACK)
            self._draw.rectangle((start, bottom - 6, start + length / 2, bottom), BLACK)

    def heading(self, text: str) -> None:
        face = font(5.5)
        self._write(text, _box_of(text, face, self._width / 2, 16), face, GREY)

    def degrees(self, text: str, line: shapely.Geometry, axis: str) -> None:
        """Name a meridian (axis "x") or a parallel just inside the frame."""
        face = font(5.5)
        if axis == "x":
            edges = [[(0, y), (self._width, y)] for y in (self._height - 13, 13)]
        else:
            inset = face.getlength(text) / 2 + 6
            edges = [[(x, 0), (x, self._height)] for x in (inset, self._width - inset)]
        crossings = shapely.get_coordinates(shapely.intersection(line, shapely.linestrings(edges)))
        if box := self._best(_box_of(text, face, x, y) for x, y in crossings):
            self._write(text, box, face, GREY)

    def towns(self, names: Sequence[str], points: Array, are_capitals: Sequence[bool]) -> None:
        """The first towns that find room. Those outside the data stand further apart."""
        most = max(self._width * self._height // _PIXELS_A_TOWN, 1)
        near_data = [self._is_near_data(x, y) for x, y in points]
        placed = np.empty((0, 2))
        for index in sorted(range(len(names)), key=lambda index: not near_data[index]):
            spacing = _TOWN_SPACING * (1 if near_data[index] else 2.5)
            if (np.hypot(*(placed - points[index]).T) < spacing).any():
                continue
            colour = BLACK if near_data[index] else GREY
            if self._town(names[index], points[index], are_capitals[index], colour):
                placed = np.vstack([placed, points[index]])
            if len(placed) == most:
                break

    def _is_near_data(self, x: float, y: float) -> bool:
        is_on_plain_land = _mean_in(self._plain, (x - 1, y - 1, x + 2, y + 2)) > 0.5
        return not is_on_plain_land and _mean_in(self._data, (x - 8, y - 8, x + 8, y + 8)) > 0

    def _town(self, name: str, point: Array, is_capital: bool, colour: str) -> bool:
        (x, y), radius = point, 5 if is_capital else 4
        dot = x - radius, y - radius, x + radius, y + radius
        if not self._is_free(dot):
            return False
        face = font(7, "Bold") if is_capital else font(6.5)
        reach_x, reach_y = face.getlength(name) / 2 + radius + 4, face.size / 2 + radius + 3
        box = self._best(_box_of(name, face, x + a * reach_x, y + b * reach_y) for a, b in _SIDES)
        if box is None:
            return False
        self._write(name, box, face, colour)
        (self._draw.rectangle if is_capital else self._draw.ellipse)(dot, "white", colour, width=2)
        self.taken.append(dot)
        return True

    def region(self, name: str, shape: shapely.Geometry, *, is_country: bool) -> None:
        """Write a name wholly inside a polygon, as near to its heart as there is room."""
        text = one_line(name)[:60]
        text = "\u200a".join(text.upper()) if is_country else text
        face = font(7.5) if is_country else font(5.5, "Oblique")
        shape = shapely.make_valid(shape) & shapely.box(0, 0, self._width, self._height)
        if not text or shape.area < 1.5 * face.getlength(text) * face.size:
            return
        shape = max(shapely.get_parts(shapely.get_parts(shape)), key=shapely.area)
        x, y = shapely.maximum_inscribed_circle(shape, 4).coords[0]
        for step in (0, -1, 1, -2, 2, -4, 4):
            box = _box_of(text, face, x, y + step * face.size)
            hides_data = is_country and self._is_free(box) and self._share_hidden(box) > 0
            if self._is_free(box) and not hides_data and shape.contains(shapely.box(*box)):
                self._write(text, box, face, "#808080" if is_country else "#333333")
                return


def _mean_in(pixels: Array, box: Box) -> float:
    left, top, right, bottom = (max(int(each), 0) for each in box)
    part = pixels[top:bottom, left:right]
    return float(part.mean()) if part.size else 0.0


def _box_of(text: str, face: ImageFont.FreeTypeFont, x: float, y: float) -> Box:
    half_width, half_height = face.getlength(text) / 2, face.size / 2
    return x - half_width, y - half_height, x + half_width, y + half_height
