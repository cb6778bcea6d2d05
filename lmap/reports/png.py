"""PNG files, compressed by ISA-L, which is seven times as fast as the zlib that Pillow uses."""

import struct
from pathlib import Path

import numpy as np
from isal import isal_zlib

from lmap.arrays import Array

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_BITS, _TRUE_COLOUR, _METRES = 8, 2, 1
_METRES_AN_INCH = 0.0254


def write_png(pixels: Array, path: Path, dpi: float) -> None:
    """Write bytes that are given by row, column, and red, green and blue."""
    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 3 * width), "u1")  # The first byte says that no filter is used.
    rows[:, 1:] = pixels.reshape(height, -1)
    density = round(dpi / _METRES_AN_INCH)
    chunks = {
        b"IHDR": struct.pack(">IIBB3x", width, height, _BITS, _TRUE_COLOUR),
        b"pHYs": struct.pack(">IIB", density, density, _METRES),
        b"IDAT": isal_zlib.compress(rows.data, 2),
        b"IEND": b"",
    }
    with path.open("wb") as file:
        file.write(_SIGNATURE)
        for kind, content in chunks.items():
            checksum = isal_zlib.crc32(content, isal_zlib.crc32(kind))
            file.writelines([struct.pack(">I4s", len(content), kind), content])
            file.write(struct.pack(">I", checksum))
