"""Every layer's values at an even sample of cells, small enough for the page and the findings."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from lmap.arrays import Array
from lmap.atlas.contents import AtlasLayer, Contents, has_flag
from lmap.mapping.kernel import WindowKernel
from lmap.mapping.solution import Quality
from lmap.model.gridded import GriddedWindow
from lmap.rasters.geometry.coverage import cell_areas
from lmap.rasters.geometry.grid import TILE, Grid, Patch
from lmap.rasters.reading.raster import Raster

_MOST_CELLS = 300_000
_MOST_VALUES = 8_000_000  # Of all layers together.


@dataclass(frozen=True)
class Preview:
    """A coarse copy of all layers, in which a cell stands for a square of `stride` cells a side.

    `rows` and `columns` place the sampled cells on the grid, and `areas` holds their km²,
    which is 0 beyond the reach of the gauges, so that those cells count in no finding.
    `values` has an array for each layer's name, with NaN for no data.
    """

    stride: int
    rows: Array
    columns: Array
    values: dict[str, Array]
    areas: Array

    @property
    def cells_with_data(self) -> int:
        return int(np.isfinite(self.values["map"]).sum())

    def thinned(self) -> "Preview":
        """The preview of every second row and column."""
        kept = np.s_[::2, ::2]
        return Preview(
            stride=2 * self.stride,
            rows=self.rows[kept],
            columns=self.columns[kept],
            values={name: values[kept] for name, values in self.values.items()},
            areas=self.areas[kept],
        )

    def median(self, layer: AtlasLayer) -> float:
        """The layer's value at a typical place."""
        return float(self.quantiles(layer, [0.5])[0])

    def quantiles(self, layer: AtlasLayer, shares: Sequence[float]) -> Array:
        """The values below which these shares of the area lie. NaN for a layer without data."""
        values = self.values[layer.name]
        valid = ~np.isnan(values) & (self.areas > 0)
        if not valid.any():
            return np.full(len(shares), np.nan)
        return np.quantile(values[valid], shares, weights=self.areas[valid], method="inverted_cdf")


def make_preview(
    contents: Contents, map_raster: Raster, kernels: Sequence[WindowKernel]
) -> Preview:
    """Sample every layer.

    The layers of `kernels` are solved again, and the rest are read from disk.
    """
    grid = contents.grid
    stride = _stride(grid, most_cells=min(_MOST_CELLS, _MOST_VALUES // len(contents.layers)))
    kept_rows = _middles(grid.height, stride)
    kept_columns = _middles(grid.width, stride)
    rows, columns = np.meshgrid(kept_rows, kept_columns, indexing="ij")
    values = solve_cells(contents, kernels, map_raster, rows, columns) if kernels else {}
    rest = [layer for layer in contents.layers if layer.name not in values]
    reads = [partial(_read_cells, layer, kept_rows, kept_columns, grid.width) for layer in rest]
    names = [layer.name for layer in rest]
    values.update(zip(names, contents.runner.call(reads, "Sampling"), strict=True))
    areas = cell_areas(grid, rows, columns)
    if contents.quality:
        areas[has_flag(values[contents.quality.name], Quality.BEYOND_REACH)] = 0
    return Preview(stride=stride, rows=rows, columns=columns, values=values, areas=areas)


def _stride(grid: Grid, most_cells: int) -> int:
    """The smallest step between sampled cells that gives no more than `most_cells`."""
    stride = math.ceil(math.sqrt(grid.cells / most_cells))
    while math.ceil(grid.height / stride) * math.ceil(grid.width / stride) > most_cells:
        stride += 1
    return stride


def _middles(length: int, stride: int) -> Array:
    """The middle index of each run of `stride` cells. The last run may be cut short."""
    return np.minimum(np.arange(0, length, stride) + stride // 2, length - 1)


def solve_cells(
    contents: Contents,
    kernels: Sequence[WindowKernel],
    map_raster: Raster,
    rows: Array,
    columns: Array,
) -> dict[str, Array]:
    """Exactly, as `lmap point` does. The many cells of a gridded series are solved as its maps."""
    cells = map_raster.sample(rows.ravel(), columns.ravel()), rows.ravel(), columns.ravel()
    models = contents.model.zones[0].windows.values()
    exact = not any(isinstance(each, GriddedWindow) for each in models)
    tasks = [partial(kernel.at_cells, *cells, Counter(), exact=exact) for kernel in kernels]
    values = {}
    for kernel, solved in zip(kernels, contents.runner.call(tasks, "Sampling"), strict=True):
        for layer, found in zip(kernel.layers, solved, strict=True):
            with_nan = np.where(found == layer.nodata, np.nan, found.astype("f4"))
            values[layer.name] = with_nan.reshape(rows.shape)
    return values


def _read_cells(layer: AtlasLayer, rows: Array, columns: Array, width: int) -> Array:
    """The cells where `rows` and `columns` cross, read one row of tiles at a time."""
    pieces = []
    for tile_row in np.unique(rows // TILE):
        wanted = rows[rows // TILE == tile_row]
        first, last = wanted[0], wanted[-1]
        strip = layer.read(patch=Patch(row=first, column=0, height=last - first + 1, width=width))
        pieces.append(strip[wanted - first][:, columns])
    return np.vstack(pieces)
