"""The analysis of a series, from one reading of it to the grids of every window."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from lmap.arrays import Array
from lmap.errors import LmapError, log, name_some, warn
from lmap.mapping.series_analysis.cell_grids import (
    HAS_RAIN,
    USED_MAP,
    CellGrids,
    WindowYears,
    map_grids,
)
from lmap.mapping.series_analysis.cell_moments import cell_moments
from lmap.mapping.series_analysis.held_out_years import validate_on_years
from lmap.mapping.series_analysis.rain_copy import (
    PeriodRain,
    RainCopy,
    copy_rain,
    first_month,
    period_edges,
)
from lmap.mapping.series_analysis.series_request import SeriesRequest
from lmap.mapping.series_analysis.shrinkage import CellSample, RegionalCurves, fit_regional_curves
from lmap.mapping.series_analysis.work_folder import TiledArray, WorkFolder, keep_array
from lmap.model.window import Window
from lmap.rasters.geometry.grid import Grid, Patch
from lmap.rasters.reading.quantities import MEAN_ANNUAL_RAIN, RAIN_TOTAL, Quantity
from lmap.rasters.reading.raster import Cleaner, Counts, Raster
from lmap.rasters.reading.source import Source

_SAMPLED_CELLS = 5000
# A series is doubted if its MAP is typically further than this factor from a given one.
_LIKE_MAP = 1.5
# A season is doubted if it has less than this part of an even share of the year's rain.
_DRIEST_SEASON = 0.05


class SampledCells(NamedTuple):
    """Cells drawn at random from those with rain, in the order of the grid."""

    rows: Array
    columns: Array
    rain: PeriodRain

    def of(self, each: WindowYears) -> CellSample:
        return CellSample(self.rows, self.columns, self.rain.totals(each.window, each.years))


@dataclass(frozen=True)
class SeriesAnalysis:
    """What was found in a series. Its arrays lie in a work folder, and last as long as that.

    `windows` are those that have rain; `grids` holds their `bands`. `validation` has the rows of
    `validate_on_years`. `map_ratio` is the typical MAP of the series over a given one.
    """

    request: SeriesRequest
    copy: RainCopy
    maps: TiledArray
    sample: SampledCells
    windows: tuple[Window, ...]
    bands: tuple[str, ...]
    grids: TiledArray
    validation: pd.DataFrame
    map_ratio: float | None

    @property
    def grid(self) -> Grid:
        return self.maps.grid

    @property
    def map(self) -> Raster:
        """Mean annual precipitation."""
        request = self.request
        selection = f"mean of {request.normal or (request.years[0], request.years[-1])}"
        raster = self._raster(partial(_read_map, self.maps), MEAN_ANNUAL_RAIN, selection)
        files = raster.source.files + (request.map.source.files if request.map else ())
        return replace(raster, source=replace(raster.source, files=files))

    def total(self, window: Window, year: int) -> Raster:
        """The total of a window that starts in one of `copy.years_of(window)`."""
        if year not in self.copy.years_of(window):
            raise ValueError(f"The copy of the series does not hold {window.name} of {year}.")
        read = partial(_read_total, self.copy, window, year)
        return self._raster(read, RAIN_TOTAL, f"{window.name} {year}")

    def band(self, window: Window, name: str, patch: Patch) -> Array:
        return self.grids.read(patch, self.windows.index(window), self.bands.index(name))

    def _raster(self, read: Callable[[Patch], Array], quantity: Quantity, what: str) -> Raster:
        template = self.request.series.template
        selection = f"{template.source.selection}, {what}"
        source = Source(_Cells(read), self.grid, files=template.source.files, selection=selection)
        return Raster(source, self.grid, Cleaner(template.name, quantity))


@dataclass(frozen=True)
class _Cells:
    read: Callable[[Patch], Array]

    def __getitem__(self, slices: tuple[slice, slice]) -> Array:
        return self.read(Patch.of(slices))


def _read_map(maps: TiledArray, patch: Patch) -> Array:
    return maps.read(patch, USED_MAP)


def _read_total(copy: RainCopy, window: Window, year: int, patch: Patch) -> Array:
    start = first_month(window, year)
    rain = copy.read(patch, range(start, start + window.months)).rain
    return rain.sum(axis=0).reshape(patch.height, patch.width)


def analyse_series(
    request: SeriesRequest, work: WorkFolder, *, every_month: bool = False, validate: bool = True
) -> SeriesAnalysis:
    """With `every_month`, the copy can give the total of any window, asked for or not."""
    series, grid = request.series, request.series.template.grid
    kept = None if every_month else [each.window for each in (request.year, *request.windows)]
    copy, counts = copy_rain(series, period_edges(series, kept, request.years), work)
    series.template.clean.warn_of_impossible(counts)
    maps = TiledArray(work.path, "map", grid)
    counts = _save_tiles(maps, partial(map_grids, copy, request.year, request.map), work, "Normals")
    if request.map is not None:
        request.map.clean.warn_of_impossible(counts)
    sample = _draw_sample(request, copy, maps)
    for each in request.windows:
        totals = sample.of(each).totals
        request.require_totals(each.window, int(np.isfinite(totals).sum(axis=1).max()))
    map_ratio = _check_map(request, maps, sample)
    with threadpool_limits(1):
        tasks = [
            partial(_fit_window, request, each.window, sample.of(each), validate=validate)
            for each in request.windows
        ]
        fits = zip(request.windows, work.run(tasks, "Fitting"), strict=True)
        fitted = {each: fit for each, fit in fits if fit is not None}
        cells = CellGrids(
            copy,
            maps,
            windows=list(fitted),
            curves={each.window: fit.curves for each, fit in fitted.items() if fit.curves},
            pool=request.pool,
            min_years=request.min_years,
        )
        grids = TiledArray(work.path, "ratios", grid)
        if fitted:
            _save_tiles(grids, cells, work, "Ratios")
    return SeriesAnalysis(
        request=request,
        copy=copy,
        maps=maps,
        sample=sample,
        windows=tuple(each.window for each in fitted),
        bands=cells.bands,
        grids=grids,
        validation=pd.DataFrame([row for fit in fitted.values() for row in fit.validation]),
        map_ratio=map_ratio,
    )


def warn_of_rainless(analysis: SeriesAnalysis) -> None:
    asked = (each.window for each in analysis.request.windows)
    if lacking := [window.name for window in asked if window not in analysis.windows]:
        warn(
            "{name}: has no maps for {windows}, whose totals are nearly all zero or all the same.",
            name=analysis.request.name,
            windows=name_some(lacking),
        )


def _save_tiles(
    array: TiledArray, compute: Callable[[Patch, Counts], Array], work: WorkFolder, label: str
) -> Counts:
    tasks = [partial(keep_array, array.path(tile), partial(compute, tile)) for tile in array.tiles]
    return sum(work.run(tasks, label), Counter())


def _draw_sample(request: SeriesRequest, copy: RainCopy, maps: TiledArray) -> SampledCells:
    """The same cells, however the series is stored."""
    tiles = maps.tiles
    counts = [int(maps.read(tile, HAS_RAIN).sum()) for tile in tiles]
    if not sum(counts):
        raise LmapError(
            "{name}: has no rain here in any whole period of {windows}. Check --window, --mask and "
            "--bounds.",
            name=request.name,
            windows=name_some(each.window.name for each in request.windows),
        )
    drawn = np.random.default_rng(0).choice(sum(counts), min(sum(counts), _SAMPLED_CELLS), False)
    found = []
    for tile, count, before in zip(tiles, counts, np.cumsum([0, *counts[:-1]]), strict=True):
        here = drawn[(drawn >= before) & (drawn < before + count)] - before
        rows, columns = np.argwhere(maps.read(tile, HAS_RAIN))[here].T
        found.append((rows + tile.row) * maps.grid.width + columns + tile.column)
    rows, columns = np.divmod(np.sort(np.concatenate(found)), maps.grid.width)
    return SampledCells(rows, columns, copy.at_cells(rows, columns))


def _check_map(request: SeriesRequest, maps: TiledArray, sample: SampledCells) -> float | None:
    """Refuse to go on without a MAP, and doubt a series that is out of line with a given one."""
    own = request.year.normal(sample.rain)
    if np.isfinite(own).any():
        log.info("Over the cells with rain, mean annual precipitation is %.0f mm", np.nanmean(own))
    if request.map is None:
        if np.isnan(own).all():
            raise LmapError(
                "{name}: lacks the whole years that give mean annual precipitation. Give a raster "
                "of it with --map.",
                name=request.name,
            )
        return None
    source = Source(_Cells(partial(_read_map, maps)), maps.grid)
    cleaner = Cleaner(request.map.name, MEAN_ANNUAL_RAIN)
    given = Raster(source, maps.grid, cleaner).sample(sample.rows, sample.columns)
    if not (given > 0).any():
        raise LmapError(
            "{name}: has no data where {series} has rain. Check that they are of the same place.",
            name=request.map.name,
            series=request.name,
        )
    ratio = _typical_ratio(own, given)
    if ratio is None:
        _doubt_seasons(request, sample, given)
    elif not 1 / _LIKE_MAP < ratio < _LIKE_MAP:
        warn(
            "{name}: its mean annual total is typically {ratio:.0%} of that in {file}. Check "
            "--units and --map-units.",
            name=request.name,
            ratio=ratio,
            file=request.map.name,
        )
    return ratio


def _doubt_seasons(request: SeriesRequest, sample: SampledCells, map_mm: Array) -> None:
    for each in request.windows:
        window, share = each.window, _typical_ratio(each.normal(sample.rain), map_mm)
        least, most = _DRIEST_SEASON * window.months / 12, _LIKE_MAP * window.years_spanned
        if request.map and share is not None and not least < share < most:
            warn(
                "{name}: its mean total of {window} is typically {share:.1%} of the whole year's "
                "in {file}. If that is not so here, check --units and --map-units.",
                name=request.name,
                window=window.name,
                share=share,
                file=request.map.name,
            )


def _typical_ratio(values: Array, map_mm: Array) -> float | None:
    known = np.isfinite(values) & (map_mm > 0)
    return float(np.median(values[known] / map_mm[known])) if known.any() else None


class _WindowFit(NamedTuple):
    curves: RegionalCurves | None
    validation: Sequence[dict[str, object]] = ()


def _fit_window(
    request: SeriesRequest, window: Window, sample: CellSample, *, validate: bool
) -> _WindowFit | None:
    """None if no sampled cell has ratios."""
    sample = sample.some(np.isfinite(sample.totals).sum(axis=1) >= request.min_years)
    if not cell_moments(sample.totals).has_ratios.any():
        return None
    if request.pool is not None:
        return _WindowFit(None)
    grid = request.series.template.grid
    curves = fit_regional_curves(grid, sample, window.years_spanned)
    if not validate:
        return _WindowFit(curves)
    rows = validate_on_years(grid, sample, window, request.distribution, request.percents)
    return _WindowFit(curves, rows)
