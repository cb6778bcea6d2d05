"""From what the user brings (gauges, a model or a gridded series) to a job of maps."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from lmap.atlas.extent import Extent, choose_extent
from lmap.errors import LmapError, Message, readable
from lmap.files import FilePath
from lmap.files.wildcards import expand_wildcards
from lmap.gauges.records import read_gauges
from lmap.gauges.screening import Screening, screen_gauges
from lmap.mapping.comparison import in_other_units
from lmap.mapping.kernel import WindowKernel
from lmap.mapping.layers import map_layer
from lmap.mapping.maps import open_model, requested_outputs, window_kernels
from lmap.mapping.run import Run
from lmap.mapping.series_maps import open_selected_series, series_job
from lmap.model.model import Model, select_windows, window_models
from lmap.model.window import Window
from lmap.options import Options, as_list
from lmap.options.reading_options import ReadingOptions
from lmap.options.selection_options import SelectionOptions
from lmap.rasters.reading.opening import open_map, open_raster, require_crs
from lmap.rasters.reading.raster import Raster
from lmap.rasters.reading.series import Series, is_series
from lmap.rasters.running.job import CopyKernel, Job
from lmap.regional.fitting import fit_gauges
from lmap.regional.gridding import plan_gridding
from lmap.regional.result import Fit

_CELLS_AS_GAUGES = 150
_CANDIDATES_ACROSS = 60


@dataclass
class Plan:
    """The job of an atlas, and what its report tells. `kernels` are those that solve a model."""

    job: Job
    model: Model
    interval: float | None = None
    kernels: list[WindowKernel] = field(default_factory=list)
    fit: Fit | None = None
    screening: Screening | None = None
    grid_errors: dict[str, float] | None = None
    extent: Extent = field(default_factory=Extent)
    pooled: int | None = None


def plan_atlas(options: Options, scratch: Path) -> Plan:
    """Read the input, and fit a model if none is given. `scratch` takes a gridded MAP."""
    requested_outputs(options)  # Refuses bad options before any long work.
    sources = expand_wildcards(as_list(options.inputs.records))
    if len(sources) == 1 and is_series(sources[0], options.reading.variable):
        return _plan_from_series(sources[0], options)
    _require_usable_inputs(options)
    records = None
    if len(sources) == 1 and isinstance(sources[0], xr.Dataset):
        records = sources[0]
    elif options.inputs.records is not None:
        records = read_gauges(as_list(options.inputs.records), options.reading)
    return _plan_from_model_or_gauges(records, options, scratch)


def _require_usable_inputs(options: Options) -> None:
    inputs = options.inputs
    has_records, has_map = inputs.records is not None, inputs.map is not None
    if options.analysis.pool:
        raise LmapError("--pool is for a gridded series. Leave it out.")
    if not has_records and inputs.model is None:
        raise LmapError("An atlas needs gauge records, a gridded series or --model. Give one.")
    if has_map == (inputs.elevation is not None) or not (has_records or has_map):
        raise LmapError(
            "An atlas needs mean annual precipitation. Give either a raster of it with --map, "
            "or gauge records and --elevation to make one."
        )
    if inputs.model is not None and has_records and has_map:
        raise LmapError("With --model and --map the records have no use. Leave one of them out.")


def _plan_from_model_or_gauges(records: xr.Dataset | None, options: Options, scratch: Path) -> Plan:
    selection, reading = options.selection, options.reading
    model = None if options.inputs.model is None else open_model(options.inputs.model, options)
    grid_errors = fit = screening = None
    if options.inputs.map is not None:
        raster = open_map(
            options.inputs.map,
            reading.map_units,
            crs=reading.crs,
            band=reading.band,
            variable=reading.variable,
        )
    else:
        assert records is not None
        raster, grid_errors = _gridded_map(records, options, scratch)
    require_crs(raster, Message("an atlas"))
    if model is None:
        assert records is not None
        fit = fit_gauges(records, options, compared_with=None if grid_errors else raster)
        if in_other_units(fit.map_check):
            raise LmapError(
                "{name}: is too far from the gauges' MAP to make an atlas with. Give --map-units "
                "for the raster or --units for the records, or check the raster.",
                name=raster.name,
            )
        screening, model = screen_gauges(records, selection), fit.model
    raster, extent = choose_extent(raster, model.network, options)
    windows = select_windows(model, selection.window)
    if not all(each.uncertainty for window in windows for each in window_models(model, window)):
        options = options.changed(interval=None)
    kernels = window_kernels(model, raster, requested_outputs(options), options)
    return Plan(
        Job([raster], [CopyKernel([map_layer(options.say)]), *kernels]),
        model,
        interval=options.layers.interval,
        kernels=kernels,
        fit=fit,
        screening=screening,
        grid_errors=grid_errors,
        extent=extent,
    )


def _gridded_map(
    records: xr.Dataset, options: Options, scratch: Path
) -> tuple[Raster, dict[str, float]]:
    """MAP from the gauges and the elevation, as a file in `scratch`, and its errors."""
    of_map = Options(
        inputs=options.inputs,
        reading=options.reading,
        selection=replace(options.selection, window=None, mask=None),
    ).changed(output=scratch, workers=options.execution.workers)
    job, errors = plan_gridding(records, of_map).job(options.analysis.seed)
    Run(job, of_map, settings=errors).to_folder("grid")
    return open_raster(scratch / "map.tif"), errors


def _plan_from_series(source: FilePath | xr.DataArray, options: Options) -> Plan:
    of_gauges = {
        "--map": options.inputs.map,
        "--elevation": options.inputs.elevation,
        "--model": options.inputs.model,
        "--stations": options.reading.stations,
        "--regions": options.analysis.regions,
    }
    for flag, value in of_gauges.items():
        if value is not None:
            raise LmapError(
                "A gridded series gives its own MAP and ratios. Leave out {flag}.", flag=flag
            )
    series = open_selected_series(source, options)
    require_crs(series.template, Message("an atlas"))
    records = _cells_as_gauges(series)
    asked = options.selection
    selection = SelectionOptions(window=asked.window, years=asked.years, min_years=asked.min_years)
    fit = fit_gauges(
        records, replace(options, selection=selection).changed(zones="none", predictor="best")
    )
    distributions = {
        window: each.distribution for window, each in fit.model.zones[0].windows.items()
    }
    return Plan(
        series_job(series, distributions, options.changed(interval=None)),
        fit.model,
        fit=fit,
        screening=screen_gauges(records, selection),
        pooled=options.analysis.pool or 0,
    )


def _cells_as_gauges(series: Series) -> xr.Dataset:
    """An even sample of the cells with data, as records."""
    grid = series.template.grid
    down, across = (
        np.unique(np.linspace(0, length - 1, _CANDIDATES_ACROSS).astype(int))
        for length in (grid.height, grid.width)
    )
    rows, columns = (axis.ravel() for axis in np.meshgrid(down, across, indexing="ij"))
    last_year = next(reversed(series.totals(Window(1, 12)).values()))
    with_data = np.flatnonzero(np.isfinite(last_year.sample(rows, columns)))
    if not with_data.size:
        raise LmapError(
            "{name}: has no data here. Check --mask and --bounds.", name=series.template.name
        )
    chosen = np.sort(np.random.default_rng(0).permutation(with_data)[:_CELLS_AS_GAUGES])
    rows, columns = rows[chosen], columns[chosen]
    ids = [f"cell {row + 1}/{column + 1}" for row, column in zip(rows, columns, strict=True)]
    table = pd.DataFrame(series.at_cells(rows, columns).round(4), columns=ids)
    table.insert(0, "year", series.months // 12)
    if series.months_a_step == 1:
        table.insert(1, "month", series.months % 12 + 1)
    lon, lat = grid.to_degrees(grid.x(columns), grid.y(rows))
    stations = pd.DataFrame({"station": ids, "lon": lon, "lat": lat})
    records = read_gauges(table, ReadingOptions(stations=stations))
    return records.assign_attrs(source=readable(Path(series.template.name).name))
