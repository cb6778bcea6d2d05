"""The time of each row of a table."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError
from lmap.gauges.layouts.observations import filled_down
from lmap.gauges.reading import Reading
from lmap.gauges.tables.dates import day_numbers, parse_date, parse_year, read_dates
from lmap.gauges.tables.header import Header
from lmap.gauges.tables.numbers import is_number
from lmap.gauges.tables.sheet import Sheet
from lmap.gauges.tables.words import is_summary, month_number


class Times(NamedTuple):
    """The rows that hold data, and columns of their years, months and days (0 if not stated)."""

    rows: Array
    year: Array
    month: Array
    day: Array


def _small_number(text: str, most: int) -> int:
    match = re.fullmatch(r"([0-9]{1,2})(?:[.,]0+)?", text)
    return int(match[1]) if match and int(match[1]) <= most else 0


def parse_month(text: str) -> int:
    return month_number(text) or _small_number(text, 12)


def parse_day(text: str) -> int:
    return _small_number(text, 31)


@dataclass(frozen=True)
class TimeColumns:
    """Either a column of dates, or columns of years and perhaps months and days."""

    date: int | None = None
    year: int | None = None
    month: int | None = None
    day: int | None = None

    @classmethod
    def of(cls, header: Header) -> "TimeColumns | None":
        """The columns of time, if the header names some and the rows below bear it out."""
        if not any(header.columns(role) for role in ("date", "year", "month", "day")):
            return None
        date, year, month, day = map(header.column, ("date", "year", "month", "day"))
        # A column called month or day may hold whole dates.
        dated = next(
            (c for c in (date, day, month) if c is not None and holds_dates(header, c)), None
        )
        if dated is not None and (year is None or day is None or dated == day):
            return cls(date=dated)
        if year is not None and holds_dates(header, year):
            return cls(year=year, month=month, day=day)
        return None

    @property
    def columns(self) -> list[int]:
        return [c for c in (self.date, self.year, self.month, self.day) if c is not None]

    def read(self, header: Header, rows: Array, reading: Reading) -> Times:
        sheet = header.sheet
        if not rows.size:
            raise LmapError("{name}: has a header and no rows. Check the file.", name=sheet.name)
        if self.date is not None:
            dates = read_dates(
                sheet, sheet.cells[rows, self.date], reading.date_order, (rows[0], self.date)
            )
            wrong = np.where(dates[:, 0] == 0, self.date, -1)
        else:
            dates, wrong = self._from_parts(sheet, rows, reading)
        _require_skippable(sheet, rows[wrong >= 0], wrong[wrong >= 0], reading)
        rows, dates = rows[wrong < 0], dates[wrong < 0]
        if not rows.size:
            raise LmapError(
                "{name}: has no row with a date. Check that it is the right file.", name=sheet.name
            )
        if self.date is not None:
            dates = coarsest(dates, sheet, rows, self.date)
        return Times(rows, year=dates[:, [0]], month=dates[:, [1]], day=dates[:, [2]])

    def _from_parts(self, sheet: Sheet, rows: Array, reading: Reading) -> tuple[Array, Array]:
        """Rows of year, month and day, and for each the column that is wrong, or -1."""
        assert self.year is not None
        dates, wrong = np.zeros((rows.size, 3), int), np.full(rows.size, -1)
        for index, column, parse in ((2, self.day, parse_day), (1, self.month, parse_month)):
            if column is not None:
                dates[:, index] = sheet.convert(sheet.cells[rows, column], parse, int)
                wrong[dates[:, index] == 0] = column
        years = sheet.cells[rows, self.year]
        if len(self.columns) > 1 and (wrong < 0).any():
            years[wrong < 0] = filled_down(sheet, rows[wrong < 0], self.year, reading)
        dates[:, 0], spans = sheet.convert(years, parse_year, int).T
        if spans.any() and self.month is not None:
            sheet.refuse(
                rows[spans.argmax()],
                self.year,
                "{place}: '{text}' spans two years. Give each month's own.",
            )
        wrong[dates[:, 0] == 0] = self.year
        return dates, wrong


def holds_dates(header: Header, column: int) -> bool:
    sheet = header.sheet
    texts = sheet.distinct(sheet.cells[header.row + 1 : header.row + 61, column])
    return any(parse_date(text).year or parse_year(text)[0] for text in texts)


def coarsest(dates: Array, sheet: Sheet, rows: Array, column: int) -> Array:
    """The dates, with 0 for a day or a month that only stands for a longer period.

    Monthly and annual totals are often dated by their first, middle or last day.
    """
    parts_stated = np.count_nonzero(dates, axis=1)
    unusual = rows[parts_stated != np.bincount(parts_stated).argmax()]
    if unusual.size:
        sheet.refuse(
            unusual[0], column, "{place}: '{text}' is not written like the other dates. Mend it."
        )
    year, month, day = dates.T
    _, has_next_day = day_numbers(year, month, day + 1)
    monthly = np.ptp(day) == 0 or not has_next_day.any() or np.isin(day, (14, 15, 16, 17)).all()
    if not monthly:
        return dates
    yearly = day.any() and np.ptp(month) == 0 and (month[0], day[0]) in ((1, 1), (12, 31))
    unstated = np.zeros_like(year)
    return np.column_stack([year, unstated if yearly else month, unstated])


def _require_skippable(sheet: Sheet, rows: Array, columns: Array, reading: Reading) -> None:
    """Refuse a row without a time, unless it is a note or a summary."""
    for row, column in zip(rows, columns, strict=True):
        texts = sheet.filled_texts(row)
        labelled = any(map(is_summary, texts[:3]))
        numbers = sum(map(is_number, texts))
        is_note = not numbers or (
            len(texts) > 2 * numbers + 1
            and not parse_date(texts[0]).year
            and not sheet.text(row, column)[:1].isdigit()
        )
        if not (labelled or is_note):
            sheet.refuse(
                row,
                column,
                "{place}: '{text}' is not a date, year, month or day. Mend it, or remove the row.",
            )
        reading.note("Rows skipped as notes or totals", f"{texts[0]:.30}", place=sheet.place(row))
