"""The layers' values at chosen places."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lmap.errors import LmapError, name_some, warn
from lmap.files import FilePath
from lmap.gauges.reading import Reading
from lmap.gauges.stations import read_places
from lmap.gauges.tables.header import Columns
from lmap.mapping.plan import plan_kernels, warn_of_flags
from lmap.mapping.request import DEFAULT_PERCENT, Levels, choose_outputs
from lmap.model.model import Model
from lmap.model.model_reader import read_model
from lmap.rasters.geometry.grid import describe_extent
from lmap.rasters.reading.opening import open_raster
from lmap.rasters.reading.raster import Counts, Raster

if TYPE_CHECKING:
    import xarray as xr


def drought_at_points(
    raster: FilePath | xr.DataArray,
    model: FilePath | Model,
    *,
    at: Sequence[float] | None = None,
    points: FilePath | pd.DataFrame | None = None,
    columns: Columns = None,
    percent: Levels = DEFAULT_PERCENT,
    return_period: Levels = (),
    window: str | Sequence[str] | None = None,
    layers: str | Sequence[str] | None = None,
    interval: float | None = None,
    clamp: bool = False,
    units: str | None = None,
    crs: Any = None,
    band: int | None = None,
    variable: str | None = None,
) -> pd.DataFrame:
    """What `lmap point` prints: a row for each place and window, solved exactly for its cell.

    Give one place as `at=(lon, lat)`, or a table or GIS file of them as `points`.
    """
    outputs = choose_outputs(percent, return_period, layers, interval)
    model = read_model(model)
    opened = open_raster(raster, units=units, crs=crs, band=band, variable=variable)
    places = _places(at, points, Reading.checked(columns, crs=crs))
    row, column, _ = opened.grid.cells_at(places["lon"].to_numpy(), places["lat"].to_numpy())
    map_mm = opened.at(places["lon"].to_numpy(), places["lat"].to_numpy())
    _check_coverage(opened, places, np.isnan(map_mm))
    counts: Counts = Counter({"cells with data": int((~np.isnan(map_mm)).sum())})
    kernels = plan_kernels(
        model, opened, window, outputs, clamp=clamp, interval=interval, exact=True
    )
    tables = []
    for kernel in kernels:
        table = places.assign(window=kernel.window.name, map=_shortest(map_mm))
        results = kernel.at_cells(map_mm, row, column, counts)
        for output, values in zip(kernel.outputs, results, strict=True):
            discrete = values.dtype == np.uint8
            table[output.name] = (
                pd.arrays.IntegerArray(values, values == 255) if discrete else _shortest(values)
            )
        tables.append(table)
    warn_of_flags(counts, [kernel.window.name for kernel in kernels])
    joined = pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)
    names = [output.name for output in outputs if output.name in joined]
    return joined[[*places.columns, "window", "map", *names]]


def _shortest(values: Any) -> Any:
    """The decimals of a float32, without the noise that widening it adds."""
    return values.astype("f4").astype(str).astype(float)


def _places(at: Sequence[float] | None, points: Any, reading: Reading) -> pd.DataFrame:
    if (at is None) == (points is None):
        raise LmapError("Give either --at LON LAT or --points FILE.")
    if at is not None:
        if len(at) != 2 or not np.isfinite(at).all():
            raise LmapError("--at: give a longitude and a latitude, as in --at -70.65 -33.45.")
        return pd.DataFrame({"point": ["1"], "lon": [float(at[0])], "lat": [float(at[1])]})
    return read_places(points, reading)


def _check_coverage(raster: Raster, places: pd.DataFrame, missed: Any) -> None:
    if missed.all():
        first = places.iloc[0]
        raise LmapError(
            f"{raster.name}: has no data at longitude {first['lon']:g}, latitude {first['lat']:g}"
            f"{' or any other point' if len(places) > 1 else ''}. It covers "
            f"{describe_extent(raster.grid.bounds)}. Give degrees, longitude first."
        )
    if missed.any():
        warn(
            "{name}: has no data at the points {points}; their values are empty.",
            name=raster.name,
            points=name_some(places["point"][missed]),
        )
