"""The layers' values at chosen places."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.errors import LmapError, Message, name_some, warn
from lmap.gauges.reading import Reading
from lmap.gauges.stations import read_places
from lmap.mapping.maps import open_first_input, open_model, requested_outputs, window_kernels
from lmap.mapping.plan import warn_of_flags
from lmap.options import Options
from lmap.rasters.geometry.grid import describe_extent
from lmap.rasters.reading.raster import Counts, Raster
from lmap.rasters.writing.layer import BYTE_NODATA

if TYPE_CHECKING:
    from lmap.options.kinds import ModelLike, RasterLike


def values_at_places(raster: RasterLike, model: ModelLike, options: Options) -> pd.DataFrame:
    """The table that `lmap.drought_at_points` describes."""
    outputs = requested_outputs(options)
    model = open_model(model, options)
    opened = open_first_input(raster, options)
    places = _places(options)
    lon, lat = places["lon"].to_numpy(), places["lat"].to_numpy()
    rows, columns, _ = opened.grid.cells_at(lon, lat)
    map_mm = opened.at(lon, lat)
    _check_coverage(opened, places, missed=np.isnan(map_mm))
    counts: Counts = Counter({"cells with data": int((~np.isnan(map_mm)).sum())})
    kernels = window_kernels(model, opened, outputs, options.changed(exact=True))
    tables = []
    for kernel in kernels:
        table = places.assign(window=kernel.window.name, map=_as_column(map_mm))
        results = kernel.at_cells(map_mm, rows, columns, counts)
        for output, values in zip(kernel.outputs, results, strict=True):
            table[output.name] = _as_column(values)
        tables.append(table)
    warn_of_flags(counts, [kernel.window.name for kernel in kernels])
    joined = pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)
    names = [output.name for output in outputs if output.name in joined]
    return joined[[*places.columns, "window", "map", *names]]


def _as_column(values: Array) -> Array | pd.arrays.IntegerArray:
    """Classes with gaps for nodata, or the decimals of a float32 without the noise of widening."""
    if values.dtype == np.uint8:
        return pd.arrays.IntegerArray(values, values == BYTE_NODATA)
    return values.astype("f4").astype(str).astype(float)


def _places(options: Options) -> pd.DataFrame:
    at, points = options.inputs.at, options.inputs.points
    if at is None and points is not None:
        reading = Reading.checked(columns=options.reading.columns, crs=options.reading.crs)
        return read_places(points, reading)
    if at is None or points is not None:
        raise LmapError("Give either --at LON LAT or --points FILE.")
    if len(at) != 2 or not np.isfinite(at).all():
        raise LmapError("--at: give a longitude and a latitude, as in --at -70.65 -33.45.")
    return pd.DataFrame({"point": ["1"], "lon": [float(at[0])], "lat": [float(at[1])]})


def _check_coverage(raster: Raster, places: pd.DataFrame, missed: Array) -> None:
    if missed.all():
        raise LmapError(
            "{name}: has no data at longitude {lon:g}, latitude {lat:g}{others}. It covers "
            "{extent}. Give degrees, longitude first.",
            name=raster.name,
            lon=places["lon"].iloc[0],
            lat=places["lat"].iloc[0],
            others=Message(" or any other point") if len(places) > 1 else "",
            extent=describe_extent(raster.grid.bounds),
        )
    if missed.any():
        warn(
            "{name}: has no data at the points {points}; their values are empty.",
            name=raster.name,
            points=name_some(places["point"][missed]),
        )
