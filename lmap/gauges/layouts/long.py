"""A row for each station and time, with one column of rain."""

import numpy as np

from lmap.gauges.layouts.observations import Block, Observations, stations_of_rows
from lmap.gauges.layouts.rain_column import describing_columns, value_column
from lmap.gauges.layouts.times import TimeColumns
from lmap.gauges.reading import Reading
from lmap.gauges.tables.header import Header


def read(header: Header, reading: Reading) -> Observations | None:
    """The rain under a header with a time and one column of rain; None under any other."""
    time = TimeColumns.of(header)
    column = None if time is None else value_column(header, time.columns)
    if time is None or column is None:
        return None
    rows, year, month, day = time.read(header, header.body(), reading)
    ids, places = stations_of_rows(header, rows, reading)
    reading.note("Rain is in the column", header.names[column])
    used = {column, *time.columns, *describing_columns(header), *header.remarks}
    for other, name in enumerate(header.names):
        if name and other not in used:
            reading.note("Columns not used", name)
    block = Block("a row a value", header, rows, np.array([column]), ids, year, month, day, places)
    return block.observations(reading)
