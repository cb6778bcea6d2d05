"""The status and the outlook of some places. Gauges and cells are rated by the same rules."""

from collections.abc import Callable

import numpy as np

from lmap.arrays import Array
from lmap.events.placed_curves import PlacedCurves
from lmap.mapping.solution import return_period
from lmap.rasters.writing.layer import BYTE_NODATA
from lmap.statistics.recurrence import standardized_index
from lmap.translations import translatable

SEVERELY_DRY, MODERATELY_DRY, DRY_SEASON = 2, 3, 8
# The classes of McKee, Doesken and Kleist (1993), as the WMO's guide to the SPI has them.
SPI_CLASSES = {
    1: translatable("extremely dry"),
    SEVERELY_DRY: translatable("severely dry"),
    MODERATELY_DRY: translatable("moderately dry"),
    4: translatable("near normal"),
    5: translatable("moderately wet"),
    6: translatable("very wet"),
    7: translatable("extremely wet"),
    DRY_SEASON: translatable("normally almost rainless"),
}
_DRY_LIMITS, _WET_LIMITS = (-2, -1.5, -1), (1, 1.5, 2)
# A season is almost rainless if its normal is under this, or it has no rain in this share of years.
_RAINLESS_MM = 15
_RAINLESS_SHARE = 0.25


def is_dry_season(normal: Array, zero_probability: Array) -> Array:
    return (normal < _RAINLESS_MM) | (zero_probability >= _RAINLESS_SHARE)


def spi_class(spi: Array) -> Array:
    """A value on a limit belongs to the more extreme class.

    >>> spi_class(np.array([-2, -1, -0.99, 1, np.nan])).tolist()
    [1, 3, 4, 5, 255]
    """
    stored = np.asarray(spi, "f4")  # As in the rasters, so that both agree.
    classes = (
        1 + np.searchsorted(_DRY_LIMITS, stored) + np.searchsorted(_WET_LIMITS, stored, "right")
    )
    return np.where(np.isnan(stored), BYTE_NODATA, classes).astype("u1")


def index_of(totals: Array, normal: Array, curves: PlacedCurves) -> tuple[Array, Array]:
    """The probability of each total or less, and its SPI."""
    with np.errstate(all="ignore"):
        probability = curves.cdf(totals / normal)
    return probability, standardized_index(probability, totals == 0)


def rate_status(
    totals: Array, normal: Array, curves: PlacedCurves, dry_season: Array
) -> dict[str, Array]:
    """In a `dry_season` a lack of rain is no drought, so a total gets no probability there."""
    probability, spi = (
        np.where(dry_season, np.nan, each) for each in index_of(totals, normal, curves)
    )
    return {
        "percent_of_normal": 100 * totals / np.where(normal > 0, normal, np.nan),
        "probability": probability,
        "return_period": return_period(probability),
        "spi": spi,
        "class": np.where(dry_season & ~np.isnan(totals), DRY_SEASON, spi_class(spi)).astype("u1"),
    }


def rate_outlook(
    so_far: Array, normal: Array, percent: float, chance_of_rest: Callable[[Array], Array]
) -> tuple[Array, Array]:
    """The chance of ending at or below a percent of normal, and the rain needed to end above it.

    `chance_of_rest` gives the chance that the remaining months bring at most so many mm. A place
    that is almost rainless all year has no outlook.
    """
    shortfall = np.where(normal < _RAINLESS_MM, np.nan, normal * (percent / 100) - so_far)
    needed = np.maximum(shortfall, 0)
    probability = np.where(shortfall < 0, 0.0, chance_of_rest(needed))
    return np.where(np.isnan(shortfall), np.nan, probability), needed


def chance_by_model(curves: PlacedCurves, normal_rest: Array) -> Callable[[Array], Array]:
    """For `rate_outlook`. Months that never have rain, or no months at all, surely bring none."""

    def chance(rain: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.where(normal_rest == 0, 1.0, curves.cdf(rain / normal_rest))

    return chance
