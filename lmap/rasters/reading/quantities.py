"""What a raster may measure, and the values that it can then have."""

from dataclasses import dataclass

from lmap.errors import Message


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
