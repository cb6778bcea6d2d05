"""The part of a view that all maps share: sea and land below the colours, lines and names above."""

from collections.abc import Iterable, Sequence

import geopandas as gpd
import numpy as np
import shapely
from PIL import Image, ImageDraw
from scipy.ndimage import binary_dilation, label

from lmap.arrays import Array
from lmap.cartography import ink
from lmap.cartography.ink import Film
from lmap.cartography.labels import Box, Labeller
from lmap.cartography.relief import shaded_relief
from lmap.cartography.scene import Scene, in_degrees
from lmap.cartography.views import View
from lmap.geography.landmarks import Geography, features_within
from lmap.reports.drawing import degrees_label
from lmap.reports.lettering import undrawable_words
from lmap.translations import Translator

_GRATICULE_STEPS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30)
_GRATICULE_SPACING = 200  # Pixels, at least.
_MOST_NAMED_AREAS = 80
_MOST_TOWNS_TRIED = 1500
_PROVINCES_UP_TO = 4  # Kilometres a pixel.


def shapes_in_pixels(shapes: gpd.GeoDataFrame, view: View) -> Array:
    """Features in degrees as shapes in a view, with no more detail than it can show."""
    # Straight edges bend when they are projected.
    dense = shapely.segmentize(shapes.geometry.to_numpy(), 20 * view.km_a_pixel / 111)
    in_pixels = shapely.transform(dense, view.to_pixels)
    return np.asarray(shapely.simplify(in_pixels, 0.3, preserve_topology=False))


