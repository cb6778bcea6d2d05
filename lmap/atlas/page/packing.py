"""The preview as compressed text that cells.js unpacks."""

import base64
import zlib
from functools import partial

import numpy as np

from lmap.arrays import Array
from lmap.atlas.contents import AtlasLayer, Contents
from lmap.atlas.preview import Preview

# With boundaries, gauges and text this keeps the page under 25 MB.
MOST_BYTES = 16_000_000
# cells.js has the same four numbers.
_MICRODEGREES = 1e6
_LOWEST_POWER = -12
_LOWEST_DIGITS = 100
_CODES_A_POWER = 900  # The digits run from 100 to 999.
_NO_CLASS = -1
NO_VALUE = -(2**16)  # No number has this code.


def pack_preview(contents: Contents, preview: Preview) -> tuple[Preview, dict[str, str]]:
    """The preview, thinned until it fits in the page, and its packed arrays by name."""
    while True:
        packed = _pack_arrays(contents, preview)
        if sum(len(text) for text in packed.values()) <= MOST_BYTES:
            return preview, packed
        preview = preview.thinned()


def _pack_arrays(contents: Contents, preview: Preview) -> dict[str, str]:
    """The cells' longitudes and latitudes, and the classes and values within the gauges' reach."""
    grid = contents.grid
    lon, lat = grid.to_degrees(grid.x(preview.columns), grid.y(preview.rows))
    packed = {"lon": _pack(_microdegrees(lon)), "lat": _pack(_microdegrees(lat))}
    is_shown = preview.areas > 0

    def classes(layer: AtlasLayer) -> str:
        values = preview.values[layer.name]
        return _pack(
            np.where(is_shown & ~np.isnan(values), layer.style.classify(values), _NO_CLASS)
        )

    def numbers(values: Array) -> str:
        return _pack(np.where(is_shown & ~np.isnan(values), three_digit_codes(values), NO_VALUE))

    tasks = {f"{layer.name} classes": partial(classes, layer) for layer in contents.layers}
    of_classes = {layer.name for layer in contents.layers if layer.style.categorical}
    tasks |= {
        name: partial(numbers, values)
        for name, values in preview.values.items()
        if name not in of_classes
    }
    texts = contents.runner.call(list(tasks.values()), "Packing the page")
    return packed | dict(zip(tasks, texts, strict=True))


def _microdegrees(degrees: Array) -> Array:
    return np.rint(_MICRODEGREES * np.nan_to_num(degrees, posinf=0, neginf=0))


def three_digit_codes(values: Array) -> Array:
    """Each value rounded to three digits, as an integer that rises with it. Tiny ones are 0.

    >>> three_digit_codes(np.array([0.0, 1.0, 1.014, -9.999]))
    array([     0.,  10801.,  10802., -11701.])
    """
    size = np.abs(np.nan_to_num(values.astype(float)))
    smallest = 10.0**_LOWEST_POWER
    power = np.floor(np.log10(np.maximum(size, smallest)))
    digits = np.rint(size / 10 ** (power - 2))
    codes = 1 + _CODES_A_POWER * (power - _LOWEST_POWER) + (digits - _LOWEST_DIGITS)
    return np.sign(np.nan_to_num(values)) * np.where(size < smallest, 0, codes)


def _pack(integers: Array) -> str:
    """An array of integers as deflated Base64 text.

    It holds the differences from cell to cell as 32-bit integers: all their first bytes, then all
    their second bytes, and so on. Smooth maps compress best that way.
    """
    differences = np.diff(integers.ravel().astype("<i4"), prepend=np.int32(0))
    planes = differences.view("u1").reshape(-1, 4).T
    return base64.b64encode(zlib.compress(planes.tobytes(), level=4)).decode()
