"""Whole maps, each with its title, legend, scale, locator and credit."""

import math
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageOps

from lmap.cartography import ink
from lmap.cartography.base_map import BaseMap
from lmap.cartography.legend import LegendEntry, class_entries, draw_legend, other_entries
from lmap.cartography.locator import locator
from lmap.cartography.scene import Dots, Scene, Theme
from lmap.cartography.views import Frame, View, arrange
from lmap.geography.landmarks import Geography
from lmap.reports.lettering import one_line
from lmap.reports.png import write_png
from lmap.translations import Translator

_TITLE_HEIGHT = 104  # Pixels, as are all lengths on the page.
_MARGIN = 16
_CREDIT_LINE = 19
_LOCATOR_SIDE = 220
_PANEL_TITLE_HEIGHT, _PANEL_GAP = 52, 14
_WORTH_TURNING = 1.1  # How much larger the map must get for the reader to turn the page.


class Wording(NamedTuple):
    """The words of a sheet. The credit for the geography and its disclaimer are added."""

    title: str
    subtitle: str = ""
    credit: str = ""


class _Page(NamedTuple):
    size: tuple[int, int]
    map: Frame
    legend: Frame
    locator: tuple[int, int]


# With their margins they are 180 by 235 mm and 257 by 160 mm, to fit on A4 with a caption.
_UPRIGHT = _Page((1385, 1818), Frame(0, 104, 1385, 1390), Frame(0, 1510, 1150, 220), (1165, 1510))
_TURNED = _Page((1992, 1228), Frame(0, 104, 1660, 1056), Frame(1684, 104, 308, 830), (1684, 940))


class MapSheet(NamedTuple):
    picture: Image.Image

    @property
    def is_upright(self) -> bool:
        return self.picture.height > self.picture.width

    @property
    def title_share(self) -> float:
        """The share of the height, from the top, that holds only the title and the subtitle."""
        return (_MARGIN + _TITLE_HEIGHT - 2) / self.picture.height

    def save(self, path: Path) -> None:
        write_png(np.asarray(self.picture), path, ink.DPI)