class Backdrop:
    """A view of a scene, ready to take colours.

    Attributes
    ----------
    below, above
        The packed pixels under the colours, and the picture over them.
    shown, cells
        Which pixels take a colour, and for each of those its index among the scene's cells.
    seen
        Which of the scene's cells give some pixel its colour.
    keys
        The kinds of line that are in sight, for the legend.
    """

    def __init__(self, scene: Scene, view: View, say: Translator, *, is_small: bool) -> None:
        self.view = view
        self._scene, self._say = scene, say
        self._geography = Geography(view.box(), scene.borders, say.language)
        self._land = shapes_in_pixels(self._geography.land, view)
        self._areas = self._own_polygons(scene.areas)
        land = Film(view.size).fill(self._land, ink.LAND).mask()
        self.shown, self.cells = self._find_cells(land)
        self.seen = np.zeros(scene.covered.shape, bool)
        self.seen.reshape(-1)[self.cells] = True
        self.below = ink.packed([ink.SEA, ink.LAND])[land.view("u1")]
        self._plain = land & ~self.shown
        self.has_plain_land = bool(self._plain.any())
        self.keys: set[ink.Pen] = set()
        self.above = self._lines(is_small)
        if scene.elevation is not None and not is_small:
            relief = shaded_relief(scene.elevation, view, land & self.shown)
            self.above = Image.alpha_composite(relief, self.above)
        ImageDraw.Draw(self.above).rectangle((0, 0, *np.subtract(view.size, 1)), outline=ink.GREY)

    def _own_polygons(self, polygons: gpd.GeoDataFrame | None) -> gpd.GeoDataFrame:
        """The part of the user's polygons that is in sight, in pixels."""
        if polygons is None:
            return gpd.GeoDataFrame(geometry=[])
        names = polygons["area"].tolist() if "area" in polygons else ""
        shapes = shapely.make_valid(in_degrees(polygons))
        near = features_within(
            gpd.GeoDataFrame(geometry=shapes).assign(name=names), self._geography.box
        )
        return gpd.GeoDataFrame(near[["name"]], geometry=shapes_in_pixels(near, self.view))

    def _find_cells(self, land: Array) -> tuple[Array, Array]:
        scene, view = self._scene, self.view
        grid, (height, width) = scene.grid, scene.covered.shape
        x, y = view.lattice() if grid.is_geographic else grid.from_degrees(*view.lattice())
        with np.errstate(invalid="ignore"):
            rows, columns = map(view.at_every_pixel, grid.position(x, y))
            if grid.is_geographic:
                columns %= 360 / grid.cell_width
        shown = (rows >= 0) & (rows < grid.height) & (columns >= 0) & (columns < grid.width)
        if scene.subject is not None:
            subject = self._own_polygons(scene.subject).geometry.to_numpy()
            shown &= Film(view.size).fill(subject, ink.LAND).mask()
        cells = (rows[shown] * height / grid.height).astype("i4") * width
        cells += (columns[shown] * width / grid.width).astype("i4")
        # Colours stop at the coast. A patch of cells that is far from any land is an island that
        # the coastline lacks; one that reaches land is a raster with values over the sea.
        on_land = land[shown]
        has_land = np.zeros(height * width, bool)
        has_land[cells[on_land]] = True
        is_coastal = binary_dilation(has_land.reshape(height, width), np.ones((3, 3)))
        patches, _ = label(scene.covered)
        is_island = scene.covered & ~np.isin(patches, patches[is_coastal])
        kept = on_land | is_island.ravel()[cells]
        if scene.subject is None:  # Nothing says that the empty cells were meant to be mapped.
            kept &= scene.covered.ravel()[cells]
        shown[shown] = kept
        return shown, cells[kept]

    def _lines(self, is_small: bool) -> Image.Image:
        geography, view = self._geography, self.view
        film = Film(view.size)

        def draw(shapes: Array, pen: ink.Pen) -> None:
            film.stroke(shapes, pen._replace(width=pen.width * 0.6, casing=0) if is_small else pen)
            if shapely.intersects(shapes, shapely.box(0, 0, *view.size)).any():
                self.keys.add(pen)

        if not is_small:
            smallest_rank = 12 - 3 * np.log2(max(view.km_a_pixel, 1))
            rivers = geography.rivers[geography.rivers["rank"] <= smallest_rank]
            draw(shapes_in_pixels(rivers, view), ink.RIVER)
        if self._areas.empty and view.km_a_pixel < _PROVINCES_UP_TO:
            draw(shapes_in_pixels(geography.provinces, view), ink.PROVINCE)
        film.fade(~self.shown)  # The surroundings must not compete with the data.
        if not (is_small or view.is_inset):
            draw(np.array([line for _, _, line in self._graticule()], object), ink.GRATICULE)
        lakes = shapes_in_pixels(geography.lakes, view)
        lakes = lakes[shapely.area(lakes) > 12]
        film.fill(lakes, ink.SEA)
        draw(np.concatenate([self._land, lakes]), ink.COAST)
        draw(self._areas.geometry.to_numpy(), ink.AREA)
        borders = geography.borders
        draw(shapes_in_pixels(borders[~borders["is_disputed"]], view), ink.BORDER)
        draw(shapes_in_pixels(borders[borders["is_disputed"]], view), ink.DISPUTED_BORDER)
        return film.picture()

    def _graticule(self) -> list[tuple[str, float, shapely.Geometry]]:
        """The axis, the degrees and the line in pixels of each round meridian and parallel."""
        west, south, east, north = self._geography.box
        least = _GRATICULE_SPACING * self.view.km_a_pixel / 111
        step = next((each for each in _GRATICULE_STEPS if each >= least), _GRATICULE_STEPS[-1])
        lines = []
        for axis, low, high in (("x", west, east), ("y", south, north)):
            for value in step * np.arange(np.ceil(low / step), np.floor(high / step) + 1):
                ends = (
                    [(value, south), (value, north)]
                    if axis == "x"
                    else [(west, value), (east, value)]
                )
                points = self.view.to_pixels(np.linspace(ends[0], ends[1], 60))
                lines.append((axis, value, shapely.LineString(points)))
        return lines

    def labeller(self, taken: Iterable[Box] = ()) -> Labeller:
        data = self.shown.copy()
        data[self.shown] = self._scene.covered.ravel()[self.cells]
        return Labeller(data, self._plain, taken)

    def write_names(self, labeller: Labeller) -> None:
        geography, view, say = self._geography, self.view, self._say
        if view.is_inset:
            west, south, east, north = geography.box
            lon, lat = round((west + east) / 2, 1), round((south + north) / 2, 1)
            labeller.heading(f"{degrees_label(lat, 'y', say)}  {degrees_label(lon, 'x', say)}")
        else:
            for axis, value, line in self._graticule():
                labeller.degrees(degrees_label(value, axis, say), line, axis)
            countries = shapes_in_pixels(geography.countries, view)
            outside = self._without_data(countries)
            for name, shape in zip(geography.countries["name"], outside, strict=True):
                labeller.region(name, shape, is_country=True)
        towns = geography.towns[:_MOST_TOWNS_TRIED]
        towns = towns[np.array([not undrawable_words([name]) for name in towns["name"]], bool)]
        points = view.to_pixels(shapely.get_coordinates(towns.geometry.to_numpy()))
        labeller.towns(towns["name"].tolist(), points, towns["is_capital"].tolist())
        if len(self._areas) <= _MOST_NAMED_AREAS and not self._areas.empty:
            written = set(towns["name"].str.casefold())
            for name, shape in zip(self._areas["name"], self._areas.geometry, strict=True):
                if str(name).casefold() not in written:
                    labeller.region(str(name), shape, is_country=False)

    def _without_data(self, countries: Array) -> Sequence[shapely.Geometry]:
        """The countries, with those that hold most of the data emptied: the title names them."""
        rows, columns = np.nonzero(self.shown[::10, ::10])
        return [
            shapely.Polygon()
            if len(rows) and shapely.contains_xy(shape, 10 * columns, 10 * rows).mean() > 0.5
            else shape
            for shape in countries
        ]
