"""Putting compressed tiles into a TIFF that GDAL made empty.

GDAL has no call that takes a tile which is already compressed. It writes all the tags; this
module appends the tiles and points the tags TileOffsets and TileByteCounts at them.
"""

import struct
from collections.abc import Iterable
from pathlib import Path

import numpy as np

_TILE_OFFSETS, _TILE_BYTE_COUNTS = 324, 325
_LONG, _LONG8 = 4, 16
_BIG_TIFF = 43


def fill_tiff(empty: bytes, tiles: Iterable[bytes], count: int, path: Path) -> None:
    """Write `empty`, a little-endian, tiled, sparse TIFF, with its `count` tiles.

    They come band by band, and within that row by row.
    """
    head = bytearray(empty + bytes(-len(empty) % 8))
    big = struct.unpack_from("<H", head, 2)[0] == _BIG_TIFF
    word, kind, count_code = ("Q", _LONG8, "<Q") if big else ("I", _LONG, "<H")
    entry = struct.Struct(f"<HH{word}{word}")
    (directory,) = struct.unpack_from(f"<{word}", head, 8 if big else 4)
    first_entry = directory + struct.calcsize(count_code)
    (entry_count,) = struct.unpack_from(count_code, head, directory)
    entry_places = range(first_entry, first_entry + entry_count * entry.size, entry.size)
    place_of_tag = {entry.unpack_from(head, place)[0]: place for place in entry_places}
    sizes = np.empty(count, f"<{word}")
    start = len(head) + 2 * sizes.nbytes
    with path.open("wb") as file:
        file.seek(start)
        for index, content in zip(range(count), tiles, strict=True):
            sizes[index] = file.write(content)
        offsets = start + np.cumsum(sizes, dtype=sizes.dtype) - sizes
        for tag, values in ((_TILE_OFFSETS, offsets), (_TILE_BYTE_COUNTS, sizes)):
            # A single value stands in the entry itself.
            value = int(values[0]) if count == 1 else len(head)
            entry.pack_into(head, place_of_tag[tag], tag, kind, count, value)
            head += values.tobytes()
        file.seek(0)
        file.write(head)
