"""The user's table of each station's region."""

from collections.abc import Sequence

import pandas as pd

from lmap.errors import LmapError, name_some, warn
from lmap.files import FilePath
from lmap.files.features import source_name
from lmap.gauges.stations import filled_rows, match_ids, required_texts, sheets_of
from lmap.gauges.tables.header import Header
from lmap.model.window import Window


def read_regions(source: FilePath | pd.DataFrame, stations: Sequence[str]) -> pd.DataFrame:
    """A table with the columns station and region, and window if the source has one."""
    name = source_name(source, "the regions")
    for sheet in sheets_of(source, "the regions"):
        for header in Header.candidates(sheet, {}):
            found = {role: header.column(role) for role in ("station", "region")}
            if None in found.values():
                continue
            if "window" in header.names:
                found["window"] = header.names.index("window")
            rows = filled_rows(header)
            table = pd.DataFrame(
                {role: required_texts(sheet, rows, c) for role, c in found.items() if c is not None}
            )
            return _checked_regions(table.drop_duplicates(), stations, name)
    raise LmapError("{name}: needs the columns 'station' and 'region'. Add that header.", name=name)


def _checked_regions(table: pd.DataFrame, stations: Sequence[str], name: str) -> pd.DataFrame:
    known = match_ids(table["station"], stations)
    if strangers := set(table["station"]) - set(known):
        warn(
            "{name}: there are no records for the stations {stations}.",
            name=name,
            stations=name_some(sorted(strangers)),
        )
    table = table.assign(station=table["station"].map(known)).dropna()
    if (twice := table.drop(columns="region").duplicated()).any():
        raise LmapError(
            "{name}: puts {stations} in two regions. Keep one row each.",
            name=name,
            stations=name_some(table["station"][twice]),
        )
    return table


def regions_of(table: pd.DataFrame, window: Window) -> pd.Series:
    """The region of each station in a window.

    A table with windows, such as a fit's stations.csv, may lack this one. Then the first row of
    each station counts.
    """
    if "window" in table and (table["window"] == window.name).any():
        table = table[table["window"] == window.name]
    return table.drop_duplicates("station").set_index("station")["region"]
