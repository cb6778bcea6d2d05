"""What is mapped: the place, which all maps share, and the theme of each map."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from rasterio import features
from scipy import ndimage

from lmap.arrays import Array
from lmap.geography.islands import gathered, split_off_islands
from lmap.rasters.geometry.grid import Grid
from lmap.rasters.reading.raster import Raster
from lmap.rasters.writing.styles import Style

_MOST_CELLS_A_SIDE = 2400
# The layout needs only a rough outline of the cells with values, so they are merged into blocks.
_MOST_BLOCKS, _MOST_PARTS = 60_000, 800


def shape_to_draw(grid: Grid) -> tuple[int, int]:
    """The rows and columns at which to read a raster, since a page can show no more."""
    shrink = max(1, max(grid.height, grid.width) / _MOST_CELLS_A_SIDE)
    return math.ceil(grid.height / shrink), math.ceil(grid.width / shrink)


@dataclass(frozen=True)
class Scene:
    """The place that the maps show.

    Attributes
    ----------
    covered
        Which cells have values. It spans the grid at any resolution, such as `shape_to_draw`'s.
        The arrays of every `Theme` have its shape.
    subject
        Polygons that the colours are cut to, such as a country. Other land is left plain.
    areas
        Polygons to outline, such as municipalities. A column `area` names them.
    borders
        Countries to draw in place of Natural Earth's, as `read_borders` gives them.
    elevation
        Heights in metres, for shaded relief.
    """

    grid: Grid
    covered: Array
    subject: gpd.GeoDataFrame | None = None
    areas: gpd.GeoDataFrame | None = None
    borders: gpd.GeoDataFrame | None = None
    elevation: Raster | None = None

    @cached_property
    def bodies(self) -> tuple[Array, list[Array]]:
        """Rough polygons in degrees of the main body of the cells, and of each far group."""
        grid, (height, width) = self.grid, self.covered.shape
        step, blocks = 1, self.covered if self.covered.any() else np.ones((height, width), bool)
        while blocks.sum() > _MOST_BLOCKS or ndimage.label(blocks)[1] > _MOST_PARTS:
            step *= 2
            for axis, length in enumerate(blocks.shape):
                blocks = np.logical_or.reduceat(blocks, np.arange(0, length, 2), axis)
        found = features.shapes(blocks.astype("u1"), blocks)
        parts = shapely.segmentize(
            [shapely.Polygon(each["coordinates"][0]) for each, _ in found], 4
        )

        def to_degrees(points: Array) -> Array:
            columns, rows = (np.minimum(points * step / [width, height], 1) * grid.whole[:1:-1]).T
            x, y = grid.x(columns - 0.5), grid.y(rows - 0.5)
            if grid.is_geographic:
                return np.column_stack([x, np.clip(y, -90, 90)])
            lon, lat = grid.to_degrees(x, y)
            return np.column_stack([np.unwrap(lon, period=360), lat])

        return split_off_islands(gathered(shapely.transform(parts, to_degrees)))


class Theme(NamedTuple):
    """What one map shows: `values`, with NaN for no data, in the classes of `style`.

    `units` heads the legend. The cells in `hatched` are hatched, and `hatch_label` says why. Those
    in `hidden` are left as plain land.
    """

    values: Array
    style: Style
    units: str = ""
    hatched: Array | None = None
    hatch_label: str = ""
    hidden: Array | None = None


class Dots(NamedTuple):
    """Places, such as gauges, each coloured by its value."""

    lon: Array
    lat: Array
    values: Array
    style: Style
    units: str = ""


def in_degrees(polygons: gpd.GeoDataFrame) -> Sequence[shapely.Geometry]:
    """The shapes, with longitudes that may be whole turns away from those of a map."""
    if polygons.crs is None or polygons.crs.is_geographic:
        return list(polygons.geometry)

    def joined(points: Array) -> Array:
        return np.column_stack([np.unwrap(points[:, 0], period=360), points[:, 1]])

    return list(shapely.transform(polygons.geometry.to_crs("EPSG:4326").to_numpy(), joined))
