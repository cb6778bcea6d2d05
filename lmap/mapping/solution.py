"""Everything that a layer can ask about a set of cells."""

from collections.abc import Iterable
from enum import IntFlag
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lmap.arrays import Array
from lmap.mapping.blend_intervals import BlendIntervals
from lmap.mapping.intervals import Bounds, Intervals
from lmap.model.model import Climate
from lmap.rasters.writing.layer import BYTE_NODATA
from lmap.statistics.distributions.distribution import Parameters
from lmap.statistics.special import nan_unless

MAX_RETURN_PERIOD = 10_000.0
CLASS_LIMITS = (20.0, 40.0, 60.0, 80.0)  # Deficits in percent; Ceballos (2021), table 11.


class Quality(IntFlag):
    """The bits of the quality layer."""

    OUTSIDE_MAP_RANGE = 1
    NO_DISTRIBUTION = 2
    CAPPED = 4
    KAPPA_REPLACED = 8
    FLOORED = 16
    BEYOND_REACH = 32


class _Drought(NamedTuple):
    fraction: Array
    floored: Array  # Where the distribution gave less than zero.


def drought_class(deficit_percent: Array) -> Array:
    """The class of each deficit, from 1 (light) to 5 (exceptional).

    It is judged on the stored float32, so that the class always agrees with the deficit shown.
    """
    stored = np.asarray(deficit_percent, np.float32)
    return np.where(
        np.isnan(stored), BYTE_NODATA, 1 + np.searchsorted(CLASS_LIMITS, stored, side="left")
    )


def return_period(chance: Array) -> Array:
    """The years between events that have this chance each year, up to `MAX_RETURN_PERIOD`."""
    return 1 / np.clip(chance, 1 / MAX_RETURN_PERIOD, 1)


class Solution:
    """The distributions of a set of cells, and the quantities that follow from them.

    An answer depends on its arguments alone. Costly ones are kept, since layers share them, so
    do not change an array that you are given. `interval` is the confidence level of the bounds,
    in percent, and `quick` is as in `Distribution.quick`.
    """

    def __init__(
        self, climate: Climate, interval: float | None = None, quick: bool = False
    ) -> None:
        self.climate = climate
        self.curve = climate.growth_curve(quick)
        self._interval = interval
        self._quick = quick
        self._probabilities: dict[float, Array] = {}
        self._probability_bounds: dict[float, Bounds] = {}
        self._droughts: dict[float, _Drought] = {}
        self._depth_bounds: dict[float, Bounds] = {}

    @cached_property
    def valid(self) -> Array:
        """Where a distribution has the cell's ratios."""
        return self.curve.valid

    @cached_property
    def parameters(self) -> Parameters:
        """Those of the exact distribution, which a quick one need not have."""
        return (self.climate.growth_curve() if self._quick else self.curve).parameters

    def where_valid(self, values: Array) -> Array:
        return nan_unless(self.valid, values)

    def probability(self, percent: float) -> Array:
        """The chance of a total of at most this percent of the mean."""
        if percent not in self._probabilities:
            self._probabilities[percent] = self.curve.cdf(percent / 100)
        return self._probabilities[percent]

    def probability_bounds(self, percent: float) -> Bounds:
        if percent not in self._probability_bounds:
            bounds = self._intervals.of_probability(percent / 100, self.probability(percent))
            self._probability_bounds[percent] = bounds
        return self._probability_bounds[percent]

    def dry_fraction(self, years: float) -> Array:
        """The total that is undercut once in `years`, as a fraction of the mean."""
        return self._drought(years).fraction

    def depth(self, years: float) -> Array:
        """The total that is undercut once in `years`, in mm."""
        assert self.climate.mean is not None
        return self.dry_fraction(years) * self.climate.mean

    def depth_bounds(self, years: float) -> Bounds:
        if years not in self._depth_bounds:
            bounds = self._intervals.of_depth(1 / years, self.dry_fraction(years))
            self._depth_bounds[years] = bounds
        return self._depth_bounds[years]

    def quality(self, chances: Iterable[Array] = (), drought_years: Iterable[float] = ()) -> Array:
        """The `Quality` bits of each cell.

        Two bits depend on what is mapped: `chances` are the probabilities that are shown as
        return periods, and `drought_years` the return periods whose droughts are shown.
        """
        conditions: list[tuple[Quality, Array | bool]] = [
            (Quality.OUTSIDE_MAP_RANGE, self.climate.extrapolated),
            (Quality.NO_DISTRIBUTION, ~self.valid),
            (Quality.KAPPA_REPLACED, self.curve.replaced),
        ]
        conditions += [(Quality.CAPPED, chance < 1 / MAX_RETURN_PERIOD) for chance in chances]
        conditions += [(Quality.FLOORED, self._drought(years).floored) for years in drought_years]
        flags = np.zeros(self.valid.shape, np.uint8)
        for flag, where in conditions:
            if np.any(where):
                flags |= np.uint8(flag) * np.asarray(where, np.uint8)
        return flags

    def _drought(self, years: float) -> _Drought:
        if years not in self._droughts:
            quantile = self.curve.unfloored_quantile(1 / years)
            self._droughts[years] = _Drought(np.maximum(quantile, 0.0), floored=quantile < 0)
        return self._droughts[years]

    @cached_property
    def _intervals(self) -> Intervals | BlendIntervals:
        assert self._interval is not None
        method = BlendIntervals if self.climate.distribution == "blend" else Intervals
        return method(self.climate, self._interval, self._quick)
