"""Reading a NetCDF-4 variable without HDF5's lock, so that threads decompress side by side."""

import math
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import cast

import h5py
import numpy as np
from isal import isal_zlib

from lmap.arrays import Array
from lmap.errors import LmapError

_DEFLATED = [h5py.h5z.FILTER_DEFLATE]
_SHUFFLED = [h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_DEFLATE]
# The type stubs of isal give its exception as an instance.
_DAMAGE = (OSError, RuntimeError, ValueError, KeyError, cast(type[Exception], isal_zlib.error))
# HDF5's own loop is quicker over chunks smaller than this.
_SMALL_CHUNK_BYTES = 16_384


@dataclass(frozen=True)
class Hdf5Steps:
    """A variable whose stored axes `order` are its step, row and column."""

    path: Path
    name: str
    variable: str
    order: tuple[int, ...]
    nodata: tuple[float, ...]
    scale: float
    offset: float
    is_unsigned: bool

    def __getitem__(self, slices: tuple[slice, slice, slice]) -> Array:
        box = tuple(slices[self.order.index(axis)] for axis in range(3))
        try:
            with h5py.File(self.path, "r") as file:
                stored = _read_box(file[self.variable], box).transpose(self.order)
        except _DAMAGE as error:
            raise LmapError(
                "{name}: cannot be read ({error}). The file is damaged: copy it again.",
                name=self.name,
                error=str(error),
            ) from None
        numbers = stored.view(stored.dtype.str.replace("i", "u")) if self.is_unsigned else stored
        if (self.scale, self.offset) == (1, 0):
            values = numbers.astype(np.result_type(stored.dtype, np.float32), copy=False)
        else:
            values = numbers * np.float64(self.scale) + self.offset
        for code in self.nodata:
            with np.errstate(over="ignore"):
                is_nodata = stored == (
                    stored.dtype.type(code) if stored.dtype.kind == "f" else code
                )
            np.copyto(values, np.nan, where=is_nodata)
        return values


def _read_box(dataset: h5py.Dataset, box: tuple[slice, ...]) -> Array:
    shape, dtype = dataset.chunks, dataset.dtype
    settings = dataset.id.get_create_plist()
    filters = [settings.get_filter(n)[0] for n in range(settings.get_nfilters())]
    size = math.prod(shape or [0]) * dtype.itemsize
    if filters not in (_DEFLATED, _SHUFFLED) or size < _SMALL_CHUNK_BYTES:
        return np.asarray(dataset[box])
    values = np.empty([side.stop - side.start for side in box], dtype)
    starts = [range(side.start // n * n, side.stop, n) for side, n in zip(box, shape, strict=True)]
    for corner in product(*starts):
        shared = [
            slice(max(side.start, start), min(side.stop, start + n))
            for side, start, n in zip(box, corner, shape, strict=True)
        ]
        target = values[_relative(shared, [side.start for side in box])]
        try:
            skipped_filters, packed = dataset.id.read_direct_chunk(corner)
        except (RuntimeError, OSError, ValueError, MemoryError):  # The chunk was never written.
            skipped_filters = True
        if skipped_filters:
            target[...] = dataset[tuple(shared)]
            continue
        inflater = isal_zlib.decompressobj()
        # Only a stream that is read to its end is compared with its checksum.
        plain = np.frombuffer(inflater.decompress(packed, size + 1), "u1")
        if plain.size != size or not inflater.eof:
            raise ValueError("a chunk is damaged")
        inside = _relative(shared, list(corner))
        if filters == _DEFLATED:
            target[...] = plain.view(dtype).reshape(shape)[inside]
            continue
        target_bytes = target[..., None].view("u1")
        for byte, plane in enumerate(plain.reshape(dtype.itemsize, *shape)):
            target_bytes[..., byte] = plane[inside]
    return values


def _relative(box: list[slice], corner: list[int]) -> tuple[slice, ...]:
    pairs = zip(box, corner, strict=True)
    return tuple(slice(side.start - start, side.stop - start) for side, start in pairs)
