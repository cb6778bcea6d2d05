"""A row for each time, with a column a station. Rows under the header may describe the stations,
as in the files of (CR)2."""

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError, name_some
from lmap.gauges.layouts.flags import is_flag_column
from lmap.gauges.layouts.observations import Block, Observations
from lmap.gauges.layouts.times import TimeColumns, holds_dates
from lmap.gauges.reading import Reading
from lmap.gauges.stations import FIELDS, field_values, station_table
from lmap.gauges.tables.dates import is_dated, parse_date
from lmap.gauges.tables.header import Header
from lmap.gauges.tables.words import columns_with_role, is_other_variable, is_summary


def read(header: Header, reading: Reading) -> Observations | None:
    """The rain of each column beside the times; None if the table has no times."""
    time = TimeColumns.of(header)
    labelled = header.names[0] in ("", "index") or header.columns("station") == [0]
    filled = np.count_nonzero(header.sheet.cells[header.row]) >= len(header.names) / 2
    if time is None and labelled and filled and not header.columns("lon") and _dates_below(header):
        time = TimeColumns(date=0)
    if time is None:
        return None
    return station_block(header, time, reading, "a column a station").observations(reading)


def _dates_below(header: Header) -> bool:
    texts = [header.sheet.text(row, 0) for row in header.body()[-30:]]
    return holds_dates(header, 0) and sum(parse_date(t).year > 0 for t in texts) > 0.8 * len(texts)


def station_block(header: Header, time: TimeColumns, reading: Reading, layout: str) -> Block:
    """The cells of rain, with each column's place from the rows that describe the stations."""
    sheet, body = header.sheet, header.body()
    dated = sheet.convert(sheet.cells[body, time.columns[0]], is_dated, bool)
    # A label with digits is a broken date, which must not pass for a description.
    dated |= sheet.convert(sheet.cells[body, time.columns[0]], lambda t: t[:1].isdigit(), bool)
    described = body[: int(dated.argmax())]
    rows, year, month, day = time.read(header, body[len(described) :], reading)
    columns = np.array(_station_columns(header, time, reading, rows), int)
    ids = np.array([header.names[column] for column in columns], object)
    label_rows = np.concatenate([described, np.arange(header.row)])
    labels = [sheet.text(row, 0).removeprefix("cpt:") for row in label_rows]
    fields = {}
    for role in FIELDS:
        if found := columns_with_role(labels, role):
            first = found[0]
            fields[role] = field_values(sheet, label_rows[[first]], columns, role, labels[first])
    places = station_table(fields, ids, sheet.name, reading.crs)
    return Block(layout, header, rows, columns, ids[None], year, month, day, places)


def _station_columns(header: Header, time: TimeColumns, reading: Reading, rows: Array) -> list[int]:
    sheet = header.sheet
    times = {
        *time.columns,
        *(c for role in ("year", "month", "day", "date") for c in header.columns(role)),
    }
    columns = []
    for column, name in enumerate(header.names):
        if (
            column in times
            or column in header.remarks
            or not (name or sheet.cells[rows, column].any())
        ):
            continue
        if (
            not name
            or is_summary(name)
            or is_other_variable(name)
            or is_flag_column(header, column)
        ):
            reading.note("Columns that are not stations", name or f"column {column + 1}")
        else:
            columns.append(column)
    if not columns:
        raise LmapError(
            "{place}: none of the columns {columns} is a station or the rain. Check that it is "
            "the right file.",
            place=sheet.place(header.row),
            columns=name_some(filter(None, header.names)),
        )
    return columns
