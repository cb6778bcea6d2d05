"""Finding the damage to an HDF5 file on which the library would never return.

A global heap, which holds the texts and the lists of dimensions of a NetCDF-4 file, is a chain of
objects. HDF5 follows it without checking that it advances, so a blanked stretch, as an unfinished
download has, keeps it in one place for ever. The layout is that of section III.E of the HDF5 File
Format Specification.
"""

import re
import struct
from pathlib import Path

from lmap.errors import LmapError

# Writers put the heaps among the descriptions of the variables, before the values.
SEARCHED_BYTES = 2**20
_HEAP = re.compile(rb"GCOL\x01\0\0\0(.{4})\0\0\0\0", re.DOTALL)
_INDEX_AND_SIZE = struct.Struct("<H6xQ")


def require_sound_heaps(path: Path, start: bytes) -> None:
    """Refuse a file whose first bytes hold a heap with a broken chain."""
    for heap in _HEAP.finditer(start):
        position, end = heap.end(), heap.start() + int.from_bytes(heap[1], "little")
        while position + _INDEX_AND_SIZE.size <= min(end, len(start)):
            index, size = _INDEX_AND_SIZE.unpack_from(start, position)
            # Object 0 is the free space, whose size includes its own header.
            length = _INDEX_AND_SIZE.size + -(-size // 8) * 8 if index else size
            position += length
            if not length or position > end:
                raise LmapError(
                    "{path}: is damaged ({cause}). Copy it again.", path=path, cause="HDF5 GCOL"
                )
