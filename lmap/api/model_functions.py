"""The public functions that fit, read and write models, and that grid the gauges."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from lmap.api.publishing import public
from lmap.options import Options
from lmap.options.analysis_options import DEFAULT_PREDICTOR
from lmap.options.selection_options import DEFAULT_MIN_YEARS, DEFAULT_WINDOW
from lmap.translations import translatable

if TYPE_CHECKING:
    import xarray as xr

    from lmap.files import FilePath
    from lmap.model.model import Model
    from lmap.options.kinds import (
        CrsLike,
        ModelLike,
        Names,
        PolygonsLike,
        RasterLike,
        RecordsLike,
        TableLike,
    )
    from lmap.regional.result import Fit

OF_DEFICITS = (
    "Grid the deficit of the drought with this return period, in years, in place of the mean."
)
GRID_FILE = "The name of the .tif or .rst file to write."
MAP_TO_CHECK = translatable(
    "A raster of mean annual precipitation, which you will map with. Its error at the gauges is "
    "measured, and widens the model's bounds."
)


@public(map=MAP_TO_CHECK)
def fit_model(
    records: RecordsLike,
    *,
    window: Names = DEFAULT_WINDOW,
    years: Sequence[int] | None = None,
    normal: Sequence[int] | None = None,
    min_years: int = DEFAULT_MIN_YEARS,
    bounds: Sequence[float] | None = None,
    exclude: Sequence[str] = (),
    fill: bool = False,
    distribution: str | None = None,
    predictor: str = DEFAULT_PREDICTOR,
    grouping: str = "map",
    regions: TableLike | None = None,
    zones: PolygonsLike | None = None,
    reach: float | None = None,
    h_limits: Sequence[float] = (2, 3),
    simulations: int = 1000,
    interval: float = 90,
    correlation: float | None = None,
    seed: int = 0,
    name: str | None = None,
    map: RasterLike | None = None,
    workers: int | None = None,
) -> Fit:
    """Fit a drought model to gauge records, by regional frequency analysis with L-moments.

    The gauges are grouped into regions of like climate, whose L-moment ratios are tested and then
    related to mean annual precipitation. The whole analysis is validated on held-out gauges
    and years. Nothing is written; see `write_fit`.

    Returns
    -------
    Fit
        The ``model``, and the tables that describe and test it.

    Examples
    --------
    >>> import lmap
    >>> fit = lmap.fit_model(lmap.example_data(), bounds=(-104, 37, -102, 41), simulations=100)
    >>> fit.model.windows
    ['jan12']
    """
    options = Options.of(**locals())
    from lmap.regional.fitting import fit_gauges

    return fit_gauges(records, options, compared_with=map)


@public(fit="The result of `fit_model`.")
def write_fit(
    fit: Fit,
    output: FilePath,
    *,
    figures: bool = True,
    language: str = "en",
    overwrite: bool = False,
) -> list[Path]:
    """Write what ``lmap fit`` writes: ``model.toml``, a CSV file for each table, and figures.

    Returns
    -------
    list of pathlib.Path
        The files and subfolders that were written.

    Examples
    --------
    >>> import lmap
    >>> fit = lmap.fit_model(lmap.example_data(), bounds=(-104, 37, -102, 41), simulations=100)
    >>> written = lmap.write_fit(fit, "fitted", figures=False)
    >>> lmap.read_model("fitted/model.toml").windows
    ['jan12']
    """
    from lmap.reports.fit_report import write_fit_report

    options = Options.of(output=output, figures=figures, language=language, overwrite=overwrite)
    return write_fit_report(fit, options)


@public()
def read_model(model: ModelLike) -> Model:
    """Read a model file, or a model that ships with lmap by its name.

    Returns
    -------
    Model
        The model, for `map_drought` and the other functions that take one.

    Examples
    --------
    >>> import lmap
    >>> lmap.read_model("central-chile").windows[:3]
    ['apr3', 'apr6', 'apr12']
    """
    from lmap.model import model_reader

    return model_reader.read_model(model)


@public(
    model="The model to save.",
    path="The name of the file. A model with zones also gets ``<name>_zones.geojson`` beside it.",
    overwrite="Replace a model file of that name, and its zones. No other file is replaced.",
)
def write_model(model: Model, path: FilePath, *, overwrite: bool = False) -> None:
    """Save a model as a TOML file, which people can read and edit.

    Returns
    -------
    None

    Examples
    --------
    >>> import lmap
    >>> lmap.write_model(lmap.read_model("central-chile"), "chile.toml")
    >>> lmap.read_model("chile.toml").windows[:3]
    ['apr3', 'apr6', 'apr12']
    """
    from lmap.model.model_writer import publish_model

    publish_model(model, Path(path), overwrite=overwrite)


@public(return_period=OF_DEFICITS)
def grid_gauges(
    records: RecordsLike,
    *,
    elevation: RasterLike | None = None,
    resolution: float | None = None,
    return_period: float | None = None,
    window: str = DEFAULT_WINDOW,
    distribution: str | None = None,
    years: Sequence[int] | None = None,
    normal: Sequence[int] | None = None,
    min_years: int = DEFAULT_MIN_YEARS,
    bounds: Sequence[float] | None = None,
    exclude: Sequence[str] = (),
    mask: PolygonsLike | None = None,
    country: str | None = None,
    crs: CrsLike | None = None,
    seed: int = 0,
) -> xr.DataArray:
    """Interpolate the gauges' mean annual precipitation, or their deficits, to a raster.

    The surface is a trend in elevation and position, plus the gauges' kriged residuals.

    Returns
    -------
    xarray.DataArray
        A lazy raster of mean annual precipitation in mm or, with `return_period`, of the deficit
        in percent. The attributes ``rmse`` and ``inverse_distance_rmse`` hold its error at
        held-out gauges, and that of inverse-distance weighting.

    Examples
    --------
    >>> import lmap
    >>> rain = lmap.grid_gauges(lmap.example_data(), bounds=(-104, 37, -102, 41), resolution=0.5)
    >>> rain.shape, rain.attrs["units"]
    ((8, 4), 'mm')
    """
    options = Options.of(**locals())
    from lmap.regional.gridding import lazy_grid

    return lazy_grid(records, options)


@public(return_period=OF_DEFICITS, output=GRID_FILE)
def write_grid(
    records: RecordsLike,
    output: FilePath,
    *,
    elevation: RasterLike | None = None,
    resolution: float | None = None,
    return_period: float | None = None,
    window: str = DEFAULT_WINDOW,
    distribution: str | None = None,
    years: Sequence[int] | None = None,
    normal: Sequence[int] | None = None,
    min_years: int = DEFAULT_MIN_YEARS,
    bounds: Sequence[float] | None = None,
    exclude: Sequence[str] = (),
    mask: PolygonsLike | None = None,
    country: str | None = None,
    crs: CrsLike | None = None,
    seed: int = 0,
    language: str = "en",
    workers: int | None = None,
    overwrite: bool = False,
) -> list[Path]:
    """Write what ``lmap grid`` writes: the raster of `grid_gauges`, with its style for QGIS.

    Returns
    -------
    list of pathlib.Path
        The raster, its style, and the record of the run.

    Examples
    --------
    >>> import lmap
    >>> plains = (-104, 37, -102, 41)
    >>> written = lmap.write_grid(lmap.example_data(), "map.tif", bounds=plains, resolution=0.5)
    >>> [path.name for path in written]
    ['map.qml', 'map.tif', 'map.tif.json']
    """
    options = Options.of(**locals())
    from lmap.regional.gridding import write_gridded

    return write_gridded(records, options)
