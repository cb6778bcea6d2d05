"""A row for each station and year, with a column a month. CAZALAC's layout is one of these."""

import re
from dataclasses import replace

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError, Message, name_some
from lmap.gauges.layouts.observations import Block, Observations, stations_of_rows
from lmap.gauges.layouts.times import TimeColumns, holds_dates, parse_day
from lmap.gauges.layouts.titles import stated_year
from lmap.gauges.reading import Reading
from lmap.gauges.tables.dates import parse_year
from lmap.gauges.tables.header import Header
from lmap.gauges.tables.numbers import is_number, parse_number
from lmap.gauges.tables.undecided import UndecidedError
from lmap.gauges.tables.words import is_summary, key, month_number

_INITIALS = ("jfmamjjasond", "efmamjjasond")
_ROMAN = ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"]


def read(header: Header, reading: Reading) -> Observations | None:
    """The rain under a header of the twelve months; None under any other."""
    months = _month_columns(header)
    if months is None:
        return None
    year = header.column("year")
    if year is None:
        leftwards = reversed(range(min(months)))
        year = next((column for column in leftwards if holds_dates(header, column)), None)
    if year is None:
        header, year = _with_stated_year(header), len(header.names)
    # A column of days may have any header, or none.
    days = header.columns("day") or [c for c in range(min(months)) if _counts_days(header, c)][:1]
    header = replace(header, inferred={**header.inferred, "day": days})
    rows, years, _, day = TimeColumns(year=year, day=header.column("day")).read(
        header, header.body(), reading
    )
    month = np.array(list(months.values()))
    ids, places = stations_of_rows(header, rows, reading)
    if not header.columns("station") and not header.columns("name"):
        _require_one_station(header, [c for c in range(min(months)) if c != year], rows, years, day)
    years = years + _next_year(header, rows, year, month)
    block = Block(
        "a column a month", header, rows, np.array(list(months)), ids, years, month, day, places
    )
    return block.observations(reading)


def _counts_days(header: Header, column: int) -> bool:
    """Whether a column starts with 1 to 31, and the days that no February has are empty."""
    sheet, rows = header.sheet, header.body()[:31]
    if [parse_day(sheet.text(row, column)) for row in rows] != list(range(1, 32)):
        return False
    february = next(c for c, month in (_month_columns(header) or {}).items() if month == 2)
    is_free = column not in header.columns("station")
    return is_free and not parse_number(sheet.text(rows[-1], february), ".") > 0


def _with_stated_year(header: Header) -> Header:
    """The table with one more column, which has the year that its title or its name gives."""
    sheet, year = header.sheet, stated_year(header)
    if year is None:
        raise LmapError(
            "{place}: has months but no column of years. Add one.", place=sheet.place(header.row)
        )
    has_numbers = sheet.convert(sheet.cells, is_number, bool).any(axis=1)
    is_summary_row = sheet.convert(sheet.cells[:, :3], is_summary, bool).any(axis=1)
    years = np.where(has_numbers & ~is_summary_row, len(sheet.texts), 0).astype("i4")
    wider = replace(
        sheet,
        cells=np.column_stack([sheet.cells, years]),
        texts=[*sheet.texts, str(year)],
        added_columns=1,
    )
    return replace(header, sheet=wider, names=[*header.names, "year"])


def _month_columns(header: Header) -> dict[int, int] | None:
    """The month of each column that holds one."""
    names = header.names
    months = {c: month for c, name in enumerate(names) if (month := month_number(name))}
    if len(set(months.values())) >= 6:
        if sorted(months.values()) == list(range(1, 13)):
            return months
        raise LmapError(
            "{place}: does not have each month once; it has {months}. Mend the header.",
            place=header.sheet.place(header.row),
            months=name_some((names[column] for column in months), 24),
        )
    if not header.columns("year") or header.columns("month"):
        return None
    keys = [key(name) for name in names]
    numbers = [
        re.sub(r"^(m|mes|month|mois|p|pp|prec|v|x)?0?", "", name) if name else "" for name in keys
    ]
    for first in range(len(names) - 11):
        if not keys[first]:
            continue
        twelve = slice(first, first + 12)
        counted = numbers[twelve] == [str(n) for n in range(1, 13)] and "13" not in numbers
        if counted or "".join(keys[twelve]) in _INITIALS or keys[twelve] == _ROMAN:
            return dict(enumerate(range(1, 13), first))
    return None


def _next_year(header: Header, rows: Array, column: int, month: Array) -> Array:
    """The years to add to each month: 1 where a water year has passed December, else 0."""
    sheet = header.sheet
    spans = sheet.convert(sheet.cells[rows, column], parse_year, int)[:, 1] > 0
    rotated = month[0] != 1 and (np.diff(month) % 12 == 1).all()
    unclear = rows[spans != rotated]
    if unclear.size:
        sheet.refuse(
            unclear[0],
            column,
            "{place}: '{text}' does not say which year each month is in. Write a water year as "
            "1981-1982 with its months in order, or a calendar year with January first.",
        )
    return (month < month[0]) * int(rotated)


def _require_one_station(
    header: Header, spare: list[int], rows: Array, years: Array, day: Array
) -> None:
    if spare and not day.any() and len(np.unique(years)) < 0.8 * rows.size:
        raise UndecidedError(
            Message(
                "{place}: years repeat, but no column is clearly the station.",
                place=header.sheet.place(header.row),
            ),
            [header.proposal("station", column) for column in spare],
        )
