"""Drought maps from a gridded series, in which each cell is its own gauge."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError, require_choice, require_range
from lmap.gauges.selection import selected_windows
from lmap.gauges.totals import require_period
from lmap.mapping.layers import map_layer
from lmap.mapping.maps import requested_outputs
from lmap.mapping.ratios import RatioKernel
from lmap.mapping.request import Output
from lmap.model.window import Window
from lmap.options import Options
from lmap.rasters.geometry.grid import Patch
from lmap.rasters.reading.raster import Counts, Raster
from lmap.rasters.reading.series import Series, open_series
from lmap.rasters.running.job import CopyKernel, Job
from lmap.rasters.writing.layer import Layer
from lmap.rasters.writing.styles import NEUTRAL, WETNESS, Palette
from lmap.statistics.distributions import DISTRIBUTIONS
from lmap.statistics.lmoments import sample_ratios
from lmap.translations import Translator, translatable

if TYPE_CHECKING:
    import xarray as xr

    from lmap.options.kinds import RasterLike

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


def open_selected_series(source: RasterLike, options: Options) -> Series:
    reading, selection = options.reading, options.selection
    return open_series(
        source,
        variable=reading.variable,
        units=reading.units,
        crs=reading.crs,
        mask=selection.mask,
        bounds=selection.bounds,
    )


def series_job(series: Series, distributions: dict[Window, str], options: Options) -> Job:
    """The job that maps MAP, and each window with its distribution."""
    years, min_years, pool = (
        options.selection.years,
        options.selection.min_years,
        options.analysis.pool or 0,
    )
    outputs, say = requested_outputs(options), options.say
    require_range(pool, 0, _MOST_POOLED, "--pool")
    if years is not None:
        require_period(years, series.years[0], series.years[-1])
    kernels = []
    for window, distribution in distributions.items():
        require_choice(distribution, DISTRIBUTIONS, "--distribution:")
        totals = list(series.totals(window, years).values())
        if len(totals) < min_years:
            raise LmapError(
                "{name}: has only {count} totals of {window}. Give a longer series, or lower "
                "--min-years from {min_years}.",
                name=series.template.name,
                count=len(totals),
                window=window.name,
                min_years=min_years,
            )
        own = [each for each in outputs if each.kind != "shape2" or distribution == "kappa"]
        kernels.append(
            SeriesKernel(
                window=window,
                totals=totals,
                distribution=distribution,
                outputs=own,
                pool=pool,
                min_years=min_years,
                say=say,
            )
        )
    return Job([series.mean_annual(years)], [CopyKernel([map_layer(say)]), *kernels])


def lazy_maps_from_series(source: RasterLike, distribution: str, options: Options) -> xr.Dataset:
    """The Dataset of `lmap.map_from_series`."""
    from lmap.rasters.running.lazy import lazy_dataset

    distributions = dict.fromkeys(selected_windows(options.selection), distribution)
    job = series_job(open_selected_series(source, options), distributions, options)
    return lazy_dataset(job, options.execution.chunks)
