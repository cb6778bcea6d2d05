"""The public functions that read and screen gauge records."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from lmap.api.publishing import public
from lmap.options import Options
from lmap.options.selection_options import DEFAULT_MIN_YEARS, DEFAULT_WINDOW

if TYPE_CHECKING:
    import xarray as xr

    from lmap.files import FilePath
    from lmap.gauges.screening import Screening
    from lmap.options.kinds import Codes, ColumnNames, CrsLike, Names, RecordsLike, TableLike


@public(
    records="Files or folders of daily, monthly or annual rain, or DataFrames of it. Wildcards "
    "are expanded."
)
def read_records(
    records: TableLike | Sequence[TableLike],
    *,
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
    crs: CrsLike | None = None,
) -> xr.Dataset:
    """Read the records of rain gauges, in whatever layout an agency keeps them.

    Returns
    -------
    xarray.Dataset
        The variable ``precipitation(time, station)``, in mm, by month or else by year. A total is
        NaN where it is incomplete. Each station has the coordinates ``name``, ``lon``, ``lat`` and
        ``elevation``. The attribute ``understood`` says how the input was read.

    Examples
    --------
    >>> import lmap
    >>> data = lmap.example_data()
    >>> records = lmap.read_records(data / "records.csv", stations=data / "stations.csv")
    >>> records.sizes["station"]
    376
    """
    options = Options.of(**locals())
    from lmap.gauges.records import read_gauges

    return read_gauges(records, options.reading)


@public()
def screen_records(
    records: RecordsLike,
    *,
    window: Names = DEFAULT_WINDOW,
    years: Sequence[int] | None = None,
    min_years: int = DEFAULT_MIN_YEARS,
    bounds: Sequence[float] | None = None,
    exclude: Sequence[str] = (),
    fill: bool = False,
) -> Screening:
    """Test each gauge for gaps, outliers, a trend, serial correlation and a break.

    The tests only raise flags. To leave a gauge out of a fit, name it in `exclude` there.

    Returns
    -------
    Screening
        The tables ``stations``, ``totals`` and ``filled``.

    Examples
    --------
    >>> import lmap
    >>> screening = lmap.screen_records(lmap.example_data(), bounds=(-105, 37, -104, 38))
    >>> broken = screening.stations[screening.stations["flags"].str.contains("break")]
    >>> "break_year" in broken
    True
    """
    options = Options.of(**locals())
    from lmap.gauges.screening import screen_gauges

    return screen_gauges(records, options.selection)


@public(screening="The result of `screen_records`.")
def write_screening(
    screening: Screening,
    output: FilePath,
    *,
    figures: bool = True,
    language: str = "en",
    overwrite: bool = False,
) -> list[Path]:
    """Write what ``lmap screen`` writes: the tables, and a figure for each gauge and window.

    Returns
    -------
    list of pathlib.Path
        The files and subfolders that were written.

    Examples
    --------
    >>> import lmap
    >>> screening = lmap.screen_records(lmap.example_data(), bounds=(-105, 37, -104, 38))
    >>> written = lmap.write_screening(screening, "screened", figures=False)
    >>> "screening.csv" in [path.name for path in written]
    True
    """
    from lmap.reports.screening_report import write_screening_report

    options = Options.of(output=output, figures=figures, language=language, overwrite=overwrite)
    return write_screening_report(screening, options)
