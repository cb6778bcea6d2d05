"""The public functions of the monthly bulletin."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from lmap.api.publishing import public
from lmap.options import Options
from lmap.options.layer_options import DEFAULT_PERCENT
from lmap.options.monitoring_options import (
    DEFAULT_SCALE,
    DEFAULT_WATER_YEAR,
    REFERENCE_YEARS,
    THRESHOLDS,
    WATER_YEAR,
)
from lmap.options.selection_options import DEFAULT_MIN_YEARS

if TYPE_CHECKING:
    import xarray as xr

    from lmap.files import FilePath
    from lmap.monitoring.assessment import Monitoring
    from lmap.options.kinds import (
        Codes,
        ColumnNames,
        CrsLike,
        Levels,
        Names,
        PolygonsLike,
        RasterLike,
        RecordsLike,
        TableLike,
    )

_WINDOW = f"{WATER_YEAR} The default is: {DEFAULT_WATER_YEAR}."


@public(
    records="Files or folders of gauge records, or the result of `read_records`.",
    window=_WINDOW,
    percent=THRESHOLDS,
    years=REFERENCE_YEARS,
)
def monitor_drought(
    records: RecordsLike,
    *,
    month: str | None = None,
    scale: int | Sequence[int] = DEFAULT_SCALE,
    window: str | None = None,
    percent: Levels = DEFAULT_PERCENT,
    years: Sequence[int] | None = None,
    normal: Sequence[int] | None = None,
    min_years: int = DEFAULT_MIN_YEARS,
    bounds: Sequence[float] | None = None,
    exclude: Sequence[str] = (),
    distribution: str | None = None,
    zones: PolygonsLike | None = None,
) -> Monitoring:
    """Rate the last months at each gauge, and give the chances for the rest of the water year.

    Nothing after `month` is used. The outlook is climatology, not a weather forecast.

    Returns
    -------
    Monitoring
        The tables that ``lmap monitor`` writes as CSV.

    Examples
    --------
    >>> import lmap
    >>> now = lmap.monitor_drought(lmap.example_data(), month="1997-06", window="oct12", scale=6)
    >>> list(now.outlook)[:6]
    ['station', 'window', 'year', 'so_far', 'normal', 'probability_70']
    """
    options = Options.of(**locals())
    from lmap.gauges.records import as_records
    from lmap.monitoring.assessment import assess, gauges_as_sites

    return assess(*gauges_as_sites(as_records(records), options), options)


@public(
    records="Files or folders of gauge records, the result of `read_records`, or a gridded series. "
    "Wildcards are expanded.",
    window=_WINDOW,
    percent=THRESHOLDS,
    years=REFERENCE_YEARS,
)
def write_monitor(
    records: RecordsLike | xr.DataArray | None = None,
    *,
    output: FilePath,
    month: str | None = None,
    scale: int | Sequence[int] = DEFAULT_SCALE,
    window: str | None = None,
    percent: Levels = DEFAULT_PERCENT,
    map: RasterLike | None = None,
    elevation: RasterLike | None = None,
    name: str | None = None,
    credit: str | None = None,
    language: str = "en",
    areas: PolygonsLike | Sequence[FilePath] | None = None,
    area_name: str | None = None,
    borders: PolygonsLike | None = None,
    logo: FilePath | None = None,
    mask: PolygonsLike | None = None,
    country: str | None = None,
    bounds: Sequence[float] | None = None,
    stations: TableLike | None = None,
    columns: ColumnNames = None,
    units: str | None = None,
    missing: Codes = (),
    trace: Codes = (),
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    sheet: Names | None = None,
    where: ColumnNames = None,
    start: str | None = None,
    crs: CrsLike | None = None,
    map_units: str | None = None,
    band: int | None = None,
    variable: str | None = None,
    years: Sequence[int] | None = None,
    normal: Sequence[int] | None = None,
    min_years: int = DEFAULT_MIN_YEARS,
    exclude: Sequence[str] = (),
    distribution: str | None = None,
    zones: PolygonsLike | None = None,
    reach: float | None = None,
    format: str = "geotiff",
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
) -> list[Path]:
    """Write what ``lmap monitor`` writes: a bulletin, with rasters, tables and a QGIS project.

    Give gauge `records`, with `map` or `elevation` if you have one; or give a gridded series.

    Returns
    -------
    list of pathlib.Path
        The files and subfolders that were written. Open ``index.html`` in a browser, or
        ``bulletin.pdf``. ``monitor.toml`` holds the options but the month, for `read_settings`.

    Examples
    --------
    >>> import lmap
    >>> data = lmap.example_data()
    >>> written = lmap.write_monitor(data, map=data / "map.tif", scale=6, output="bulletin")
    >>> "bulletin.pdf" in [path.name for path in written]
    True
    """
    options = Options.of(**locals())
    from lmap.bulletin.bulletin import make_bulletin

    return make_bulletin(options)
