"""Every layer's values at an even sample of cells, small enough for the page and the findings."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lmap.arrays import Array
from lmap.atlas.contents import AtlasLayer, Contents
from lmap.mapping.kernel import WindowKernel
from lmap.rasters.geometry.coverage import cell_areas
from lmap.rasters.geometry.grid import TILE
from lmap.rasters.reading.raster import Raster

_MOST_CELLS = 400_000
_MOST_VALUES = 16_000_000


@dataclass(frozen=True)
class Preview:
    """Each sampled cell stands for a square of `stride` cells. NaN is nodata in every layer."""

    stride: int
    rows: Array
    columns: Array
    values: dict[str, Array]
    areas: Array

    def thinned(self) -> "Preview":
        some = slice(None, None, 2), slice(None, None, 2)
        values = {name: each[some] for name, each in self.values.items()}
        return Preview(
            2 * self.stride, self.rows[some], self.columns[some], values, self.areas[some]
        )

    def quantiles(self, layer: AtlasLayer, shares: Sequence[float]) -> Array:
        """By area. NaN for a layer without data."""
        values = self.values[layer.layer.name]
        valid = ~np.isnan(values)
        if not valid.any():
            return np.full(len(shares), np.nan)
        return np.quantile(values[valid], shares, weights=self.areas[valid], method="inverted_cdf")


def make_preview(
    contents: Contents, map_raster: Raster, kernels: Sequence[WindowKernel]
) -> Preview:
    """`kernels` solve their layers exactly, as `lmap point` does; the rest are read from disk."""
    grid = contents.grid
    most = min(_MOST_CELLS, _MOST_VALUES // len(contents.layers))
    stride = math.ceil(math.sqrt(grid.cells / most))
    while math.ceil(grid.height / stride) * math.ceil(grid.width / stride) > most:
        stride += 1
    axes = (
        np.minimum(np.arange(0, n, stride) + stride // 2, n - 1) for n in (grid.height, grid.width)
    )
    rows, columns = np.meshgrid(*axes, indexing="ij")
    values = {}
    map_mm = map_raster.sample(rows.ravel(), columns.ravel()) if kernels else np.empty(0)
    for kernel in kernels:
        solved = kernel.at_cells(map_mm, rows.ravel(), columns.ravel(), Counter())
        for layer, found in zip(kernel.layers, solved, strict=True):
            values[layer.name] = np.where(
                found == layer.nodata, np.nan, found.astype("f4")
            ).reshape(rows.shape)
    for each in contents.layers:
        if each.layer.name not in values:
            values[each.layer.name] = _sampled(each, rows[:, 0], columns[0], grid.width)
    return Preview(stride, rows, columns, values, cell_areas(grid, rows, columns))


def _sampled(layer: AtlasLayer, rows: Array, columns: Array, width: int) -> Array:
    bands = [rows[rows // TILE == band] for band in np.unique(rows // TILE)]
    return np.vstack(
        [
            layer.read(window=((own[0], own[-1] + 1), (0, width)))[own - own[0]][:, columns]
            for own in bands
        ]
    )
