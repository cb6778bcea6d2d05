"""Rasters of MAP, or of drought deficits, from the gauges."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import dask.array as da
import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.errors import LmapError, log, require_choice, require_range
from lmap.files.features import parse_crs
from lmap.files.folder import ResultFolder
from lmap.gauges.records import Records, as_records
from lmap.gauges.selection import select_records, selected_windows
from lmap.gauges.totals import (
    describe_climate,
    require_min_years,
    totals_of,
)
from lmap.mapping.comparison import values_at_gauges
from lmap.mapping.layers import map_layer
from lmap.mapping.request import Output, checked_return_periods
from lmap.mapping.run import Run
from lmap.mapping.surface import HeldOutValues, SurfaceKernel, cross_validate, fit_surface
from lmap.options import Options, as_list
from lmap.options.selection_options import DEFAULT_WINDOW
from lmap.rasters.geometry.grid import DEGREES, Grid, require_sane_size
from lmap.rasters.reading.opening import open_raster
from lmap.rasters.reading.placing import cut_raster
from lmap.rasters.reading.quantities import ELEVATION, MEAN_ANNUAL_RAIN
from lmap.rasters.reading.raster import Cleaner, Raster
from lmap.rasters.reading.source import Source
from lmap.rasters.running.job import Job
from lmap.rasters.writing.layer import Layer
from lmap.regional.choices import named_distribution
from lmap.regional.homogeneity import likely_distribution
from lmap.regional.regions import form_regions
from lmap.regional.sample import Sample, make_sample
from lmap.statistics.distributions import THREE_PARAMETER
from lmap.statistics.growth import GrowthCurve
from lmap.statistics.sphere import on_sphere, side_by_side, unwrapped

if TYPE_CHECKING:
    import xarray as xr

_FEWEST_GAUGES = 8
_NO_PLACES = np.empty((0, 2))
_MOST_STRETCH_DEGREES = 3  # About the longest reach that a model has by default.
_CELLS_ACROSS = 500
_FORMAT_OF = {".tif": "geotiff", ".rst": "idrisi"}


@dataclass(frozen=True)
class Gridding:
    """Gauges with a `value` and its `years`, the raster to fill, and the layer that results."""

    gauges: pd.DataFrame
    terrain: Raster
    layer: Layer
    _held_out_by_seed: dict[int, HeldOutValues] = field(default_factory=dict, compare=False)

    def held_out(self, seed: int) -> pd.Series:
        """The raster's value at each gauge, had it been made without that gauge."""
        return pd.Series(self._cross_validated(seed).surface, self.gauges.index)

    def _observations(self) -> tuple[Array, Array, Array, Array]:
        """The gauges' points, heights, values and years."""
        gauges = self.gauges
        if len(gauges) < _FEWEST_GAUGES:
            raise LmapError(
                "Only {count} gauges have coordinates and enough years, and a grid needs {fewest}. "
                "Give --stations, add gauges, or lower --min-years.",
                count=len(gauges),
                fewest=_FEWEST_GAUGES,
            )
        heights, values, years = gauges[["height", "value", "years"]].to_numpy(float).T
        return on_sphere(gauges["lon"].to_numpy(), gauges["lat"].to_numpy()), heights, values, years

    def _cross_validated(self, seed: int) -> HeldOutValues:
        if seed not in self._held_out_by_seed:
            self._held_out_by_seed[seed] = cross_validate(
                *self._observations(), positive=self.layer.family == "map", seed=seed
            )
        return self._held_out_by_seed[seed]

    def job(self, seed: int) -> tuple[Job, dict[str, float]]:
        """The job and its cross-validated errors."""
        gauges, is_map = self.gauges, self.layer.family == "map"
        points, heights, values, years = self._observations()
        errors = {"gauges": len(gauges), **self._cross_validated(seed).errors(values)}
        log.info(
            "Gridding %d gauges. RMSE at held-out gauges: %.3g %s; by inverse distance: %.3g",
            len(gauges),
            errors["rmse"],
            self.layer.units,
            errors["inverse_distance_rmse"],
        )
        most = MEAN_ANNUAL_RAIN.high if is_map else 100
        surface = fit_surface(points, heights, values, years, positive=is_map)
        kernel = SurfaceKernel(surface, self.terrain.grid, [self.layer], most)
        return Job([self.terrain], [kernel]), errors


