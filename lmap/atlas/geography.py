"""Lines and points for orientation, in columns and rows of the grid."""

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


class GraticuleLine(NamedTuple):
    """A meridian has the axis x. Its points run from south to north, or from west to east."""

    axis: str
    label: str
    points: Array


def cell_size_km(grid: Grid) -> tuple[float, float]:
    """Width and height of the middle cell."""
    column, row = grid.width / 2 + np.array([0, 1, 0]), grid.height / 2 + np.array([0, 0, 1])
    points = on_sphere(*grid.to_degrees(grid.x(column - 0.5), grid.y(row - 0.5)))
    width, height = np.linalg.norm(points[1:] - points[0], axis=1)
    return float(width), float(height)


def in_cells(grid: Grid, lon: Array, lat: Array) -> Array:
    return np.column_stack(grid.position(*grid.from_degrees(lon, lat))[::-1])


def gauge_points(contents: Contents) -> Array:
    gauges = contents.gauges
    return in_cells(contents.grid, gauges["lon"].to_numpy(float), gauges["lat"].to_numpy(float))


def simplified(geometries: list, grid: Grid) -> Array:
    """Cut to the grid, and with few enough vertices for a page."""
    shapes = np.array([Outline.on_grid(each, grid).geometry for each in geometries], object)
    rim = max(grid.width, grid.height) / 50
    shapes = shapely.clip_by_rect(shapes, -rim, -rim, grid.width + rim, grid.height + rim)
    tolerance = rim / 60
    for _ in range(12):
        shapes = shapely.simplify(shapes, tolerance, preserve_topology=False)
        if shapely.get_num_coordinates(shapes).sum() <= _MOST_VERTICES:
            break
        tolerance *= 2
    return shapes


def rings(geometry: object) -> list[Array]:
    return [
        shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(geometry))
    ]


def graticule(grid: Grid, say: Translator) -> list[GraticuleLine]:
    columns, rows = np.meshgrid(np.linspace(0, grid.width, 21), np.linspace(0, grid.height, 21))
    x, y = grid.x(columns - 0.5), grid.y(rows - 0.5)
    lon, lat = (
        a[np.isfinite(a)] for a in ((x, y) if grid.is_geographic else grid.to_degrees(x, y))
    )
    locator = MaxNLocator(6, steps=[1, 2, 5, 10])
    step = max(np.diff(locator.tick_values(a.min(), a.max()))[0] for a in (lon, lat))
    lines = []
    for axis, own, other in (("x", lon, lat), ("y", lat, lon)):
        along = np.linspace(other.min(), other.max(), 2 if grid.is_geographic else 200)
        for value in step * np.arange(np.ceil(own.min() / step), np.floor(own.max() / step) + 1):
            degrees = (np.full(along.size, value), along)[:: 1 if axis == "x" else -1]
            points = (
                np.column_stack(grid.position(*degrees)[::-1])
                if grid.is_geographic
                else in_cells(grid, *degrees)
            )
            inside = (np.abs(points / [grid.width, grid.height] - 0.5) <= 0.5 + 1e-6).all(axis=1)
            if inside.sum() > 1:
                lines.append(GraticuleLine(axis, degrees_label(value, axis, say), points[inside]))
    return lines
