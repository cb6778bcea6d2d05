"""One module for each way in which agencies lay out their records."""

from lmap.gauges.layouts import (
    cpt,
    date_columns,
    day_columns,
    headerless,
    long,
    month_columns,
    station_columns,
)
from lmap.gauges.layouts.observations import Observations
from lmap.gauges.reading import Reading
from lmap.gauges.tables.header import Header
from lmap.gauges.tables.sheet import Sheet

# Each takes a row that may be the header, and returns None unless it is one of its own.
LAYOUTS = (
    cpt.read,
    day_columns.read,
    month_columns.read,
    date_columns.read,
    long.read,
    station_columns.read,
)


def read_observations(sheet: Sheet, reading: Reading) -> Observations | None:
    for header in Header.candidates(sheet, reading.columns):
        for read in LAYOUTS:
            if (observations := read(header, reading)) is not None:
                return observations
    return headerless.read(sheet, reading)
