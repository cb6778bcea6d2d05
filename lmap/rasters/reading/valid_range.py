"""The range outside which a NetCDF variable declares its values to be nodata."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from lmap.arrays import Array
from lmap.errors import warn

# More different values than this beyond the range are data, not codes.
_MOST_CODES = 5


@dataclass
class ValidRange:
    """The limits of the unpacked values."""

    name: str
    low: float
    high: float
    _has_warned: bool = False

    @classmethod
    def of(cls, array: xr.DataArray, name: str) -> "ValidRange | None":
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
        return cls(name, low - slack if low else -0.01, high + slack)

    def apply(self, values: Array) -> Array:
        outside = (values < self.low) | (values > self.high)
        if not outside.any():
            return values
        if not self._has_warned and np.unique(values[outside][:10_000]).size > _MOST_CODES:
            self._has_warned = True
            warn(
                "{name}: many different values lie outside its valid_range, which ends at "
                "{high:g}, and are treated as nodata. If the range is left over from other "
                "units, remove it from the file.",
                name=self.name,
                high=self.high,
            )
        return np.where(outside, np.nan, values)
