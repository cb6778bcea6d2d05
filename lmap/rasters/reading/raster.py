"""A north-up raster that is read on demand."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lmap.arrays import Array
from lmap.errors import warn
from lmap.rasters.geometry.grid import TILE, Grid, Patch
from lmap.rasters.geometry.outline import Outline
from lmap.rasters.reading.quantities import ROUNDING_MM, Quantity
from lmap.rasters.reading.source import Source

Counts = Counter[str]


@dataclass(frozen=True)
class Cleaner:
    """Converts units, applies the mask and blanks impossible values, counting them."""

    name: str
    quantity: Quantity
    factor: float = 1.0
    mask: Outline | None = None

    def __call__(self, stored: Array, patch: Patch, counts: Counts) -> Array:
        values = np.asarray(stored)
        if self.factor != 1:
            values = values.astype(float) * self.factor
        values = values.astype(np.result_type(values.dtype, np.float32), copy=False)
        if self.quantity.is_rain and np.fmin.reduce(values, None, initial=0) < 0:
            values = np.where((values < 0) & (values > -ROUNDING_MM), 0, values)
        possible = (values >= self.quantity.low) & (values <= self.quantity.high)
        present = ~np.isnan(values)
        if self.mask is not None:
            inside = self.mask.covers(patch)
            possible, present = possible & inside, present & inside
        counts[self.tally] += int(np.count_nonzero(present) - np.count_nonzero(possible))
        return np.where(possible, values, np.nan)

    @property
    def tally(self) -> str:
        """The key under which impossible values are counted."""
        return f"{self.name}: impossible values"

    def warn_of_impossible(self, counts: Counts) -> None:
        if counts[self.tally]:
            warn(
                "{name}: {count} cells hold values outside {low:g} to {high:g}, such as an "
                "undeclared nodata code, and are treated as nodata. If they are real, check "
                "--units.",
                name=self.name,
                count=counts[self.tally],
                low=self.quantity.low,
                high=self.quantity.high,
            )


@dataclass(frozen=True)
class Raster:
    """A north-up view of a source, whose cells are cleaned as they are read.

    `origin` is the north-up row and column of the source at which `grid` starts.

    Columns wrap round, which turns longitudes of 0 to 360 into -180 to 180.
    """

    source: Source
    grid: Grid
    clean: Cleaner
    origin: tuple[int, int] = (0, 0)

    @property
    def name(self) -> str:
        return self.clean.name

    def crop(self, patch: Patch) -> "Raster":
        origin = self.origin[0] + patch.row, self.origin[1] + patch.column
        return replace(self, grid=self.grid.crop(patch), origin=origin)

    def stored(self, patch: Patch) -> Any:
        """Values before cleaning; a dask array if the source is one."""
        row = patch.row + self.origin[0]
        column = (patch.column + self.origin[1]) % self.source.grid.width
        before_seam = min(patch.width, self.source.grid.width - column)
        values = self.source.north_up(Patch(row, column, patch.height, before_seam))
        if before_seam == patch.width:
            return values
        rest = self.source.north_up(Patch(row, 0, patch.height, patch.width - before_seam))
        return np.concatenate([values, rest], axis=-1)

    def read(self, patch: Patch, counts: Counts | None = None) -> Array:
        return self.clean(self.stored(patch), patch, Counter() if counts is None else counts)

    def sample(self, rows: Array, columns: Array) -> Array:
        """The values of scattered cells, reading each tile that holds any once."""
        values = np.full(rows.shape, np.nan)
        tiles = (rows // TILE) * self.grid.width + columns // TILE
        order = np.argsort(tiles, kind="stable")
        if not order.size:
            return values
        tile_starts = np.flatnonzero(np.diff(tiles[order])) + 1
        for here in np.split(order, tile_starts):
            down, across = rows[here], columns[here]
            top, left = int(down.min()), int(across.min())
            patch = Patch(top, left, int(down.max()) - top + 1, int(across.max()) - left + 1)
            values[here] = self.read(patch)[down - top, across - left]
        return values

    def at(self, lon: Array, lat: Array) -> Array:
        """The value of the cell that holds each point; NaN off the grid."""
        rows, columns, inside = self.grid.cells_at(lon, lat)
        values = np.full(rows.shape, np.nan)
        values[inside] = self.sample(rows[inside], columns[inside])
        return values

    def chunk_shape(self, cells: int) -> tuple[int, int]:
        """Whole tiles, and whole rows where the file is stored by rows, so none is read twice."""
        tiles = max(1, cells // TILE**2)
        if self.source.block_width >= self.source.grid.width:
            tiles *= 8
        across = math.ceil(self.grid.width / TILE)
        # Chunks of equal width keep the workers busy until the end.
        return TILE, TILE * math.ceil(across / math.ceil(across / tiles))
