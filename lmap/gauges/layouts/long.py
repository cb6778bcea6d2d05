"""A row for each station and time, with one column of rain."""

import numpy as np

from lmap.errors import LmapError, name_some
from lmap.gauges.layouts.observations import Block, Observations, stations_of_rows
from lmap.gauges.layouts.times import TimeColumns
from lmap.gauges.reading import Reading
from lmap.gauges.stations import FIELDS
from lmap.gauges.tables.header import Header
from lmap.gauges.tables.words import is_other_variable, is_summary


def read(header: Header, reading: Reading) -> Observations | None:
    time = TimeColumns.of(header)
    column = None if time is None else value_column(header, time.columns)
    if time is None or column is None:
        return None
    rows, year, month, day = time.read(header, header.body(), reading)
    ids, places = stations_of_rows(header, rows, reading)
    reading.note("Rain is in the column", header.names[column])
    used = {column, *time.columns, *_describing_columns(header)}
    for other, name in enumerate(header.names):
        if name and other not in used:
            reading.note("Columns not used", name)
    block = Block("a row a value", header, rows, np.array([column]), ids, year, month, day, places)
    return block.observations(reading)


def _describing_columns(header: Header) -> set[int]:
    return {column for role in ("station", *FIELDS) for column in header.columns(role)}


def value_column(header: Header, times: list[int]) -> int | None:
    """The column of rain, or None where the columns beside the times are stations."""
    if (named := header.column("value")) is not None:
        return named
    described = _describing_columns(header)
    taken = {*described, *times}
    others = [
        column
        for column, name in enumerate(header.names)
        if name and column not in taken and not is_other_variable(name)
    ]
    if len(others) == 1 and (described or is_summary(header.names[others[0]])):
        return others[0]
    if others and not (header.columns("station") or header.columns("name")):
        return None
    raise LmapError(
        "{place}: none of the columns {columns} is clearly the rain. Name it, as in "
        "--columns value=HEADER.",
        place=header.sheet.place(header.row),
        columns=name_some(filter(None, header.names), 12),
    )
