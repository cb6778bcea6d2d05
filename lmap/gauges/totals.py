"""Totals over windows, and each gauge's climate."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from lmap.arrays import Array
from lmap.errors import LmapError, Message, name_some, require_range
from lmap.files.features import check_bounds
from lmap.gauges.stations import FIELDS, match_ids
from lmap.model.window import Window
from lmap.translations import translatable

NORMAL = "normal"  # The coordinate that holds a common normal, by month and station.
CALENDAR_YEAR = Window(1, 12)
DEFAULT_MIN_YEARS = 15
_YEARS_FOR_MAP = 10
_YEARS_FOR_A_MONTH = 5
_MID_MONTH_DAYS = np.array([16, 45.5, 75, 105.5, 136, 166.5, 197, 228, 258.5, 289, 319.5, 350])


def rain_of(records: xr.Dataset) -> Array:
    """The totals in mm, with a row for each month or year and a column a station."""
    return records["precipitation"].transpose("time", "station").to_numpy()


def years_of(records: xr.Dataset) -> Array:
    """The calendar years of the records, in order."""
    return np.unique(records["time"].dt.year)


def steps_a_year(records: xr.Dataset) -> int:
    """12 for monthly records, and 1 for annual ones."""
    return 1 if records.attrs.get("resolution") == "annual" else 12


def station_frame(records: xr.Dataset) -> pd.DataFrame:
    """The name and the place of each station, by its id."""
    index = pd.Index(records["station"].to_numpy(), name="station", dtype=object)
    return pd.DataFrame({field: records[field].to_numpy() for field in FIELDS}, index)


def require_min_years(min_years: int) -> None:
    require_range(min_years, 5, 500, "--min-years")


def require_period(years: Sequence[int], first: int, last: int) -> None:
    """Refuse --years unless they lie within a record from `first` to `last`."""
    if len(years) != 2 or not first <= years[0] <= years[1] <= last:
        raise LmapError(
            "--years: {years} is not within the record, which runs from {first} to {last}. "
            "Give a first and a last year inside it.",
            years=_as_period(years),
            first=first,
            last=last,
        )


def _as_period(years: Sequence[int]) -> Message | str:
    if len(years) == 2:
        return Message("{first} to {last}", first=years[0], last=years[1])
    return " ".join(map(str, years))


def select(
    records: xr.Dataset,
    years: Sequence[int] | None,
    bounds: Sequence[float] | None,
    exclude: Sequence[str],
) -> tuple[xr.Dataset, dict[str, str]]:
    """The records that the user asked for, and why the other stations are not among them."""
    if years is not None:
        require_period(years, *years_of(records)[[0, -1]])
        records = records.sel(time=slice(str(years[0]), str(years[1])))
    stations = station_frame(records)
    exclude = [exclude] if isinstance(exclude, str) else [str(each) for each in exclude]
    matched = match_ids(exclude, stations.index)
    if unknown := [each for each in exclude if each not in matched]:
        raise LmapError(
            "--exclude: there is no station {stations}. Check the ids.", stations=name_some(unknown)
        )
    reasons = dict.fromkeys(matched.values(), translatable("excluded by the user"))
    if bounds is not None:
        check_bounds(bounds)
        west, south, east, north = bounds
        # Counting eastwards from the western edge serves a box across the date line too.
        width = east - west if east > west else east - west + 360
        inside = ((stations["lon"] - west) % 360 <= width) & stations["lat"].between(south, north)
        reasons |= dict.fromkeys(stations.index[~inside], translatable("not within the bounds"))
    if len(reasons) == len(stations):
        raise LmapError(
            "No station is left after --bounds and --exclude. Give west, south, east and north in "
            "degrees, and check that the stations have coordinates."
        )
    return records.drop_sel(station=list(reasons)), reasons


def sum_windows(rain: Array, window: Window, per_year: int = 12) -> Array:
    """A total for each year in which the window starts, along the first axis.

    Each is summed afresh, so a gap makes it NaN and a rainless one is exactly 0.
    """
    if per_year == 1 and (window.start_month != 1 or window.months % 12):
        raise LmapError(
            "--window: annual totals cannot give {window}. Use jan12, jan24 and so on, "
            "or give monthly records.",
            window=window.name,
        )
    start, length = window.start_month - 1, window.months * per_year // 12
    totals = np.full((len(rain) // per_year, *rain.shape[1:]), np.nan)
    whole = max(0, (len(rain) - start - length) // per_year + 1)
    totals[:whole] = sum(
        rain[start + step :: per_year][:whole].astype(float) for step in range(length)
    )
    return totals.round(6)


def totals_of(records: xr.Dataset, window: Window) -> pd.DataFrame:
    """The totals of a window, with a row for each year of its start and a column a station."""
    per_year, years = steps_a_year(records), years_of(records)
    if records.sizes["time"] != per_year * (years[-1] - years[0] + 1):
        raise LmapError("The records must cover whole years without a break. Select by year.")
    totals = sum_windows(rain_of(records), window, per_year)
    return pd.DataFrame(totals, pd.Index(years, name="year"), station_frame(records).index)


def mean_of(values: Array, fewest: int = 1) -> Array:
    """The mean of the known values along the first axis; NaN where under `fewest` are known."""
    counts = np.isfinite(values).sum(axis=0)
    return np.where(counts >= fewest, np.nansum(values, axis=0) / np.maximum(counts, 1), np.nan)


def monthly_means(records: xr.Dataset) -> Array:
    """The mean rain, with a row for each calendar month and a column a station."""
    if steps_a_year(records) == 1:
        return np.full((12, records.sizes["station"]), np.nan)
    return mean_of(rain_of(records).reshape(-1, 12, records.sizes["station"]), _YEARS_FOR_A_MONTH)


def describe_climate(records: xr.Dataset) -> pd.DataFrame:
    """Each station with its MAP, seasonality index and Julian mean day.

    MAP is the common normal if there is one. Otherwise it is the mean of complete calendar years
    or, with few of those, the sum of monthly means.
    The other two are the length and direction of the mean of the months' rain around a circle.
    """
    monthly = monthly_means(records)
    enough = _YEARS_FOR_MAP if steps_a_year(records) == 12 else _YEARS_FOR_A_MONTH
    map_mm = mean_of(totals_of(records, CALENDAR_YEAR).to_numpy(), enough)
    if NORMAL in records.coords:
        map_mm = records[NORMAL].to_numpy().sum(axis=0)
    with np.errstate(invalid="ignore"):
        season = np.exp(2j * np.pi * _MID_MONTH_DAYS / 365) @ monthly / monthly.sum(axis=0)
    return station_frame(records).assign(
        map=np.where(np.isnan(map_mm), monthly.sum(axis=0), map_mm),
        seasonality_index=np.abs(season),
        mean_day=np.angle(season) / (2 * np.pi) % 1 * 365,
    )
