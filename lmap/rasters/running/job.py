"""Input rasters, and a kernel that turns one patch of them into layers."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Protocol

import numpy as np

from lmap.arrays import Array
from lmap.garbage import keep_freed_memory
from lmap.rasters.geometry.grid import Grid, Patch
from lmap.rasters.reading.raster import Cleaner, Counts, Raster
from lmap.rasters.running.parts import EncodedTile, Part, write_part
from lmap.rasters.running.scheduling import stop_if_cancelled
from lmap.rasters.writing.codec import TileCodec
from lmap.rasters.writing.layer import Layer, Statistics

CHUNK_CELLS = 2**21
Piece = Array | Callable[[], Array]


class Kernel(Protocol):
    @property
    def layers(self) -> Sequence[Layer]: ...

    def __call__(self, patch: Patch, inputs: Sequence[Array], counts: Counts) -> Iterator[Array]:
        """The patch of each layer in turn, so that only a few are in memory at once."""


@dataclass(frozen=True)
class CopyKernel:
    """Writes the first input, as it was understood."""

    layers: Sequence[Layer]

    def __call__(self, patch: Patch, inputs: Sequence[Array], counts: Counts) -> Iterator[Array]:
        yield inputs[0].astype("f4")


@dataclass(frozen=True)
class Job:
    """Rasters on one grid, and the kernels that make layers from them.

    `read_by_kernels` are further inputs, too many to hand to the kernels all at once.
    """

    inputs: Sequence[Raster]
    kernels: Sequence[Kernel]
    read_by_kernels: Sequence[Raster] = ()

    @property
    def all_inputs(self) -> list[Raster]:
        return [*self.inputs, *self.read_by_kernels]

    @property
    def grid(self) -> Grid:
        return self.inputs[0].grid

    @property
    def layers(self) -> list[Layer]:
        return [layer for kernel in self.kernels for layer in kernel.layers]

    def chunk_shape(self) -> tuple[int, int]:
        return self.inputs[0].chunk_shape(CHUNK_CELLS // len(self.inputs))

    def pieces(self, chunk: Patch) -> list[Piece]:
        """A file is read by the task that needs it; an array is sliced here."""
        return [
            raster.stored(chunk) if raster.source.is_array else partial(raster.stored, chunk)
            for raster in self.inputs
        ]

    def worker(self) -> "ChunkWorker":
        return ChunkWorker(tuple(raster.clean for raster in self.inputs), tuple(self.kernels))

    def shared_out(self, most: int) -> list["ChunkWorker"]:
        """Up to `most` workers, each with the next few kernels. The first counts the inputs."""
        cleaners = self.worker().cleaners
        shares = np.array_split(range(len(self.kernels)), min(most, len(self.kernels)))
        return [
            ChunkWorker(cleaners, [self.kernels[n] for n in share], counts_inputs=number == 0)
            for number, share in enumerate(shares)
        ]


class ChunkWorker:
    """The part of a job that travels to each worker. dask would take a dataclass apart."""

    def __init__(
        self, cleaners: Sequence[Cleaner], kernels: Sequence[Kernel], *, counts_inputs: bool = True
    ) -> None:
        self.cleaners = cleaners
        self.kernels = kernels
        self._counts_inputs = counts_inputs

    def patches(
        self, chunk: Patch, pieces: Sequence[Piece], counts: Counts
    ) -> Iterator[tuple[Patch, Layer, Array]]:
        stored = [piece() if callable(piece) else piece for piece in pieces]
        of_inputs: Counts = counts if self._counts_inputs else Counter()
        for patch in chunk.split():
            inputs = [
                clean(values[patch.within(chunk)], patch, of_inputs)
                for clean, values in zip(self.cleaners, stored, strict=True)
            ]
            cells = int(np.count_nonzero(~np.isnan(inputs[0])))
            of_inputs["cells with data"] += cells
            for kernel in self.kernels:
                stop_if_cancelled()
                blanks = (layer.blank(inputs[0].shape) for layer in kernel.layers)
                results = kernel(patch, inputs, counts) if cells else blanks
                for layer, values in zip(kernel.layers, results, strict=True):
                    yield patch, layer, values

    def encoded(
        self, chunk: Patch, pieces: Sequence[Piece], codec: TileCodec, counts: Counts
    ) -> Iterator[EncodedTile]:
        for patch, layer, values in self.patches(chunk, pieces, counts):
            valid = values != layer.nodata if layer.palette.categories else np.isfinite(values)
            kept = values
            if not valid.all():
                kept, values = values[valid], values.copy()
                np.copyto(values, values.dtype.type(layer.nodata), where=~valid)
            present = 0
            if layer.palette.categories:
                present = int(np.bitwise_or.reduce(np.uint64(1) << kept.ravel(), initial=0))
            yield EncodedTile(
                patch, codec.encode(values, layer.nodata), Statistics.of(kept), present
            )


def compute_part(
    path: Path, chunk: Patch, codec: TileCodec, worker: ChunkWorker, *pieces: Piece
) -> Part:
    keep_freed_memory()
    counts: Counts = Counter()
    return write_part(path, worker.encoded(chunk, pieces, codec, counts), counts)
