"""A costly function of place, computed on a lattice of longitude and latitude and interpolated.

The lattice is anchored at 0, 0, so a place has one value whatever grid or tile it is asked for in.
"""

from collections.abc import Callable, Sequence

import numpy as np

from lmap.arrays import Array
from lmap.statistics.sphere import on_sphere

_KM_IN_A_DEGREE = 111.2
_STEPS_IN_A_RANGE = 25
_FEWEST_STEPS_IN_A_RANGE = 6
_SHORTEST_STEP, _LONGEST_STEP = 0.005, 0.05
_FINE_STEP = 0.02  # Closer nodes would outnumber the cells of a raster of 1 km.
_LONGEST_ROUGH_STEP = 0.25
# With more nodes than this to a place, sorting the needed ones is quicker than marking them.
_SPARSE = 32
Function = Callable[[Array], Array]


def lattice_step(range_km: float) -> float:
    """Degrees between nodes that are close enough for a field with this range."""
    step = max(range_km / _KM_IN_A_DEGREE / _STEPS_IN_A_RANGE, _FINE_STEP)
    return round(min(step, _LONGEST_STEP, rough_step(range_km)), 3)


def rough_step(range_km: float) -> float:
    """Degrees between nodes that are close enough for the variance of a field with this range."""
    step = range_km / _KM_IN_A_DEGREE / _FEWEST_STEPS_IN_A_RANGE
    return round(min(max(step, _SHORTEST_STEP), _LONGEST_ROUGH_STEP), 3)


def interpolate_separable(nodes: Array, rows: Array, columns: Array) -> Array:
    """Bilinear values at every pair of a fractional row and a fractional column."""
    top, left = rows.astype(np.intp), columns.astype(np.intp)
    across = nodes.take(left, axis=1) + (columns - left) * np.diff(nodes).take(left, axis=1)
    result = np.diff(across, axis=0).take(top, axis=0)
    result *= (rows - top)[:, None]
    result += across.take(top, axis=0)
    return result


def on_lattice(functions: Sequence[Function], lon: Array, lat: Array, step: float) -> list[Array]:
    """Each function of points on the sphere, at flat arrays of places or on a geographic grid.

    A grid is given as a row of longitudes and a column of latitudes.
    """
    if not (functions and lon.size):
        return [np.empty(lon.shape) for _ in functions]
    # x and y count steps, in the end from the south-western node.
    x, y = np.where(lon > 180, lon - 360, lon) / step, lat / step
    west, south = np.floor(x.min()), np.floor(y.min())
    x, y = x - west, y - south
    height, width = int(y.max()) + 2, int(x.max()) + 2

    def points(row: Array, column: Array) -> Array:
        return on_sphere((west + column) * step, (south + row) * step).reshape(-1, 3)

    if x.ndim == 2:
        nodes = points(*np.indices((height, width)))
        return [
            interpolate_separable(function(nodes).reshape(height, width), y.ravel(), x.ravel())
            for function in functions
        ]
    row, column = y.astype(np.intp), x.astype(np.intp)
    offsets = np.array([[0], [1], [width], [width + 1]])
    needed, corners = _needed_nodes(row * width + column + offsets, height * width)
    nodes = points(*np.divmod(needed, width))
    eastward, northward = x - column, y - row
    results = []
    for function in functions:
        values = function(nodes)
        south_west, south_east, north_west, north_east = values.take(corners)
        southern = south_west + eastward * (south_east - south_west)
        northern = north_west + eastward * (north_east - north_west)
        results.append(southern + northward * (northern - southern))
    return results


def _needed_nodes(corners: Array, nodes: int) -> tuple[Array, Array]:
    """The nodes that are a corner of some place, and the position of each corner among them."""
    if nodes > _SPARSE * corners.shape[1]:
        needed, positions = np.unique(corners, return_inverse=True)
        return needed, positions.reshape(corners.shape)
    marked = np.zeros(nodes, bool)
    marked[corners] = True
    return np.flatnonzero(marked), (np.cumsum(marked) - 1).take(corners)
