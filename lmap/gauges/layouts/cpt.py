"""Station files of IRI's Climate Predictability Tool, version 10."""

import re
from dataclasses import replace

from lmap.errors import LmapError
from lmap.gauges.layouts.observations import Observations
from lmap.gauges.layouts.station_columns import station_block
from lmap.gauges.layouts.times import TimeColumns
from lmap.gauges.reading import Reading
from lmap.gauges.tables.header import Header


def read(header: Header, reading: Reading) -> Observations | None:
    """The rain of a CPT file, whichever row `header` is; None for any other file."""
    sheet = header.sheet
    if not sheet.text(0, 0).startswith("xmlns:cpt"):
        return None
    labels = [sheet.text(row, 0) for row in range(len(sheet))]
    blocks = [row for row, label in enumerate(labels) if re.match(r"cpt:(?!nfields)\w+=", label)]
    tags = (
        dict(re.findall(r"cpt:(\w+)=([^,\s]+)", " ".join(sheet.row(blocks[0])))) if blocks else {}
    )
    if len(blocks) != 1 or tags.get("col", "").lower() != "station" or blocks[0] + 3 > len(sheet):
        raise LmapError(
            "{name}: is not one field of stations. Export the rain alone, by station.",
            name=sheet.name,
        )
    for row, label in enumerate(labels):
        if re.fullmatch(r"\d{4}-\d\d(-\d\d)?/[\d-]+", label):
            sheet.refuse(
                row, 0, "{place}: '{text}' is a season. lmap needs daily, monthly or annual totals."
            )
    row = blocks[0] + 1
    names = sheet.row(row)
    if names[0]:  # The empty corner was lost with the leading space.
        names = ["", *names[:-1]]
        lengths = sheet.lengths.copy()
        lengths[row] += 1
        sheet = replace(sheet, lengths=lengths)
    block = station_block(Header(sheet, row, names, {}), TimeColumns(date=0), reading, "CPT")
    stated = replace(block, stated_units=tags.get("units", ""), stated_missing=tags.get("missing"))
    return stated.observations(reading)
