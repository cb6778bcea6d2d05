"""Lines and points for orientation, in columns and rows of the grid."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from matplotlib.ticker import MaxNLocator

from lmap.arrays import Array
from lmap.atlas.contents import Contents
from lmap.rasters.geometry.grid import Grid
from lmap.rasters.geometry.outline import Outline
from lmap.reports.drawing import degrees_label
from lmap.statistics.sphere import on_sphere
from lmap.translations import Translator

_MOST_VERTICES = 60_000
_MOST_SIMPLIFICATIONS = 12
_POINTS_OF_A_CURVE = 200


class GraticuleLine(NamedTuple):
    """A meridian (axis "x", from south to north) or a parallel (axis "y", from west to east)."""

    axis: str
    label: str
    points: Array


def cell_size_km(grid: Grid) -> tuple[float, float]:
    """Width and height of the middle cell."""
    # The middle of the grid, the point one cell to its right, and the point one cell below it.
    columns = grid.width / 2 + np.array([0, 1, 0])
    rows = grid.height / 2 + np.array([0, 0, 1])
    points = on_sphere(*grid.to_degrees(*_coordinates(grid, columns, rows)))
    width, height = np.linalg.norm(points[1:] - points[0], axis=1)
    return float(width), float(height)


def _coordinates(grid: Grid, columns: Array, rows: Array) -> tuple[Array, Array]:
    """The x and y of positions that count from the grid's corner, not from a cell's centre."""
    return grid.x(columns - 0.5), grid.y(rows - 0.5)


def _points(grid: Grid, x: Array, y: Array) -> Array:
    """A column and a row for each point in the grid's coordinates."""
    rows, columns = grid.position(x, y)
    return np.column_stack([columns, rows])


def gauge_points(contents: Contents) -> Array:
    """The column and row of each gauge."""
    lon = contents.gauges["lon"].to_numpy(float)
    lat = contents.gauges["lat"].to_numpy(float)
    return _points(contents.grid, *contents.grid.from_degrees(lon, lat))


def simplified(geometries: Sequence[shapely.Geometry], grid: Grid) -> Array:
    """Polygons in columns and rows, cut to the grid and with few enough vertices for a page."""
    shapes = np.array([Outline.on_grid(each, grid).geometry for each in geometries], object)
    rim = max(grid.width, grid.height) / 50  # The edges that cutting makes stay out of sight.
    shapes = shapely.clip_by_rect(shapes, -rim, -rim, grid.width + rim, grid.height + rim)
    tolerance = rim / 60  # One 3,000th of the longer side.
    for _ in range(_MOST_SIMPLIFICATIONS):
        shapes = shapely.simplify(shapes, tolerance, preserve_topology=False)
        if shapely.get_num_coordinates(shapes).sum() <= _MOST_VERTICES:
            break
        tolerance *= 2
    return shapes


def rings(geometry: shapely.Geometry) -> list[Array]:
    """The points of each outer edge and each hole."""
    parts = shapely.get_parts(geometry)
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(parts)]


def graticule(grid: Grid, say: Translator) -> list[GraticuleLine]:
    """The meridians and parallels at round degrees that cross the grid."""
    lon, lat = _sample_degrees(grid)
    step = max(_round_step(lon), _round_step(lat))
    count = 2 if grid.is_geographic else _POINTS_OF_A_CURVE
    south_to_north = np.linspace(lat.min(), lat.max(), count)
    west_to_east = np.linspace(lon.min(), lon.max(), count)
    lines = []
    for value in _multiples_within(lon, step):
        points = _points_on_grid(grid, np.full(count, value), south_to_north)
        lines.append(GraticuleLine("x", degrees_label(value, "x", say), points))
    for value in _multiples_within(lat, step):
        points = _points_on_grid(grid, west_to_east, np.full(count, value))
        lines.append(GraticuleLine("y", degrees_label(value, "y", say), points))
    return [line for line in lines if len(line.points) > 1]


def _sample_degrees(grid: Grid) -> tuple[Array, Array]:
    """Longitudes and latitudes all over the grid, since its corners need not be the extremes."""
    columns, rows = np.meshgrid(np.linspace(0, grid.width, 21), np.linspace(0, grid.height, 21))
    x, y = _coordinates(grid, columns, rows)
    lon, lat = (x, y) if grid.is_geographic else grid.to_degrees(x, y)
    return lon[np.isfinite(lon)], lat[np.isfinite(lat)]


def _round_step(degrees: Array) -> float:
    """A round step that divides the range into at most six parts."""
    ticks = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(degrees.min(), degrees.max())
    return float(ticks[1] - ticks[0])


def _multiples_within(degrees: Array, step: float) -> Array:
    return step * np.arange(np.ceil(degrees.min() / step), np.floor(degrees.max() / step) + 1)


def _points_on_grid(grid: Grid, lon: Array, lat: Array) -> Array:
    """The column and row of those points that lie on the grid or on its edge."""
    x, y = (lon, lat) if grid.is_geographic else grid.from_degrees(lon, lat)
    points = _points(grid, x, y)
    shares = points / [grid.width, grid.height]
    slack = 1e-6  # A point on the edge must not be lost to rounding.
    return points[((shares >= -slack) & (shares <= 1 + slack)).all(axis=1)]
