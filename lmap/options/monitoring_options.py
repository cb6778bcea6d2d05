"""The options of the monthly bulletin."""

from collections.abc import Sequence
from dataclasses import dataclass

from lmap.options.declaration import option
from lmap.translations import translatable

DEFAULT_SCALE = (3, 6, 12, 24)
# In a bulletin the options `window`, `percent` and `years` have meanings of their own.
WATER_YEAR = translatable("The water year, as in apr12.")
DEFAULT_WATER_YEAR = translatable("from the month after the driest")
THRESHOLDS = translatable(
    "The percents of normal to which the outlook refers. The first is the threshold."
)
REFERENCE_YEARS = translatable(
    "The first and the last year that make the normals and the distributions."
)


@dataclass(frozen=True)
class MonitoringOptions:
    """Which month a bulletin is for, and how far it looks back."""

    month: str | None = option(
        None,
        "The last month to use, as in 2019-08. Nothing after it counts, so a past month can be "
        "replayed.",
        "MONTH",
        unset="the latest that most gauges have whole",
    )
    scale: int | Sequence[int] = option(
        DEFAULT_SCALE,
        "How many of the last months are totalled for the status.",
        "MONTHS",
        int,
        many=True,
    )
