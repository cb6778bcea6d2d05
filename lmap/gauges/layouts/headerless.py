"""One station's file without a header, such as SENAMHI's: year, month, day, rain and more."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lmap.errors import Message
from lmap.gauges.doubts import doubt, held_doubts
from lmap.gauges.layouts.observations import Block, Observations, stations_of_rows
from lmap.gauges.layouts.rain_column import holding_numbers, rain_proposals
from lmap.gauges.layouts.running_times import with_months_and_days, with_running_times
from lmap.gauges.layouts.times import TimeColumns, parse_day, parse_month
from lmap.gauges.layouts.variable_rows import rain_rows
from lmap.gauges.reading import NotRainError, Reading
from lmap.gauges.tables.dates import parse_date, parse_year
from lmap.gauges.tables.header import Header, first_dated_row
from lmap.gauges.tables.sheet import Sheet
from lmap.gauges.tables.undecided import UndecidedError

_MOST_COLUMNS_WEIGHED = 30


def read(sheet: Sheet, reading: Reading) -> Observations | None:
    """The rain of a sheet whose values alone show its dates; None if they do not."""
    header = Header(sheet, -1, [""] * sheet.cells.shape[1], reading.columns)
    width = int(np.flatnonzero(sheet.cells.any(axis=0))[-1]) + 1
    time = None if {"date", "year"} & set(reading.columns) else _leading_times(sheet, width)
    is_plain = time is not None
    if time is None:
        header = with_months_and_days(replace(header, row=(first_dated_row(sheet) or 0) - 1))
        if not (header.columns("date") or header.columns("year")):
            header = with_running_times(header) or header
        time = TimeColumns.of(header)
    if time is None:
        return None
    header = rain_rows(header, reading)
    rows, year, month, day = time.read(header, header.body(), reading)
    ids, places = stations_of_rows(header, rows, reading)
    first, named = max(time.columns) + 1, header.named_column("value")
    block = Block("no header", header, rows, np.array([named]), ids, year, month, day, places)
    if named is not None:
        return block.observations(reading)
    if header.row < 0 and not month.any() and width - first in (12, 13):
        months = np.arange(1, 13)
        return replace(block, columns=first + months - 1, month=months).observations(reading)
    if not month.any() and width - first >= 12:  # These may be months under unknown names.
        return None
    if is_plain and width - first == 1:
        return replace(block, columns=np.array([first])).observations(reading)
    taken = {*time.columns, *(c for role in reading.columns for c in header.columns(role))}
    others = [column for column in range(width) if column not in taken]
    column = _rain_column(block, holding_numbers(header, others), reading)
    return replace(block, columns=np.array([column])).observations(reading)


def _rain_column(block: Block, columns: list[int], reading: Reading) -> int:
    """The only column of numbers or, in a daily table, the only one that behaves like rain."""
    header, sheet = block.header, block.header.sheet
    has_unread_header = header.row >= 0 and len(columns) > 1
    if len(columns) == 1:
        return columns[0]
    if np.any(block.day) and len(columns) <= _MOST_COLUMNS_WEIGHED and not has_unread_header:
        likely = [column for column in columns if _could_be_rain(block, column, reading)]
        if len(likely) == 1:
            doubt(
                Message(
                    "{name}: has no header; column {column} is taken as the rain, since no other "
                    "behaves like it.",
                    name=sheet.name,
                    column=likely[0] + 1,
                )
            )
            return likely[0]
    raise UndecidedError(
        Message("{name}: has no header that says which column is the rain.", name=sheet.name),
        rain_proposals(header, columns),
    )


def _could_be_rain(block: Block, column: int, reading: Reading) -> bool:
    with held_doubts(), suppress(NotRainError):
        with suppress(UndecidedError):
            replace(block, columns=np.array([column])).observations(reading.on_trial([]))
        return True
    return False


def _leading_times(sheet: Sheet, width: int) -> TimeColumns | None:
    def all_are(column: int, parse: Callable[[str], int]) -> bool:
        return column < width - 1 and all(map(parse, sheet.distinct(sheet.cells[:, column])))

    if all_are(0, lambda text: parse_year(text)[0]):
        repeats = len(sheet.distinct(sheet.cells[:, 0])) < len(sheet)
        month = 1 if repeats and all_are(1, parse_month) else None
        many = sheet.count_distinct_rows([0, 1]) < len(sheet) / 2
        day = 2 if month and many and all_are(2, parse_day) else None
        return TimeColumns(year=0, month=month, day=day) if month or not repeats else None
    varies = len(sheet) == 1 or sheet.count_distinct_rows([0]) > len(sheet) / 20 + 1
    return TimeColumns(date=0) if varies and all_are(0, lambda t: parse_date(t).month) else None
