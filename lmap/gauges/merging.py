"""Joining the observations of all files into one table of months or years."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.errors import LmapError, name_some, warn
from lmap.gauges.layouts.observations import Observations
from lmap.gauges.reading import Reading
from lmap.gauges.tables.allowance import is_too_sparse

MAX_STATION_MONTHS = 10**8
_UNITS = {"daily": "D", "monthly": "M", "annual": "Y"}
# The station, the step of time and the value of each observation.
Series = tuple[Array, Array, Array]


def merge(parts: Sequence[Observations], reading: Reading, name: str) -> tuple[str, pd.DataFrame]:
    """The resolution, and totals by time and station over whole years."""
    ids = pd.Index(sorted({station for part in parts for station in part.ids}), dtype=object)
    resolutions = {part.resolution for part in parts}
    if "annual" in resolutions and len(resolutions) > 1:
        raise LmapError(
            "{name}: mixes annual totals with finer ones. Give one kind at a time.", name=name
        )

    def gather(resolution: str) -> list[Series]:
        return [
            (ids.get_indexer(part.ids).astype("i4")[part.station], part.step, part.value)
            for part in parts
            if part.resolution == resolution
        ]

    resolution = "annual" if "annual" in resolutions else "monthly"
    series = gather(resolution)
    if "daily" in resolutions:
        days = _without_duplicates(gather("daily"), "daily", ids, reading, name)
        series.append(_whole_months(*days, reading))
    station, step, value = _without_duplicates(series, resolution, ids, reading, name)
    if not value.size:
        raise LmapError(
            "{name}: has no complete month or year of rain. A month needs a value for every day, "
            "with 0 for a dry one.",
            name=name,
        )
    per_year = 12 if resolution == "monthly" else 1
    first_year, last_year = int(step.min()) // per_year, int(step.max()) // per_year
    first, end = first_year * per_year, (last_year + 1) * per_year
    entries = (end - first) * len(ids)
    if entries > MAX_STATION_MONTHS:
        raise LmapError(
            "{name}: has {stations:,} stations over {years} years, past the limit of {most:,} "
            "station-months. Check the columns, or split it.",
            name=name,
            stations=len(ids),
            years=last_year - first_year + 1,
            most=MAX_STATION_MONTHS,
        )
    if is_too_sparse(entries, value.size):
        raise LmapError(
            "{name}: has only {count:,} totals for {stations:,} stations from {first} to {last}, "
            "which is past the limit on gaps. Look for a mistyped year, and check the column of "
            "stations.",
            name=name,
            count=value.size,
            stations=len(ids),
            first=1970 + first_year,
            last=1970 + last_year,
        )
    table = np.full((end - first, len(ids)), np.nan)
    table[step - first, station] = value
    times = np.arange(first, end).astype(f"M8[{_UNITS[resolution]}]").astype("M8[ns]")
    return resolution, pd.DataFrame(table, times, ids, copy=False)


def _without_duplicates(
    series: list[Series], resolution: str, ids: pd.Index, reading: Reading, name: str
) -> Series:
    """The series joined and sorted, with one value for each station and step.

    Equal values count once. Where they differ, neither can be trusted.
    """
    station, step, value = (np.concatenate(each) for each in zip(*series, strict=True))
    order = np.lexsort([step, station])
    station, step, value = station[order], step[order], value[order]
    starts = _starts_of_runs(station, step)
    if starts.size == value.size:
        return station, step, value
    differ = np.maximum.reduceat(value, starts) - np.minimum.reduceat(value, starts) > 0.051
    repeats = np.diff(starts, append=value.size) - 1
    reading.note("Repeated values, counted once", resolution, int(repeats[~differ].sum()))
    if differ.any():
        dates = step.astype(f"M8[{_UNITS[resolution]}]")
        where = name_some(
            (f"{ids[station[n]]} {dates[n]}" for n in starts[differ][:3]),
            3,
        )
        # In a desert few days of an hourly series differ, but all of them repeat.
        if differ.sum() > max(36, 0.1 * starts.size) or np.median(repeats) > 1:
            raise LmapError(
                "{name}: has several different values for the same station and date, such as "
                "{where}. Name the station and the date with --columns; keep one variable; and "
                "add up values of less than a day.",
                name=name,
                where=where,
            )
        warn(
            "{count} dates have two different values and are read as missing: {where}.",
            count=int(differ.sum()),
            where=where,
        )
    kept = starts[~differ]
    return station[kept], step[kept], value[kept]


def _starts_of_runs(station: Array, step: Array) -> Array:
    """The positions at which the station or the step differs from the one before."""
    is_start = np.ones(station.size, bool)
    is_start[1:] = (station[1:] != station[:-1]) | (step[1:] != step[:-1])
    return np.flatnonzero(is_start)


def _whole_months(station: Array, day: Array, value: Array, reading: Reading) -> Series:
    """The totals of the months that lack no day, from days that are sorted and distinct."""
    month = day.astype("M8[D]").astype("M8[M]")
    starts = _starts_of_runs(station, month)
    if not starts.size:
        return station, day, value
    next_month = month[starts] + np.timedelta64(1, "M")
    lengths = (next_month.astype("M8[D]") - month[starts].astype("M8[D]")).astype(int)
    whole = np.diff(starts, append=value.size) == lengths
    reading.note("Months that lack days, read as missing", "months", int((~whole).sum()))
    totals = np.add.reduceat(value, starts).round(6)
    return station[starts][whole], month[starts][whole].astype(int), totals[whole]
