"""The public functions that turn a model, or L-moment ratios, into drought layers."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from lmap.api.publishing import public
from lmap.options import Options
from lmap.options.layer_options import DEFAULT_PERCENT

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from lmap.files import FilePath
    from lmap.options.kinds import (
        ColumnNames,
        CrsLike,
        Levels,
        ModelLike,
        Names,
        PolygonsLike,
        RasterLike,
        TableLike,
    )


@public()
def map_drought(
    raster: RasterLike,
    model: ModelLike,
    *,
    percent: Levels = DEFAULT_PERCENT,
    return_period: Levels = (),
    window: Names | None = None,
    layers: Names | None = None,
    interval: float | None = None,
    mask: PolygonsLike | None = None,
    country: str | None = None,
    bounds: Sequence[float] | None = None,
    reach: float | None = None,
    clamp: bool = False,
    exact: bool = False,
    units: str | None = None,
    crs: CrsLike | None = None,
    band: int | None = None,
    variable: str | None = None,
    start: str | None = None,
    chunks: int | None = None,
) -> xr.Dataset:
    """Compute the drought layers of ``lmap map``, lazily.

    To write files use `write_maps`, which is faster than saving this Dataset.

    Returns
    -------
    xarray.Dataset
        A variable ``<window>_<layer>`` for each window and layer. The layers are ``l_cv``,
        ``l_skew`` and ``quality``; ``probability_70`` and ``return_period_70`` for a percent of
        70; and ``depth_10y``, ``deficit_10y`` and ``drought_class_10y`` for a return period of 10.
        With `interval`, bounds end in ``_lower`` and ``_upper``. Nodata is NaN, or 255 in a layer
        of classes.

    Examples
    --------
    >>> import lmap
    >>> data = lmap.example_data()
    >>> layers = lmap.map_drought(data / "map.tif", data / "model.toml", percent=70)
    >>> round(float(layers["jan12_probability_70"].mean()), 1)
    0.1
    """
    options = Options.of(**locals())
    from lmap.mapping.maps import lazy_maps

    return lazy_maps(raster, model, options)


@public()
def write_maps(
    raster: RasterLike,
    model: ModelLike,
    output: FilePath,
    *,
    percent: Levels = DEFAULT_PERCENT,
    return_period: Levels = (),
    window: Names | None = None,
    layers: Names | None = None,
    interval: float | None = None,
    mask: PolygonsLike | None = None,
    country: str | None = None,
    bounds: Sequence[float] | None = None,
    reach: float | None = None,
    clamp: bool = False,
    exact: bool = False,
    units: str | None = None,
    crs: CrsLike | None = None,
    band: int | None = None,
    variable: str | None = None,
    start: str | None = None,
    format: str = "geotiff",
    compress: str = "deflate",
    overviews: bool = False,
    language: str = "en",
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    resume: bool = False,
) -> list[Path]:
    """Write what ``lmap map`` writes: the layers of `map_drought`, in one pass over the raster.

    Returns
    -------
    list of pathlib.Path
        Each raster with its style for QGIS, and ``run.json``, the record of the run.

    Examples
    --------
    >>> import lmap
    >>> data = lmap.example_data()
    >>> written = lmap.write_maps(data / "map.tif", data / "model.toml", "maps", layers="l_cv")
    >>> [path.name for path in written]
    ['jan12_l_cv.qml', 'jan12_l_cv.tif', 'run.json']
    """
    options = Options.of(**locals())
    from lmap.mapping.maps import write_map_folder

    return write_map_folder(raster, model, options)


@public(
    l_cv="A raster of L-Cv. All the rasters must have the same cells.",
    l_skew="A raster of L-skew.",
    l_kurtosis="A raster of L-kurtosis, which only the kappa needs.",
    zero_probability="A raster of the chance of no rain at all. The ratios are then of the other "
    "totals.",
    mean="A raster of the mean total in mm, which layers of depth need.",
)
def map_from_ratios(
    l_cv: RasterLike,
    l_skew: RasterLike,
    distribution: str,
    *,
    l_kurtosis: RasterLike | None = None,
    zero_probability: RasterLike | None = None,
    mean: RasterLike | None = None,
    percent: Levels = DEFAULT_PERCENT,
    return_period: Levels = (),
    layers: Names | None = None,
    chunks: int | None = None,
) -> xr.Dataset:
    """Compute drought layers, lazily, from rasters of L-moment ratios in place of a model.

    Returns
    -------
    xarray.Dataset
        The layers of `map_drought`, without a window in their names.

    Examples
    --------
    >>> import lmap
    >>> data = lmap.example_data()
    >>> ratios = lmap.map_drought(data / "map.tif", data / "model.toml")
    >>> layers = lmap.map_from_ratios(ratios["jan12_l_cv"], ratios["jan12_l_skew"], "pe3")
    >>> round(float(layers["probability_70"].mean()), 1)
    0.1
    """
    from lmap.mapping.ratios import lazy_maps_from_ratios

    grids = {
        "l_cv": l_cv,
        "l_skew": l_skew,
        "l_kurtosis": l_kurtosis,
        "zero_probability": zero_probability,
        "mean": mean,
    }
    options = Options.of(percent=percent, return_period=return_period, layers=layers, chunks=chunks)
    return lazy_maps_from_ratios(grids, distribution, options)


@public()
def drought_at_points(
    raster: RasterLike,
    model: ModelLike,
    *,
    at: Sequence[float] | None = None,
    points: TableLike | None = None,
    columns: ColumnNames = None,
    percent: Levels = DEFAULT_PERCENT,
    return_period: Levels = (),
    window: Names | None = None,
    layers: Names | None = None,
    interval: float | None = None,
    reach: float | None = None,
    clamp: bool = False,
    units: str | None = None,
    crs: CrsLike | None = None,
    band: int | None = None,
    variable: str | None = None,
    start: str | None = None,
) -> pd.DataFrame:
    """Compute what ``lmap point`` prints: the layers' values, solved exactly, at some places.

    Give either `at` or `points`. Each place takes the values of the cell that holds it.

    Returns
    -------
    pandas.DataFrame
        A row for each place and window. The columns are ``point``, ``lon``, ``lat``, ``window``,
        ``map`` (mean annual precipitation in mm), and the layers of `map_drought`.

    Examples
    --------
    >>> import lmap
    >>> data = lmap.example_data()
    >>> denver = lmap.drought_at_points(data / "map.tif", data / "model.toml", at=(-104.99, 39.74))
    >>> denver["probability_70"].round(1).tolist()
    [0.1]
    """
    options = Options.of(**locals())
    from lmap.mapping.points import values_at_places

    return values_at_places(raster, model, options)
