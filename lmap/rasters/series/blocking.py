"""Cutting a series into blocks along the edges of its stored chunks."""

from collections.abc import Iterator

import numpy as np

from lmap.arrays import Array
from lmap.rasters.geometry.grid import Patch
from lmap.rasters.reading.raster import Raster


def chunk_edges(raster: Raster, chunk_height: int, chunk_width: int) -> tuple[Array, Array]:
    """The rows and the columns of a raster at which a stored chunk starts, and its ends."""
    source, stored = raster.source, raster.source.grid
    rows = raster.origin[0] + np.arange(raster.grid.height)
    columns = (raster.origin[1] + np.arange(raster.grid.width)) % stored.width
    rows = stored.height - 1 - rows if source.south_up else rows
    columns = stored.width - 1 - columns if source.east_first else columns
    return _edges(rows // chunk_height), _edges(columns // chunk_width)


def _edges(chunks: Array) -> Array:
    return np.r_[0, np.flatnonzero(np.diff(chunks)) + 1, chunks.size]


def cut_blocks(
    steps: Array, rows: Array, columns: Array, most_values: int, *, time_first: bool
) -> Iterator[tuple[Patch, slice]]:
    """Blocks between these edges. A chunk is cut only if it is larger than a block.

    Blocks grow first through time, or else first across the grid, which opens each file least.
    """
    edges = {"steps": steps, "rows": rows, "columns": columns}
    size = {axis: int(np.diff(each).max()) for axis, each in edges.items()}

    def room(axis: str) -> int:
        others = np.prod([length for other, length in size.items() if other != axis])
        return max(1, most_values // int(others))

    for axis in edges:
        size[axis] = min(size[axis], room(axis))
    spans = {}
    for axis in ("steps", "columns", "rows") if time_first else ("columns", "rows", "steps"):
        spans[axis] = _spans(edges[axis], room(axis))
        size[axis] = max(stop - start for start, stop in spans[axis])
    for top, bottom in spans["rows"]:
        for left, right in spans["columns"]:
            for start, stop in spans["steps"]:
                yield Patch(top, left, bottom - top, right - left), slice(start, stop)


def _spans(edges: Array, longest: int) -> list[tuple[int, int]]:
    spans, start = [], 0
    while start < edges[-1]:
        edge = int(edges[np.searchsorted(edges, start + longest, side="right") - 1])
        stop = edge if edge > start else start + longest
        spans.append((start, stop))
        start = stop
    return spans
