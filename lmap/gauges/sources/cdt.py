"""The station files of IRI's Climate Data Tools, which have a column for each station.

It follows "CDT stations data format" in the CDT User Guide.
"""

import re
from dataclasses import replace

import numpy as np

from lmap.errors import LmapError
from lmap.gauges.layouts.observations import Observations
from lmap.gauges.rain import read_rain
from lmap.gauges.reading import Reading
from lmap.gauges.sources.accumulation import Amounts, sum_parts
from lmap.gauges.sources.declarations import KnownTable, words
from lmap.gauges.sources.rain_tables import as_observations
from lmap.gauges.sources.whereabouts import degrees, metres
from lmap.gauges.stations import station_table
from lmap.gauges.tables.dates import FIRST_YEAR, LAST_YEAR, day_numbers
from lmap.gauges.tables.sheet import Sheet

_STEP = r"(daily|pentad\w*|dekad\w*|monthly|dates?) "
CDT = KnownTable(
    name="IRI CDT",
    header=rf".*\nlon .*\n({_STEP})?lat .*\n({_STEP}elev .*\n)?\d{{6,8}}",
    has_header=False,
    elsewhere=rf"\n{_STEP}(lat|elev) |\n\d{{7}} ",
)
_DATE = re.compile(r"([0-9]{4})(0[1-9]|1[0-2])([0-9]{0,2})")


def read_cdt(sheet: Sheet, reading: Reading) -> Observations:
    """The rain of a CDT file. Pentads and dekads are added up to months."""
    first = 4 if "elev" in words(sheet.text(3, 0)) else 3
    rows, columns = np.arange(first, len(sheet)), np.flatnonzero(sheet.cells[0, 1:]) + 1
    _require_equal_rows(sheet)
    ids = [sheet.text(0, column) for column in columns.tolist()]
    fields = {
        role: sheet.convert(sheet.cells[row, columns], parse, float)
        for row, role, parse in [(1, "lon", degrees), (2, "lat", degrees), (3, "elevation", metres)]
        if row < first
    }
    for values in fields.values():
        values[values == -99] = np.nan
    places = station_table(fields, np.array(ids, object), sheet.name, reading.crs)

    year, month, part, digits = sheet.convert(sheet.cells[rows, 0], _date, int).T
    is_daily = digits[0] == 2
    steps, real = day_numbers(year, month, part if is_daily else 1)
    if (wrong := ~real | (year == 0) | (digits != digits[0])).any():
        raise LmapError(
            "{place}: has rain, but no date that can be read. Mend the row, or remove it.",
            place=sheet.place(rows[wrong][0]),
        )
    resolution = "daily" if is_daily else "monthly"
    reading.note("Layout", CDT.name)
    coded = replace(reading, missing=[*reading.missing, "-99"])
    values = read_rain(sheet, rows, columns, coded, resolution)
    steps = steps if is_daily else (year - 1970) * 12 + month - 1
    station, distinct = np.unique(ids, return_inverse=True)[::-1]
    amounts = Amounts(np.tile(station, rows.size), np.repeat(steps, len(ids)), values.ravel())
    if digits[0] == 1:
        is_pentads = part.max() > 3 or "pentad" in words(sheet.text(first - 1, 0))
        amounts = sum_parts(amounts, np.repeat(part, len(ids)), 6 if is_pentads else 3, reading)
    return as_observations(resolution, amounts, distinct.tolist(), places)


def _date(text: str) -> tuple[int, int, int, int]:
    """The year or 0, the month, the day or the part of the month, and the digits of that part."""
    match = _DATE.fullmatch(text)
    if not match or not FIRST_YEAR <= int(match[1]) <= LAST_YEAR:
        return 0, 1, 1, 0
    return int(match[1]), int(match[2]), int(match[3] or 0), len(match[3])


def _require_equal_rows(sheet: Sheet) -> None:
    uneven = np.flatnonzero(sheet.lengths != sheet.lengths[0])
    if sheet.separator and uneven.size:
        raise LmapError(
            "{place}: does not have a cell for each station. Write -99 for a missing value, and "
            "no space within a name.",
            place=sheet.place(uneven[0]),
        )
