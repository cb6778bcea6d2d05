"""A costly function of place, computed on a lattice of longitude and latitude and interpolated.

The lattice is anchored at 0, 0, so a place has one value whatever grid or tile it is asked for in.
"""

from collections.abc import Callable, Sequence

import numpy as np

from lmap.arrays import Array
from lmap.statistics.sphere import on_sphere

_KM_IN_A_DEGREE = 111.2
_STEPS_IN_A_RANGE = 25
_SHORTEST_STEP, _LONGEST_STEP = 0.005, 0.05
# With this many places to a node, computing all nodes is quicker than finding the needed ones.
_CROWDED = 16
Function = Callable[[Array], Array]


def lattice_step(range_km: float) -> float:
    """Degrees between nodes that are close enough for a field with this range."""
    step = range_km / _KM_IN_A_DEGREE / _STEPS_IN_A_RANGE
    return round(min(max(step, _SHORTEST_STEP), _LONGEST_STEP), 3)


def interpolate_separable(nodes: Array, rows: Array, columns: Array) -> Array:
    """Bilinear values at every pair of a fractional row and a fractional column."""
    top, left = rows.astype(np.intp), columns.astype(np.intp)
    across = nodes[:, left] + (columns - left) * (nodes[:, left + 1] - nodes[:, left])
    result = np.diff(across, axis=0)[top]
    result *= (rows - top)[:, None]
    result += across[top]
    return result


def on_lattice(functions: Sequence[Function], lon: Array, lat: Array, step: float) -> list[Array]:
    """Each function of points on the sphere, at flat arrays of places or on a geographic grid.

    A grid is given as a row of longitudes and a column of latitudes.
    """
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
    corner = row * width + column
    corners = [corner, corner + 1, corner + width, corner + width + 1]
    if height * width <= corner.size // _CROWDED:
        needed = np.arange(height * width)
    else:
        needed, positions = np.unique(corners, return_inverse=True)
        corners = list(positions.reshape(4, -1))
    nodes = points(*np.divmod(needed, width))
    eastward, northward = x - column, y - row
    results = []
    for function in functions:
        values = function(nodes)
        south_west, south_east, north_west, north_east = (values[each] for each in corners)
        southern = south_west + eastward * (south_east - south_west)
        northern = north_west + eastward * (north_east - north_west)
        results.append(southern + northward * (northern - southern))
    return results
