"""From records to the tables of a bulletin."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import xarray as xr

from lmap.arrays import Array
from lmap.errors import LmapError, Message, log
from lmap.files.features import read_polygons
from lmap.gauges.selection import select_records
from lmap.gauges.totals import (
    monthly_means,
    rain_of,
    require_min_years,
    select,
    station_frame,
    steps_a_year,
)
from lmap.mapping.request import checked_percents
from lmap.model.model import Model
from lmap.model.window import month_text, parse_windows
from lmap.monitoring.gauge_tables import left_out_table, outlook_table, status_table
from lmap.monitoring.history import accumulation, index_history
from lmap.monitoring.periods import (
    Periods,
    default_water_year,
    latest_whole_month,
    parse_month,
)
from lmap.monitoring.sites import Sites, cut_after, months_of
from lmap.options import Options, as_list
from lmap.regional.quick_fit import fit_windows

_FEWEST_IN_THE_AREA = 3


@dataclass(frozen=True)
class Monitoring:
    """The result of `monitor_drought`: the tables that ``lmap monitor`` writes as CSV.

    Only lmap makes these objects.

    Attributes
    ----------
    month : str
        The last month that was used, as in ``2019-08``.
    window : str
        The water year, as in ``apr12``.
    status : pandas.DataFrame
        A row for each ``station`` and number of ``months``: ``total`` and ``normal`` in mm,
        ``percent_of_normal``, ``probability``, ``return_period``, ``spi`` and its ``class``.
    outlook : pandas.DataFrame
        A row for each ``station``: ``window``, ``year``, and ``so_far`` and ``normal`` in mm. For
        a percent of 70, ``probability_70`` is the chance of ending at or below it, and
        ``needed_70`` the rain in mm that avoids that. The same is given for 100.
    late : pandas.DataFrame
        Each working ``station`` that lacks figures: its ``name``, ``last_month`` and ``reason``.
    history : pandas.DataFrame
        For each number of ``months`` and each ``year``, in the same month: how many ``sites``
        report, their median ``spi`` and ``percent_of_normal``, and their ``share_in_drought``.
    accumulation : pandas.DataFrame
        For each water ``year`` and its first so many ``months``: the area's ``percent_of_normal``,
        and that of a ``normal`` year.
    model : Model
        The distributions that were used.

    Examples
    --------
    >>> import lmap
    >>> plains = (-104, 37, -102, 41)
    >>> now = lmap.monitor_drought(lmap.example_data(), month="1956-12", bounds=plains)
    >>> now.window, now.status.query("months == 12")["percent_of_normal"].median().round().item()
    ('feb12', 81.0)
    """

    month: str
    window: str
    status: pd.DataFrame = field(repr=False)
    outlook: pd.DataFrame = field(repr=False)
    late: pd.DataFrame = field(repr=False)
    history: pd.DataFrame = field(repr=False)
    accumulation: pd.DataFrame = field(repr=False)
    model: Model = field(repr=False)


def outlook_percents(options: Options) -> list[float]:
    """Those that were asked for, and 100. The first is the threshold."""
    return list(dict.fromkeys([*checked_percents(options.layers.percent), 100.0]))


def require_months(steps_a_year: int) -> None:
    if steps_a_year == 1:
        raise LmapError("A bulletin needs monthly or daily rain, and these are annual totals.")


def choose_month(months: Array, reporting: Array, options: Options) -> int:
    """The bulletin's month, from how many gauges or cells report in each of `months`."""
    latest = int(months[latest_whole_month(reporting)])
    if options.monitoring.month is None:
        log.info(
            "The month is %s, the latest that is whole; --month chooses another", month_text(latest)
        )
        return latest
    month = parse_month(options.monitoring.month)
    if not reporting[months == month].any():
        raise LmapError(
            "--month: there is no total for {month}. The latest whole month is {latest}; bring the "
            "input up to date, or choose a month that it has.",
            month=month_text(month),
            latest=month_text(latest),
        )
    return month


def choose_periods(month: int, records: xr.Dataset, options: Options) -> Periods:
    """`records` end with the month."""
    if options.selection.window is None:
        means, stations = monthly_means(records), station_frame(records)
        has_seasons = np.isfinite(means).all(axis=0)
        window = default_water_year(
            means[:, has_seasons][:, _in_the_area(stations[has_seasons], options)]
        )
        log.info(
            "The water year is %s, after the driest month; --window chooses another", window.name
        )
    else:
        window = parse_windows(options.selection.window)[0]
    return Periods.of(month, as_list(options.monitoring.scale), window)


def gauges_as_sites(records: xr.Dataset, options: Options) -> tuple[Sites, Periods]:
    """Cut the records after the bulletin's month, and fit the distributions that it needs."""
    selection = options.selection
    require_min_years(selection.min_years)
    require_months(steps_a_year(records))
    chosen, _ = select(records, years=None, bounds=selection.bounds, exclude=selection.exclude)
    month = choose_month(months_of(chosen), np.isfinite(rain_of(chosen)).sum(axis=1), options)
    chosen = cut_after(chosen, month)
    reference = select_records(chosen, replace(selection, exclude=())).records
    periods = choose_periods(month, reference, options)
    model = fit_windows(reference, periods.windows, options)
    sites = Sites(chosen, reference, model, selection.min_years)
    if periods.water_year.window.name not in model.windows:
        raise LmapError(
            "Too few gauges have {years} whole years of {window} up to {month}. Give more gauges "
            "or longer records, or lower --min-years.",
            years=selection.min_years,
            window=periods.water_year.window.name,
            month=month_text(month),
        )
    return sites, periods


def assess(
    sites: Sites, periods: Periods, options: Options, *, are_gauges: bool = True
) -> Monitoring:
    in_the_area = _in_the_area(sites.table, options)
    return Monitoring(
        month=month_text(periods.month),
        window=periods.water_year.window.name,
        status=status_table(sites, periods),
        outlook=outlook_table(sites, periods, outlook_percents(options)),
        late=left_out_table(sites, periods) if are_gauges else pd.DataFrame(),
        history=index_history(sites, periods, in_the_area),
        accumulation=accumulation(sites, periods, in_the_area),
        model=sites.model,
    )


def _in_the_area(sites: pd.DataFrame, options: Options) -> Array:
    """The sites that speak for the area: those in the mask, unless it holds hardly any."""
    import shapely

    everywhere = np.ones(len(sites), bool)
    if options.selection.mask is None:
        return everywhere
    polygons = read_polygons(options.selection.mask, Message("the mask"))
    if polygons.crs is None:
        return everywhere
    outline = polygons.to_crs("EPSG:4326").union_all()
    lon, lat = sites[["lon", "lat"]].to_numpy(float).T
    inside = shapely.intersects_xy(outline, lon, lat)
    inside |= shapely.intersects_xy(outline, lon + 360, lat)
    return inside if inside.sum() >= _FEWEST_IN_THE_AREA else everywhere
