"""Compressing one tile into the very bytes that its file format stores.

Doing this in the workers leaves nothing but copying for the one writer that a file allows.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from isal import isal_zlib

from lmap.arrays import Array

COMPRESSIONS = ("deflate", "zstd")


@dataclass(frozen=True)
class TileCodec:
    """How a format stores a tile.

    `arrange` orders the bytes of floats, as TIFF's predictor 3 or HDF5's shuffle does.
    """

    shape: tuple[int, int]
    compression: str
    arrange: Literal["predictor", "shuffle"] | None

    def encode(self, values: Array, nodata: float) -> bytes:
        if values.shape != self.shape:
            padded = np.full(self.shape, nodata, values.dtype)
            padded[: values.shape[0], : values.shape[1]] = values
            values = padded
        if values.itemsize > 1 and self.arrange:
            values = _predict(values) if self.arrange == "predictor" else _shuffle(values)
        if self.compression == "zstd":
            import zstandard

            return zstandard.compress(values.tobytes(), 1)
        return bytes(isal_zlib.compress(np.ascontiguousarray(values).data, 1))

    def decode(self, tile: bytes, dtype: np.dtype) -> Array:
        """The values of a tile that was shuffled and deflated."""
        planes = np.frombuffer(isal_zlib.decompress(tile), "u1").reshape(
            dtype.itemsize, *self.shape
        )
        return np.stack(list(planes), axis=-1).view(dtype)[..., 0]


def _shuffle(values: Array) -> Array:
    bits = values.view("u4")
    planes = np.empty((4, *values.shape), "u1")
    for index in range(4):
        planes[index] = bits >> (8 * index)
    return planes


def _predict(values: Array) -> Array:
    """Each row's bytes from the most to the least significant plane, then their differences."""
    bits = values.view("u4")
    planes = np.empty((len(values), 4, values.shape[1]), "u1")
    for index, half in enumerate([(bits >> 16).astype("u2"), bits.astype("u2")]):
        planes[:, 2 * index], planes[:, 2 * index + 1] = half >> 8, half
    in_order = planes.ravel()
    differences = np.empty((len(values), planes[0].size), "u1")
    np.subtract(in_order[1:], in_order[:-1], out=differences.ravel()[1:])
    differences[:, 0] = planes[:, 0, 0]
    return differences
