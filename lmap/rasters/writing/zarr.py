"""One Zarr store with an array a layer, in format 2, which GDAL and QGIS read too."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import dask
import dask.array as da
import numcodecs
import xarray as xr

from lmap.rasters.geometry.cf_coordinates import grid_dataset
from lmap.rasters.geometry.grid import TILE, Grid
from lmap.rasters.running.parts import LayerTiles, appearing_whole
from lmap.rasters.writing.codec import TileCodec
from lmap.rasters.writing.layer import Layer
from lmap.rasters.writing.raster_format import FinishedLayer, RasterFormat, Task

_NAME = "layers.zarr"
_TILES_A_TASK = 256


class Zarr(RasterFormat):
    takes_zstd = True

    def codec(self, grid: Grid) -> TileCodec:
        # GDAL 3.10 cannot read Zarr's shuffle filter.
        return replace(super().codec(grid), arrange=None)

    def file_names(self, layer: Layer) -> list[str]:
        return [_NAME]

    def tasks(
        self, grid: Grid, layers: Sequence[FinishedLayer], folder: Path, scratch: Path
    ) -> list[Task]:
        store = folder / _NAME
        self._write_metadata(grid, layers, store)
        tasks: list[Task] = []
        for each in layers:
            for first in range(0, len(each.tiles.entries), _TILES_A_TASK):
                tiles = each.tiles.some(slice(first, first + _TILES_A_TASK))
                tasks.append(partial(_copy, tiles, store / each.layer.name, scratch))
        return tasks

    def _write_metadata(self, grid: Grid, layers: Sequence[FinishedLayer], store: Path) -> None:
        dataset = grid_dataset(grid)
        compressor = numcodecs.Zstd(1) if self.compression == "zstd" else numcodecs.Zlib(1)
        for coordinate in dataset.coords.values():
            coordinate.encoding["compressors"] = None  # Not every GDAL has Zarr's default.
        for each in layers:
            layer, attributes = each.layer, each.attributes
            if grid.crs is not None:
                attributes |= {"grid_mapping": "spatial_ref", "_CRS": {"wkt": grid.crs.to_wkt()}}
            encoding = {
                "_FillValue": layer.nodata,
                "chunks": self.codec(grid).shape,
                "compressors": [compressor],
                "filters": None,
            }
            cells = da.empty((grid.height, grid.width), dtype=layer.dtype, chunks=-1)
            dataset[layer.name] = xr.Variable(("y", "x"), cells, attributes, encoding)
        # Nothing is computed, so the cluster has no part in this.
        with dask.config.set(scheduler="synchronous"):
            dataset.to_zarr(store, zarr_format=2, compute=False, consolidated=True)


def _copy(tiles: LayerTiles, array: Path, scratch: Path) -> None:
    for row, column, content in tiles:
        with appearing_whole(array / f"{row // TILE}.{column // TILE}", scratch) as unfinished:
            unfinished.write_bytes(content)
