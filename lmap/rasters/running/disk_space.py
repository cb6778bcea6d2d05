"""Checking before a run that its results will fit on the disk."""

import shutil
from collections import Counter
from pathlib import Path

import numpy as np

from lmap.errors import LmapError
from lmap.rasters.running.job import Job
from lmap.rasters.writing.raster_format import RasterFormat

_SAMPLED_TILES = 24
_MARGIN = 1.15


def require_space(job: Job, output: RasterFormat, store: Path, finished_bytes: int) -> None:
    """Parts and final files are on disk together. Tiles are sampled only if space is tight."""
    free = shutil.disk_usage(store).free
    raw = job.grid.cells * sum(layer.dtype.itemsize for layer in job.layers)

    def needed(compressed: float) -> float:
        return _MARGIN * (compressed + output.final_size(raw, compressed)) - finished_bytes

    if needed(raw) < free:
        return
    tiles = list(job.grid.whole.split())
    chosen = np.random.default_rng(0).permutation(len(tiles))[:_SAMPLED_TILES]
    worker, codec = job.worker(), output.codec(job.grid)
    sampled = sum(
        len(tile.content)
        for index in chosen
        for tile in worker.encoded(tiles[index], job.pieces(tiles[index]), codec, Counter())
    )
    estimate = needed(sampled * len(tiles) / len(chosen))
    if estimate > free:
        raise LmapError(
            "{folder}: the run needs about {needed:,.0f} MB of disk while it works, and "
            "{free:,.0f} MB are free. Free some, choose another disk with -o, or ask for less "
            "with --window, --layers or --bounds.",
            folder=store.parents[2],
            needed=estimate / 1e6,
            free=free / 1e6,
        )
