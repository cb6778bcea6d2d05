"""Seeded damage to texts, bytes and the attributes of NetCDF files."""

import re
import warnings
from contextlib import contextmanager

import h5py
import numpy as np

import lmap

PIECES = [
    *'",;\t\n\r -./:=[]{}#\\eE09é²٣\0',
    *("", "nan", "inf", "1e999", "-1", "0", "9" * 30, "1,5", "true", "2000", "[[", "total", "jan"),
    *("station", "year", "month", "day", "date", "lon", "lat", "rain"),
    *("01/02/03", "1999/00", "\n\n"),
]
ATTRIBUTES = [
    *("units", "calendar", "bounds", "scale_factor", "add_offset", "_FillValue", "missing_value"),
    *("valid_range", "valid_min", "valid_max", "_Unsigned", "grid_mapping", "coordinates", "axis"),
    *("standard_name", "long_name", "cell_methods", "ancillary_variables", "cf_role"),
]
ATTRIBUTE_VALUES = [
    *("", "time", "lat", "pr", "X", "true", "-9999", "none", "360_day", "degrees_east", "km"),
    *("days since", "days since 1981", "months since 9999-99-99", "day as %Y%m%d.%f", "julian_day"),
    *(0, -1, 1e300, np.nan, np.inf, np.int16(7), [0, 500], [1.0, 2.0, 3.0], np.zeros(0)),
    *(np.bytes_(b"a\xf1o"), np.array([b"mm", b"m"])),
]


def mutate(text, chance):
    for _ in range(chance.choice([1, 1, 2, 5])):
        tokens = re.split(r"(\W)", text) if chance.random() < 0.8 else text.splitlines(True)
        if not tokens:
            break
        # Headers decide the most, so the start is hit most often.
        at = int(len(tokens) * chance.random() ** 3)
        replacement = chance.choice(
            [chance.choice(PIECES), chance.choice(tokens), 2 * tokens[at], ""]
        )
        end = len(tokens) if chance.random() < 0.04 else at + 1
        text = "".join([*tokens[:at], replacement, *tokens[end:]])
    return text


def mutate_values(text, chance):
    """TOML that is still valid, with another value for a key, or without the key."""
    for _ in range(chance.choice([1, 1, 2])):
        key = chance.choice(list(re.finditer(r"(?m)^(\w+) = (\[[^\]]*\]|.*)", text)))
        value = chance.choice(
            [
                *("0", "-1", "1", "0.5", "1e-300", "1e29", "nan", "9" * 30, "true", "1981-01-01"),
                *('""', '"kappa"', '"*"', r'"\u0000"', f'"{"a" * 300}.tif"', "[]", "[0]", "{}"),
                re.sub(r"-?\d[\d.e-]*", chance.choice(["0", "1", "90"]), key[2]),
                None,
            ]
        )
        line = "" if value is None else f"{key[1]} = {value}"
        text = text[: key.start()] + line + text[key.end() :]
    return text


def damage(content, chance):
    """Bytes that were cut short, overwritten or blanked, as by a bad download or disk."""
    share = chance.choice([chance.random(), chance.random() ** 4, 1 - chance.random() ** 4])
    at = min(int(len(content) * share), len(content) - 1)
    if chance.random() < 0.2:
        return content[:at]
    flipped = bytes([content[at] ^ 1 << chance.randrange(8)])
    patch = chance.choice([flipped, flipped, b"\xff\xff\xff\x7f", chance.randbytes(2), bytes(64)])
    return (content[:at] + patch + content[at + len(patch) :])[: len(content)]


def mutate_netcdf(path, chance):
    """Change an attribute, or a value of a variable, in a NetCDF-4 file."""
    with h5py.File(path, "r+") as file:
        variable = file[chance.choice(sorted(file))]
        own = [name for name in variable.attrs if name in ATTRIBUTES]
        name = chance.choice(chance.choice([ATTRIBUTES, own or ATTRIBUTES]))
        kind = chance.random()
        if kind < 0.2 and variable.ndim and variable.dtype.kind in "if":
            extremes = [np.nan, np.inf, 1e30] if variable.dtype.kind == "f" else [2**15 - 1]
            where = chance.choice([0, -1, ...])
            variable[where] = chance.choice([0, -1, *extremes])
        elif kind < 0.3 and name in own:
            del variable.attrs[name]
        elif kind < 0.5 and isinstance(variable.attrs.get(name), str):
            variable.attrs[name] = mutate(variable.attrs[name], chance).replace("\0", "")
        else:
            variable.attrs[name] = chance.choice(ATTRIBUTE_VALUES)


@contextmanager
def without_refusal():
    """For a harmless change, after which even a clear error is a fault."""
    try:
        yield
    except lmap.LmapError as error:
        raise AssertionError(f"refused: {error}") from None


@contextmanager
def listed_warnings():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", lmap.LmapWarning)
        yield caught
