"""GeoTIFF and cloud-optimized GeoTIFF."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
from rasterio._err import CPLE_BaseError
from rasterio.enums import Resampling
from rasterio.errors import RasterioError
from rasterio.io import MemoryFile

from lmap.rasters.geometry.grid import TILE, Grid
from lmap.rasters.running.parts import appearing_whole
from lmap.rasters.running.scheduling import stop_if_cancelled
from lmap.rasters.writing.codec import TileCodec
from lmap.rasters.writing.layer import Layer
from lmap.rasters.writing.raster_format import FilePerLayer, FinishedLayer
from lmap.rasters.writing.sidecar import write_sidecar
from lmap.rasters.writing.tiff_tiles import fill_tiff
from lmap.version import __version__

# Leaves room below 4 GiB for overviews, whether added now or later in a GIS.
MOST_CLASSIC_BYTES = 2 * 10**9
# Else GDAL lists the folder, with its hundreds of layers, each time that it opens one.
WITHOUT_LISTING = {"GDAL_DISABLE_READDIR_ON_OPEN": "TRUE"}


class GeoTiff(FilePerLayer):
    takes_zstd = True
    takes_overviews = True

    def codec(self, grid: Grid) -> TileCodec:
        return TileCodec((TILE, TILE), self.compression, "predictor")

    def final_size(self, raw: float, compressed: float) -> float:
        return compressed * (1.5 if self.overviews else 1)

    def file_names(self, layer: Layer) -> list[str]:
        return [f"{layer.name}.tif"]

    def write(self, grid: Grid, finished: FinishedLayer, path: Path, scratch: Path) -> None:
        with appearing_whole(path, scratch) as partial:
            self._write_tiled(grid, finished, partial)
        with rasterio.Env(**WITHOUT_LISTING), rasterio.open(path) as written:
            if written.crs is None and grid.crs is not None:  # GeoTIFF has no keys for some.
                write_sidecar(path, grid, finished)

    def _write_tiled(self, grid: Grid, finished: FinishedLayer, path: Path) -> None:
        self._fill(grid, finished, path)
        halvings = math.ceil(math.log2(max(grid.height, grid.width) / TILE))
        if self.overviews and halvings > 0:
            with _verified(path, finished), rasterio.open(path, "r+") as dataset:
                # Averaging would invent classes.
                dataset.build_overviews([2 << n for n in range(halvings)], Resampling.nearest)

    def _fill(self, grid: Grid, finished: FinishedLayer, path: Path) -> None:
        contents = (content for _, _, content in finished.tiles)
        fill_tiff(self._empty(grid, finished), contents, len(finished.tiles.entries), path)

    def _empty(self, grid: Grid, finished: FinishedLayer) -> bytes:
        layer = finished.layer
        big = finished.tiles.entries["size"].sum(dtype=int) > MOST_CLASSIC_BYTES
        with MemoryFile() as memory:
            with memory.open(
                driver="GTiff",
                height=grid.height,
                width=grid.width,
                count=1,
                dtype=layer.dtype.name,
                nodata=layer.nodata,
                crs=grid.crs,
                transform=grid.transform,
                tiled=True,
                blockxsize=TILE,
                blockysize=TILE,
                compress=self.compression,
                predictor=1 if layer.palette.categories else 3,
                zlevel=1,
                zstd_level=1,
                sparse_ok=True,
                endianness="little",
                bigtiff="yes" if big else "no",
            ) as dataset:
                dataset.update_tags(TIFFTAG_SOFTWARE=f"lmap {__version__}")
                dataset.update_tags(1, **finished.statistics.gdal_tags(grid.cells))
                dataset.set_band_description(1, layer.description)
                dataset.set_band_unit(1, layer.units)
            return bytes(memory.read())


class CloudOptimized(GeoTiff):
    def final_size(self, raw: float, compressed: float) -> float:
        return 2 * compressed

    def _write_tiled(self, grid: Grid, finished: FinishedLayer, path: Path) -> None:
        plain = path.with_name(f"plain-{path.name}")
        try:
            self._fill(grid, finished, plain)
            with _verified(path, finished):
                rasterio.shutil.copy(
                    plain,
                    path,
                    driver="COG",
                    compress=self.compression.upper(),
                    level=1,
                    predictor="NO" if finished.layer.palette.categories else "FLOATING_POINT",
                    blocksize=TILE,
                    overview_resampling="NEAREST",
                    bigtiff="IF_SAFER",
                )
        finally:
            plain.unlink(missing_ok=True)


@contextmanager
def _verified(path: Path, finished: FinishedLayer) -> Iterator[None]:
    """On a full disk GDAL can cut a file short without a word, so read back all that it wrote."""
    try:
        yield
        with rasterio.open(path) as dataset:
            levels = len(dataset.overviews(1))
            whole = max(dataset.shape) <= TILE << levels
        cells = [_valid_cells(path, level) for level in (None, *range(levels))]
    except (RasterioError, CPLE_BaseError) as error:
        raise OSError(f"GDAL failed on {finished.layer.name}: {error}") from None
    if not whole or cells[0] != finished.statistics.cells:
        raise OSError(f"GDAL cut {finished.layer.name} short")


def _valid_cells(path: Path, level: int | None) -> int:
    cells = 0
    with rasterio.open(path, **({} if level is None else {"overview_level": level})) as dataset:
        for (row, column), window in dataset.block_windows(1):
            stop_if_cancelled()
            dataset.block_size(1, row, column)  # Raises for a tile that was never written.
            cells += int(np.count_nonzero(dataset.read(1, window=window) != dataset.nodata))
    return cells
