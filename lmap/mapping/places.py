"""Where cells lie in degrees, for what depends on place and not only on MAP."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from lmap.arrays import Array
from lmap.model.regimes import Regime
from lmap.model.residuals import Local, some_of
from lmap.rasters.geometry.grid import Grid, Patch
from lmap.statistics.lattice import interpolate_separable
from lmap.statistics.sphere import on_sphere

# Over this distance a projection is straight to a few centimetres.
_STRAIGHT_METRES = 2000
# A patch that spans more longitude than this holds a pole or the date line.
_WIDEST_DEGREES = 90
# With this many cells to a step of the lattice, a whole patch is quicker than single cells.
_CELLS_TO_A_STEP = 4
_SAMPLES_A_SIDE = 17
# Named values at longitudes and latitudes.
Fields = Callable[[Array, Array], Local]


class Places(ABC):
    """The places of a flat array of cells."""

    @abstractmethod
    def evaluate(self, fields: Fields, step: float, cells: Array | slice) -> Local:
        """Functions on a lattice with this step, at some of the cells, as flat arrays."""

    def local(self, regime: Regime, cells: Array | slice, with_variance: bool = False) -> Local:
        """What a regime needs to know of some of the cells, such as its kriged residuals."""
        if regime.lattice_step is None:
            return {}
        fields = partial(regime.local, with_variance=with_variance)
        return self.evaluate(fields, regime.lattice_step, cells)


def _degrees(grid: Grid, rows: Array, columns: Array) -> tuple[Array, Array]:
    x, y = np.broadcast_arrays(grid.x(columns), grid.y(rows))
    lon, lat = (x, y) if grid.is_geographic else grid.to_degrees(x, y)
    # The corners of a world map lie off the Earth.
    return np.nan_to_num(lon, posinf=0, neginf=0), np.nan_to_num(lat, posinf=0, neginf=0)


@dataclass(frozen=True)
class CellPlaces(Places):
    """Single cells of a grid."""

    grid: Grid
    rows: Array
    columns: Array

    def evaluate(self, fields: Fields, step: float, cells: Array | slice) -> Local:
        return fields(*_degrees(self.grid, self.rows[cells], self.columns[cells]))


@dataclass(frozen=True)
class PatchPlaces(Places):
    """All cells of a patch, row by row."""

    grid: Grid
    patch: Patch

    def evaluate(self, fields: Fields, step: float, cells: Array | slice) -> Local:
        grid = self.grid
        rows, columns = np.ogrid[self.patch.slices]
        lon = grid.x(columns)
        across_the_date_line = lon.min() <= 180 < lon.max()
        if (
            grid.is_geographic
            and _CELLS_TO_A_STEP * grid.cell_width <= step
            and not across_the_date_line
        ):
            whole = fields(lon, grid.y(rows))
            return some_of({name: values.ravel() for name, values in whole.items()}, cells)
        return fields(*(axis[cells] for axis in self._flat_degrees))

    def sample(self) -> tuple[Array, Array, float]:
        """The degrees of a few cells, and the km within which every cell has one of them."""
        rows, columns = (
            np.linspace(each.start, each.stop - 1, _SAMPLES_A_SIDE) for each in self.patch.slices
        )
        lon, lat = _degrees(self.grid, rows[:, None], columns)
        points = on_sphere(lon, lat)
        # Whole sides, where halves would do on a plane, allow for the bends of a projection.
        sides = [np.linalg.norm(np.diff(points, axis=axis), axis=-1).max() for axis in (0, 1)]
        return lon, lat, float(sum(sides))

    @cached_property
    def _flat_degrees(self) -> list[Array]:
        """The longitude and latitude of every cell.

        Projecting each one would cost more than its statistics, so only every few are projected.
        """
        grid = self.grid
        rows, columns = np.ogrid[self.patch.slices]
        assert grid.crs is not None
        metres = 0 if grid.is_angular else grid.crs.linear_units_factor[1] * grid.cell_width
        stride = int(_STRAIGHT_METRES / metres) if metres else 1
        if stride > 1:
            node_rows = np.arange(rows.min() // stride, rows.max() // stride + 2)
            node_columns = np.arange(columns.min() // stride, columns.max() // stride + 2)
            lon, lat = _degrees(grid, node_rows[:, None] * stride, node_columns * stride)
            if np.ptp(lon) < _WIDEST_DEGREES:
                down = rows.ravel() / stride - node_rows[0]
                across = columns.ravel() / stride - node_columns[0]
                return [interpolate_separable(axis, down, across).ravel() for axis in (lon, lat)]
        return [axis.ravel() for axis in _degrees(grid, rows, columns)]
