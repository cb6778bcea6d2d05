"""Weighted means and curves over the cells that are near a place and about as wet.

They are worked out at the nodes of a lattice in row, column and the logarithm of the mean total,
and are linear between nodes. So they have no seams, and their cost hardly grows with the cells.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from lmap.arrays import Array
from lmap.rasters.geometry.grid import Grid
from lmap.statistics.sphere import on_sphere

# A cell d km away has the weight (1 + (d / POOLING_KM)^2)^-3, which is a half at about 300 km.
POOLING_KM = 600.0
_NODE_KM = 200.0
_MOST_PLACES = 800
# Wetness is the logarithm of the mean total. Weights fall off in it as a normal curve this wide.
_WETNESS_WIDTH = 0.35
_WETNESS_STEP = 0.25
_LEAST_WEIGHT = 1e-9  # Of the most unlike climate, so that every node has a value.
_DRIEST_MM = 0.1
# Added to the variance of wetness, so that cells that are all alike give a level line.
_RIDGE = 0.01


def wetness(mean_mm: Array) -> Array:
    return np.log(np.maximum(mean_mm, _DRIEST_MM))


@dataclass(frozen=True)
class ClimateLattice:
    """The evenly spaced nodes along each axis: rows, columns and wetness."""

    axes: tuple[Array, Array, Array]

    @classmethod
    def over(cls, grid: Grid, mean_mm: Array) -> "ClimateLattice":
        across = np.linspace(0, 1, 9)
        points = _points(grid, across * (grid.height - 1), across * (grid.width - 1))
        sides_km = [
            np.linalg.norm(np.diff(points, axis=axis), axis=2).sum(axis=axis).max()
            for axis in (0, 1)
        ]
        node_km = max(_NODE_KM, math.sqrt(math.prod(sides_km) / _MOST_PLACES))
        rows, columns = (
            np.linspace(0, max(cells - 1, 1), 2 + min(int(km / node_km), _MOST_PLACES // 2))
            for cells, km in zip((grid.height, grid.width), sides_km, strict=True)
        )
        driest, wettest = wetness(mean_mm).min(), wetness(mean_mm).max() + 1e-6
        levels = np.linspace(driest, wettest, 2 + int((wettest - driest) / _WETNESS_STEP))
        return cls((rows, columns, levels))

    def interpolation(self, rows: Array, columns: Array, mean_mm: Array) -> sparse.csr_array:
        """The matrix that takes values at the nodes to these cells."""
        ends = []
        for nodes, values in zip(self.axes, (rows, columns, wetness(mean_mm)), strict=True):
            position = np.clip((values - nodes[0]) / (nodes[1] - nodes[0]), 0, nodes.size - 1)
            below = np.minimum(position.astype("i4"), nodes.size - 2)
            ends.append([(below, 1 - (position - below)), (below + 1, position - below)])
        _, width, levels = sizes = [nodes.size for nodes in self.axes]
        indexes, shares = [], []
        for (row, down), (column, across), (level, up) in itertools.product(*ends):
            indexes.append((row * width + column) * levels + level)
            shares.append(down * across * up)
        starts = np.arange(rows.size + 1, dtype="i4") * len(shares)
        content = np.column_stack(shares).ravel(), np.column_stack(indexes).ravel(), starts
        return sparse.csr_array(content, shape=(rows.size, math.prod(sizes)))


def _points(grid: Grid, rows: Array, columns: Array) -> Array:
    """Where rows and columns cross, in km. A grid that cannot be placed counts as one place."""
    if grid.crs is None:
        return np.zeros((rows.size, columns.size, 3))
    x, y = np.meshgrid(grid.x(columns), grid.y(rows))
    lon, lat = np.nan_to_num(grid.to_degrees(x.ravel(), y.ravel()), posinf=0, neginf=0)
    return on_sphere(lon, lat).reshape(*x.shape, 3)


class LikeClimate:
    """Takes values at sampled cells, by cell and column, to the nodes of a lattice."""

    def __init__(
        self,
        grid: Grid,
        lattice: ClimateLattice,
        *,
        rows: Array,
        columns: Array,
        mean_mm: Array,
        weights: Array,
    ) -> None:
        node_rows, node_columns, levels = lattice.axes
        points = _points(grid, node_rows, node_columns).reshape(-1, 3)
        self._nearness = (1 + cdist(points, points, "sqeuclidean") / POOLING_KM**2) ** -3
        apart = (levels[:, None] - levels) / _WETNESS_WIDTH
        self._likeness = np.exp(-(apart**2) / 2) + _LEAST_WEIGHT
        self.to_cells = lattice.interpolation(rows, columns, mean_mm)
        self._weights, self._wetness = weights[:, None], wetness(mean_mm)[:, None]
        self._total = self._sum(np.ones_like(self._wetness))
        self._centre = self.mean(self._wetness)
        variance = self.mean(self._wetness**2) - self._centre**2
        self._leverage = (np.tile(levels, len(points))[:, None] - self._centre) / (
            variance + _RIDGE
        )

    def mean(self, values: Array) -> Array:
        return self._sum(values) / self._total

    def curve(self, values: Array) -> Array:
        """The value of the weighted straight line in wetness, at each node's own wetness."""
        mean = self.mean(values)
        covariance = self.mean(values * self._wetness) - mean * self._centre
        return mean + self._leverage * covariance

    def _sum(self, values: Array) -> Array:
        places, count = len(self._nearness), values.shape[1]
        gathered = self.to_cells.T @ (values * self._weights)
        near = self._nearness @ gathered.reshape(places, -1)
        return (self._likeness @ near.reshape(places, -1, count)).reshape(-1, count)