def plan_gridding(records: Records, options: Options, wanted: Array = _NO_PLACES) -> Gridding:
    """Work out each gauge's value, which is its MAP or its deficit, and the raster to fill.

    A raster that is not that of --elevation stretches towards the `wanted` longitudes and
    latitudes, which are by place.
    """
    selection, analysis = options.selection, options.analysis
    require_min_years(selection.min_years)
    used = select_records(as_records(records), selection).records
    gauges = describe_climate(used).dropna(subset=["lon", "lat"])
    window = selected_windows(selection)[0]
    sample, _ = make_sample(window, totals_of(used, window), gauges, selection.min_years)
    if periods := checked_return_periods(as_list(options.layers.return_period)):
        layer = Output("deficit", periods[0]).layer(window, options.say)
        sample = sample[sample.usable]
        values = _deficits(sample, periods[0], analysis.distribution) if len(sample) else sample.map
    elif window.name != DEFAULT_WINDOW or analysis.distribution is not None:
        raise LmapError("--window and --distribution are for deficits. Add --return-period.")
    else:
        layer, values = map_layer(options.say), sample.map
    gauges = gauges.loc[sample.station].assign(value=values, years=sample.years, height=0.0)
    log.info(
        "%d of %d gauges have coordinates and enough years", len(gauges), used.sizes["station"]
    )
    if options.inputs.elevation is None:
        terrain = _flat_terrain(gauges, analysis.resolution, selection.bounds, wanted)
    elif analysis.resolution is not None:
        raise LmapError("--resolution: the result has the cells of --elevation. Leave one out.")
    else:
        terrain = open_raster(options.inputs.elevation, ELEVATION, crs=options.reading.crs)
        if len(gauges):
            gauges = gauges.assign(height=values_at_gauges(terrain, gauges))
    terrain = cut_raster(terrain, selection.mask, selection.bounds)
    return Gridding(gauges.dropna(subset=["height", "value"]), terrain, layer)


def _deficits(sample: Sample, years: float, option: str | None) -> Array:
    """From each gauge's own ratios, as Ceballos-Tavares and Ortega-Gaucin (2021) map them."""
    distribution = named_distribution(option)
    if distribution is None:
        distribution = likely_distribution(sample, form_regions(sample, "map")[0])
        log.info("Deficits are from the distribution that fits most regions: %s", distribution)
    require_choice(distribution, ["blend", "z", *THREE_PARAMETER], "--distribution:")
    l_cv, l_skew, _ = sample.ratios.T
    curve = GrowthCurve.fit(distribution, l_cv, l_skew, zero_probability=sample.zero_share)
    return 100 * (1 - curve.quantile(1 / years))


def _flat_terrain(
    gauges: pd.DataFrame, resolution: float | None, bounds: Sequence[float] | None, wanted: Array
) -> Raster:
    """A raster of zeros around the gauges, whose edges are whole multiples of its cell size."""
    places = gauges[["lon", "lat"]].to_numpy() if len(gauges) else np.zeros((1, 2))
    places = np.column_stack([side_by_side(places[:, 0]), places[:, 1]])
    extent = max(np.ptp(places, axis=0).max(), 0.1)
    low, high = places.min(axis=0), places.max(axis=0)
    wanted = np.column_stack([unwrapped(wanted[:, 0], (low[0] + high[0]) / 2), wanted[:, 1]])
    stretch = min(extent, _MOST_STRETCH_DEGREES)
    held = np.vstack(
        [low - extent / 20, high + extent / 20, wanted.clip(low - stretch, high + stretch)]
    )
    box = bounds or [*held.min(axis=0), *held.max(axis=0)]
    if box[2] < box[0]:
        box = [box[0], box[1], box[2] + 360, box[3]]
    step = float(f"{extent / _CELLS_ACROSS:.1g}") if resolution is None else resolution
    require_range(step, 1e-5, 10, "--resolution")
    left, bottom = (math.floor(edge / step) for edge in box[:2])
    right, top = (math.ceil(edge / step) for edge in box[2:])
    grid = Grid(left * step, top * step, step, step, top - bottom, right - left, parse_crs(DEGREES))
    require_sane_size("--resolution", grid.height, grid.width)
    cells = da.zeros((grid.height, grid.width), dtype="f4", chunks=2048)
    return Raster(Source(cells, grid), grid, Cleaner("the grid", ELEVATION))


def lazy_grid(records: Records, options: Options) -> xr.DataArray:
    """The raster of `lmap.grid_gauges`."""
    from lmap.rasters.running.lazy import lazy_dataset

    plan = plan_gridding(records, options)
    job, errors = plan.job(options.analysis.seed)
    return lazy_dataset(job)[plan.layer.name].assign_attrs(errors)


def write_gridded(records: Records, options: Options) -> list[Path]:
    path = Path(options.execution.output)
    if path.suffix not in _FORMAT_OF or path.name.startswith("."):
        raise LmapError("-o: {path} must be the name of a .tif or .rst file.", path=path)
    options = options.changed(format=_FORMAT_OF[path.suffix])
    folder = ResultFolder(
        path.parent,
        f"{path.name}.json",
        command="grid",
        overwrite=options.execution.overwrite,
        expected=[path.name],
    )
    with folder:
        plan = plan_gridding(records, options)
        named_as_the_file = replace(plan, layer=replace(plan.layer, name=path.stem))
        job, errors = named_as_the_file.job(options.analysis.seed)
        folder.details |= {"arguments": options.for_record(), "validation": errors}
        Run(job, options, settings=errors).stage(folder)
    return folder.published
