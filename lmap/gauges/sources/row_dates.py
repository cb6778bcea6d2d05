"""Which rows of a known table hold records, and of which dates."""

import re
from dataclasses import dataclass

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError
from lmap.gauges.layouts.times import parse_day
from lmap.gauges.reading import Reading
from lmap.gauges.sources.declarations import RainTable
from lmap.gauges.sources.located import LocatedTable
from lmap.gauges.tables.dates import parse_year, read_dates
from lmap.gauges.tables.numbers import is_number


@dataclass(frozen=True)
class DatedRows:
    """Rows of a sheet with their dates. A month or a day that a row does not state is 0."""

    rows: Array
    year: Array
    month: Array
    day: Array

    def __getitem__(self, chosen: Array) -> "DatedRows":
        return DatedRows(self.rows[chosen], self.year[chosen], self.month[chosen], self.day[chosen])

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def months(self) -> Array:
        """The months since 1970."""
        return (self.year - 1970) * 12 + np.maximum(self.month, 1) - 1


def dated_rows(table: LocatedTable, rows: Array, source: RainTable, reading: Reading) -> DatedRows:
    """The rows that have a date. The others are units, summaries or the next table's titles."""
    if (column := table.column("date")) is not None:
        dated = DatedRows(rows, *_whole_dates(table, rows, column, source, reading).T)
        valid = dated.year > 0
    else:
        column, dated, valid = _dates_in_parts(table, rows, source)
    _require_no_lost_rain(table, rows, valid, column)
    return dated[valid]


def _whole_dates(
    table: LocatedTable, rows: Array, column: int, source: RainTable, reading: Reading
) -> Array:
    cells, first = table.sheet.cells[rows, column], (int(rows[0]), column)
    try:
        return read_dates(table.sheet, cells, reading.date_order, first)
    except LmapError:
        # The dates leave the order open, so no spreadsheet is known to have changed it.
        if source.date_order is None:
            raise
        return read_dates(table.sheet, cells, source.date_order, first)


def _dates_in_parts(
    table: LocatedTable, rows: Array, source: RainTable
) -> tuple[int, DatedRows, Array]:
    """The first column of the date, the dates, and whether each is one."""
    sheet = table.sheet
    columns = {role: table.column(role) for role in ("year", "month", "day")}
    stated = [column for column in columns.values() if column is not None]
    if not stated or (columns["year"] is None and "year" not in table.titles):
        raise table.refuse_without("year", source)
    if columns["year"] is None:
        year = np.full(rows.size, parse_year(table.titles["year"])[0])
    else:
        year = sheet.convert(sheet.cells[rows, columns["year"]], lambda t: parse_year(t)[0], int)
    valid, parts = year > 0, []
    for column, most in ((columns["month"], 12), (columns["day"], 31)):
        if column is None:
            parts.append(np.zeros(rows.size, int))
        else:
            # A known source numbers its months, so they are read as days are.
            parts.append(sheet.convert(sheet.cells[rows, column], parse_day, int))
            valid &= (parts[-1] >= 1) & (parts[-1] <= most)
    return stated[0], DatedRows(rows, year, *parts), valid


def _require_no_lost_rain(table: LocatedTable, rows: Array, valid: Array, column: int) -> None:
    """Refuse a row of numbers without a date, unless it is a summary below the records."""
    sheet = table.sheet
    last = rows[valid].max(initial=-1)
    for row in rows[~valid].tolist():
        if not any(is_number(sheet.text(row, each)) for each in table.roles["value"]):
            continue
        text = sheet.text(row, column)
        if text[:1].isdigit() or (row < last and (not text or re.search(r"\d", text))):
            raise LmapError(
                "{place}: has rain, but no date that can be read. Mend the row, or remove it.",
                place=sheet.place(row),
            )
