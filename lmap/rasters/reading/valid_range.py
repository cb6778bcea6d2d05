"""The range outside which a NetCDF variable declares its values to be nodata."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from lmap.arrays import Array
from lmap.errors import warn
from lmap.files.cf_attributes import valid_limits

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
        """The range that a variable declares, if it does."""
        limits = valid_limits(array)
        return None if limits is None else cls(name, *limits)

    def apply(self, values: Array) -> Array:
        """The values, with NaN outside the range."""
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
