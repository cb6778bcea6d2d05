"""A sample of a series' cells, which stand in for gauges in the charts of a bulletin."""

import math

import numpy as np
import xarray as xr

from lmap.arrays import Array
from lmap.errors import LmapError
from lmap.rasters.series.cube import Series
from lmap.regional.cells_as_gauges import cell_records

_MOST_CELLS = 400
_BLOCK_BYTES = 2**26


def reporting_cells(series: Series) -> Array:
    """How many cells have a value in each step. Only the last two years are read for it."""
    counts, last = np.where(series.present, np.nan, 0), slice(-24, None)
    counts[last] = sum(
        np.isfinite(series.read(patch, last)).sum(axis=(1, 2))
        for patch in series.template.grid.whole.split()
    )
    return np.where(np.isnan(counts), max(np.nanmax(counts), 1), counts)


def sample_of(series: Series) -> xr.Dataset:
    """As records: an even sample of the cells that have a value in the last month."""
    rows, columns = _choose_cells(series)
    rain = np.full((series.months.size, rows.size), np.nan, "f4")
    for patch, steps in series.blocks(_BLOCK_BYTES):
        down, across = rows - patch.row, columns - patch.column
        inside = (down >= 0) & (down < patch.height) & (across >= 0) & (across < patch.width)
        if inside.any():
            rain[steps, inside] = series.read(patch, steps)[:, down[inside], across[inside]]
    return cell_records(series, rows, columns, series.months, rain)


def _choose_cells(series: Series) -> tuple[Array, Array]:
    grid = series.template.grid
    has_data = np.zeros((grid.height, grid.width), bool)
    for patch in grid.whole.split():
        has_data[patch.slices] = np.isfinite(series.read(patch, slice(-1, None))[0])
    if not has_data.any():
        raise LmapError(
            "{name}: has no data here. Check --mask and --bounds.", name=series.template.name
        )
    stride = max(math.isqrt(int(has_data.sum()) // (4 * _MOST_CELLS)), 1)
    rows, columns = np.nonzero(has_data[::stride, ::stride])
    if not rows.size:  # The land is so thin that it falls between those rows and columns.
        stride, (rows, columns) = 1, np.nonzero(has_data)
    chosen = np.sort(np.random.default_rng(0).permutation(rows.size)[:_MOST_CELLS])
    return stride * rows[chosen], stride * columns[chosen]
