"""From what the user brings (gauges, a model or a gridded series) to a job of maps."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from lmap.arrays import Array
from lmap.atlas.extent import Extent, choose_extent
from lmap.errors import LmapError, Message
from lmap.files.features import read_features
from lmap.files.wildcards import POLYGON_ENDINGS, expand_datasets, expand_wildcards
from lmap.gauges.records import given_records
from lmap.gauges.screening import Screening, screen_gauges
from lmap.gauges.selection import selected_windows
from lmap.mapping.comparison import in_other_units
from lmap.mapping.kernel import WindowKernel
from lmap.mapping.layers import map_layer
from lmap.mapping.maps import open_model, requested_outputs, window_kernels
from lmap.mapping.run import Run
from lmap.mapping.series_analysis.analysed_series import SeriesAnalysis, warn_of_rainless
from lmap.mapping.series_analysis.series_model import model_of_series, with_distributions
from lmap.mapping.series_maps import open_selected_series, series_job
from lmap.model.model import Model, select_windows, window_models
from lmap.model.window import Window
from lmap.options import Options, as_list
from lmap.rasters.geometry.grid import DEGREES
from lmap.rasters.reading.opening import open_map, open_raster
from lmap.rasters.reading.placing import require_crs
from lmap.rasters.reading.raster import Raster
from lmap.rasters.running.job import CopyKernel, Job
from lmap.rasters.series.series_reader import is_series
from lmap.regional.cells_as_gauges import distributions_by_z
from lmap.regional.fitting import fit_gauges
from lmap.regional.gridding import plan_gridding
from lmap.regional.result import Fit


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
    series: SeriesAnalysis | None = None
    reporting: pd.DataFrame | None = None  # The gauges of a bulletin, which has no fit.


def plan_atlas(options: Options, scratch: Path, unfinished: Path) -> Plan:
    """Read the input, and fit a model if none is given.

    `scratch` takes a gridded MAP, and `unfinished` the work on a series, which --resume keeps.
    """
    requested_outputs(options)  # Refuses bad options before any long work.
    sources = expand_wildcards(as_list(options.inputs.records))
    if sources and is_series(sources, options.reading):
        return _plan_from_series(options.changed(records=sources), unfinished)
    _require_usable_inputs(options)
    records = (
        None
        if options.inputs.records is None
        else given_records(options.inputs.records, options.reading)
    )
    return _plan_from_model_or_gauges(records, options, scratch)


def require_one_source_of_map(options: Options) -> None:
    if options.inputs.map is not None and options.inputs.elevation is not None:
        raise LmapError(
            "--elevation serves to make a raster of mean annual precipitation, and --map gives "
            "one. Leave one of them out."
        )


def _require_usable_inputs(options: Options) -> None:
    inputs = options.inputs
    has_records, has_map = inputs.records is not None, inputs.map is not None
    if options.analysis.pool:
        raise LmapError("--pool is for a gridded series. Leave it out.")
    if not has_records and inputs.model is None:
        raise LmapError(
            "An atlas needs gauge records, a gridded series or --model. Give one, and put the "
            "input files before the options."
        )
    require_one_source_of_map(options)
    if not (has_records or has_map):
        raise LmapError(
            "An atlas needs mean annual precipitation. Give either a raster of it with --map, "
            "or gauge records to make one."
        )
    if inputs.model is not None and has_records and has_map:
        raise LmapError("With --model and --map the records have no use. Leave one of them out.")


def _plan_from_model_or_gauges(records: xr.Dataset | None, options: Options, scratch: Path) -> Plan:
    selection = options.selection
    model = None if options.inputs.model is None else open_model(options.inputs.model, options)
    fit = screening = None
    raster, grid_errors, held_out_map = annual_rain_raster(records, options, scratch)
    require_crs(raster, Message("an atlas"))
    if model is None:
        assert records is not None
        fit = fit_gauges(
            records,
            options,
            compared_with=None if grid_errors else raster,
            held_out_map=held_out_map,
        )
        require_like_units(fit.map_check, raster)
        screening, model = screen_gauges(records, selection), fit.model
    raster, extent = choose_extent(raster, model.network, options)
    windows = select_windows(model, selection.window)
    if not all(each.has_bounds for window in windows for each in window_models(model, window)):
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


def require_like_units(comparison: pd.DataFrame, raster: Raster) -> None:
    if in_other_units(comparison):
        raise LmapError(
            "{name}: is too far from the gauges' MAP to make maps with. Give --map-units "
            "for the raster or --units for the records, or check the raster.",
            name=raster.name,
        )


def _corners_of_areas(options: Options) -> Array:
    """The longitudes and latitudes, by point, of the corners of a box round each of --areas."""
    corners = [np.empty((0, 2))]
    if options.inputs.elevation is None:
        for source in expand_datasets(as_list(options.writing.areas), POLYGON_ENDINGS):
            polygons = read_features(source, Message("the areas"))
            if polygons.crs is not None:
                corners.append(polygons.to_crs(DEGREES).bounds.dropna().to_numpy().reshape(-1, 2))
    return np.vstack(corners)


def annual_rain_raster(
    records: xr.Dataset | None, options: Options, scratch: Path
) -> tuple[Raster, dict[str, float] | None, pd.Series | None]:
    """The MAP raster that was given, or else one from the gauges, as a file in `scratch`.

    One from the gauges comes with its errors, and with its value at held-out gauges.
    """
    given, reading = options.inputs.map, options.reading
    if given is not None:
        raster = open_map(
            given,
            reading.map_units,
            crs=reading.crs,
            band=reading.band,
            variable=reading.variable,
            start=reading.start,
        )
        return raster, None, None
    assert records is not None
    of_map = Options(
        inputs=options.inputs,
        reading=options.reading,
        analysis=replace(options.analysis, distribution=None),
        selection=replace(options.selection, window=None, mask=None),
    ).changed(output=scratch, workers=options.execution.workers)
    gridding, seed = (
        plan_gridding(records, of_map, _corners_of_areas(options)),
        options.analysis.seed,
    )
    job, errors = gridding.job(seed)
    Run(job, of_map, settings=errors).to_folder("grid")
    return open_raster(scratch / "map.tif"), errors, gridding.held_out(seed)


def refuse_gauge_options(options: Options) -> None:
    of_gauges = {
        "--elevation": options.inputs.elevation,
        "--model": options.inputs.model,
        "--stations": options.reading.stations,
        "--regions": options.analysis.regions,
        "--reach": options.analysis.reach,
    }
    for flag, value in of_gauges.items():
        if value is not None:
            raise LmapError(
                "A gridded series gives its own MAP and ratios. Leave out {flag}.", flag=flag
            )


def require_rain(analysis: SeriesAnalysis, windows: list[Window]) -> None:
    """Refuse a series that has too little rain for a distribution in all of these windows."""
    if not set(windows) & set(analysis.windows):
        raise LmapError(
            "{name}: its totals are nearly all zero or all the same, so there is nothing to map. "
            "Choose another --window.",
            name=analysis.request.name,
        )


def _plan_from_series(options: Options, unfinished: Path) -> Plan:
    refuse_gauge_options(options)
    series = open_selected_series(as_list(options.inputs.records), options)
    require_crs(series.template, Message("an atlas"))
    windows = selected_windows(options.selection)
    by_z = options.analysis.distribution == "z"
    if options.analysis.pool is not None:
        options = options.changed(interval=None)
    model, analysis = model_of_series(
        series,
        windows,
        options.changed(distribution=None) if by_z else options,
        unfinished,
        every_month=by_z,
        validate=not by_z,
    )
    require_rain(analysis, windows)
    warn_of_rainless(analysis)
    if by_z:
        model = with_distributions(model, distributions_by_z(analysis, options))
    job = series_job(model, analysis, options)
    return Plan(
        job,
        model,
        kernels=[each for each in job.kernels if isinstance(each, WindowKernel)],
        interval=options.layers.interval,
        series=analysis,
    )
