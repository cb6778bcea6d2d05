"""A row for each station and year, with a column a month. CAZALAC's layout is one of these."""

import re

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError, name_some
from lmap.gauges.layouts.observations import Block, Observations, stations_of_rows
from lmap.gauges.layouts.times import TimeColumns, holds_dates
from lmap.gauges.reading import Reading
from lmap.gauges.tables.dates import parse_year
from lmap.gauges.tables.header import Header
from lmap.gauges.tables.words import key, month_number

_INITIALS = ("jfmamjjasond", "efmamjjasond")


def read(header: Header, reading: Reading) -> Observations | None:
    months = _month_columns(header)
    if months is None:
        return None
    year = header.column("year")
    if year is None:
        leftwards = reversed(range(min(months)))
        year = next((column for column in leftwards if holds_dates(header, column)), None)
    if year is None:
        raise LmapError(
            "{place}: has months but no column of years. "
            "Add one, or name it with --columns year=HEADER.",
            place=header.sheet.place(header.row),
        )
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
        if counted or "".join(keys[twelve]) in _INITIALS:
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
        raise LmapError(
            "{place}: years repeat, but no column is clearly the "
            "station. Name it, as in --columns station={number}.",
            place=header.sheet.place(header.row),
            number=spare[0] + 1,
        )