class MapSheets:
    """Draws the maps of one scene. The first takes a second or two, and the others far less."""

    def __init__(self, scene: Scene, say: Translator) -> None:
        self._scene, self._say = scene, say
        self._small_maps: dict[int, tuple[_Page, int, BaseMap]] = {}

    @cached_property
    def _large_map(self) -> tuple[_Page, BaseMap]:
        main, islands = self._scene.bodies
        upright, turned = (arrange(main, islands, page.map[2:]) for page in (_UPRIGHT, _TURNED))
        if turned[0].km_a_pixel * _WORTH_TURNING < upright[0].km_a_pixel:
            return _TURNED, BaseMap(self._scene, turned, self._say)
        return _UPRIGHT, BaseMap(self._scene, upright, self._say)

    @cached_property
    def _locator(self) -> Image.Image | None:
        return locator(self._scene, _LOCATOR_SIDE)

    @property
    def has_insets(self) -> bool:
        return bool(self._scene.bodies[1])

    def single(self, theme: Theme, wording: Wording, dots: Dots | None = None) -> MapSheet:
        """One large map. With `dots`, the legend gives their classes in place of the theme's."""
        page, base = self._large_map
        painting = base.paint(theme, dots)
        if dots is None:
            units, classes = theme.units, class_entries(theme.style, painting.classes)
        else:
            present = set(dots.style.classify(dots.values[np.isfinite(dots.values)]).tolist())
            units, classes = dots.units, class_entries(dots.style, present, as_dots=True)
        others = other_entries([painting], theme.hatch_label, base.keys, self._say)
        picture = self._page(page, wording, units, classes, others)
        picture.paste(painting.picture, page.map[:2])
        return MapSheet(ImageOps.expand(picture, _MARGIN, "white"))

    def side_by_side(self, panels: Sequence[tuple[str, Theme]], wording: Wording) -> MapSheet:
        """Small maps, each under its heading. They share one style, and leave out far islands."""
        if len(panels) not in self._small_maps:
            self._small_maps[len(panels)] = self._small_map(len(panels))
        page, columns, base = self._small_maps[len(panels)]
        paintings = [base.paint(theme, has_words=n == 0) for n, (_, theme) in enumerate(panels)]
        theme = panels[0][1]
        present = frozenset().union(*(each.classes for each in paintings))
        classes = class_entries(theme.style, present)
        others = other_entries(paintings, theme.hatch_label, base.keys, self._say)
        picture = self._page(page, wording, theme.units, classes, others)
        draw, face, (width, height) = ImageDraw.Draw(picture), ink.font(7, "Bold"), base.size
        for number, ((heading, _), painting) in enumerate(zip(panels, paintings, strict=True)):
            row, column = divmod(number, columns)
            left = page.map.left + column * (width + _PANEL_GAP)
            top = page.map.top + row * (height + _PANEL_TITLE_HEIGHT) + _PANEL_TITLE_HEIGHT
            picture.paste(painting.picture, (left, top))
            for above, line in enumerate(reversed(ink.wrapped(heading, face, width, 2))):
                draw.text((left, top - 8 - 22 * above), line, ink.BLACK, face, "ls")
        return MapSheet(ImageOps.expand(picture, _MARGIN, "white"))

    def bare(self, theme: Theme) -> MapSheet:
        """The large map alone, without words, as for a cover."""
        return MapSheet(self._large_map[1].paint(theme, has_words=False).picture)

    def _small_map(self, count: int) -> tuple[_Page, int, BaseMap]:
        """The page and the number of columns that make so many maps largest, and their base."""

        def views(page: _Page, columns: int) -> list[View]:
            width = (page.map.width + _PANEL_GAP) // columns - _PANEL_GAP
            height = page.map.height // math.ceil(count / columns) - _PANEL_TITLE_HEIGHT
            return arrange(self._scene.bodies[0], [], (width, max(height, 1)), may_cut=False)

        def cost(choice: tuple[_Page, int]) -> float:
            return views(*choice)[0].km_a_pixel * (_WORTH_TURNING if choice[0] is _TURNED else 1)

        choices = [(page, n) for page in (_UPRIGHT, _TURNED) for n in range(1, min(count, 8) + 1)]
        page, columns = min(choices, key=cost)
        return page, columns, BaseMap(self._scene, views(page, columns), self._say, is_small=True)

    def _page(
        self,
        page: _Page,
        wording: Wording,
        units: str,
        classes: Sequence[LegendEntry],
        others: Sequence[LegendEntry],
    ) -> Image.Image:
        """Everything but the map."""
        picture = Image.new("RGB", page.size, "white")
        draw, (width, height) = ImageDraw.Draw(picture), page.size
        faces = [ink.font(points, "Bold") for points in (13, 11.5, 10, 9)]
        title = one_line(wording.title)[:300]
        face = next((each for each in faces if each.getlength(title) <= width), faces[-1])
        for line in ink.wrapped(title, face, width, 1):
            draw.text((0, 42), line, ink.BLACK, face, "ls")
        for line in ink.wrapped(wording.subtitle, ink.font(9.5), width, 1):
            draw.text((0, 84), line, ink.GREY, ink.font(9.5), "ls")
        draw_legend(picture, page.legend, units, classes, others)
        if self._locator is not None:
            picture.paste(self._locator, page.locator)
        top, face = (
            max(page.map.top + page.map.height, page.locator[1] + _LOCATOR_SIDE) + 9,
            ink.font(5.5),
        )
        about_geography = Geography((-180, -90, 180, 90), self._scene.borders).notice(self._say)
        last = ink.wrapped(
            f"{self._say('Equal-area projection.')} {about_geography}", face, width, 2
        )
        room = (height - top) // _CREDIT_LINE - len(last)
        for number, line in enumerate([*ink.wrapped(wording.credit, face, width, room), *last]):
            draw.text((0, top + number * _CREDIT_LINE), line, ink.GREY, face)
        return picture
