"""Climatol's pair of files: VAR_FIRST-LAST.dat, one station after another, and .est."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from lmap.errors import LmapError
from lmap.files.inputs import note_inputs
from lmap.files.text import read_text
from lmap.gauges.layouts.observations import Observations
from lmap.gauges.rain import read_rain
from lmap.gauges.reading import Reading
from lmap.gauges.stations import field_values, station_table
from lmap.gauges.tables.allowance import MAX_MEGABYTES
from lmap.gauges.tables.dates import FIRST_YEAR, LAST_YEAR
from lmap.gauges.tables.sheet import SPACES, Sheet
from lmap.gauges.tables.table_file import read_sheets


def is_pair(path: Path) -> bool:
    """Whether this is a .dat or an .est file with the other one beside it."""
    return path.suffix in (".dat", ".est") and all(
        path.with_suffix(ending).is_file() for ending in (".dat", ".est")
    )


def read_pair(path: Path, reading: Reading) -> Observations:
    """The rain of the pair. The number of values tells whether they are days, months or years."""
    data, listing = (
        path.with_suffix(".dat"),
        read_sheets(path.with_suffix(".est"), reading.encoding)[0],
    )
    note_inputs([data])
    period = re.search(r"(\d{4})-(\d{4})$", path.stem)
    first, last = map(int, period.groups()) if period else (0, 0)
    if not FIRST_YEAR <= first <= last <= LAST_YEAR or listing.cells.shape[1] < 4:
        raise LmapError(
            "{path}: a Climatol pair is named like RR_1981-2010, and its .est file has X, Y, Z, "
            "code and name. Mend the name or the .est file.",
            path=data,
        )
    rows = np.arange(len(listing))
    ids = listing.convert(listing.cells[:, 3], str, object)
    fields = {
        role: field_values(listing, rows, np.array([column]), role, "")
        for role, column in (("lon", 0), ("lat", 1), ("elevation", 2), ("name", 4))
        if column < listing.cells.shape[1]
    }
    lines = enumerate(read_text(data, MAX_MEGABYTES).split("\n"), 1)
    # Line ends mean nothing in this format, so each value gets a row of its own.
    cells = ((line, [value]) for line, text in lines for value in text.split())
    sheet = Sheet.from_rows(cells, str(data), path.stem, separator=SPACES)
    for resolution, unit in (("monthly", "M"), ("daily", "D"), ("annual", "Y")):
        start, end = np.array([str(first), str(last + 1)], f"M8[{unit}]").astype(int)
        steps = np.arange(start, end)
        if len(sheet) == steps.size * len(ids):
            reading.note("Layout", f"{resolution}, Climatol")
            with_mark = replace(reading, decimal=reading.decimal or ".")
            values = read_rain(sheet, np.arange(len(sheet)), np.array([0]), with_mark, resolution)
            values = values.reshape(len(ids), -1)
            station, step = np.nonzero(~np.isnan(values))
            places = station_table(fields, ids, listing.name, reading.crs)
            return Observations(
                resolution, list(ids), station, steps[step], values[station, step], places
            )
    raise LmapError(
        "{path}: holds {count:,} values, which is not {stations} stations times the days, "
        "months or years of {first} to {last}. Check the years in its name and the .est file.",
        path=data,
        count=len(sheet),
        stations=len(ids),
        first=first,
        last=last,
    )
