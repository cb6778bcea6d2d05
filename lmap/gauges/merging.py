"""Joining the observations of all files into one table of months or years."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.errors import LmapError, name_some, warn
from lmap.gauges.layouts.observations import Observations
from lmap.gauges.reading import Reading

MAX_STATION_MONTHS = 10**8
_UNITS = {"daily": "D", "monthly": "M", "annual": "Y"}
Series = tuple[Array, Array, Array]


def merge(parts: Sequence[Observations], reading: Reading, name: str) -> tuple[str, pd.DataFrame]:
    """The resolution, and totals by time and station over whole years."""
    ids = pd.Index(sorted({station for part in parts for station in part.ids}), dtype=object)
    resolutions = {part.resolution for part in parts}
    if "annual" in resolutions and len(resolutions) > 1:
        raise LmapError(f"{name}: mixes annual totals with finer ones. Give one kind at a time.")

    def gather(resolution: str) -> list[Series]:
        return [
            (ids.get_indexer(part.ids)[part.station], part.step, part.value)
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
            f"{name}: has no complete month or year of rain. A month needs a value for every day, "
            "with 0 for a dry one."
        )
    per_year = 12 if resolution == "monthly" else 1
    first, end = step.min() // per_year * per_year, (step.max() // per_year + 1) * per_year
    if (end - first) * len(ids) > MAX_STATION_MONTHS:
        raise LmapError(
            f"{name}: has {len(ids):,} stations over {(end - first) // per_year} years, past the "
            f"limit of {MAX_STATION_MONTHS:,} station-months. Check the columns, or split it."
        )
    table = np.full((end - first, len(ids)), np.nan)
    table[step - first, station] = value
    times = np.arange(first, end).astype(f"M8[{_UNITS[resolution]}]").astype("M8[ns]")
    return resolution, pd.DataFrame(table, times, ids)


def _without_duplicates(
    series: list[Series], resolution: str, ids: pd.Index, reading: Reading, name: str
) -> Series:
    """Equal values count once. Where they differ, neither can be trusted."""
    station, step, value = (np.concatenate(each) for each in zip(*series, strict=True))
    order = np.lexsort([step, station])
    station, step, value = station[order], step[order], value[order]
    starts = np.flatnonzero((np.diff(station, prepend=-1) != 0) | (np.diff(step, prepend=0) != 0))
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
                f"{name}: has several different values for the same station and date, such as "
                f"{where}. Name the station and the date with --columns; keep one variable; and "
                "add up values of less than a day."
            )
        warn(
            "{count} dates have two different values and are read as missing: {where}.",
            count=int(differ.sum()),
            where=where,
        )
    kept = starts[~differ]
    return station[kept], step[kept], value[kept]


def _whole_months(station: Array, day: Array, value: Array, reading: Reading) -> Series:
    """From days that are sorted and distinct."""
    month = day.astype("M8[D]").astype("M8[M]")
    changes = (np.diff(station, prepend=-1) != 0) | (np.diff(month.astype(int), prepend=0) != 0)
    starts = np.flatnonzero(changes)
    if not starts.size:
        return station, day, value
    lengths = ((month[starts] + 1).astype("M8[D]") - month[starts].astype("M8[D]")).astype(int)
    whole = np.diff(starts, append=value.size) == lengths
    reading.note("Months that lack days, read as missing", "months", int((~whole).sum()))
    totals = np.add.reduceat(value, starts).round(6)
    return station[starts][whole], month[starts][whole].astype(int), totals[whole]
