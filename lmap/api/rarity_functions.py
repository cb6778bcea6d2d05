"""The public functions that map how rare observed totals are."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from lmap.api.publishing import public
from lmap.options import Options
from lmap.options.selection_options import DEFAULT_MIN_YEARS

if TYPE_CHECKING:
    import xarray as xr

    from lmap.files import FilePath
    from lmap.options.kinds import (
        Codes,
        ColumnNames,
        CrsLike,
        ModelLike,
        Names,
        ObservedLike,
        PolygonsLike,
        RasterLike,
        TableLike,
    )

YEARS_TO_MAP = "The first and the last year to map. Earlier years still count towards runs."


@public(years=YEARS_TO_MAP)
def map_rarity(
    observed: ObservedLike,
    map: RasterLike,
    model: ModelLike,
    *,
    window: str | None = None,
    years: Sequence[int] | None = None,
    layers: Names | None = None,
    mask: PolygonsLike | None = None,
    country: str | None = None,
    bounds: Sequence[float] | None = None,
    reach: float | None = None,
    clamp: bool = False,
    units: str | None = None,
    map_units: str | None = None,
    start: str | None = None,
    crs: CrsLike | None = None,
    band: int | None = None,
    variable: str | None = None,
    stations: TableLike | None = None,
    columns: ColumnNames = None,
    missing: Codes = (),
    trace: Codes = (),
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    sheet: Names | None = None,
    where: ColumnNames = None,
    min_years: int = DEFAULT_MIN_YEARS,
    chunks: int | None = None,
) -> xr.Dataset:
    """Compute the layers of ``lmap rarity``, lazily: how rare each observed total is.

    Returns
    -------
    xarray.Dataset
        A variable ``<window>_<year>_<layer>`` for each year and layer. The layers are
        ``percent_of_normal``, ``probability``, ``return_period``, ``spi``,
        ``multiyear_recurrence`` (how often a run of years this dry comes), the index
        ``multiyear_return_period``, ``multiyear_duration`` and ``quality``. From gauges, the
        attribute ``held_out_rmse`` is the typical error of the interpolated SPI.

    Examples
    --------
    >>> import lmap, rioxarray
    >>> data = lmap.example_data()
    >>> normal = rioxarray.open_rasterio(data / "map.tif", masked=True)
    >>> layers = lmap.map_rarity({2002: 0.6 * normal}, normal, data / "model.toml")
    >>> round(float(layers["jan12_2002_percent_of_normal"].mean()))
    60
    """
    options = Options.of(**locals())
    from lmap.events.rarity import lazy_rarity

    return lazy_rarity(options)


@public(years=YEARS_TO_MAP)
def write_rarity(
    observed: ObservedLike,
    map: RasterLike,
    model: ModelLike,
    output: FilePath,
    *,
    window: str | None = None,
    years: Sequence[int] | None = None,
    layers: Names | None = None,
    mask: PolygonsLike | None = None,
    country: str | None = None,
    bounds: Sequence[float] | None = None,
    reach: float | None = None,
    clamp: bool = False,
    units: str | None = None,
    map_units: str | None = None,
    start: str | None = None,
    crs: CrsLike | None = None,
    band: int | None = None,
    variable: str | None = None,
    stations: TableLike | None = None,
    columns: ColumnNames = None,
    missing: Codes = (),
    trace: Codes = (),
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    sheet: Names | None = None,
    where: ColumnNames = None,
    min_years: int = DEFAULT_MIN_YEARS,
    format: str = "geotiff",
    compress: str = "deflate",
    overviews: bool = False,
    language: str = "en",
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    resume: bool = False,
) -> list[Path]:
    """Write what ``lmap rarity`` writes: the layers of `map_rarity`.

    Returns
    -------
    list of pathlib.Path
        Each raster with its style for QGIS, and ``run.json``, the record of the run. From
        gauges, ``errors.csv`` has each year's error at held-out gauges.

    Examples
    --------
    >>> import lmap
    >>> data = lmap.example_data()
    >>> normal, model = data / "map.tif", data / "model.toml"
    >>> written = lmap.write_rarity({2002: normal}, normal, model, "rarity", layers="spi")
    >>> [path.name for path in written]
    ['jan12_2002_spi.qml', 'jan12_2002_spi.tif', 'run.json']
    """
    options = Options.of(**locals())
    from lmap.events.rarity import write_rarity_folder

    return write_rarity_folder(options)
