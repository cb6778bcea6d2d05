"""Reading the records that a `RainTable` declares."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.errors import LmapError, name_some
from lmap.gauges.layouts.observations import Observations
from lmap.gauges.rain import read_rain
from lmap.gauges.reading import NotRainError, Reading
from lmap.gauges.sources.accumulation import Amounts, settle, settle_flagged, sum_parts
from lmap.gauges.sources.declarations import RainTable, Step
from lmap.gauges.sources.located import LocatedTable, require_whole_rows, wanted_rows
from lmap.gauges.sources.quality import apply_flags
from lmap.gauges.sources.row_dates import DatedRows, dated_rows
from lmap.gauges.sources.whereabouts import namesakes_apart, stations_of
from lmap.gauges.tables.dates import day_numbers
from lmap.gauges.tables.numbers import parse_number
from lmap.gauges.tables.words import month_number

_STEPS_A_YEAR = {"hourly": 8766, "daily": 365.25, "monthly": 12, "annual": 1}
_LONGEST_ACCUMULATION = 366


def read_rain_table(
    table: LocatedTable, source: RainTable, file_name: str, reading: Reading
) -> Iterator[Observations]:
    """The rain of a table, in a part for each kind of total and each group of namesakes."""
    if not table.roles["value"]:
        raise no_rain(table.sheet.name, source.name, name_some(filter(None, table.labels), 8))
    rows = wanted_rows(table, table.rows, source)
    if not rows.size or not len(dated := dated_rows(table, rows, source, reading)):
        return
    require_whole_rows(table, dated.rows, source)
    for group in namesakes_apart(table, dated.rows):
        yield from _RainReader(table, source, reading).read(dated[group], file_name)


def no_rain(name: object, source: str, content: str) -> NotRainError:
    """The error for a file of a known source that holds `content` in place of rain."""
    return NotRainError(
        "{name}: is a file of {source} that holds no totals of rain, but: {content}. Download the "
        "daily or monthly totals of precipitation.",
        name=name,
        source=source,
        content=content[:200],
    )


def as_observations(
    resolution: str, amounts: Amounts, ids: list[str], places: pd.DataFrame
) -> Observations:
    """The amounts that are not missing, as observations."""
    station, step, value = amounts.chosen(~np.isnan(amounts.value))
    return Observations(
        resolution=resolution,
        ids=ids,
        station=station.astype("i4"),
        step=step.astype("i4"),
        value=value,
        places=places,
    )


class _RainReader:
    """Turns the dated rows of one table into observations."""

    def __init__(self, table: LocatedTable, source: RainTable, reading: Reading) -> None:
        self._table, self._source, self._sheet = table, source, table.sheet
        # The copy shares the account of the reading.
        self._reading = replace(
            reading,
            missing=[*reading.missing, *source.missing],
            trace=[*reading.trace, *source.trace],
        )

    def read(self, dated: DatedRows, file_name: str) -> Iterator[Observations]:
        station, ids, places = stations_of(self._table, dated.rows, self._source, file_name)
        for step, chosen in self._rows_by_step(dated, station):
            self._reading.note("Layout", self._source.name)
            columns = self._table.roles["value"][: None if self._source.across else 1]
            units = self._units(dated.rows[chosen], columns, step)
            amounts = self._amounts(dated[chosen], station[chosen], columns, step, units)
            if step == "daily" and self._source.multi_day:
                amounts = self._with_multi_day_totals(amounts, dated, station, units)
            # A file of many variables also lists stations that measure no rain.
            used, index = np.unique(
                np.append(amounts.station, station[chosen]), return_inverse=True
            )
            yield as_observations(
                "daily" if step == "hourly" else step,
                amounts._replace(station=index[: amounts.station.size]),
                [ids[each] for each in used],
                places,
            )

    def _rows_by_step(self, dated: DatedRows, station: Array) -> Iterator[tuple[Step, Array]]:
        """The rows of each kind of total, without those that a better row of the month outranks."""
        table, source = self._table, self._source
        steps = list(source.variables.values()) or [source.step or _step_of(dated)]
        kind = self._kinds(dated.rows)
        rank = -kind.astype(float)
        if (column := table.column("level")) is not None:
            rank = np.nan_to_num(self._numbers(dated.rows, [column])[:, 0])
        kept = kind < len(steps)
        if np.ptp(rank[kept]):
            best = pd.Series(rank).groupby([station, dated.months]).transform("max").to_numpy()
            outranked = kept & (rank < best)
            self._reading.note(
                "Rows not used, since the source has better ones", source.name, int(outranked.sum())
            )
            kept &= ~outranked
        for number in np.unique(kind[kept]):
            yield steps[number], np.flatnonzero(kept & (kind == number))

    def _kinds(self, rows: Array) -> Array:
        """Which of the declared variables each row holds; past the last one if it holds none."""
        variables = list(self._source.variables)
        if not variables:
            return np.zeros(rows.size, int)
        if (column := self._table.column("variable")) is None:
            raise self._table.refuse_without("variable", self._source)
        kind = np.full(rows.size, len(variables))
        for number, pattern in reversed(list(enumerate(variables))):
            kind[self._table.matches(rows, column, pattern)] = number
        others = self._sheet.distinct(self._sheet.cells[rows[kind == len(variables)], column])
        if (kind == len(variables)).all():
            raise no_rain(self._sheet.name, self._source.name, name_some(others))
        for variable, count in others.items():
            if variable.lower() not in (self._source.multi_day or ()):
                self._reading.note("Rows of other variables, not used", variable, count)
        return kind

    def _amounts(
        self, dated: DatedRows, station: Array, columns: list[int], step: Step, units: str
    ) -> Amounts:
        steps, real = self._steps(dated, columns, step)
        resolution = "sub-daily" if step == "hourly" else step
        values = read_rain(
            self._sheet,
            dated.rows,
            np.array(columns),
            self._reading,
            resolution,
            units,
            guess_codes=False,
        )
        if len(unreal := np.argwhere(~real & (values > 0))):
            place = self._sheet.place(dated.rows[unreal[0, 0]], columns[unreal[0, 1]])
            self._reading.note(
                "Impossible", "rain on a day that does not exist", len(unreal), place
            )
        values, accumulated, deferred = apply_flags(
            self._table,
            (dated.rows, columns),
            np.where(real, values, np.nan),
            self._source,
            step,
            self._reading,
        )
        amounts = Amounts(
            np.broadcast_to(station[:, None], real.shape)[real], steps[real], values[real]
        )
        if step == "hourly":
            if (column := self._table.column("hour")) is None:
                raise self._table.refuse_without("hour", self._source)
            hours = self._sheet.cells[dated.rows[real[:, 0]], column]
            return sum_parts(amounts, hours, 24, self._reading)
        if deferred.any() or (accumulated is not None and accumulated.any()):
            ends = None if accumulated is None else accumulated[real]
            return settle_flagged(amounts, ends, deferred[real], self._reading)
        return amounts

    def _steps(self, dated: DatedRows, columns: list[int], step: Step) -> tuple[Array, Array]:
        """The step of each value since 1970, and whether the calendar has it."""
        year, month, day = dated.year[:, None], dated.month[:, None], dated.day[:, None]
        labels = [self._table.labels[column] for column in columns]
        if self._source.across == "days":
            self._require_dates(dated, dated.day <= 1)
            day = np.array([[_number_in(label) for label in labels]])
        elif self._source.across == "months":
            month = np.array([[month_number(label) or _number_in(label) for label in labels]])
        if step != "annual":
            self._require_dates(dated, month.min(axis=1) > 0)
        if step in ("daily", "hourly"):
            self._require_dates(dated, day.min(axis=1) > 0)
            return day_numbers(year, month, day)
        steps = year - 1970 if step == "annual" else (year - 1970) * 12 + month - 1
        return steps, np.ones(steps.shape, bool)

    def _require_dates(self, dated: DatedRows, fitting: Array) -> None:
        if not fitting.all():
            raise LmapError(
                "{place}: its date is not one that {source} writes. A spreadsheet may have "
                "changed it; give the file as it was downloaded.",
                place=self._sheet.place(dated.rows[np.argmin(fitting)]),
                source=self._source.name,
            )

    def _units(self, rows: Array, columns: list[int], step: Step) -> str:
        source = self._source
        if source.units is not None or self._reading.units is not None:
            return source.units or ""
        numbers = self._numbers(rows, columns)
        numbers = numbers[(numbers >= 0) & (numbers != 9999)]
        if source.units_if_whole and not (numbers % 1).any():
            return source.units_if_whole
        yearly = numbers.sum() / max(numbers.size, 1) * _STEPS_A_YEAR[step]
        raise LmapError(
            "{name}: a file of {source} does not state its unit, which is chosen when it is "
            "ordered. Give --units in ({inches:,.0f} mm a year), --units mm ({millimetres:,.0f} mm "
            "a year) or --units tenths ({tenths:,.0f} mm a year).",
            name=self._sheet.name,
            source=source.name,
            inches=yearly * 25.4,
            millimetres=yearly,
            tenths=yearly / 10,
        )

    def _numbers(self, rows: Array, columns: list[int]) -> Array:
        cells = self._sheet.cells[np.ix_(rows, np.array(columns))]
        return self._sheet.convert(cells, lambda t: parse_number(t.replace(",", "."), "."), float)

    def _with_multi_day_totals(
        self, days: Amounts, dated: DatedRows, station: Array, units: str
    ) -> Amounts:
        assert self._source.multi_day is not None
        (chosen, columns), (counted, count_columns) = (
            self._cells_of(name, dated.rows) for name in self._source.multi_day
        )
        if not chosen.size:
            return days
        totals = self._amounts(dated[chosen], station[chosen], columns, "daily", units)
        # A total that is missing on a day without rain of its own leaves that day missing anyway.
        totals = totals.chosen(~np.isnan(totals.value))
        lengths: dict[tuple[int, int], float] = {}
        if counted.size:
            steps, real = self._steps(dated[counted], count_columns, "daily")
            stations = np.broadcast_to(station[counted, None], real.shape)[real]
            numbers = np.nan_to_num(self._numbers(dated.rows[counted], count_columns)[real])
            lengths = dict(zip(zip(stations, steps[real], strict=True), numbers, strict=True))
        found = [lengths.get(key, 0) for key in zip(totals.station, totals.step, strict=True)]
        return settle(
            days, totals, np.clip(found, 0, _LONGEST_ACCUMULATION).astype(int), self._reading
        )

    def _cells_of(self, variable: str, rows: Array) -> tuple[Array, list[int]]:
        """The positions among the rows, and the columns, in which another variable stands."""
        table = self._table
        if (column := table.column("variable")) is not None:
            return np.flatnonzero(table.matches(rows, column, variable)), table.roles["value"]
        columns = table.columns_labelled(variable)[:1]
        return np.flatnonzero(self._sheet.cells[np.ix_(rows, np.array(columns, int))]), columns


def _step_of(dated: DatedRows) -> Step:
    if not dated.month.any():
        return "annual"
    # A spreadsheet writes a month as its first day.
    is_monthly = not dated.day.any() or (dated.day.max() == 1 and np.ptp(dated.months) > 0)
    return "monthly" if is_monthly else "daily"


def _number_in(label: str) -> int:
    return int(re.sub(r"\D", "", label) or 0)
