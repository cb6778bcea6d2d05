"""A raster resampled to another's grid, a tile at a time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from rasterio.enums import Resampling
from rasterio.warp import reproject, transform_bounds

from lmap.arrays import Array
from lmap.errors import LmapError, Message
from lmap.rasters.geometry.grid import Grid, Patch, describe_extent
from lmap.rasters.reading.placing import facing, require_crs
from lmap.rasters.reading.raster import Cleaner, Raster
from lmap.rasters.reading.source import Source


@dataclass(frozen=True)
class _Resampled:
    raster: Raster
    grid: Grid
    method: Resampling

    def __getitem__(self, slices: tuple[slice, slice]) -> Array:
        chunk = Patch.of(slices)
        values = np.full((chunk.height, chunk.width), np.nan, "f4")
        for tile in chunk.split():
            target, stored = self.grid.crop(tile), self.raster.grid
            needed = _covering(stored, target)
            if needed is not None:
                needed = needed.widened(2, stored.whole)
                values[tile.within(chunk)], _ = reproject(
                    self.raster.read(needed).astype("f4"),
                    np.empty((tile.height, tile.width), "f4"),
                    src_transform=stored.crop(needed).transform,
                    src_crs=stored.crs,
                    src_nodata=np.nan,
                    dst_transform=target.transform,
                    dst_crs=target.crs,
                    dst_nodata=np.nan,
                    resampling=self.method,
                )
        return values


def _covering(stored: Grid, target: Grid) -> Patch | None:
    return stored.patch_covering(_box_on(stored, target))


def _box_on(stored: Grid, target: Grid) -> Sequence[float]:
    """The extent of `target` in the coordinates of `stored`."""
    return stored.beside(transform_bounds(target.crs, stored.crs, *target.bounds))


def aligned(raster: Raster, like: Raster) -> tuple[Raster, str]:
    """The raster on the cells of `like`, and how: "", "cut", "average" or "bilinear"."""
    grid = like.grid
    if raster.grid.same_cells(grid):
        return raster, ""
    for each in (raster, like):
        require_crs(each, Message("aligning it with another grid"))
    west, south, east, north = _box_on(raster.grid, grid)
    raster = facing(raster, west, east)
    patch = _covering(raster.grid, grid)
    if patch is None:
        raise LmapError(
            "{name}: covers {extent}, which misses {other} ({other_extent}). Check the place "
            "and the coordinate systems.",
            name=raster.name,
            extent=describe_extent(raster.grid.bounds),
            other=like.name,
            other_extent=describe_extent(grid.bounds),
        )
    if raster.grid.crop(patch).same_cells(grid):
        return raster.crop(patch), "cut"
    finer = (
        raster.grid.cell_width * raster.grid.cell_height
        < 0.7 * (east - west) * (north - south) / grid.cells
    )
    method = Resampling.average if finer else Resampling.bilinear
    stored = raster.source
    selection = f"{stored.selection}, times {raster.clean.factor:g}"
    source = Source(_Resampled(raster, grid, method), grid, files=stored.files, selection=selection)
    return Raster(source, grid, Cleaner(raster.name, raster.clean.quantity)), method.name
