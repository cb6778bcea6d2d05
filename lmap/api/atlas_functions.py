"""The public functions that make a whole atlas."""

from __future__ import annotations

import inspect
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lmap.api.monitor_functions import write_monitor
from lmap.api.publishing import public
from lmap.options import Options
from lmap.options.analysis_options import DEFAULT_PREDICTOR
from lmap.options.layer_options import DEFAULT_PERCENT
from lmap.options.selection_options import DEFAULT_MIN_YEARS

if TYPE_CHECKING:
    import xarray as xr

    from lmap.files import FilePath
    from lmap.options.kinds import (
        Codes,
        ColumnNames,
        CrsLike,
        Levels,
        ModelLike,
        Names,
        PolygonsLike,
        RasterLike,
        RecordsLike,
        TableLike,
    )


@public(
    records="Files or folders of gauge records, the result of `read_records`, or a gridded series. "
    "Wildcards are expanded."
)
def write_atlas(
    records: RecordsLike | xr.DataArray | None = None,
    *,
    output: FilePath,
    map: RasterLike | None = None,
    elevation: RasterLike | None = None,
    model: ModelLike | None = None,
    name: str | None = None,
    credit: str | None = None,
    language: str = "en",
    areas: PolygonsLike | Sequence[FilePath] | None = None,
    area_name: str | None = None,
    borders: PolygonsLike | None = None,
    logo: FilePath | None = None,
    window: Names | None = None,
    percent: Levels = DEFAULT_PERCENT,
    return_period: Levels = (10, 50),
    interval: float = 90,
    clamp: bool = False,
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
    fill: bool = False,
    pool: int | None = None,
    distribution: str | None = None,
    predictor: str = DEFAULT_PREDICTOR,
    grouping: str = "map",
    regions: TableLike | None = None,
    zones: PolygonsLike | None = None,
    reach: float | None = None,
    h_limits: Sequence[float] = (2, 3),
    simulations: int = 1000,
    correlation: float | None = None,
    seed: int = 0,
    format: str = "geotiff",
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    resume: bool = False,
) -> list[Path]:
    """Write what ``lmap atlas`` writes: a model, rasters, a QGIS project, a web page and a PDF.

    There are three ways to start. Give gauge `records` with `map` or `elevation`; or give a `model`
    with `map`; or give a gridded series alone, as `records`.

    Returns
    -------
    list of pathlib.Path
        The files and subfolders that were written. Open ``index.html`` in a browser, and
        ``atlas.qgz`` in QGIS. ``atlas.toml`` holds the options, for `read_settings`.

    Examples
    --------
    >>> import lmap
    >>> data = lmap.example_data()
    >>> written = lmap.write_atlas(
    ...     model=data, map=data / "map.tif", percent=70, return_period=[], output="atlas"
    ... )
    >>> "atlas.pdf" in [path.name for path in written]
    True
    """
    options = Options.of(**locals())
    from lmap.atlas.atlas import make_atlas

    return make_atlas(options)


@public(path="The ``atlas.toml`` or ``monitor.toml`` of an earlier run, or one of your own.")
def read_settings(path: FilePath) -> dict[str, Any]:
    """Read the options of an atlas or a bulletin from a settings file, to repeat or change the run.

    Returns
    -------
    dict
        Keywords for `write_atlas` or `write_monitor`. Paths count from the file's folder.

    Examples
    --------
    >>> import lmap, pathlib
    >>> _ = pathlib.Path("atlas.toml").write_text("percent = [60, 30]")
    >>> lmap.read_settings("atlas.toml")
    {'percent': [60, 30]}
    """
    from lmap.atlas.settings_file import read_settings_file

    offered = (inspect.signature(each).parameters for each in (write_atlas, write_monitor))
    return read_settings_file(path, {name: None for names in offered for name in names})


@public()
def example_data() -> Path:
    """Find the example data of Colorado that ship with lmap.

    Returns
    -------
    pathlib.Path
        The folder of ``records.csv``, ``stations.csv``, ``elevation.tif``, ``map.tif`` and
        ``model.toml``.

    Examples
    --------
    >>> import lmap
    >>> (lmap.example_data() / "records.csv").is_file()
    True
    """
    package = Path(__file__).parents[1]
    installed = package / "data" / "colorado"
    return installed if installed.is_dir() else package.parent / "data" / "colorado"


@public()
def write_demo(output: FilePath, *, language: str = "en", overwrite: bool = False) -> list[Path]:
    """Write what ``lmap demo`` writes: the example data, an atlas and a bulletin.

    The data go into ``input/``, and the bulletin, of the dry winter of 1977, into ``bulletin/``.

    Returns
    -------
    list of pathlib.Path
        The files and subfolders that were written.

    Examples
    --------
    >>> import lmap
    >>> written = lmap.write_demo("demostración 1")
    >>> [path.name for path in written if path.stem in ("index", "bulletin", "input")]
    ['index.html', 'bulletin', 'input']
    """
    from lmap.atlas.demo import lay_out_example

    data = lay_out_example(example_data(), output, overwrite=overwrite)
    common: dict[str, Any] = {
        "records": data / "records.csv",
        "stations": data / "stations.csv",
        "elevation": data / "elevation.tif",
        "name": "Colorado",
        "credit": "NOAA / NCAR, 1895-1997",
        "language": language,
        "overwrite": overwrite,
    }
    bulletin = data.with_name("bulletin")
    write_monitor(output=bulletin, month="1977-02", window="oct12", **common)
    return [*write_atlas(output=output, **common), bulletin, data]
