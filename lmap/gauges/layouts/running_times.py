"""Columns of time that no header names, which are found because their values run on."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lmap.arrays import Array
from lmap.gauges.layouts.times import parse_day, parse_day_of_year, parse_month
from lmap.gauges.tables.dates import parse_date, parse_year
from lmap.gauges.tables.header import Header
from lmap.gauges.tables.variables import Subject, subject_of_label

_MOST_COLUMNS = 40
_SAMPLE_ROWS = 3000
_CLEAR_SHARE = 0.8


def with_running_times(header: Header) -> Header | None:
    """The header with a column of dates or years that its values show, or None."""
    rows = header.body()[:_SAMPLE_ROWS]
    columns = _free_columns(header, range(min(len(header.names), _MOST_COLUMNS)))
    if dates := [column for column in columns if _dates_run_on(header, rows, column)]:
        return replace(header, inferred={"date": dates})
    for column in columns:
        years = _numbers(header, rows, column, lambda text: parse_year(text)[0])
        if years.size >= 10 and np.mean(np.abs(np.diff(years)) <= 1) >= _CLEAR_SHARE:
            return with_months_and_days(replace(header, inferred={"year": [column]}))
    return None


def with_months_and_days(header: Header) -> Header:
    """The header with the months and days that stand beside its years under unknown names."""
    if len(header.columns("year")) != 1 or header.columns("date"):
        return header
    rows, year = header.body()[:_SAMPLE_ROWS], header.columns("year")[0]
    if not header.columns("month"):
        header = _with_cycle(header, rows, year, "month", parse_month, 12)
    if not header.columns("month"):
        return _with_cycle(header, rows, year, "day of year", parse_day_of_year, 365)
    if not header.columns("day"):
        return _with_cycle(header, rows, year, "day", parse_day, 31)
    return header


def _with_cycle(
    header: Header, rows: Array, year: int, role: str, parse: Callable[[str], int], length: int
) -> Header:
    near = [year + offset for offset in (1, 2, -1, -2) if 0 <= year + offset < len(header.names)]
    for column in _free_columns(header, near):
        if rows.size < length or not parse(header.sheet.text(rows[rows.size // 2], column)):
            continue
        numbers = _numbers(header, rows, column, parse)
        steps = np.abs(np.diff(numbers))
        if len(np.unique(numbers)) >= length and np.mean(steps <= 1) >= _CLEAR_SHARE:
            return replace(header, inferred={**header.inferred, role: [column]})
    return header


def _free_columns(header: Header, columns: range | list[int]) -> list[int]:
    roles = ("station", "name", "lon", "lat", "elevation", "year", "month", "day", "hour")
    taken = {column for role in roles for column in header.columns(role)}
    taken |= {column for role in header.named for column in header.columns(role)}
    return [
        column
        for column in columns
        if column not in taken and subject_of_label(header.names[column]) is Subject.UNKNOWN
    ]


def _numbers(header: Header, rows: Array, column: int, parse: Callable[[str], int]) -> Array:
    """What `parse` makes of a column, or nothing unless it can read nearly every cell."""
    numbers = header.sheet.convert(header.sheet.cells[rows, column], parse, int)
    is_read = numbers > 0
    return numbers[is_read] if is_read.sum() >= _CLEAR_SHARE * rows.size else numbers[:0]


def _dates_run_on(header: Header, rows: Array, column: int) -> bool:
    """Whether the column fills most of the months, or of the days, between its dates."""

    def month_count(text: str) -> int:
        date = parse_date(text)
        is_bare_number = text.isdigit() and len(text) == 5
        return 0 if is_bare_number or not date.month else 12 * date.year + date.month

    def is_date(row: int) -> bool:
        return bool(month_count(header.sheet.text(row, column)))

    if not any(map(is_date, rows[:: max(1, rows.size // 5)])):
        return False
    if not _numbers(header, rows, column, month_count).size:
        return False
    dates = [parse_date(text) for text in header.sheet.distinct(header.sheet.cells[rows, column])]
    dates = [date for date in dates if date.month]
    for months in (
        {12 * date.year + date.month for date in dates},
        {12 * date.year + date.day for date in dates if date.either_order and date.day <= 12},
    ):
        steps = np.diff(sorted(months))
        if len(dates) >= 10 and steps.size and np.mean(steps == 1) >= _CLEAR_SHARE:
            return True
    return False
