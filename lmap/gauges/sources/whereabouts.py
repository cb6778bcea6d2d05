"""The ids, names and coordinates of the stations in a known table."""

import math
from pathlib import PurePath

import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.errors import LmapError
from lmap.gauges.coordinates import parse_coordinate, parse_packed
from lmap.gauges.rain import is_missing_word
from lmap.gauges.sources.declarations import KnownTable
from lmap.gauges.sources.located import LocatedTable, require_whole_rows, wanted_rows
from lmap.gauges.stations import FIELDS, require_filled, station_table
from lmap.gauges.tables.numbers import parse_number


def degrees(text: str) -> float:
    """A coordinate, also in the spellings of AEMET and ECA&D.

    >>> degrees("033000W"), degrees("+052:15:00"), degrees("-34      30")
    (-3.5, 52.25, -34.5)
    """
    text = " ".join(text.removeprefix("+").split())
    packed = parse_packed(text)
    return parse_coordinate(text) if math.isnan(packed) else packed


def metres(text: str) -> float:
    """An elevation, or NaN for a text that is none on Earth."""
    height = parse_number(text.replace(",", "."), ".")
    return height if -500 < height < 9000 else math.nan


def stations_of(
    table: LocatedTable, rows: Array, source: KnownTable, file_name: str
) -> tuple[Array, list[str], pd.DataFrame]:
    """An index into the ids for each row, the ids, and the place of each."""
    column = table.column("station")
    if column is None:
        only_id = table.titles.get("station") or PurePath(file_name).stem
        station, ids, firsts = np.zeros(rows.size, int), [only_id], rows[:1]
    else:
        cells = table.sheet.cells[rows, column]
        require_filled(table.sheet, rows, column)
        _, first, station = np.unique(cells, return_index=True, return_inverse=True)
        firsts = rows[first]
        ids = list(table.texts(firsts, column))
    return station, ids, _places(table, firsts, ids, source)


def namesakes_apart(table: LocatedTable, rows: Array) -> list[Array]:
    """Positions in `rows`, in groups within which no name of a station has two places."""
    columns = [table.column(role) for role in ("station", "lon", "lat")]
    if None in columns or table.column("name") != columns[0]:
        return [np.arange(rows.size)]
    stated = table.sheet.cells[np.ix_(rows, np.array(columns))]
    if (stated == stated[0]).all():
        return [np.arange(rows.size)]
    cells = pd.DataFrame(stated)
    place = cells.groupby([1, 2]).ngroup()
    rank = place.groupby(cells[0]).rank(method="dense").to_numpy()
    return [np.flatnonzero(rank == each) for each in np.unique(rank)]


def read_station_list(table: LocatedTable, source: KnownTable) -> pd.DataFrame:
    """The name and the place of each station that a known list has."""
    for role in ("station", "lon", "lat"):
        if table.column(role) is None:
            raise table.refuse_without(role, source)
    require_whole_rows(table, table.rows, source)
    rows = wanted_rows(table, table.rows, source)
    rows = rows[table.sheet.cells[rows, table.roles["station"][0]] > 0]
    return stations_of(table, rows, source, "")[2]


def _places(table: LocatedTable, rows: Array, ids: list[str], source: KnownTable) -> pd.DataFrame:
    fields: dict[str, list[str | float]] = {}
    for role in FIELDS:
        if (column := table.column(role)) is not None:
            texts = list(table.texts(rows, column))
        elif role in table.titles:
            texts = [table.titles[role]] * len(ids)
        else:
            continue
        if role == "name":
            fields[role] = [" ".join(text.split()) for text in texts]
        elif role == "elevation":
            fields[role] = [metres(text) for text in texts]
        else:
            fields[role] = [_coordinate(text, table, source) for text in texts]
    return station_table(fields, np.array(ids, object), table.sheet.name, None)


def _coordinate(text: str, table: LocatedTable, source: KnownTable) -> float:
    value = degrees(text)
    if not abs(value) <= 360 and not is_missing_word(text) and value not in (-999, -9999):
        raise LmapError(
            "{place}: '{text}' is not a coordinate. Write degrees, as -33.45.",
            place=table.sheet.name,
            text=text[:60],
        )
    return -abs(value) if source.south_west else value
