"""Rasters of MAP, or of drought deficits, from the gauges."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import dask.array as da
import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.errors import LmapError, log, require_choice, require_range
from lmap.files import FilePath
from lmap.files.features import parse_crs
from lmap.files.folder import ResultFolder, refuse_existing
from lmap.files.provenance import plain_arguments
from lmap.gauges.records import Records, as_records
from lmap.gauges.totals import (
    DEFAULT_MIN_YEARS,
    describe_climate,
    require_min_years,
    select,
    totals_of,
)
from lmap.mapping.comparison import values_at_gauges
from lmap.mapping.layers import map_layer
from lmap.mapping.request import Output, checked_return_periods
from lmap.mapping.run import Run
from lmap.mapping.surface import SurfaceKernel, cross_validate, fit_surface
from lmap.model.window import Window
from lmap.rasters.geometry.grid import DEGREES, Grid, require_sane_size
from lmap.rasters.reading.opening import cut_raster, open_raster
from lmap.rasters.reading.quantities import ELEVATION, MEAN_ANNUAL_RAIN
from lmap.rasters.reading.raster import Cleaner, Raster
from lmap.rasters.reading.source import Source
from lmap.rasters.running.job import Job
from lmap.rasters.writing.formats import choose_format
from lmap.rasters.writing.layer import Layer
from lmap.regional.regions import form_regions
from lmap.regional.sample import Sample, make_sample
from lmap.regional.validation import likely_distribution
from lmap.statistics.distributions import THREE_PARAMETER
from lmap.statistics.growth import GrowthCurve
from lmap.statistics.sphere import on_sphere
from lmap.translations import ENGLISH, Translator

if TYPE_CHECKING:
    import geopandas as gpd
    import xarray as xr

_FEWEST_GAUGES = 8
_CELLS_ACROSS = 500
_FORMAT_OF = {".tif": "geotiff", ".rst": "idrisi"}


@dataclass(frozen=True)
class Gridding:
    """Gauges with a `value` and its `years`, the raster to fill, and the layer that results."""

    gauges: pd.DataFrame
    terrain: Raster
    layer: Layer

    def job(self, seed: int) -> tuple[Job, dict[str, float]]:
        """The job and its cross-validated errors."""
        gauges, is_map = self.gauges, self.layer.family == "map"
        if len(gauges) < _FEWEST_GAUGES:
            raise LmapError(
                f"Only {len(gauges)} gauges have coordinates and enough years, and a grid needs "
                f"{_FEWEST_GAUGES}. Give --stations, add gauges, or lower --min-years."
            )
        points = on_sphere(gauges["lon"].to_numpy(), gauges["lat"].to_numpy())
        data = points, *(gauges[name].to_numpy(float) for name in ("height", "value", "years"))
        errors = {"gauges": len(gauges), **cross_validate(*data, positive=is_map, seed=seed)}
        log.info(
            "Gridding %d gauges. RMSE at held-out gauges: %.3g %s; by inverse distance: %.3g",
            *(len(gauges), errors["rmse"], self.layer.units, errors["inverse_distance_rmse"]),
        )
        most = MEAN_ANNUAL_RAIN.high if is_map else 100
        kernel = SurfaceKernel(
            fit_surface(*data, positive=is_map), self.terrain.grid, [self.layer], most
        )
        return Job([self.terrain], [kernel]), errors


def plan_gridding(
    records: Records,
    elevation: Any = None,
    *,
    resolution: float | None = None,
    return_period: float | None = None,
    window: str = "jan12",
    distribution: str | None = None,
    years: Sequence[int] | None = None,
    min_years: int = DEFAULT_MIN_YEARS,
    bounds: Sequence[float] | None = None,
    exclude: Sequence[str] = (),
    mask: Any = None,
    crs: Any = None,
    say: Translator = ENGLISH,
) -> Gridding:
    require_min_years(min_years)
    used, _ = select(as_records(records), years, bounds, exclude)
    gauges, period = describe_climate(used).dropna(subset=["lon", "lat"]), Window.parse(window)
    sample = make_sample(period, totals_of(used, period), gauges, min_years)[0]
    if return_period is None:
        if (window, distribution) != ("jan12", None):
            raise LmapError("--window and --distribution are for deficits. Add --return-period.")
        layer, values = map_layer(say), sample.map
    else:
        layer = Output("deficit", checked_return_periods(return_period)[0]).layer(period, say)
        sample = sample[sample.usable]
        values = _deficits(sample, return_period, distribution) if len(sample) else sample.map
    gauges = gauges.loc[sample.station].assign(value=values, years=sample.years, height=0.0)
    log.info(
        "%d of %d gauges have coordinates and enough years", len(gauges), used.sizes["station"]
    )
    if elevation is None:
        terrain = _flat_terrain(gauges, resolution, bounds)
    elif resolution is not None:
        raise LmapError("--resolution: the result has the cells of --elevation. Leave one out.")
    else:
        terrain = open_raster(elevation, ELEVATION, crs=crs)
        if len(gauges):
            gauges = gauges.assign(height=values_at_gauges(terrain, gauges))
    return Gridding(
        gauges.dropna(subset=["height", "value"]), cut_raster(terrain, mask, bounds), layer
    )


def _deficits(sample: Sample, years: float, distribution: str | None) -> Array:
    """From each gauge's own ratios, as Ceballos-Tavares and Ortega-Gaucin (2021) map them."""
    if distribution is None:
        distribution = likely_distribution(sample, form_regions(sample, "map")[0])
        log.info("Deficits are from the distribution that fits most regions: %s", distribution)
    require_choice(distribution, THREE_PARAMETER, "--distribution:")
    l_cv, l_skew, _ = sample.ratios.T
    curve = GrowthCurve.fit(distribution, l_cv, l_skew, zero_probability=sample.zero_share)
    return 100 * (1 - curve.quantile(1 / years))


