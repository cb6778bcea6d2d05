"""A small map of the surroundings, which marks where the main one lies."""

import numpy as np
import shapely
from PIL import Image, ImageDraw

from lmap.cartography import ink
from lmap.cartography.backdrop import shapes_in_pixels
from lmap.cartography.projection import Projection
from lmap.cartography.scene import Scene
from lmap.cartography.views import Frame, View
from lmap.geography.landmarks import Geography

_NARROWEST_KM, _WIDEST_KM = 2500, 9000
_LEAST_LAND = 0.03  # The view widens until this share of it is land.
_SMALLEST_MARK = 14  # Pixels. Anything smaller gets a ring.


def locator(scene: Scene, side: int) -> Image.Image | None:
    """A square picture; None for a scene so large that it needs none."""
    main, islands = scene.bodies
    west, south, east, north = shapely.total_bounds(main)
    lon, lat = (west + east) / 2, (south + north) / 2
    size_km = 111 * max((east - west) * np.cos(np.radians(lat)), north - south)
    if size_km > _WIDEST_KM:
        return None
    for span_km in (np.clip(5 * size_km, _NARROWEST_KM, _WIDEST_KM), _WIDEST_KM):
        view = View(Frame(0, 0, side, side), Projection.around(lon, lat), (0, 0), span_km / side)
        geography = Geography(view.box(), scene.borders)
        land = shapes_in_pixels(geography.land, view)
        film = ink.Film(view.size).fill(land, "#fbfaf7")
        if film.mask().mean() > _LEAST_LAND:
            break
    film.stroke(land, ink.Pen("#7fa0b8", 0.6))
    film.stroke(shapes_in_pixels(geography.borders, view), ink.Pen("#8a8a8a", 0.7))
    for group in (main, *islands):
        shapes = shapely.transform(group, view.to_pixels)
        film.fill(shapes, ink.ACCENT)
        left, top, right, bottom = shapely.total_bounds(shapes)
        if max(right - left, bottom - top) < _SMALLEST_MARK:
            middle = shapely.Point((left + right) / 2, (top + bottom) / 2)
            ring = middle.buffer(_SMALLEST_MARK if group is main else 4)
            film.stroke(np.array([ring]), ink.Pen(ink.ACCENT, 1.5))
    picture = Image.alpha_composite(Image.new("RGBA", view.size, ink.SEA), film.picture())
    ImageDraw.Draw(picture).rectangle((0, 0, side - 1, side - 1), outline=ink.GREY)
    return picture
