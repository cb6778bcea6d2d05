"""The grids of one tile of a series: its mean annual precipitation, and each window's ratios."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lmap.arrays import Array
from lmap.mapping.series_analysis.cell_moments import cell_moments, mean_over_square
from lmap.mapping.series_analysis.rain_copy import PeriodRain, RainCopy
from lmap.mapping.series_analysis.shrinkage import RegionalCurves, gamma_shape
from lmap.mapping.series_analysis.work_folder import TiledArray
from lmap.model.gridded import ERROR_BANDS, RATIO_BANDS
from lmap.model.window import Window
from lmap.rasters.geometry.grid import Patch
from lmap.rasters.reading.raster import Counts, Raster
from lmap.rasters.running.scheduling import stop_if_cancelled

# The grids of `map_grids`: the MAP that is used, and 1 where it ever rains.
USED_MAP, HAS_RAIN = range(2)
# The share of the years of a normal that a cell needs, as the WMO (2017, No. 1203) asks.
_NEEDED_OF_NORMAL = 0.8


@dataclass(frozen=True)
class WindowYears:
    """The years in which a window starts: those of its ratios, and those of --normal, if given."""

    window: Window
    years: tuple[int, ...]
    normal_years: tuple[int, ...] | None = None

    def normal(self, rain: PeriodRain) -> Array:
        """Each cell's normal total."""
        totals = rain.totals(self.window, self.normal_years or self.years)
        count = (~np.isnan(totals)).sum(axis=1)
        needed = _NEEDED_OF_NORMAL * len(self.normal_years) if self.normal_years else 1
        return np.nansum(totals, axis=1, dtype=float) / np.where(count >= needed, count, np.nan)


def map_grids(
    copy: RainCopy, year: WindowYears, given: Raster | None, tile: Patch, counts: Counts
) -> Array:
    """A given MAP is used only where the series has data."""
    rain, shape = copy.read(tile), (tile.height, tile.width)
    if given is None:
        used = year.normal(rain).reshape(shape)
    else:
        has_data = ~np.isnan(rain.rain).all(axis=0).reshape(shape)
        used = np.where(has_data, given.read(tile, counts), np.nan)
    return np.array([used, (rain.rain > 0).any(axis=0).reshape(shape)])


@dataclass(frozen=True)
class CellGrids:
    """Works out the bands of every window, for a tile.

    With `pool`, ratios are means over a square of cells. Without it they come from `curves`.
    """

    copy: RainCopy
    maps: TiledArray
    windows: Sequence[WindowYears]
    curves: dict[Window, RegionalCurves]
    pool: int | None
    min_years: int

    @property
    def bands(self) -> tuple[str, ...]:
        return RATIO_BANDS + ERROR_BANDS if self.pool is None else RATIO_BANDS

    def __call__(self, tile: Patch, counts: Counts) -> Array:
        """By window, band, row and column."""
        shape = tile.height, tile.width
        grids = np.full((len(self.windows), len(self.bands), *shape), np.nan, "f4")
        map_mm = self.maps.read(tile, USED_MAP)
        if not (map_mm > 0).any():
            return grids
        wide = tile.widened(self.pool or 0, self.maps.grid.whole)
        rain = self.copy.read(wide)
        for each, target in zip(self.windows, grids, strict=True):
            stop_if_cancelled()
            found = self._of_window(each, rain, wide)
            found = {name: values[tile.within(wide)] for name, values in found.items()}
            found["share"] = found["mean"] / np.where(map_mm > 0, map_mm, np.nan)
            for name, band in zip(self.bands, target, strict=True):
                band[:] = _coarsened(found[name]) if name in ERROR_BANDS else found[name]
        return grids

    def _of_window(self, each: WindowYears, rain: PeriodRain, patch: Patch) -> dict[str, Array]:
        shape = patch.height, patch.width
        totals = rain.totals(each.window, each.years)
        own = cell_moments(totals)
        enough = own.years >= self.min_years
        if self.pool is None:
            rows, columns = (axis.ravel() for axis in np.mgrid[patch.slices])
            found = self.curves[each.window].estimate(own, rows, columns)
            years = len(each.normal_years) if each.normal_years else np.maximum(own.years, 1)
            found["mean_error"] = _variation(found) * np.sqrt(each.window.years_spanned / years)
        else:
            found = own.ratios()
        found["mean"] = each.normal(rain) if each.normal_years else own.mean
        enough &= np.isfinite(found["l_skew"])
        found = {name: np.where(enough, v, np.nan).reshape(shape) for name, v in found.items()}
        if self.pool:
            weights = np.where(enough, own.years, np.nan).reshape(shape)
            found |= {
                name: mean_over_square(found[name], weights, self.pool) for name in own.ratios()
            }
        return found


def _variation(ratios: dict[str, Array]) -> Array:
    """The coefficient of variation of all totals, were the rainy ones gamma."""
    of_rainy = 1 / gamma_shape(ratios["l_cv"])
    zeros = ratios["zero_probability"]
    return np.sqrt((of_rainy + zeros) / (1 - zeros))


def _coarsened(values: Array) -> Array:
    """Errors are known to two digits, and the rest of their bits would compress badly."""
    bits = values.astype("f4").view("u4")
    return ((bits + np.uint32(0x4000)) & np.uint32(0xFFFF8000)).view("f4")
