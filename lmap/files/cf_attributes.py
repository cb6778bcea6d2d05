"""What the attributes of the CF conventions say of values and times, for grids and gauges alike."""

import re

import numpy as np
import xarray as xr

from lmap.arrays import Array

_TEXTS = (
    *("units", "calendar", "bounds", "climatology", "coordinates", "grid_mapping", "axis"),
    *("standard_name", "cell_methods", "cell_measures", "ancillary_variables", "_Unsigned"),
)
_PACKING = ("scale_factor", "add_offset")
_NODATA = ("_FillValue", "missing_value", "valid_range", "valid_min", "valid_max")
_MONTHS_SINCE = re.compile(r"(month|year)s? since (\d{1,4})(?:-(\d\d?))?(?:-(\d\d?))?", re.I)
_TIME_ZONE = re.compile(r"(since \d+-\d+-\d+(?:[ T]+[\d:.]+)?) *(?:UTC|GMT)? *[+-]\d[\d:]*$")


def decoded(stored: xr.Dataset, *, all_coordinates: bool = False) -> xr.Dataset:
    """Unpack the values of a dataset that was opened without decoding. Times stay numbers.

    Attributes of the wrong type, such as a nodata code in quotes, are put right first.
    """
    for name, variable in stored.variables.items():
        if variable.dtype.kind in "iuf":
            _mend_numbers(str(name), variable)
        for key in set(_TEXTS) & set(variable.attrs):
            variable.attrs[key] = " ".join(_words_of(variable.attrs[key]))
    return xr.decode_cf(
        stored,
        decode_times=False,
        decode_timedelta=False,
        decode_coords="all" if all_coordinates else True,
    )


def _words_of(value: object) -> list[str]:
    parts = np.ravel(np.asarray(value)).tolist()
    texts = (each.decode("latin-1") if isinstance(each, bytes) else str(each) for each in parts)
    return " ".join(texts).split()


def _mend_numbers(name: str, variable: xr.Variable) -> None:
    for key in {*_PACKING, *_NODATA} & set(variable.attrs):
        numbers = np.ravel(variable.attrs[key])
        if numbers.dtype.kind not in "iuf":
            numbers = _numbers_in(" ".join(_words_of(numbers)), variable.dtype)
        if key in _PACKING and numbers.size != 1:
            raise ValueError(f"{name}:{key}")
        if numbers.size:
            variable.attrs[key] = numbers[0] if numbers.size == 1 else numbers
        else:
            del variable.attrs[key]  # A word, such as "none", marks no number as nodata.


def _numbers_in(text: str, stored_as: np.dtype[np.generic]) -> Array:
    """The numbers of a text, rounded as the variable's own are. It has none if it has words."""
    try:
        numbers = np.array(re.sub(r"(?<=[\d.])f\b|, ", " ", text).split(), float)
    except ValueError:
        return np.zeros(0)
    with np.errstate(over="ignore"):
        return numbers.astype(stored_as.type) if stored_as.kind == "f" else numbers


def valid_limits(array: xr.DataArray) -> tuple[float, float] | None:
    """The unpacked values outside which a variable declares nodata; None if it declares none."""
    stated = array.encoding | array.attrs
    limits = list(np.ravel(stated.get("valid_range", [])))
    if len(limits) != 2:
        limits = [stated.get("valid_min", -np.inf), stated.get("valid_max", np.inf)]
    limits = [np.ravel(limit)[0] for limit in limits]
    if any(limit.dtype.kind not in "iuf" for limit in limits) or not np.isfinite(limits).any():
        return None
    scale = float(np.ravel(stated.get("scale_factor", 1))[0])
    offset = float(np.ravel(stated.get("add_offset", 0))[0])
    # CF states the range in packed numbers, but older files give real ones for the unpacked.
    is_whole = np.dtype(stated.get("dtype", array.dtype)).kind in "iu"
    is_packed = not is_whole or any(limit.dtype.kind in "iu" for limit in limits)
    low, high = (float(each) * scale + offset if is_packed else float(each) for each in limits)
    if not low < high or "_Unsigned" in stated:
        return None
    slack = abs(scale) / 2 if is_whole else 0
    # Rounding leaves dry cells a little below a limit of 0, and they are not missing.
    return low - slack if low else -0.01, high + slack


def without_time_zone(units: str) -> str:
    """Units of time whose dates stay in the file's own zone.

    cftime and xarray convert to UTC, where midnight on the 1st may lie in the month before.

    >>> without_time_zone("days since 1981-01-01 00:00 +08:00")
    'days since 1981-01-01 00:00'
    """
    return _TIME_ZONE.sub(r"\1", units)


def never_early(times: Array) -> Array:
    """Counts of time, of which none lies before the instant that it was rounded from.

    Seconds in single precision are minutes apart, so midnight may be stored as the day before.
    """
    if times.dtype.kind != "f" or times.dtype.itemsize > 4:
        return times
    return np.asarray(times.astype(float) + np.abs(np.spacing(times)) / 2)


def counted_months(times: Array, units: str) -> Array | None:
    """Months from the year 0, with a fraction, for "months since" or "years since"; else None.

    They are taken as months of the calendar, which is what files mean by them. UDUNITS would take
    twelfths of a mean year.
    """
    since = _MONTHS_SINCE.match(units)
    if since is None:
        return None
    first = 12 * int(since[2]) + int(since[3] or 1) - 1 + min(int(since[4] or 1) - 1, 27) / 31
    # The margin keeps a count that was rounded down in its month.
    return first + times.astype(float) * (12 if since[1].lower() == "year" else 1) + 0.02
