"""Drought maps from a MAP raster and a model."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from lmap.errors import LmapError, require_range, warn
from lmap.mapping.kernel import WindowKernel
from lmap.mapping.plan import plan_kernels
from lmap.mapping.request import Output, choose_outputs
from lmap.mapping.run import Run, raster_format
from lmap.model.model import Model
from lmap.model.model_reader import read_model
from lmap.model.network import LONGEST_REACH_KM
from lmap.options import Options
from lmap.rasters.reading.opening import open_raster
from lmap.rasters.reading.raster import Raster
from lmap.rasters.running.job import Job

if TYPE_CHECKING:
    import xarray as xr

    from lmap.options.kinds import ModelLike, RasterLike

# The west, south, east and north of each model that comes with lmap.
_PUBLISHED_FOR = {"Valparaíso and Metropolitana, Chile": (-72.0, -34.3, -69.7, -32.0)}


def requested_outputs(options: Options) -> list[Output]:
    layers = options.layers
    periods = () if layers.return_period is None else layers.return_period
    return choose_outputs(layers.percent, periods, layers.layers, layers.interval)


def open_model(source: ModelLike, options: Options) -> Model:
    """The model, with the reach that the user gives in place of its own."""
    model, reach = read_model(source), options.analysis.reach
    if reach is None:
        return model
    require_range(reach, 0, LONGEST_REACH_KM, "--reach")
    if model.network is None:
        raise LmapError(
            "--reach: the model '{model}' does not know where its gauges are. Fit it again, or "
            "leave out --reach.",
            model=model.name,
        )
    return replace(model, network=replace(model.network, reach_km=float(reach)))


def open_first_input(raster: RasterLike, options: Options) -> Raster:
    """The MAP raster of a command to which --units, --mask and --bounds apply."""
    reading, selection = options.reading, options.selection
    return open_raster(
        raster,
        mask=selection.mask,
        bounds=selection.bounds,
        units=reading.units,
        crs=reading.crs,
        band=reading.band,
        variable=reading.variable,
        start=reading.start,
    )


def window_kernels(
    model: Model, raster: Raster, outputs: list[Output], options: Options
) -> list[WindowKernel]:
    layers = options.layers
    _doubt_place(model, raster)
    return plan_kernels(
        model,
        raster,
        options.selection.window,
        outputs,
        clamp=layers.clamp,
        exact=layers.exact,
        interval=layers.interval,
        say=options.say,
    )


def _doubt_place(model: Model, raster: Raster) -> None:
    """A published model does not know where its gauges are, so no cell of its maps is flagged."""
    home, grid = _PUBLISHED_FOR.get(model.name), raster.grid
    if home is None or grid.crs is None:
        return
    west, south, east, north = home
    lon, lat = grid.to_degrees(
        grid.x(np.array([grid.width // 2])), grid.y(np.array([grid.height // 2]))
    )
    is_within = west <= (lon[0] + 180) % 360 - 180 <= east and south <= lat[0] <= north
    places = np.meshgrid(np.linspace(west, east, 50), np.linspace(south, north, 50))
    if not (is_within or grid.cells_at(*(each.ravel() for each in places))[2].any()):
        warn(
            "{name}: lies outside the region that the model was fitted to ({model}). Its maps may "
            "be far off here. Fit a model to local gauges with lmap fit.",
            name=raster.name,
            model=model.name,
        )


def lazy_maps(raster: RasterLike, model: ModelLike, options: Options) -> xr.Dataset:
    from lmap.rasters.running.lazy import lazy_dataset

    outputs = requested_outputs(options)
    model = open_model(model, options)
    opened = open_first_input(raster, options)
    job = Job([opened], window_kernels(model, opened, outputs, options))
    return lazy_dataset(job, options.execution.chunks).assign_attrs(title=model.name)


def write_map_folder(raster: RasterLike, model: ModelLike, options: Options) -> list[Path]:
    outputs = requested_outputs(options)
    raster_format(options)  # Refuses a bad choice before anything is read.
    model = open_model(model, options)
    opened = open_first_input(raster, options)
    kernels, layers = window_kernels(model, opened, outputs, options), options.layers
    run = Run(
        Job([opened], kernels),
        options,
        model=model,
        settings={"clamp": layers.clamp, "exact": layers.exact, "interval": layers.interval},
        flag_groups=[kernel.window.name for kernel in kernels],
    )
    return run.to_folder("map")
