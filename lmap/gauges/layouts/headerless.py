"""One station's file without a header, such as SENAMHI's: year, month, day, rain and more."""

from collections.abc import Callable

import numpy as np

from lmap.errors import LmapError, warn
from lmap.gauges.layouts.observations import Block, Observations, stations_of_rows
from lmap.gauges.layouts.times import TimeColumns, parse_day, parse_month
from lmap.gauges.reading import Reading
from lmap.gauges.tables.dates import parse_date, parse_year
from lmap.gauges.tables.header import Header
from lmap.gauges.tables.sheet import Sheet


def read(sheet: Sheet, reading: Reading) -> Observations | None:
    header = Header(sheet, -1, [""] * sheet.cells.shape[1], reading.columns)
    width = int(np.flatnonzero(sheet.cells.any(axis=0))[-1]) + 1
    time = _named_times(header) or _leading_times(sheet, width)
    if time is None:
        return None
    rows, year, month, day = time.read(header, header.body(), reading)
    ids, places = stations_of_rows(header, rows, reading)
    first, named = max(time.columns) + 1, header.named_column("value")
    columns = np.array([first if named is None else named])
    if named is None and not month.any() and width - first in (12, 13):
        columns, month = first + np.arange(12), np.arange(1, 13)
    elif named is None and (first >= width or (width - first > 1 and not day.any())):
        raise LmapError(
            "{name}: has no header, so its columns are not clear. Add one, or name them "
            "by number, as in --columns year=1 month=2 value=3.",
            name=sheet.name,
        )
    elif named is None and width - first > 1:
        warn(
            "{name}: has no header; column {column} is taken as the rain. "
            "If it is another, give --columns value=NUMBER.",
            name=sheet.name,
            column=first + 1,
        )
    return Block("no header", header, rows, columns, ids, year, month, day, places).observations(
        reading
    )


def _named_times(header: Header) -> TimeColumns | None:
    time = TimeColumns(*map(header.named_column, ("date", "year", "month", "day")))
    return time if time.date is not None or time.year is not None else None


def _leading_times(sheet: Sheet, width: int) -> TimeColumns | None:
    def all_are(column: int, parse: Callable[[str], int]) -> bool:
        return column < width - 1 and all(map(parse, sheet.distinct(sheet.cells[:, column])))

    if all_are(0, lambda text: parse_year(text)[0]):
        repeats = len(sheet.distinct(sheet.cells[:, 0])) < len(sheet)
        month = 1 if repeats and all_are(1, parse_month) else None
        many = len(np.unique(sheet.cells[:, :2], axis=0)) < len(sheet) / 2
        day = 2 if month and many and all_are(2, parse_day) else None
        return TimeColumns(year=0, month=month, day=day)
    return TimeColumns(date=0) if all_are(0, lambda text: parse_date(text).month) else None
