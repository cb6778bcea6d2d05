"""From gauges or a gridded series to the tables of a bulletin and the job of its maps."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
import xarray as xr

from lmap.atlas.extent import choose_extent
from lmap.atlas.planning import (
    Plan,
    annual_rain_raster,
    refuse_gauge_options,
    require_like_units,
    require_one_source_of_map,
    require_rain,
)
from lmap.errors import LmapError, Message, name_some
from lmap.events.placed_curves import ModelOnGrid
from lmap.files.folder import ResultFolder
from lmap.files.wildcards import expand_wildcards
from lmap.gauges.records import given_records
from lmap.gauges.selection import select_records
from lmap.mapping.comparison import compare_with_gauges
from lmap.mapping.series_analysis.series_model import model_of_series
from lmap.mapping.series_maps import open_selected_series
from lmap.mapping.zoning import ZoneMap
from lmap.model.model import Model
from lmap.model.window import month_text
from lmap.monitoring.assessment import (
    Monitoring,
    assess,
    choose_month,
    choose_periods,
    gauges_as_sites,
    outlook_percents,
    require_months,
)
from lmap.monitoring.observed_rain import ObservedRain, bulletin_job, interpolate_gauges
from lmap.monitoring.periods import Period, Periods
from lmap.monitoring.series_sites import reporting_cells, sample_of
from lmap.monitoring.sites import Sites
from lmap.options import Options, as_list
from lmap.rasters.reading.placing import require_crs
from lmap.rasters.reading.raster import Raster
from lmap.rasters.series.cube import Series
from lmap.rasters.series.series_reader import is_series


@dataclass(frozen=True)
class Situation:
    """All that a bulletin knows before its maps are made.

    `errors` are those of interpolation at held-out gauges. A series has no such errors.
    """

    plan: Plan
    periods: Periods
    percents: list[float]
    tables: Monitoring
    errors: pd.DataFrame

    @property
    def from_gauges(self) -> bool:
        return self.plan.series is None

    @property
    def threshold(self) -> float:
        return self.percents[0]


def prepare_bulletin(options: Options, folder: ResultFolder) -> Situation:
    sources = expand_wildcards(as_list(options.inputs.records))
    if not sources:
        raise LmapError(
            "A bulletin needs gauge records or a gridded series. Give one, and put the input "
            "files before the options."
        )
    if is_series(sources, options.reading):
        refuse_gauge_options(options)
        return _from_series(open_selected_series(sources, options), options, folder.unfinished)
    require_one_source_of_map(options)
    records = given_records(options.inputs.records, options.reading)
    return _from_gauges(records, options, folder.scratch)


def _from_gauges(records: xr.Dataset, options: Options, scratch: Path) -> Situation:
    percents = outlook_percents(options)
    sites, periods = gauges_as_sites(records, options)
    tables = assess(sites, periods, options)
    # These records end with the month, so no later rain enters a gridded MAP either.
    raster, grid_errors, _ = annual_rain_raster(sites.records, options.changed(exclude=()), scratch)
    require_crs(raster, Message("a bulletin"))
    reporting = sites.table.loc[tables.status["station"].unique()].dropna(subset="lon")
    if grid_errors is None and len(reporting):
        require_like_units(compare_with_gauges(raster, reporting), raster)
    raster, extent = choose_extent(raster, sites.model.network, options)
    on_grid = _on_grid(sites.model, raster)
    rain = interpolate_gauges(sites, periods, on_grid, raster)
    periods = replace(periods, recent={scale: periods.recent[scale] for scale in rain.recent})
    job = bulletin_job(raster, rain, on_grid, periods, percents, options.say)
    gauges = reporting[["name", "lon", "lat"]].reset_index()
    plan = Plan(job, sites.model, grid_errors=grid_errors, extent=extent, reporting=gauges)
    return Situation(plan, periods, percents, tables, rain.errors)


def _from_series(series: Series, options: Options, unfinished: Path) -> Situation:
    percents = outlook_percents(options)
    require_crs(series.template, Message("a bulletin"))
    require_months(steps_a_year=12 // series.months_a_step)
    series = series.until(month := choose_month(series.months, reporting_cells(series), options))
    # The sample is read apart, since its seasons choose the windows that the analysis keeps.
    records = sample_of(series)
    reference = select_records(records, replace(options.selection, bounds=None)).records
    unmasked = options.changed(mask=None)  # The cells lie in the mask already.
    periods = choose_periods(month, reference, unmasked)
    recent = {scale: _total(series, period) for scale, period in periods.recent.items()}
    rain = ObservedRain(recent, _total(series, periods.so_far), pd.DataFrame())
    model, analysis = model_of_series(series, periods.windows, options, unfinished, validate=False)
    require_rain(analysis, [periods.water_year.window])
    sites = Sites(records, reference, model, options.selection.min_years)
    tables = assess(sites, periods, unmasked, are_gauges=False)
    on_grid = _on_grid(model, analysis.map)
    job = bulletin_job(analysis.map, rain, on_grid, periods, percents, options.say)
    return Situation(Plan(job, model, series=analysis), periods, percents, tables, rain.errors)


def _on_grid(model: Model, raster: Raster) -> ModelOnGrid:
    return ModelOnGrid(model, raster.grid, ZoneMap(model, raster), quick=True)


def _total(series: Series, period: Period) -> Raster:
    present = series.months[series.present]
    if lacking := [month for month in range(period.first, period.last + 1) if month not in present]:
        raise LmapError(
            "{name}: lacks {months}, which the bulletin needs. Add those files, or choose another "
            "--month or a shorter --scale.",
            name=series.template.name,
            months=name_some(map(month_text, lacking)),
        )
    return series.totals(period.window)[period.year]
