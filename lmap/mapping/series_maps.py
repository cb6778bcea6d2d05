"""Drought maps from a gridded series: the layers of its atlas, and those of `map_from_series`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import numpy as np

from lmap.arrays import Array
from lmap.gauges.selection import selected_windows
from lmap.mapping.layers import map_layer
from lmap.mapping.maps import requested_outputs, window_kernels
from lmap.mapping.ratios import RatioKernel
from lmap.mapping.series_analysis.analysed_series import (
    SeriesAnalysis,
    analyse_series,
    warn_of_rainless,
)
from lmap.mapping.series_analysis.series_request import SeriesRequest
from lmap.mapping.series_analysis.work_folder import TiledArray, WorkFolder
from lmap.model.gridded import RATIO_BANDS
from lmap.model.model import Model
from lmap.model.window import Window
from lmap.options import Options, as_list
from lmap.rasters.geometry.grid import Patch
from lmap.rasters.reading.quantities import MEAN_ANNUAL_RAIN, RAIN_TOTAL, RATIO, Quantity
from lmap.rasters.reading.raster import Cleaner, Counts, Raster
from lmap.rasters.reading.source import Source
from lmap.rasters.running.job import CopyKernel, Job, Kernel
from lmap.rasters.series.cube import Series
from lmap.rasters.series.series_reader import open_series
from lmap.rasters.writing.layer import Layer
from lmap.rasters.writing.styles import NEUTRAL, WETNESS, Palette
from lmap.translations import Translator, translatable

if TYPE_CHECKING:
    import xarray as xr

    from lmap.options.kinds import RasterLike

_SAMPLE_LAYERS = {
    "l_kurtosis": (translatable("L-kurtosis"), "1", NEUTRAL),
    "mean": (translatable("Mean total"), "mm", WETNESS),
}
# The fields of `Climate`, which are a model's bands with the mean in place of its share of MAP.
_FIELDS = tuple("mean" if name == "share" else name for name in RATIO_BANDS)


def _sample_layers(window: Window, say: Translator) -> list[Layer]:
    group = window.in_words(say)
    return [
        Layer(f"{window.name}_{name}", say(title), units, Palette(ramp), name, group)
        for name, (title, units, ramp) in _SAMPLE_LAYERS.items()
    ]


@dataclass(frozen=True)
class SampleKernel:
    """Takes MAP, and gives the L-kurtosis and the mean of the window at `index` in `grids`."""

    window: Window
    layers: Sequence[Layer]
    grids: TiledArray
    index: int

    def __call__(self, patch: Patch, inputs: Sequence[Array], counts: Counts) -> Iterator[Array]:
        yield self.grids.read(patch, self.index, RATIO_BANDS.index("l_kurtosis"))
        yield self.grids.read(patch, self.index, RATIO_BANDS.index("share")) * inputs[0]


def open_selected_series(sources: RasterLike | Sequence[RasterLike], options: Options) -> Series:
    selection = options.selection
    return open_series(
        as_list(sources), options.reading, mask=selection.mask, bounds=selection.bounds
    )


def series_job(model: Model, analysis: SeriesAnalysis, options: Options) -> Job:
    """The job that maps MAP and each window, just as `lmap map` does with this model."""
    raster, say = analysis.map, options.say
    options = options.changed(window=None)
    solving = window_kernels(model, raster, requested_outputs(options), options)
    kernels: list[Kernel] = [CopyKernel([map_layer(say)])]
    for index, window in enumerate(analysis.windows):
        kernels += [kernel for kernel in solving if kernel.window == window]
        kernels.append(SampleKernel(window, _sample_layers(window, say), analysis.grids, index))
    return Job([raster], kernels)


def lazy_maps_from_series(
    source: RasterLike | Sequence[RasterLike], options: Options
) -> xr.Dataset:
    """The Dataset of `lmap.map_from_series`. One task analyses the series for all its layers."""
    import dask.array as da
    from dask.delayed import delayed

    from lmap.rasters.running.lazy import lazy_dataset

    windows, chunks = selected_windows(options.selection), options.execution.chunks
    outputs = requested_outputs(options)
    request = SeriesRequest.of(open_selected_series(source, options), windows, options)
    if request.distribution != "kappa":
        outputs = [each for each in outputs if each.kind != "shape2"]
    grid = request.series.template.grid
    found = delayed(partial(_grids_in_memory, request), name="lmap-series")()

    def lazy(key: str, quantity: Quantity) -> Raster:
        cells = da.from_delayed(found[key], (grid.height, grid.width), "f4")
        return Raster(Source(cells, grid), grid, Cleaner(request.name, quantity))

    map_mm = lazy("map", MEAN_ANNUAL_RAIN)
    dataset = lazy_dataset(Job([map_mm], [CopyKernel([map_layer(options.say)])]), chunks)
    positions = {name: position for position, name in enumerate(_FIELDS, 1)}
    for window in windows:
        fields = {
            name: lazy(f"{window.name}_{name}", RAIN_TOTAL if name == "mean" else RATIO)
            for name in _FIELDS
        }
        kernel = RatioKernel(request.distribution, positions, outputs, window, options.say)
        jobs = [Job([map_mm, *fields.values()], [kernel])]
        for name, layer in zip(_SAMPLE_LAYERS, _sample_layers(window, options.say), strict=True):
            jobs.append(Job([fields[name]], [CopyKernel([layer])]))
        for job in jobs:
            dataset.update(lazy_dataset(job, chunks))
    return dataset


def _grids_in_memory(request: SeriesRequest) -> dict[str, Array]:
    """MAP and each window's fields. They hold no path, so any machine of a cluster can use them."""
    with TemporaryDirectory(prefix="lmap-", ignore_cleanup_errors=True) as folder:
        analysis = analyse_series(request, WorkFolder(Path(folder)), validate=False)
        warn_of_rainless(analysis)
        whole = analysis.grid.whole
        grids = {"map": analysis.map.read(whole)}
        for window in (each.window for each in request.windows):
            for name, band in zip(_FIELDS, RATIO_BANDS, strict=True):
                values = np.full_like(grids["map"], np.nan)
                if window in analysis.windows:
                    values = analysis.band(window, band, whole)
                grids[f"{window.name}_{name}"] = values * grids["map"] if name == "mean" else values
    return grids
