"""Drought maps from a gridded series, in which each cell is its own gauge."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError, require_choice, require_range
from lmap.files import FilePath
from lmap.gauges.totals import DEFAULT_MIN_YEARS, require_period
from lmap.mapping.layers import map_layer
from lmap.mapping.ratios import RatioKernel
from lmap.mapping.request import DEFAULT_PERCENT, Levels, Output, choose_outputs
from lmap.model.window import Window, parse_windows
from lmap.rasters.geometry.grid import Patch
from lmap.rasters.reading.raster import Counts, Raster
from lmap.rasters.reading.series import Series, open_series
from lmap.rasters.running.job import CopyKernel, Job
from lmap.rasters.writing.layer import Layer
from lmap.rasters.writing.styles import NEUTRAL, WETNESS, Palette
from lmap.statistics.distributions import DISTRIBUTIONS
from lmap.statistics.lmoments import sample_ratios
from lmap.translations import ENGLISH, Translator, translatable

if TYPE_CHECKING:
    import geopandas as gpd
    import xarray as xr

_FIELDS = ("l_cv", "l_skew", "l_kurtosis", "zero_probability", "mean")
_SAMPLE_LAYERS = {
    "l_kurtosis": (translatable("L-kurtosis"), "1", NEUTRAL),
    "mean": (translatable("Mean total"), "mm", WETNESS),
}
_FEWEST_RAINY = 5
_MOST_POOLED = 25
_ROWS_AT_ONCE = 16


@dataclass(frozen=True)
class SeriesKernel:
    """Takes MAP, to know where there are data, and reads the totals with a rim for pooling."""

    window: Window
    totals: Sequence[Raster]
    distribution: str
    outputs: Sequence[Output]
    pool: int
    min_years: int
    say: Translator

    @property
    def _ratios(self) -> RatioKernel:
        fields = {name: position for position, name in enumerate(_FIELDS, 1)}
        return RatioKernel(self.distribution, fields, self.outputs, self.window, self.say)

    @property
    def layers(self) -> list[Layer]:
        group = self.window.in_words(self.say)
        return self._ratios.layers + [
            Layer(f"{self.window.name}_{name}", self.say(title), units, Palette(ramp), name, group)
            for name, (title, units, ramp) in _SAMPLE_LAYERS.items()
        ]

    def __call__(self, patch: Patch, inputs: Sequence[Array], counts: Counts) -> Iterator[Array]:
        wide = patch.widened(self.pool, self.totals[0].grid.whole)
        totals = np.empty((wide.height, wide.width, len(self.totals)), "f4")
        for year, raster in enumerate(self.totals):
            totals[..., year] = raster.read(wide, counts)
        strips = np.array_split(totals, -(-wide.height // _ROWS_AT_ONCE))
        *ratios, mean, weights = np.concatenate([self._statistics(each) for each in strips], axis=1)
        pooled = [_pooled(each, weights, self.pool) for each in ratios]
        fields = [each[patch.within(wide)] for each in (*pooled, mean)]
        yield from self._ratios(patch, [inputs[0], *fields], counts)
        yield from (fields[_FIELDS.index(name)].astype("f4") for name in _SAMPLE_LAYERS)

    def _statistics(self, totals: Array) -> Array:
        rainy = sample_ratios(np.where(totals > 0, totals, np.nan))
        years = np.isfinite(totals).sum(axis=-1)
        enough = (
            (years >= self.min_years) & (rainy.size >= _FEWEST_RAINY) & np.isfinite(rainy.l_skew)
        )
        wet = rainy.size / np.maximum(years, 1)
        return np.where(enough, [*rainy[2:], 1 - wet, rainy.mean * wet, years], np.nan)


def _pooled(values: Array, weights: Array, reach: int) -> Array:
    """The weighted mean over a square, in cells that have a value of their own."""
    if not reach:
        return values
    sums = np.nan_to_num(np.array([values * weights, weights]))
    for axis in (1, 2):
        padded = np.pad(np.moveaxis(sums, axis, 0), [(reach, reach), (0, 0), (0, 0)])
        length = sums.shape[axis]
        total = reduce(np.add, (padded[n : n + length] for n in range(2 * reach + 1)))
        sums = np.moveaxis(total, 0, axis)
    return sums[0] / np.where(np.isnan(values), np.nan, sums[1])


def series_job(
    series: Series,
    distributions: dict[Window, str],
    outputs: Sequence[Output],
    years: Sequence[int] | None,
    pool: int,
    min_years: int,
    say: Translator = ENGLISH,
) -> Job:
    require_range(pool, 0, _MOST_POOLED, "--pool")
    if years is not None:
        require_period(years, series.years[0], series.years[-1])
    kernels = []
    for window, distribution in distributions.items():
        require_choice(distribution, DISTRIBUTIONS, "--distribution:")
        totals = list(series.totals(window, years).values())
        if len(totals) < min_years:
            raise LmapError(
                f"{series.template.name}: has only {len(totals)} totals of {window.name}. "
                f"Give a longer series, or lower --min-years from {min_years}."
            )
        own = [each for each in outputs if each.kind != "shape2" or distribution == "kappa"]
        kernels.append(SeriesKernel(window, totals, distribution, own, pool, min_years, say))
    return Job([series.mean_annual(years)], [CopyKernel([map_layer(say)]), *kernels])


def map_from_series(
    series: FilePath | xr.DataArray,
    distribution: str,
    *,
    window: str | Sequence[str] = "jan12",
    years: Sequence[int] | None = None,
    min_years: int = DEFAULT_MIN_YEARS,
    pool: int = 0,
    percent: Levels = DEFAULT_PERCENT,
    return_period: Levels = (),
    layers: str | Sequence[str] | None = None,
    mask: FilePath | gpd.GeoDataFrame | None = None,
    bounds: Sequence[float] | None = None,
    units: str | None = None,
    crs: Any = None,
    variable: str | None = None,
    chunks: int | None = None,
) -> xr.Dataset:
    """As `map_drought`, lazily, from the sample L-moments of each cell of a monthly series.

    It adds `map`, and each window's `l_kurtosis` and `mean`. With `pool`, a cell's ratios are
    averaged with those of all cells up to that many rows and columns away.
    """
    from lmap.rasters.running.lazy import lazy_dataset

    outputs = choose_outputs(percent, return_period, layers)
    opened = open_series(series, variable=variable, units=units, crs=crs, mask=mask, bounds=bounds)
    distributions = dict.fromkeys(parse_windows(window), distribution)
    return lazy_dataset(series_job(opened, distributions, outputs, years, pool, min_years), chunks)
