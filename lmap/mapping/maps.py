"""Drought maps from a MAP raster and a model."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lmap.files import FilePath
from lmap.mapping.plan import plan_kernels
from lmap.mapping.request import DEFAULT_PERCENT, Levels, choose_outputs
from lmap.mapping.run import Run
from lmap.model.model import Model
from lmap.model.model_reader import read_model
from lmap.rasters.reading.opening import open_raster
from lmap.rasters.running.job import Job
from lmap.rasters.writing.formats import choose_format
from lmap.translations import Translator

if TYPE_CHECKING:
    import geopandas as gpd
    import xarray as xr


def map_drought(
    raster: FilePath | xr.DataArray,
    model: FilePath | Model,
    *,
    percent: Levels = DEFAULT_PERCENT,
    return_period: Levels = (),
    window: str | Sequence[str] | None = None,
    layers: str | Sequence[str] | None = None,
    interval: float | None = None,
    mask: FilePath | gpd.GeoDataFrame | None = None,
    bounds: Sequence[float] | None = None,
    clamp: bool = False,
    exact: bool = False,
    units: str | None = None,
    crs: Any = None,
    band: int | None = None,
    variable: str | None = None,
    chunks: int | None = None,
) -> xr.Dataset:
    """The layers of `lmap map` as a lazy Dataset, with a variable `<window>_<layer>` for each.

    Nodata is NaN, or 255 in a layer of classes. `chunks` is the side of a dask chunk in cells.
    To write files use `write_maps`, which is faster than saving this Dataset.
    """
    from lmap.rasters.running.lazy import lazy_dataset

    outputs = choose_outputs(percent, return_period, layers, interval)
    model = read_model(model)
    opened = open_raster(
        raster, mask=mask, bounds=bounds, units=units, crs=crs, band=band, variable=variable
    )
    kernels = plan_kernels(
        model, opened, window, outputs, clamp=clamp, interval=interval, exact=exact
    )
    return lazy_dataset(Job([opened], kernels), chunks).assign_attrs(title=model.name)


def write_maps(
    raster: FilePath | xr.DataArray,
    model: FilePath | Model,
    output: FilePath,
    *,
    percent: Levels = DEFAULT_PERCENT,
    return_period: Levels = (),
    window: str | Sequence[str] | None = None,
    layers: str | Sequence[str] | None = None,
    interval: float | None = None,
    mask: FilePath | gpd.GeoDataFrame | None = None,
    bounds: Sequence[float] | None = None,
    clamp: bool = False,
    exact: bool = False,
    units: str | None = None,
    crs: Any = None,
    band: int | None = None,
    variable: str | None = None,
    format: str = "geotiff",
    compress: str = "deflate",
    overviews: bool = False,
    language: str = "en",
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    resume: bool = False,
) -> list[Path]:
    """Do what `lmap map` does, in one pass over the raster, and return the files written.

    The work runs on the current dask client if there is one and `workers` is not given.
    """
    arguments = dict(locals())
    say = Translator(language)
    outputs = choose_outputs(percent, return_period, layers, interval)
    file_format = choose_format(format, compress, overviews)
    model = read_model(model)
    opened = open_raster(
        raster, mask=mask, bounds=bounds, units=units, crs=crs, band=band, variable=variable
    )
    kernels = plan_kernels(
        model, opened, window, outputs, clamp=clamp, interval=interval, exact=exact, say=say
    )
    settings = {"clamp": clamp, "exact": exact, "interval": interval}
    groups = [kernel.window.name for kernel in kernels]
    job = Job([opened], kernels)
    run = Run(job, file_format, model, settings, groups, say, workers, scheduler, resume)
    return run.to_folder(output, arguments, overwrite)
