"""Which part of the world a QGIS project shows, and in which projection it is printed."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import rasterio.features
import shapely
from rasterio import Affine
from rasterio.crs import CRS
from rasterio.warp import transform_bounds

from lmap.arrays import Array
from lmap.atlas.contents import AtlasLayer
from lmap.geography.islands import gathered, split_off_islands
from lmap.rasters.geometry.grid import DEGREES, Grid

Bounds = tuple[float, float, float, float]
_MOST_CELLS_A_SIDE = 200
_RIM = 0.04  # Of the longer side.
_WIDEST_PROJECTED = 120  # Degrees.


class ProjectView(NamedTuple):
    """The main body of the data: its outline and bounds on the grid, and its bounds in print."""

    outline: shapely.Geometry
    bounds: Bounds
    print_crs: CRS
    print_bounds: Bounds


def choose_view(grid: Grid, layer: AtlasLayer) -> ProjectView:
    """The view of the cells of a layer that have data, without far islands.

    A grid in degrees is printed in an equal-area projection about its middle. One that runs past
    180° is not, since QGIS would leave out the cells beyond that line.
    """
    parts = _footprint(grid, layer)
    if grid.is_geographic:
        parts, _ = split_off_islands(parts)
    bounds = _with_rim(shapely.total_bounds(parts))
    outline = shapely.multipolygons(parts)
    west, south, east, north = bounds
    is_projected_here = grid.is_geographic and -180 <= grid.bounds[0] <= grid.bounds[2] <= 180
    if not is_projected_here or east - west > _WIDEST_PROJECTED:
        return ProjectView(outline, bounds, grid.crs, bounds)
    middle = f"+lon_0={(west + east) / 2:.2f} +lat_0={(south + north) / 2:.2f}"
    crs = CRS.from_proj4(f"+proj=laea {middle} +datum=WGS84 +units=m")
    outlines = gpd.GeoSeries(parts, crs=grid.crs).segmentize(1).to_crs(crs.to_wkt())
    return ProjectView(outline, bounds, crs, _with_rim(outlines.total_bounds))


def box_in_degrees(grid: Grid, print_crs: CRS, printed: Bounds) -> Bounds:
    """West, south, east and north of all that the grid and the printed map cover, with a rim."""
    on_grid = _in_degrees(grid.crs, grid.bounds)
    in_print = _in_degrees(print_crs, printed)
    if not np.isfinite([on_grid, in_print]).all():
        return -180, -90, 180, 90
    boxes = gathered(shapely.box(*np.transpose([on_grid, in_print])), (on_grid[0] + on_grid[2]) / 2)
    west, south, east, north = _with_rim(shapely.total_bounds(boxes))
    excess = max(east - west - 360, 0) / 2
    return west + excess, south, east - excess, north


def _in_degrees(crs: CRS, bounds: Bounds) -> Bounds:
    if crs.is_geographic:
        return bounds
    west, south, east, north = transform_bounds(crs, DEGREES, *bounds)
    return west, south, east + 360 if east < west else east, north


def _footprint(grid: Grid, layer: AtlasLayer) -> Array:
    """Coarse polygons of the cells with data, or else of the whole grid."""
    height, width = min(grid.height, _MOST_CELLS_A_SIDE), min(grid.width, _MOST_CELLS_A_SIDE)
    has_data = ~np.isnan(layer.read(shape=(height, width)))
    if not has_data.any():
        return np.array([shapely.box(*grid.bounds)])
    transform = grid.transform * Affine.scale(grid.width / width, grid.height / height)
    shapes = rasterio.features.shapes(has_data.astype("u1"), has_data, transform=transform)
    return np.array([shapely.geometry.shape(shape) for shape, _ in shapes])


def _with_rim(bounds: Array) -> Bounds:
    west, south, east, north = map(float, bounds)
    rim = _RIM * max(east - west, north - south)
    return west - rim, south - rim, east + rim, north + rim
