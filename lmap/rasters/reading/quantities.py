"""What a raster may measure, and the values that it can then have."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Quantity:
    """Values outside `low` to `high` cannot be real: they are undeclared nodata codes."""

    what: str
    low: float
    high: float
    is_rain: bool


MEAN_ANNUAL_RAIN = Quantity("the MAP raster", 0, 30_000, is_rain=True)
RAIN_TOTAL = Quantity("the observed rain", 0, 150_000, is_rain=True)
ELEVATION = Quantity("the elevation raster", -500, 9000, is_rain=False)
RATIO = Quantity("the grid of ratios", -100, 100, is_rain=False)
