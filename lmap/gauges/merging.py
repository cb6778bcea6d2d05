"""Joining the observations of all files into one table of months or years."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.errors import LmapError, Message, name_some
from lmap.gauges.behaviour import keys_of
from lmap.gauges.doubts import doubt
from lmap.gauges.layouts.observations import TIME_TYPES, Observations
from lmap.gauges.layouts.repeats import SAME_MM, are_many_conflicts
from lmap.gauges.reading import Reading
from lmap.gauges.tables.allowance import is_too_sparse
from lmap.gauges.tables.dates import day_numbers

MAX_STATION_MONTHS = 10**8
_VALUES_AT_ONCE = 2**16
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

    resolution = "annual" if "annual" in resolutions else "monthly"
    coarse = [_numbered(part, ids) for part in parts if part.resolution == resolution]
    daily = [part for part in parts if part.resolution == "daily"]
    days, months = _Repeats("daily", ids), _Repeats(resolution, ids)
    coarse += [_whole_months(*days.removed(batch), reading) for batch in _batches(daily, ids)]
    days.report(reading, name)
    nothing = (np.zeros(0, "i4"), np.zeros(0, "i4"), np.zeros(0))
    station, step, value = months.removed([nothing, *coarse])
    months.report(reading, name)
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
    times = np.arange(first, end).astype(TIME_TYPES[resolution]).astype("M8[ns]")
    return resolution, pd.DataFrame(table, times, ids, copy=False)


def _numbered(part: Observations, ids: pd.Index) -> Series:
    """A part's series, with its stations numbered as in `ids`."""
    return _numbers_of(part, ids).take(part.station), part.step, part.value


def _numbers_of(part: Observations, ids: pd.Index) -> Array:
    return np.array([ids.get_loc(station) for station in part.ids], "i4")


def _batches(parts: list[Observations], ids: pd.Index) -> Iterator[list[Series]]:
    """The series of a few stations at a time, so that no copy of all days is ever made."""
    numbers = [_numbers_of(part, ids) for part in parts]
    sizes = np.zeros(len(ids), int)
    for part, stations in zip(parts, numbers, strict=True):
        counts = (
            part.value.size
            if stations.size == 1
            else np.bincount(part.station, None, stations.size)
        )
        np.add.at(sizes, stations, counts)
    # A part with many stations is searched once for each batch, so there must be few of those.
    largest = max((part.value.size for part in parts), default=0)
    batch_of = np.cumsum(sizes) // max(_VALUES_AT_ONCE, largest // 4)
    members: dict[int, list[int]] = defaultdict(list)
    for position, stations in enumerate(numbers):
        for batch in set(batch_of[stations].tolist()):
            members[batch].append(position)
    for batch, positions in sorted(members.items()):
        series = []
        for position in sorted(positions, key=lambda each: numbers[each][0]):
            part, stations = parts[position], numbers[position]
            is_member = batch_of[stations] == batch
            kept = slice(None) if is_member.all() else is_member[part.station]
            series.append((stations.take(part.station[kept]), part.step[kept], part.value[kept]))
        yield series


@dataclass
class _Repeats:
    """Removes the repeated values of series, and keeps count for one report of them all."""

    resolution: str
    ids: pd.Index
    times: int = 0
    often_repeated: int = 0
    equal: int = 0
    conflicts: int = 0
    examples: list[str] = field(default_factory=list)

    def removed(self, series: list[Series]) -> Series:
        """The series joined and sorted, with one value for each station and step.

        Equal values count once. Where they differ, neither can be trusted.
        """
        station, step, value = (np.concatenate(each) for each in zip(*series, strict=True))
        keys = keys_of(station, step)
        if (keys[1:] > keys[:-1]).all():
            self.times += keys.size
            return station, step, value
        order = np.argsort(keys, kind="stable")
        station, step, value = station[order], step[order], value[order]
        starts = _starts_of_runs(station, step)
        self.times += starts.size
        if starts.size == value.size:
            return station, step, value
        differ = np.maximum.reduceat(value, starts) - np.minimum.reduceat(value, starts) > SAME_MM
        repeats = np.diff(starts, append=value.size) - 1
        self.often_repeated += int((repeats > 1).sum())
        self.equal += int(repeats[~differ].sum())
        self.conflicts += int(differ.sum())
        for first in starts[differ][:3]:
            date = step[first].astype(TIME_TYPES[self.resolution])
            self.examples.append(f"{self.ids[station[first]]} {date}")
        kept = starts[~differ]
        return station[kept], step[kept], value[kept]

    def report(self, reading: Reading, name: str) -> None:
        reading.note("Repeated values, counted once", self.resolution, self.equal)
        where = name_some(self.examples[:3])
        if are_many_conflicts(self.conflicts, self.times, self.often_repeated):
            raise LmapError(
                "{name}: has several different values for the same station and date, such as "
                "{where}. Give each gauge an id of its own, keep one variable, and add up values "
                "of less than a day.",
                name=name,
                where=where,
            )
        if self.conflicts:
            doubt(
                Message(
                    "{count} dates have two different values and are read as missing: {where}.",
                    count=self.conflicts,
                    where=where,
                )
            )


def _starts_of_runs(station: Array, step: Array) -> Array:
    """The positions at which the station or the step differs from the one before."""
    is_start = np.ones(station.size, bool)
    is_start[1:] = (station[1:] != station[:-1]) | (step[1:] != step[:-1])
    return np.flatnonzero(is_start)


def _whole_months(station: Array, day: Array, value: Array, reading: Reading) -> Series:
    """The totals of the months that lack no day, from days that are sorted and distinct."""
    if not day.size:
        return station, day, value
    # Converting each day of the calendar once is quicker than converting every value's day.
    calendar = np.arange(day.min(), day.max() + 1).astype("M8[D]").astype("M8[M]").astype("i4")
    month = calendar.take(day - day.min())
    starts = _starts_of_runs(station, month)
    first, following = (day_numbers(np.array(1970), month[starts] + n, 1)[0] for n in (1, 2))
    whole = np.diff(starts, append=value.size) == following - first
    reading.note("Months that lack days, read as missing", "months", int((~whole).sum()))
    totals = np.add.reduceat(value, starts).round(6)
    return station[starts][whole], month[starts][whole], totals[whole]
