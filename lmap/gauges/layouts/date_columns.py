"""A row for each station, with a column a year or a date."""

import numpy as np

from lmap.gauges.layouts.observations import Block, Observations, stations_of_rows
from lmap.gauges.layouts.times import coarsest
from lmap.gauges.reading import Reading
from lmap.gauges.tables.dates import parse_date, read_dates
from lmap.gauges.tables.header import Header
from lmap.gauges.tables.words import is_summary


def read(header: Header, reading: Reading) -> Observations | None:
    """The rain under a header of dates; None under any other."""
    if not header.columns("station") or header.columns("year") or header.columns("date"):
        return None
    columns = np.array([c for c, name in enumerate(header.names) if name and _is_date(name)])
    if len(columns) < 5 or _mostly_dates(header):
        return None
    sheet, first = header.sheet, (header.row, columns[0])
    dates = read_dates(sheet, sheet.cells[header.row, columns], reading.date_order, first)
    year, month, day = coarsest(dates, sheet, np.full(len(columns), header.row), columns[0]).T
    rows = header.body()
    rows = rows[sheet.cells[np.ix_(rows, columns)].any(axis=1)]
    totals = sheet.convert(sheet.cells[rows, header.column("station")], is_summary, bool)
    reading.note("Rows skipped as notes or totals", "totals", int(totals.sum()))
    if totals.all():
        return None
    ids, places = stations_of_rows(header, rows[~totals], reading)
    block = Block("a column a date", header, rows[~totals], columns, ids, year, month, day, places)
    return block.observations(reading)


def _mostly_dates(header: Header) -> bool:
    """Whether the first column is the time, so that years in the header are really ids."""
    texts = [header.sheet.text(row, 0) for row in header.body()[-20:]]
    return sum(_is_date(text) for text in texts) > len(texts) / 2


def _is_date(text: str) -> bool:
    """Whether a header is a date. A code of five or more digits is not taken for one."""
    return bool(parse_date(text).year) and not (text.isdigit() and len(text) > 4)
