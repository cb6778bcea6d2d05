"""The time of each row of a table."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError, Message
from lmap.gauges.layouts.observations import filled_down
from lmap.gauges.reading import Reading
from lmap.gauges.tables.dates import day_numbers, is_dated, parse_date, parse_year, read_dates
from lmap.gauges.tables.header import Header
from lmap.gauges.tables.numbers import is_number
from lmap.gauges.tables.sheet import Sheet
from lmap.gauges.tables.undecided import EmptyTableError
from lmap.gauges.tables.variables import Subject, subject_of_title
from lmap.gauges.tables.words import columns_with_role, is_summary, month_number

_SAMPLE_ROWS = 200_000


class Times(NamedTuple):
    """The rows that hold data, and columns of their years, months and days (0 if not stated)."""

    rows: Array
    year: Array
    month: Array
    day: Array


def _small_number(text: str, most: int) -> int:
    match = re.fullmatch(r"([0-9]{1,2})(?:[.,]0+)?", text)
    return int(match[1]) if match and int(match[1]) <= most else 0


@lru_cache(maxsize=2**10)
def parse_month(text: str) -> int:
    """The month that a name or a number stands for, or 0."""
    return month_number(text) or _small_number(text, 12)


@lru_cache(maxsize=2**10)
def parse_day(text: str) -> int:
    """A whole number from 1 to 31, or 0."""
    return _small_number(text, 31)


def parse_day_of_year(text: str) -> int:
    """A whole number from 1 to 366, or 0."""
    return int(text) if re.fullmatch(r"[0-9]{1,3}", text) and int(text) <= 366 else 0


@dataclass(frozen=True)
class TimeColumns:
    """Either a column of dates, or columns of years and perhaps months and days."""

    date: int | None = None
    year: int | None = None
    month: int | None = None
    day: int | None = None
    day_of_year: int | None = None

    @classmethod
    def of(cls, header: Header) -> "TimeColumns | None":
        """The columns of time, if the header names some and the rows below bear it out."""
        if not any(header.columns(role) for role in ("date", "year", "month", "day")):
            return None
        if (date := header.named_column("date")) is not None and holds_dates(header, date):
            return cls(date=date)
        year, month = header.column("year"), header.column("month")
        has_years = year is not None and holds_dates(header, year)
        day = _day_column(header, year, month) if has_years else header.column("day")
        parts = cls(year=year, month=month, day=day, day_of_year=header.column("day of year"))
        is_named = header.named_column("year") is not None and month is not None
        if has_years and is_named and (day is not None or not _repeats(header, parts.columns)):
            return parts
        date = None if has_years and day is not None else header.column("date")
        # A column called month or day may hold whole dates.
        dated = next(
            (c for c in (date, day, month) if c is not None and holds_dates(header, c)), None
        )
        if dated is None or (has_years and day is not None and dated != day):
            return parts if has_years else None
        if has_years and month not in (None, dated) and not _has_days(header, dated, parts):
            return parts
        return cls(date=dated)

    @property
    def columns(self) -> list[int]:
        every = (self.date, self.year, self.month, self.day, self.day_of_year)
        return [column for column in every if column is not None]

    def read(self, header: Header, rows: Array, reading: Reading) -> Times:
        sheet = header.sheet
        if not rows.size:
            raise EmptyTableError(
                Message("{name}: has a header and no rows. Check the file.", name=sheet.name)
            )
        if self.date is not None:
            dates = read_dates(
                sheet, sheet.cells[rows, self.date], reading.date_order, (rows[0], self.date)
            )
            wrong = np.where(dates[:, 0] == 0, self.date, -1)
        else:
            dates, wrong = self._from_parts(sheet, rows, reading)
        if (wrong >= 0).any():
            _require_one_table(header, rows, wrong >= 0)
            _require_skippable(sheet, rows[wrong >= 0], wrong[wrong >= 0], reading)
            rows, dates = rows[wrong < 0], dates[wrong < 0]
        if not rows.size:
            raise LmapError(
                "{name}: has no row with a date. Check that it is the right file.", name=sheet.name
            )
        if self.date is not None:
            dates = coarsest(dates, sheet, rows, self.date)
        return Times(rows, year=dates[:, :1], month=dates[:, 1:2], day=dates[:, 2:])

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
        if self.day_of_year is not None:
            ordinal = sheet.convert(sheet.cells[rows, self.day_of_year], parse_day_of_year, int)
            days = (day_numbers(dates[:, 0], 1, ordinal)[0]).astype("M8[D]")
            months = days.astype("M8[M]")
            dates[:, 1], dates[:, 2] = months.astype(int) % 12 + 1, (days - months).astype(int) + 1
            is_in_year = months.astype(int) // 12 + 1970 == dates[:, 0]
            wrong[~is_in_year & (wrong < 0)] = self.day_of_year
        return dates, wrong


def _repeats(header: Header, columns: list[int]) -> bool:
    """Whether most rows share their station and these columns with another row."""
    stations = header.columns("station") or header.columns("name")
    rows = header.body()[:_SAMPLE_ROWS]
    return header.sheet.count_distinct_rows([*stations[:1], *columns], rows) < 0.7 * rows.size


def _day_column(header: Header, year: int | None, month: int | None) -> int | None:
    """The column of days. In a monthly table, such a column only dates an extreme."""
    days = header.columns("day")
    if not days or year is None or month is None or header.named_column("day") is not None:
        return header.column("day")
    if _repeats(header, [year, month]):
        return header.column("day")
    # A value that has its own day beside it is an extreme too, and must not pass for a total.
    neighbours = {
        month + 1,
        month - 1,
        year + 1,
        year - 1,
        *(c + 1 for c in header.columns("value")),
    }
    beside = [day for day in days if day in neighbours]
    sheet, rows = header.sheet, header.body()
    is_constant = rows.size > 1 and beside and sheet.count_distinct_rows(beside, rows) == 1
    return beside[0] if beside and not is_constant else None


def _has_days(header: Header, dated: int, parts: TimeColumns) -> bool:
    """Whether a column of dates says more than the years and months beside it."""
    sheet, rows = header.sheet, header.body()[:_SAMPLE_ROWS]
    with_dates = sheet.count_distinct_rows([dated], rows)
    return with_dates > sheet.count_distinct_rows(parts.columns, rows)


def _require_one_table(header: Header, rows: Array, undated: Array) -> None:
    """Refuse a title among the rows that starts the table of another station or variable."""
    sheet = header.sheet
    dated = np.flatnonzero(~undated)
    if not dated.size:
        return
    titles = {" ".join(title) for title in header.titles}
    for row in rows[dated[0] : dated[-1]][undated[dated[0] : dated[-1]]]:
        texts = sheet.filled_texts(row)
        text = " ".join(texts)
        label = re.split(r"[:=]", texts[0])[0]
        names_station = (len(texts) > 1 or label != text) and columns_with_role([label], "station")
        is_other = subject_of_title(text) in (Subject.OTHER, Subject.STATISTIC)
        if text not in titles and (names_station or is_other) and not is_summary(texts[0]):
            raise LmapError(
                "{place}: '{text:.60}' starts the table of another station or variable. Put each "
                "table in a sheet or a file of its own.",
                place=sheet.place(row),
                text=text,
            )


def holds_dates(header: Header, column: int) -> bool:
    """Whether a column has a date or a year in the first rows under the header."""
    sheet = header.sheet
    cells = sheet.cells[header.row + 1 : header.row + 61, column]
    return any(is_dated(sheet.texts[cell]) for cell in cells.tolist())


def coarsest(dates: Array, sheet: Sheet, rows: Array, column: int) -> Array:
    """The dates, with 0 for a day or a month that only stands for a longer period.

    Monthly and annual totals are often dated by their first, middle or last day.
    """
    year, month, day = dates.T
    parts_stated = (month > 0).astype(int) + (day > 0)
    unusual = rows[parts_stated != np.bincount(parts_stated).argmax()]
    if unusual.size:
        sheet.refuse(
            unusual[0], column, "{place}: '{text}' is not written like the other dates. Mend it."
        )
    is_last = day.min() >= 28 and not day_numbers(year, month, day + 1)[1].any()
    monthly = np.ptp(day) == 0 or is_last or (day.min() >= 14 and day.max() <= 17)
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
