"""Everything that a layer can ask about a set of cells."""

from enum import IntFlag
from functools import cached_property

import numpy as np

from lmap.arrays import Array, Numbers
from lmap.mapping.intervals import Intervals, Pair
from lmap.model.model import Climate
from lmap.statistics.special import nan_unless

MAX_RETURN_PERIOD = 10_000.0
CLASS_LIMITS = (20.0, 40.0, 60.0, 80.0)  # Deficits in percent; Ceballos (2021), table 11.


class Quality(IntFlag):
    OUTSIDE_MAP_RANGE = 1
    NO_DISTRIBUTION = 2
    CAPPED = 4
    KAPPA_REPLACED = 8
    FLOORED = 16


def drought_class(deficit_percent: Array) -> Array:
    """Judged on the stored float32, so that the class always agrees with the deficit shown."""
    stored = np.asarray(deficit_percent, np.float32)
    return np.where(np.isnan(stored), 255, 1 + np.searchsorted(CLASS_LIMITS, stored, side="left"))


class Solution:
    """Results are kept, since layers share them. Ask for `quality` last: the others add to it."""

    def __init__(
        self, climate: Climate, interval: float | None = None, quick: bool = False
    ) -> None:
        self.climate = climate
        self.curve = climate.growth_curve(quick)
        self._interval, self._quick = interval, quick
        self._bounds: dict[tuple[str, float], Pair] = {}
        self._probabilities: dict[float, Array] = {}
        self._quantiles: dict[float, Array] = {}
        self._flags = np.zeros(self.valid.shape, np.uint8)

    @cached_property
    def valid(self) -> Array:
        return self.curve.valid

    def where_valid(self, values: Array) -> Array:
        return nan_unless(self.valid, values)

    def probability(self, percent: float) -> Array:
        if percent not in self._probabilities:
            self._probabilities[percent] = self.curve.cdf(percent / 100)
        return self._probabilities[percent]

    def return_period(self, chance: Array) -> Array:
        self._flag(Quality.CAPPED, chance < 1 / MAX_RETURN_PERIOD)
        return 1 / np.maximum(chance, 1 / MAX_RETURN_PERIOD)

    def dry_fraction(self, years: float) -> Array:
        """The total that is undercut once in `years`, as a fraction of the mean."""
        if years not in self._quantiles:
            quantile = self.curve.unfloored_quantile(1 / years)
            self._flag(Quality.FLOORED, quantile < 0)
            self._quantiles[years] = np.maximum(quantile, 0.0)
        return self._quantiles[years]

    def probability_bounds(self, percent: float) -> Pair:
        if ("percent", percent) not in self._bounds:
            estimate = self.probability(percent)
            self._bounds["percent", percent] = self._intervals.of_probability(
                percent / 100, estimate
            )
        return self._bounds["percent", percent]

    def depth_bounds(self, years: float) -> Pair:
        if ("years", years) not in self._bounds:
            estimate = self.dry_fraction(years)
            self._bounds["years", years] = self._intervals.of_depth(1 / years, estimate)
        return self._bounds["years", years]

    @cached_property
    def _intervals(self) -> Intervals:
        assert self._interval is not None
        return Intervals(self.climate, self._interval, self._quick)

    def quality(self) -> Array:
        self._flag(Quality.OUTSIDE_MAP_RANGE, self.climate.extrapolated)
        self._flag(Quality.NO_DISTRIBUTION, ~self.valid)
        self._flag(Quality.KAPPA_REPLACED, self.curve.replaced)
        return self._flags

    def _flag(self, flag: Quality, where: Numbers) -> None:
        self._flags |= np.uint8(flag) * np.asarray(where, np.uint8)
