"""One NetCDF-4 file with a variable a layer."""

import errno
import io
import os
import shutil
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np

from lmap.rasters.geometry.cf_coordinates import grid_dataset
from lmap.rasters.geometry.grid import Grid
from lmap.rasters.running.parts import appearing_whole
from lmap.rasters.writing.layer import Layer
from lmap.rasters.writing.raster_format import FinishedLayer, RasterFormat, Task

_NAME = "layers.nc"


class NetCdf(RasterFormat):
    def file_names(self, layer: Layer) -> list[str]:
        return [_NAME]

    def tasks(
        self, grid: Grid, layers: Sequence[FinishedLayer], folder: Path, scratch: Path
    ) -> list[Task]:
        """HDF5 allows one writer, which only has to copy tiles."""
        return [partial(self._write, grid, layers, folder / _NAME, scratch)]

    def _write(
        self, grid: Grid, layers: Sequence[FinishedLayer], path: Path, scratch: Path
    ) -> None:
        with appearing_whole(path, scratch) as unfinished:
            unfinished.write_bytes(self._empty(grid, layers))
            # HDF5 can crash when a write fails, so make sure of the room first.
            tile_bytes = sum(int(each.tiles.entries["size"].sum()) for each in layers)
            index_bytes = sum(100 * len(each.tiles.entries) + 10**5 for each in layers)
            _check_room(unfinished, tile_bytes + index_bytes)
            try:
                with h5py.File(unfinished, "r+") as file:
                    for each in layers:
                        variable = file[each.layer.name].id
                        for row, column, content in each.tiles:
                            variable.write_direct_chunk((row, column), content)
            except RuntimeError as error:
                raise OSError(str(error)) from None

    def _empty(self, grid: Grid, layers: Sequence[FinishedLayer]) -> bytes:
        coordinates = grid_dataset(grid)
        memory = io.BytesIO()
        with h5netcdf.File(memory, "w") as file:
            file.dimensions = {"y": grid.height, "x": grid.width}
            _set_attributes(file, coordinates.attrs)
            for name, coordinate in coordinates.coords.items():
                variable = file.create_variable(name, coordinate.dims, data=coordinate.to_numpy())
                _set_attributes(variable, coordinate.attrs)
            for each in layers:
                variable = file.create_variable(
                    each.layer.name,
                    ("y", "x"),
                    each.layer.dtype,
                    fillvalue=each.layer.nodata,
                    chunks=self.codec(grid).shape,
                    compression="gzip",
                    compression_opts=1,
                    shuffle=True,
                )
                mapping = {} if grid.crs is None else {"grid_mapping": "spatial_ref"}
                _set_attributes(variable, each.attributes | mapping)
        return memory.getvalue()


def _set_attributes(
    target: h5netcdf.File | h5netcdf.Variable, attributes: Mapping[Any, object]
) -> None:
    for key, value in attributes.items():
        # Older NetCDF readers take only character arrays as text.
        target.attrs[key] = np.bytes_(value.encode()) if isinstance(value, str) else value


def _check_room(path: Path, extra: int) -> None:
    if shutil.disk_usage(path.parent).free < extra:
        raise OSError(errno.ENOSPC, "No space left on device")
    size = path.stat().st_size
    os.truncate(path, size + extra)
    os.truncate(path, size)
