"""What a raster may measure, and the values that it can then have."""

from dataclasses import dataclass

from lmap.errors import Message

# Packing and rounding leave dry cells up to this far below 0.
ROUNDING_MM = 0.1
# The wettest places on Earth have about this much rain in a mean year.
WETTEST_MM = 12_000
# By the months in a step. The records, both at Cherrapunji, are 9,300 and 26,470 mm.
MOST_MM = {1: 9900, 12: 30_000}


@dataclass(frozen=True)
class Quantity:
    """What a raster measures. Values outside `low` to `high` are undeclared nodata codes."""

    what: Message
    low: float
    high: float
    is_rain: bool


MEAN_ANNUAL_RAIN = Quantity(Message("the MAP raster"), 0, 30_000, is_rain=True)
RAIN_TOTAL = Quantity(Message("the observed rain"), 0, 150_000, is_rain=True)
ELEVATION = Quantity(Message("the elevation raster"), -500, 9000, is_rain=False)
RATIO = Quantity(Message("the grid of ratios"), -100, 100, is_rain=False)