def _flat_terrain(
    gauges: pd.DataFrame, resolution: float | None, bounds: Sequence[float] | None
) -> Raster:
    places = gauges[["lon", "lat"]].to_numpy() if len(gauges) else np.zeros((1, 2))
    extent = max(np.ptp(places, axis=0).max(), 0.1)
    box = bounds or [*(places.min(axis=0) - extent / 20), *(places.max(axis=0) + extent / 20)]
    step = float(f"{extent / _CELLS_ACROSS:.1g}") if resolution is None else resolution
    require_range(step, 1e-5, 10, "--resolution")
    left, bottom = (math.floor(edge / step) for edge in box[:2])
    right, top = (math.ceil(edge / step) for edge in box[2:])
    grid = Grid(left * step, top * step, step, step, top - bottom, right - left, parse_crs(DEGREES))
    require_sane_size("--resolution", grid.height, grid.width)
    cells = da.zeros((grid.height, grid.width), dtype="f4", chunks=2048)
    return Raster(Source(cells, grid), grid, Cleaner("the grid", ELEVATION))


def grid_gauges(
    records: Records,
    *,
    elevation: FilePath | xr.DataArray | None = None,
    resolution: float | None = None,
    return_period: float | None = None,
    window: str = "jan12",
    distribution: str | None = None,
    years: Sequence[int] | None = None,
    min_years: int = DEFAULT_MIN_YEARS,
    bounds: Sequence[float] | None = None,
    exclude: Sequence[str] = (),
    mask: FilePath | gpd.GeoDataFrame | None = None,
    crs: Any = None,
    seed: int = 0,
) -> xr.DataArray:
    """MAP in mm from the gauges, as a lazy raster; with `return_period`, the deficit in percent.

    It has the cells of `elevation`, or else cells of `resolution` degrees. The attributes `rmse`
    and `inverse_distance_rmse` hold the cross-validated errors.
    """
    options = {key: value for key, value in locals().items() if key != "seed"}
    from lmap.rasters.running.lazy import lazy_dataset

    plan = plan_gridding(**options)
    job, errors = plan.job(seed)
    return lazy_dataset(job)[plan.layer.name].assign_attrs(errors)


def write_grid(
    records: Records,
    output: FilePath,
    *,
    elevation: FilePath | xr.DataArray | None = None,
    resolution: float | None = None,
    return_period: float | None = None,
    window: str = "jan12",
    distribution: str | None = None,
    years: Sequence[int] | None = None,
    min_years: int = DEFAULT_MIN_YEARS,
    bounds: Sequence[float] | None = None,
    exclude: Sequence[str] = (),
    mask: FilePath | gpd.GeoDataFrame | None = None,
    crs: Any = None,
    seed: int = 0,
    language: str = "en",
    workers: int | None = None,
    overwrite: bool = False,
) -> list[Path]:
    """Do what `lmap grid` does: write `grid_gauges` to a .tif or .rst file, with its style."""
    arguments = dict(locals())
    path, say = Path(output), Translator(language)
    if path.suffix not in _FORMAT_OF or path.name.startswith("."):
        raise LmapError(f"-o: {output} must be the name of a .tif or .rst file.")
    refuse_existing(path.parent, [path.name], overwrite=overwrite)
    for_writing = ("output", "seed", "language", "workers", "overwrite")
    plan = plan_gridding(**{k: v for k, v in arguments.items() if k not in for_writing}, say=say)
    job, errors = replace(plan, layer=replace(plan.layer, name=path.stem)).job(seed)
    run = Run(job, choose_format(_FORMAT_OF[path.suffix]), None, errors, [], say, workers)
    with ResultFolder(path.parent, f"{path.name}.json", overwrite=overwrite) as folder:
        folder.details |= {"arguments": plain_arguments(arguments), "validation": errors}
        run.stage(folder)
    return folder.published
