"""Finding the header and the layout of a table from an unknown source."""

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
from lmap.gauges.layouts.running_times import with_months_and_days, with_running_times
from lmap.gauges.layouts.variable_rows import rain_rows
from lmap.gauges.reading import Reading
from lmap.gauges.tables.header import Header, first_dated_row
from lmap.gauges.tables.sheet import Sheet

_MOST_ROWS_UNDER_HEADER = 3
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
    """The rain under the row that fits the data best, of those that some layout can read.

    Headers that name the time come first, then those under which some dates run on, and last the
    table is read as having no header.
    """
    headers = Header.by_fit(sheet, reading.columns)
    for header in headers:
        if (observations := _read_under(with_months_and_days(header), reading)) is not None:
            return observations
    if any(map(_lists_stations, headers[:1])):
        return None
    start = first_dated_row(sheet) or 0
    for header in headers:
        is_likely = header.row >= start - _MOST_ROWS_UNDER_HEADER and header.names_every_column()
        dated = with_running_times(header) if is_likely else None
        if dated and (observations := _read_under(dated, reading)) is not None:
            return observations
    return headerless.read(sheet, reading)


def _read_under(header: Header, reading: Reading) -> Observations | None:
    has_time = any(header.columns(role) for role in ("date", "year", "month", "day"))
    if has_time or (header.columns("station") and not _lists_stations(header)):
        header = rain_rows(header, reading)
    for read in LAYOUTS:
        if (observations := read(header, reading)) is not None:
            return observations
    return None


def _lists_stations(header: Header) -> bool:
    """Whether nearly every row has a place of its own."""
    if not (header.columns("lon") and header.columns("lat")):
        return False
    sheet = header.sheet
    columns = [header.columns("lon")[0], header.columns("lat")[0]]
    places = sheet.count_distinct_rows(columns, slice(header.row + 1, None))
    return 2 * places >= len(sheet) - header.row
