"""Maps of how rare observed totals are."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from lmap.errors import LmapError, Message, log, name_some, require_choice, warn
from lmap.events.gauge_years import are_gauges, totals_between_gauges
from lmap.events.observed_totals import open_totals
from lmap.events.placed_curves import ModelOnGrid
from lmap.events.rarity_kernel import LAYERS, RarityKernel
from lmap.gauges.records import given_records
from lmap.gauges.totals import require_period
from lmap.mapping.maps import open_model
from lmap.mapping.run import Run, raster_format
from lmap.mapping.zoning import ZoneMap
from lmap.model.model import Model, select_windows, window_models
from lmap.model.regimes import depends_on_place
from lmap.model.window import Window
from lmap.options import Options, as_list
from lmap.options.reading_options import ReadingOptions
from lmap.rasters.reading.alignment import aligned
from lmap.rasters.reading.opening import open_map
from lmap.rasters.reading.placing import require_crs
from lmap.rasters.reading.raster import Raster
from lmap.rasters.running.job import Job

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from lmap.options.kinds import Names

# How far the totals' mean may be from the normal, as a factor, in a short series and a long one.
_SUSPECT_IF_SHORT, _SUSPECT_IF_LONG = 2.5, 1.1
_LONG_SERIES = 15


def lazy_rarity(options: Options) -> xr.Dataset:
    """The Dataset of `lmap.map_rarity`."""
    from lmap.rasters.running.lazy import lazy_dataset

    job, _, errors = _plan(options)
    dataset = lazy_dataset(job, options.execution.chunks)
    if errors is not None:
        dataset.attrs["held_out_rmse"] = float(errors["rmse"].median())
    return dataset


def write_rarity_folder(options: Options) -> list[Path]:
    raster_format(options)  # Refuses a bad choice before anything is read.
    job, kernel, errors = _plan(options)
    if errors is None:
        _warn_of_other_normal(kernel, job.inputs[0])
    settings = {"clamp": options.layers.clamp, "years": list(kernel.totals)}
    run = Run(job, options, model=kernel.model, settings=settings, flag_groups=[kernel.window.name])
    return run.to_folder("rarity", {} if errors is None else {"errors.csv": errors})


def _plan(options: Options) -> tuple[Job, RarityKernel, pd.DataFrame | None]:
    """For gauges, the table has the errors of interpolation."""
    inputs, selection, reading = options.inputs, options.selection, options.reading
    assert inputs.model is not None and inputs.map is not None
    model = open_model(inputs.model, options)
    window = _only_window(model, selection.window)
    kinds = as_list(options.layers.layers) or list(LAYERS)
    for kind in kinds:
        require_choice(kind, LAYERS, "--layers:")
    # The observed series may be its own normal, and is then read in the same way.
    observed = as_list(inputs.observed)
    is_own = len(observed) == 1 and _is_same(observed[0], inputs.map)
    own = reading if is_own else ReadingOptions()
    normal = open_map(
        inputs.map,
        reading.map_units or own.units,
        mask=selection.mask,
        bounds=selection.bounds,
        crs=reading.crs,
        variable=own.variable,
        start=own.start,
    )
    if depends_on_place(model, window):
        require_crs(normal, Message("a kriged model"))
    zones, errors = ZoneMap(model, normal), None
    if reading.stations is not None or are_gauges(inputs.observed):
        on_grid = ModelOnGrid(model, normal.grid, zones, clamp=options.layers.clamp)
        records = given_records(inputs.observed, reading)
        totals, errors = totals_between_gauges(records, window, normal, on_grid, options)
    else:
        totals = _align(open_totals(inputs.observed, reading, window), normal)
    first, last = selection.years or (min(totals), max(totals))
    require_period((first, last), min(totals), max(totals))
    years = [year for year in totals if first <= year <= last]
    if not years:
        raise LmapError(
            "--years: there are totals only for {years}. Choose among them.",
            years=name_some(totals),
        )
    kernel = RarityKernel(
        model=model,
        window=window,
        grid=normal.grid,
        zones=zones,
        totals=totals,
        years=years,
        kinds=kinds,
        clamp=options.layers.clamp,
        say=options.say,
    )
    return Job([normal], [kernel], read_by_kernels=list(totals.values())), kernel, errors


def _is_same(first: object, second: object) -> bool:
    if isinstance(first, str | os.PathLike) and isinstance(second, str | os.PathLike):
        return Path(first) == Path(second)
    return first is second


def _only_window(model: Model, asked: Names | None) -> Window:
    window, *others = select_windows(model, asked)
    if others:
        raise LmapError(
            "--window: say which window the totals are of: {windows}.",
            windows=", ".join(model.windows),
        )
    if not all(each.has_mean for each in window_models(model, window)):
        raise LmapError(
            "The model gives no 'mean' for {window}, so the normal of that window is unknown. Add "
            "one, or use a window of whole years.",
            window=window.name,
        )
    return window


def _align(totals: dict[int, Raster], normal: Raster) -> dict[int, Raster]:
    results = {year: aligned(raster, normal) for year, raster in totals.items()}
    for method in ("cut", "average", "bilinear"):
        names = name_some(
            dict.fromkeys(totals[y].name for y, (_, how) in results.items() if how == method)
        )
        if names and method == "bilinear":
            warn(
                "{names}: aligned to the grid of {map} by bilinear interpolation. Where that grid "
                "has finer detail, as in mountains, it shows as false anomalies.",
                names=names,
                map=normal.name,
            )
        elif names:
            log.info("%s: aligned to the grid of %s (%s)", names, normal.name, method)
    return {year: raster for year, (raster, _) in results.items()}


def _warn_of_other_normal(kernel: RarityKernel, normal: Raster) -> None:
    """Totals in other units, or of another window, would look like a great drought."""
    ratio = kernel.typical_fraction(normal)
    spread = _SUSPECT_IF_SHORT if len(kernel.totals) < _LONG_SERIES else _SUSPECT_IF_LONG
    if ratio is not None and not 1 / spread < ratio < spread:
        warn(
            "The observed totals are typically {ratio:.0%} of the normal. Check --units and "
            "--window, and that the MAP raster comes from the same data and period.",
            ratio=ratio,
        )
