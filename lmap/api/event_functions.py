"""The public functions for observed droughts and storms at gauges."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from lmap.api.publishing import public
from lmap.options import Options
from lmap.options.layer_options import DEFAULT_PERCENT
from lmap.options.selection_options import DEFAULT_MIN_YEARS, DEFAULT_WINDOW

if TYPE_CHECKING:
    import pandas as pd

    from lmap.events.events import Events
    from lmap.events.storms import Storms
    from lmap.files import FilePath
    from lmap.options.kinds import (
        Codes,
        ColumnNames,
        Levels,
        ModelLike,
        Names,
        RecordsLike,
        TableLike,
    )


@public(
    model="The model that gives the probabilities. Without it, a gamma is fitted to each series.",
    regions="A table of station and region. Without it, all gauges form one region.",
)
def find_events(
    records: RecordsLike,
    *,
    model: ModelLike | None = None,
    regions: TableLike | None = None,
    window: Names | None = None,
    years: Sequence[int] | None = None,
    normal: Sequence[int] | None = None,
    min_years: int = DEFAULT_MIN_YEARS,
    bounds: Sequence[float] | None = None,
    exclude: Sequence[str] = (),
    fill: bool = False,
) -> Events:
    """Find the dry spells, and how rare each year and each run of years is.

    Returns
    -------
    Events
        The tables ``years``, ``spells``, ``summary`` and ``filled``, for gauges and for regions.

    Examples
    --------
    >>> import lmap
    >>> events = lmap.find_events(lmap.example_data(), bounds=(-104, 37, -102, 38))
    >>> whole_region = events.summary[events.summary["station"] == ""]
    >>> len(whole_region)
    1
    """
    options = Options.of(**locals())
    from lmap.events.events import rate_gauges

    return rate_gauges(records, options)


@public(events="The result of `find_events`.")
def write_events(
    events: Events,
    output: FilePath,
    *,
    figures: bool = True,
    language: str = "en",
    overwrite: bool = False,
) -> list[Path]:
    """Write what ``lmap events`` writes: the tables, and a time line for each region.

    The gauges of a small network get a time line too.

    Returns
    -------
    list of pathlib.Path
        The files and subfolders that were written.

    Examples
    --------
    >>> import lmap
    >>> events = lmap.find_events(lmap.example_data(), bounds=(-104, 37, -102, 38))
    >>> [path.name for path in lmap.write_events(events, "events", figures=False)]
    ['spells.csv', 'summary.csv', 'years.csv', 'events.json']
    """
    from lmap.reports.event_report import write_event_report

    options = Options.of(output=output, figures=figures, language=language, overwrite=overwrite)
    return write_event_report(events, options)


@public(series="A table of times and rain, at steps of minutes or hours, or a Series of it.")
def analyse_storms(
    series: TableLike | pd.Series | None = None,
    *,
    parameters: Sequence[float] | None = None,
    window: str = DEFAULT_WINDOW,
    dry_hours: float = 6,
    min_depth: float = 0,
    max_gap: float = 5,
    percent: Levels = DEFAULT_PERCENT,
    resample: Sequence[int] = (),
    seed: int = 0,
    columns: ColumnNames = None,
    units: str | None = None,
    missing: Codes = (),
    trace: Codes = (),
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    sheet: Names | None = None,
    where: ColumnNames = None,
) -> Storms:
    """Derive the distribution of a year's or a season's total from its storms.

    Storms arrive at random (Poisson) and have gamma depths, as in Meier et al. (2016). Give either
    `series` or `parameters`.

    Returns
    -------
    Storms
        The fitted ``parameters``, and the ``moments``, ``quantiles`` and ``return_periods`` of the
        total.

    Examples
    --------
    >>> import lmap
    >>> storms = lmap.analyse_storms(parameters=(0.028, 0.62, 0.0063))
    >>> round(float(storms.moments["mean"][0]))
    1223
    """
    options = Options.of(**locals())
    from lmap.events.storms import derive_from_storms

    return derive_from_storms(options)


@public(storms="The result of `analyse_storms`.")
def write_storms(
    storms: Storms,
    output: FilePath,
    *,
    figures: bool = True,
    language: str = "en",
    overwrite: bool = False,
) -> list[Path]:
    """Write what ``lmap storms`` writes: the tables and a figure.

    Returns
    -------
    list of pathlib.Path
        The files that were written.

    Examples
    --------
    >>> import lmap
    >>> storms = lmap.analyse_storms(parameters=(0.028, 0.62, 0.0063))
    >>> lmap.write_storms(storms, "storms", figures=False)[0].name
    'moments.csv'
    """
    from lmap.reports.storm_report import write_storm_report

    options = Options.of(output=output, figures=figures, language=language, overwrite=overwrite)
    return write_storm_report(storms, options)
