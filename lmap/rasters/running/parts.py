"""Finished chunks on disk. A part holds every compressed tile of every layer of one chunk.

Parts are what --resume keeps. Each ends with its index and counts, and has checksums throughout.
"""

import json
import struct
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
from isal.isal_zlib import crc32

from lmap.arrays import Array
from lmap.files.disk import patiently, short_token
from lmap.rasters.geometry.grid import Patch
from lmap.rasters.reading.raster import Counts
from lmap.rasters.running.scheduling import stop_if_cancelled
from lmap.rasters.writing.layer import Statistics

ENTRY = np.dtype(
    [
        *[(name, "<u4") for name in ("row", "column", "size", "checksum")],
        *[(name, "<u8") for name in ("offset", "present", "cells")],
        *[(name, "<f8") for name in Statistics._fields[1:]],
    ]
)
_FOOTER = struct.Struct("<QQI")


class EncodedTile(NamedTuple):
    patch: Patch
    content: bytes
    statistics: Statistics
    present: int  # Bit n is set if a layer of classes has the value n here.


class Part(NamedTuple):
    """There is an entry for each tile and, within that, each layer."""

    path: Path
    entries: Array
    counts: Counts


@contextmanager
def appearing_whole(path: Path, scratch: Path) -> Iterator[Path]:
    """A private name to write under: dask may run a task twice if it loses a worker."""
    partial = scratch / f"{short_token()}{short_token()}.tmp{path.suffix}"
    try:
        yield partial
        patiently(lambda: partial.replace(path))
    finally:
        with suppress(OSError):
            partial.unlink(missing_ok=True)


def write_part(path: Path, tiles: Iterable[EncodedTile], counts: Counts) -> Part:
    """`counts` is read once `tiles` has been consumed."""
    entries = []
    with appearing_whole(path, path.parent) as partial, partial.open("wb") as file:
        for patch, content, statistics, present in tiles:
            place = patch.row, patch.column, len(content), crc32(content), file.tell()
            entries.append((*place, present, *statistics))
            file.write(content)
        index = np.array(entries, ENTRY)
        trailer = index.tobytes() + json.dumps(counts).encode()
        file.write(trailer + _FOOTER.pack(index.nbytes, len(trailer), crc32(trailer)))
    return Part(path, index, counts)


def read_part(path: Path) -> Part | None:
    """None unless the part is there and every byte of it is sound."""
    try:
        with path.open("rb") as file:
            end = file.seek(-_FOOTER.size, 2)
            index_size, trailer_size, checksum = _FOOTER.unpack(file.read())
            file.seek(end - trailer_size)
            trailer = file.read(trailer_size)
            if crc32(trailer) != checksum:
                return None
        index = np.frombuffer(trailer[:index_size], ENTRY)
        for _ in read_tiles(path, index):
            pass
        return Part(path, index, Counter(json.loads(trailer[index_size:])))
    except (OSError, ValueError, OverflowError):
        return None


def read_tiles(path: Path, entries: Array) -> Iterator[bytes]:
    with path.open("rb", buffering=0) as file:
        for offset, size, checksum in entries[["offset", "size", "checksum"]].tolist():
            file.seek(offset)
            content = file.read(size)
            if crc32(content) != checksum:
                raise OSError(f"{path} changed on disk")
            yield content


@dataclass(frozen=True)
class LayerTiles:
    """The tiles of one layer, row by row. `owners` says which of `paths` holds each."""

    paths: tuple[Path, ...]
    owners: Array
    entries: Array

    @classmethod
    def of_each_layer(cls, parts: list[Part], layers: int) -> list["LayerTiles"]:
        paths = tuple(part.path for part in parts)
        owners = np.repeat(np.arange(len(parts)), [len(part.entries) // layers for part in parts])
        index = np.concatenate([part.entries for part in parts]).reshape(-1, layers)
        order = np.lexsort([index["column"][:, 0], index["row"][:, 0]])
        owners = owners[order]
        return [cls(paths, owners, index[order, layer]) for layer in range(layers)]

    @property
    def statistics(self) -> Statistics:
        return Statistics.combine(self.entries)

    @property
    def present(self) -> frozenset[int]:
        """The values that occur in a layer of classes."""
        bits = int(np.bitwise_or.reduce(self.entries["present"]))
        return frozenset(value for value in range(64) if bits >> value & 1)

    def some(self, which: slice) -> "LayerTiles":
        return LayerTiles(self.paths, self.owners[which], self.entries[which])

    def __iter__(self) -> Iterator[tuple[int, int, bytes]]:
        """The first row, the first column and the content of each tile."""
        for owner, positions in groupby(range(len(self.owners)), self.owners.__getitem__):
            stop_if_cancelled()
            entries = self.entries[list(positions)]
            contents = read_tiles(self.paths[owner], entries)
            yield from zip(
                entries["row"].tolist(), entries["column"].tolist(), contents, strict=True
            )
