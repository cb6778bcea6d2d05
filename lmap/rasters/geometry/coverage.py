"""The exact share of each cell that a polygon covers."""

import numpy as np
import shapely

from lmap.arrays import Array
from lmap.rasters.geometry.grid import Grid, Patch
from lmap.statistics.sphere import on_sphere


def covered_shares(geometry: shapely.Geometry, patch: Patch) -> Array:
    """The share of each cell of a patch that lies in `geometry`, which is in columns and rows.

    By Green's theorem each piece of an edge, cut at the lines between cells, adds its height to
    every cell on its right, and to its own cell the part of that which lies right of the piece.
    """
    box = shapely.box(patch.column, patch.row, patch.column + patch.width, patch.row + patch.height)
    parts = shapely.get_parts(shapely.orient_polygons(geometry & box))
    points, ring = shapely.get_coordinates(shapely.get_rings(parts), return_index=True)
    points = points - [patch.column, patch.row]
    same_ring = ring[:-1] == ring[1:]
    starts, ends = points[:-1][same_ring], points[1:][same_ring]
    for axis in (0, 1):
        starts, ends = _cut_at_whole_numbers(starts, ends, axis)
    middle, rise = (starts + ends) / 2, ends[:, 1] - starts[:, 1]
    column, row = np.clip(middle, 0, [patch.width - 1, patch.height - 1]).astype(int).T
    changes = np.zeros((patch.height, patch.width + 1))
    np.add.at(changes, (row, column), rise * (column + 1 - middle[:, 0]))
    np.add.at(changes, (row, column + 1), rise * (middle[:, 0] - column))
    shares = -np.cumsum(changes, axis=1)[:, :-1]
    return np.where(shares > 1e-11, shares, 0.0)


def _cut_at_whole_numbers(starts: Array, ends: Array, axis: int) -> tuple[Array, Array]:
    start, end = starts[:, axis], ends[:, axis]
    first = np.floor(np.minimum(start, end))
    pieces = np.maximum(np.ceil(np.maximum(start, end)) - first, 1).astype(int)
    edge = np.repeat(np.arange(len(starts)), pieces)
    line = first[edge] + np.arange(edge.size) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    run = (end - start)[edge]
    with np.errstate(all="ignore"):
        along = np.sort(np.clip((np.array([line, line + 1]) - start[edge]) / run, 0, 1), axis=0)
    along[:, run == 0] = [[0], [1]]
    before, after = starts[edge] + along[..., None] * (ends - starts)[edge]
    return before, after


def cell_areas(grid: Grid, rows: Array, columns: Array) -> Array:
    """Square kilometres on the sphere, of the cells at these rows and columns."""
    here, right, below = (
        on_sphere(*(xy if grid.is_geographic else grid.to_degrees(*xy)))
        for xy in (
            (grid.x(columns + across), grid.y(rows + down))
            for across, down in ((0, 0), (0.01, 0), (0, 0.01))
        )
    )
    return np.nan_to_num(1e4 * np.linalg.norm(np.cross(right - here, below - here), axis=-1))
