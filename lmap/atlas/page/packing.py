"""The preview as compressed text that page.js unpacks."""

import base64
import zlib
from typing import Any

import numpy as np

from lmap.arrays import Array
from lmap.atlas.contents import Contents
from lmap.atlas.preview import Preview

# With boundaries, gauges and text this keeps the page under 25 MB.
MOST_BYTES = 16_000_000
_LOWEST_POWER = -12


def pack_preview(contents: Contents, preview: Preview) -> tuple[Preview, dict[str, Any]]:
    """Thins the preview until it fits."""
    while True:
        grid = contents.grid
        lon, lat = grid.to_degrees(grid.x(preview.columns), grid.y(preview.rows))
        packed = {
            name: _pack(np.rint(1e6 * np.nan_to_num(axis, posinf=0, neginf=0)))
            for name, axis in (("lon", lon), ("lat", lat))
        }
        for each in contents.layers:
            values = preview.values[each.layer.name]
            packed[f"{each.layer.name} classes"] = _pack(
                np.where(np.isnan(values), -1, each.style.classify(values))
            )
            if not each.style.categorical:
                packed[each.layer.name] = _pack(three_digit_codes(values))
        if sum(map(len, packed.values())) <= MOST_BYTES:
            return preview, packed
        preview = preview.thinned()


def three_digit_codes(values: Array) -> Array:
    """Each value rounded to three digits, as an integer that rises with it. Tiny ones are 0.

    >>> three_digit_codes(np.array([0.0, 1.0, 1.014, -9.999]))
    array([     0.,  10801.,  10802., -11701.])
    """
    size = np.abs(np.nan_to_num(values.astype(float)))
    power = np.floor(np.log10(np.maximum(size, 10.0**_LOWEST_POWER)))
    codes = 900 * (power - _LOWEST_POWER) + np.rint(size / 10 ** (power - 2)) - 99
    return np.sign(np.nan_to_num(values)) * np.where(size < 10.0**_LOWEST_POWER, 0, codes)


def _pack(integers: Array) -> str:
    """Differences from cell to cell, as 32-bit integers in byte planes, deflated."""
    differences = np.diff(integers.ravel().astype("<i4"), prepend=np.int32(0))
    planes = differences.view("u1").reshape(-1, 4).T
    return base64.b64encode(zlib.compress(planes.tobytes(), 4)).decode()
