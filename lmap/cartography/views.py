"""The frames of a map: one, or several for a long country, and insets for far islands."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from lmap.arrays import Array
from lmap.cartography.projection import Projection

_GAP = 12  # Pixels, as are all lengths on the page.
_INSET_SIDE = 180
_RIM = 0.04  # The room around what is mapped, as a share of its longer side.
_MOST_PANELS = 4
_LONG_FROM = 3  # The ratio of the sides from which a territory may be cut.
_WORTH_A_CUT = 1.2  # How much larger each further panel must make the map.
_LATTICE_STEP = 8


class Frame(NamedTuple):
    """A rectangle of pixels, counted from the top left."""

    left: int
    top: int
    width: int
    height: int


@dataclass(frozen=True)
class View:
    """A frame and what it shows. `centre` is in the projection's kilometres."""

    frame: Frame
    projection: Projection
    centre: tuple[float, float]
    km_a_pixel: float
    is_inset: bool = False

    @property
    def size(self) -> tuple[int, int]:
        return self.frame.width, self.frame.height

    def to_pixels(self, degrees: Array) -> Array:
        """Rows of x and y within the frame, for rows of longitude and latitude."""
        from_centre = (self.projection.to_km(degrees) - self.centre) / self.km_a_pixel
        return from_centre * [1, -1] + np.divide(self.size, 2)

    def lattice(self) -> tuple[Array, Array]:
        """Longitude and latitude at every few pixels, which `at_every_pixel` fills in."""
        x, y = (
            np.arange(0, side + _LATTICE_STEP, _LATTICE_STEP) + 0.5 - side / 2 for side in self.size
        )
        east, north = self.centre[0] + x * self.km_a_pixel, self.centre[1] - y * self.km_a_pixel
        return self.projection.to_degrees(*np.meshgrid(east, north))

    def at_every_pixel(self, on_lattice: Array) -> Array:
        """Bilinear interpolation, which is far quicker than projecting each pixel."""
        values = on_lattice
        for side in self.size[::-1]:
            before, rest = np.divmod(np.arange(side), _LATTICE_STEP)
            steps = np.diff(values, axis=0) / _LATTICE_STEP
            values = (values[before] + steps[before] * rest[:, None]).T
        return values

    def box(self) -> tuple[float, float, float, float]:
        """West, south, east and north of all that is in sight, and a little more."""
        lon, lat = self.lattice()
        west, east, middle = np.nanmin(lon), np.nanmax(lon), self.projection.middle
        south, north = np.nanmin(lat), np.nanmax(lat)
        rim = max(east - west, north - south) / 30
        half_turn = 179.99  # A whole half turn could be projected to either edge.
        return (
            max(west - rim, middle - half_turn),
            max(south - rim, -90),
            min(east + rim, middle + half_turn),
            min(north + rim, 90),
        )


class _Piece(NamedTuple):
    """A part of the territory in a projection of its own, with its middle and size in km."""

    projection: Projection
    centre: tuple[float, float]
    size: Array

    @classmethod
    def of(cls, parts: Array, rim: float = _RIM) -> "_Piece":
        projection = Projection.suited_to(shapely.total_bounds(parts))
        points = projection.to_km(shapely.get_coordinates(parts))
        points = points[np.isfinite(points).all(axis=1)]
        low, high = points.min(axis=0), points.max(axis=0)
        x, y = (low + high) / 2
        return cls(projection, (x, y), high - low + 2 * rim * (high - low).max())


def arrange(
    main: Array, islands: list[Array], size: tuple[int, int], *, may_cut: bool = True
) -> list[View]:
    """The views that show the main body largest in this many pixels; then those of the insets."""
    whole = _Piece.of(main)
    is_tall = bool(whole.size[1] > whole.size[0])
    is_long = may_cut and whole.size.max() + whole.size.min() / 2 > _LONG_FROM * whole.size.min()
    best: list[View] = []
    best_cost, room = np.inf, _INSET_SIDE + _GAP
    for count in range(1, _MOST_PANELS + 1 if is_long else 2):
        pieces = _cut(main, count, is_tall) if count > 1 else [whole]
        for kept in ((0, 0), (room, 0), (0, room)):
            panels = _side_by_side(pieces, size, kept, axis=0 if is_tall else 1)
            cost = panels[0].km_a_pixel * _WORTH_A_CUT**count
            if cost < best_cost:
                insets = _insets(islands, main, panels)
                if len(insets) == len(islands):
                    best, best_cost = panels + insets, cost
    return best


