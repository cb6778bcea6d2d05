"""A map's frames with their geography, made once and then coloured by any number of themes."""

from typing import NamedTuple

import numpy as np
import shapely
from PIL import Image, ImageDraw

from lmap.cartography import ink
from lmap.cartography.backdrop import Backdrop
from lmap.cartography.labels import Box
from lmap.cartography.scene import Dots, Scene, Theme
from lmap.cartography.views import View
from lmap.translations import Translator

_SMOOTHING = 3  # Dots are drawn this many times as large, and then reduced.


class Painting(NamedTuple):
    """A coloured map, and what its legend has to explain. `classes` are those that occur."""

    picture: Image.Image
    classes: frozenset[int]
    has_no_data: bool
    has_hatching: bool
    has_plain_land: bool


class BaseMap:
    """Views of a scene. A small base map has no names, rivers or relief."""

    def __init__(
        self, scene: Scene, views: list[View], say: Translator, *, is_small: bool = False
    ) -> None:
        self.views = views
        self.size = (
            max(view.frame.left + view.frame.width for view in views),
            max(view.frame.top + view.frame.height for view in views),
        )
        self._backdrops = [Backdrop(scene, view, say, is_small=is_small) for view in views]
        self.keys = set().union(*(backdrop.keys for backdrop in self._backdrops))
        self._names = []
        widest = max(views, key=lambda view: (not view.is_inset, view.frame.width))
        for number, backdrop in enumerate(self._backdrops):
            view = backdrop.view
            labeller = backdrop.labeller(_boxes_over(view, views[number + 1 :]))
            if view is widest or view.is_inset:
                labeller.scale_bar(view.km_a_pixel, say)
            if not is_small:
                backdrop.write_names(labeller)
            self._names.append(labeller.picture)

    def paint(self, theme: Theme, dots: Dots | None = None, *, has_words: bool = True) -> Painting:
        count = len(theme.style.colours)
        no_data, plain = count, count + 1
        classes = np.minimum(theme.style.classify(theme.values), count - 1).astype("u1")
        classes[np.isnan(theme.values)] = no_data
        if theme.hidden is not None:
            classes[theme.hidden] = plain
        colours = ink.packed([*theme.style.colours, ink.NO_DATA, ink.LAND])
        picture = Image.new("RGB", self.size, "white")
        radius = 0 if dots is None else _dot_radius(dots, self.views[0])
        in_sight, has_hatching = np.zeros(len(colours), int), False
        for backdrop, names in zip(self._backdrops, self._names, strict=True):
            of_pixels = classes.take(backdrop.cells)
            in_sight += np.bincount(classes[backdrop.seen], minlength=len(colours))
            pixels = backdrop.below.copy()
            pixels[backdrop.shown] = colours.take(of_pixels)
            if theme.hatched is not None and theme.hatched.any():
                where = backdrop.shown.copy()
                where[backdrop.shown] = theme.hatched.ravel()[backdrop.cells] & (of_pixels < count)
                ink.hatch(pixels, where)
                has_hatching |= bool(where.any())
            panel = Image.alpha_composite(ink.unpacked(pixels), backdrop.above)
            if dots is not None:
                panel.alpha_composite(_dots_picture(dots, backdrop.view, radius))
            if has_words:
                panel.alpha_composite(names)
            picture.paste(panel, backdrop.view.frame[:2])
        return Painting(
            picture,
            classes=frozenset(np.flatnonzero(in_sight[:count]).tolist()),
            has_no_data=bool(in_sight[no_data]),
            has_hatching=has_hatching,
            has_plain_land=bool(in_sight[plain]) or any(b.has_plain_land for b in self._backdrops),
        )


def _boxes_over(view: View, later: list[View]) -> list[Box]:
    """The frames that are laid over a view, in its own pixels."""
    x, y = view.frame[:2]
    frames = [other.frame for other in later if other.is_inset and not view.is_inset]
    return [(f.left - x, f.top - y, f.left + f.width - x, f.top + f.height - y) for f in frames]


def _dots_picture(dots: Dots, view: View, radius: float) -> Image.Image:
    known = np.isfinite(dots.lon) & np.isfinite(dots.lat) & np.isfinite(dots.values)
    points = view.to_pixels(np.column_stack([dots.lon, dots.lat])[known])
    inside = ((points >= 0) & (points <= view.size)).all(axis=1)
    points, values = points[inside], dots.values[known][inside]
    picture = Image.new("RGBA", (view.size[0] * _SMOOTHING, view.size[1] * _SMOOTHING))
    draw = ImageDraw.Draw(picture)
    classes = dots.style.classify(values)
    for index in np.argsort(values, kind="stable"):
        x, y = points[index] * _SMOOTHING
        corners = ink.triangle(x, y, radius * _SMOOTHING)
        draw.polygon(corners, dots.style.colours[classes[index]])
        draw.line([*corners, corners[0]], ink.BLACK, width=2)
    return picture.reduce(_SMOOTHING)


def _dot_radius(dots: Dots, view: View) -> float:
    """Dots shrink where the network is dense."""
    points = view.to_pixels(np.column_stack([dots.lon, dots.lat]))
    places = shapely.points(np.unique(points[np.isfinite(points).all(axis=1)], axis=0))
    if len(places) < 2:
        return 8
    _, gaps = shapely.STRtree(places).query_nearest(places, exclusive=True, return_distance=True)
    return float(np.clip(np.median(gaps) / 2, 5, 8))
