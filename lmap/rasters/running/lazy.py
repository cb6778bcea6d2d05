"""A job's layers as a lazy xarray Dataset."""

import operator
import uuid
from collections import Counter
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from lmap.arrays import Array
from lmap.errors import LmapError
from lmap.rasters.geometry.cf_coordinates import grid_dataset
from lmap.rasters.geometry.grid import Patch
from lmap.rasters.reading.raster import Counts, Raster
from lmap.rasters.running.job import ChunkWorker, Job

_CHUNK = 1024


def lazy_dataset(job: Job, chunks: int | None = None) -> xr.Dataset:
    """One task computes all layers of one kernel for one chunk."""
    if chunks is not None and chunks < 1:
        raise LmapError(
            "chunks is {chunks}. Give the number of cells on a chunk's side.", chunks=chunks
        )
    shape = job.grid.height, job.grid.width
    layout = da.core.normalize_chunks(chunks or _CHUNK, shape)
    inputs = [_lazy_input(raster, layout) for raster in job.inputs]
    patches = _lazy_patches(job.grid.whole, layout)
    dataset = grid_dataset(job.grid)
    for kernel in job.kernels:
        worker = ChunkWorker(job.worker().cleaners, [kernel])
        bundles = _map_blocks(_compute_chunk, object, worker, patches, *inputs)
        for layer in kernel.layers:
            values = _map_blocks(operator.getitem, layer.dtype, bundles, layer.name)
            encoding: dict[str, Any] = {"_FillValue": layer.nodata}
            if job.grid.crs is not None:
                encoding["grid_mapping"] = "spatial_ref"
            dataset[layer.name] = xr.Variable(("y", "x"), values, layer.attributes, encoding)
    return dataset


def _map_blocks(function: Any, dtype: Any, *arguments: Any) -> da.Array:
    name = f"lmap-{uuid.uuid4().hex}"
    return da.map_blocks(function, *arguments, name=name, meta=np.empty((0, 0), dtype))


def _lazy_patches(whole: Patch, layout: Any) -> da.Array:
    """An array whose blocks are the patches that they cover."""
    patches = {}
    name = f"lmap-patch-{uuid.uuid4().hex}"
    height, width = layout[0][0], layout[1][0]
    for patch in whole.split(height, width):
        patches[name, patch.row // height, patch.column // width] = np.array([patch])
    return da.Array(patches, name, layout, meta=np.empty((0, 0), int))


def _lazy_input(raster: Raster, layout: Any) -> da.Array:
    if raster.source.is_array:
        return da.asarray(raster.stored(raster.grid.whole)).rechunk(layout)
    return _map_blocks(_Reader(raster), float, _lazy_patches(raster.grid.whole, layout))


class _Reader:
    def __init__(self, raster: Raster) -> None:
        self.raster = raster

    def __call__(self, patch: Array) -> Array:
        return self.raster.stored(Patch(*patch[0].tolist()))


def _compute_chunk(worker: ChunkWorker, place: Array, *pieces: Array) -> dict[str, Array]:
    chunk = Patch(*place[0].tolist())
    counts: Counts = Counter()
    layers = worker.kernels[0].layers
    results = {layer.name: layer.blank((chunk.height, chunk.width)) for layer in layers}
    for patch, layer, values in worker.patches(chunk, pieces, counts):
        results[layer.name][patch.within(chunk)] = values
    for clean in worker.cleaners:
        clean.warn_of_impossible(counts)
    return results