def _cut(parts: Array, count: int, is_tall: bool) -> list[_Piece]:
    """Equal bands from north to south, or from west to east. Their rims overlap."""
    west, south, east, north = shapely.total_bounds(parts)
    if is_tall:
        bands = [(west, b, east, a) for a, b in pairwise(np.linspace(north, south, count + 1))]
    else:
        bands = [(a, south, b, north) for a, b in pairwise(np.linspace(west, east, count + 1))]
    pieces = [shapely.intersection(shapely.make_valid(parts), shapely.box(*band)) for band in bands]
    return [_Piece.of(piece, _RIM / 2) for piece in pieces if shapely.area(piece).any()]


def _side_by_side(
    pieces: list[_Piece], size: tuple[int, int], kept: tuple[int, int], axis: int
) -> list[View]:
    """Frames at one scale that fill the size, in a row (axis 0) or a column (axis 1).

    No piece reaches into the pixels that are `kept` for insets, at the left and at the bottom.
    """
    across = 1 - axis
    lengths = np.array([piece.size[axis] for piece in pieces])
    room = size[axis] - kept[axis] - _GAP * (len(pieces) - 1)
    broadest = max(piece.size[across] for piece in pieces)
    km_a_pixel = max(lengths.sum() / room, broadest / (size[across] - kept[across]))
    pixels = lengths / km_a_pixel + (room - lengths.sum() / km_a_pixel) / len(pieces)
    views, start = [], 0
    for number, (piece, length) in enumerate(zip(pieces, pixels.astype(int).tolist(), strict=True)):
        left = kept[0] if axis == 1 or number == 0 else 0
        bottom = kept[1] if axis == 0 or number == len(pieces) - 1 else 0
        if axis == 0:
            frame = Frame(start, 0, length + left, size[1])
        else:
            frame = Frame(0, start, size[0], length + bottom)
        start += frame[2 + axis] + _GAP
        centre = piece.centre[0] - left / 2 * km_a_pixel, piece.centre[1] - bottom / 2 * km_a_pixel
        views.append(View(frame, piece.projection, centre, km_a_pixel))
    return views


def _insets(islands: list[Array], main: Array, panels: list[View]) -> list[View]:
    """Squares along the left or the bottom of a panel, as many as fit beside the main body.

    Each has a scale of its own.
    """
    if not islands:
        return []
    step, by_panel = _INSET_SIDE + _GAP, []
    for panel in panels:
        left, top, width, height = panel.frame
        body = shapely.STRtree(shapely.transform(main, panel.to_pixels))
        right, bottom = width - _INSET_SIDE, height - _INSET_SIDE
        corners = [(0, y) for y in range(bottom, -1, -step) if right >= 0]
        corners += [(x, bottom) for x in range(step, right + 1, step) if bottom >= 0]
        free = []
        for x, y in corners:
            square = shapely.box(x, y, x + _INSET_SIDE, y + _INSET_SIDE)
            if not body.query(square, "intersects").size:
                free.append(Frame(left + x, top + y, _INSET_SIDE, _INSET_SIDE))
        by_panel.append(sorted(free, key=lambda frame: -frame.top))
    # Insets stay together, in the panel where they get the lowest places.
    frames = max(
        by_panel, key=lambda free: sum(frame.top + _INSET_SIDE for frame in free[: len(islands)])
    )
    views = []
    from_west = sorted(islands, key=lambda group: shapely.total_bounds(group)[0])
    for group, frame in zip(from_west, frames, strict=False):
        piece = _Piece.of(group, rim=0.2)
        km_a_pixel = piece.size.max() / _INSET_SIDE
        views.append(View(frame, piece.projection, piece.centre, km_a_pixel, is_inset=True))
    return views
