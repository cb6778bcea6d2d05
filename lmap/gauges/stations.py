"""Tables of stations or other points."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.errors import LmapError, Message, log, name_some
from lmap.files import FilePath, existing_path
from lmap.files.features import read_features, source_name
from lmap.files.wildcards import POLYGON_ENDINGS
from lmap.gauges.advice import with_advice
from lmap.gauges.coordinates import (
    CrsInput,
    in_degrees,
    is_south_or_west,
    parse_coordinate,
    parse_packed,
)
from lmap.gauges.doubts import doubt
from lmap.gauges.rain import is_missing_word
from lmap.gauges.reading import Reading
from lmap.gauges.tables.header import Header
from lmap.gauges.tables.numbers import is_number, parse_number
from lmap.gauges.tables.sheet import Sheet
from lmap.gauges.tables.table_file import read_sheets
from lmap.gauges.tables.undecided import EmptyTableError
from lmap.gauges.tables.words import columns_with_role, is_summary, key, plain
from lmap.gauges.tables.workbook import cell_text

if TYPE_CHECKING:
    import geopandas as gpd

FIELDS = ("name", "lon", "lat", "elevation")
_FIELD_INDEX = pd.Index(FIELDS)


def field_values(sheet: Sheet, rows: Array, columns: Array, role: str, label: str) -> Array:
    """One of FIELDS, from one row or one column of cells under `label`."""
    cells = sheet.cells[np.ix_(rows, columns)]
    if role == "name":
        return sheet.convert(cells, str, object).ravel()
    if role == "elevation":
        comma = any(re.search(r",\d\d?$|^\d\.\d{3}$", text) for text in sheet.distinct(cells))
        metres, other = (
            sheet.convert(cells, partial(parse_number, mark=mark), float).ravel()
            for mark in (",." if comma else ".,")
        )
        metres = np.where(np.isnan(metres), other, metres)
        metres *= 0.3048 if re.search(r"\b(ft|feet|pies)\b|_ft", plain(label)) else 1
        return np.where((metres > -500) & (metres < 9000), metres, np.nan)
    values = sheet.convert(cells, parse_coordinate, float)
    if key(label).startswith(role) and (np.abs(values) > 360).any():
        packed = sheet.convert(cells, parse_packed, float)
        values = np.where(np.isnan(packed), values, packed)
    unreadable = np.isnan(values) & ~sheet.convert(cells, is_missing_word, bool)
    if unreadable.any():
        row, column = np.argwhere(unreadable)[0]
        sheet.refuse(
            rows[row],
            columns[column],
            "{place}: '{text}' is not a coordinate. Write degrees, as -33.45.",
        )
    return (-np.abs(values) if is_south_or_west(label) else values).ravel()


def station_fields(header: Header, rows: Array) -> dict[str, Array]:
    """Whichever of FIELDS the table has as columns, for each of some rows."""
    fields = {}
    for role in FIELDS:
        if (column := header.column(role)) is not None and column != header.column("station"):
            fields[role] = field_values(
                header.sheet, rows, np.array([column]), role, header.names[column]
            )
    return fields


def _describe_stations(header: Header, rows: Array, ids: Array, reading: Reading) -> pd.DataFrame:
    return station_table(station_fields(header, rows), ids, header.sheet.name, reading.crs)


def station_table(
    fields: Mapping[str, Array | Sequence[str | float]],
    ids: Array,
    name: str | Message,
    crs: CrsInput | None,
) -> pd.DataFrame:
    """FIELDS by station, in degrees. An id may repeat, and then its first values count.

    This runs once for each of hundreds of files, so it avoids the slow grouping of pandas.
    """
    if not fields:
        return _no_stations().copy(deep=False)
    ids = np.asarray(ids, object)
    codes, stations = (np.zeros(1, int), ids) if ids.size == 1 else pd.factorize(ids)
    unknown = np.full(len(codes), np.nan)
    lon, lat, elevation = (np.asarray(fields.get(role, unknown), float) for role in FIELDS[1:])
    names = np.asarray(fields.get("name", unknown), object)

    def first_known(values: Array) -> Array:
        if len(stations) == len(codes):
            return values
        known = np.flatnonzero(pd.notna(values))
        found, first = np.unique(codes[known], return_index=True)
        firsts = np.full(len(stations), np.nan, values.dtype)
        firsts[found] = values[known[first]]
        return firsts

    x, y = first_known(lon), first_known(lat)
    moved = (np.abs(lon - x[codes]) > 1e-3) | (np.abs(lat - y[codes]) > 1e-3)
    if moved.any():
        doubt(
            Message(
                "{name}: gives several places for {stations}; the first is used.",
                name=name,
                stations=name_some(stations[np.unique(codes[moved])]),
            )
        )
    x, y = in_degrees(x, y, stations, name, crs)
    table = np.array([first_known(names), x, y, first_known(elevation)], object).T
    return pd.DataFrame(table, pd.Index(stations, dtype=object), _FIELD_INDEX, dtype=object)


@cache
def _no_stations() -> pd.DataFrame:
    return pd.DataFrame(columns=list(FIELDS))


def stations_in_sheet(
    sheet: Sheet, reading: Reading, *, need_ids: bool = True
) -> pd.DataFrame | None:
    """FIELDS by station, or None if the sheet has no columns of coordinates."""
    for header in Header.candidates(sheet, reading.columns):
        if not (header.columns("lon") and header.columns("lat")):
            continue
        rows = filled_rows(header)
        column = next((c for c in map(header.column, ("station", "name")) if c is not None), None)
        if column is not None:
            return _describe_stations(header, rows, required_texts(sheet, rows, column), reading)
        if need_ids:
            raise LmapError(
                "{place}: has no column of station ids. Call one 'station', "
                "or name it with --columns station=HEADER.",
                place=sheet.place(header.row),
            )
        return _describe_stations(header, rows, np.arange(1, rows.size + 1).astype(str), reading)
    return None


def filled_rows(header: Header) -> Array:
    """The rows of data, without a row of units at the top or notes and totals at the end."""
    sheet, rows = header.sheet, header.body()

    def is_note(row: int) -> bool:
        texts = sheet.filled_texts(row)
        return is_summary(texts[0]) or (len(texts) == 1 and not is_number(texts[0]))

    while rows.size and is_note(rows[-1]):
        log.info("%s: skipped as a note or a total", sheet.place(rows[-1]))
        rows = rows[:-1]
    if (
        rows.size
        and not sheet.cells[rows[0], 0]
        and not re.search(r"\d", "".join(sheet.row(rows[0])))
    ):
        log.info("%s: skipped as a row of units", sheet.place(rows[0]))
        rows = rows[1:]
    if not rows.size:
        raise EmptyTableError(
            Message("{name}: has a header and no rows. Check the file.", name=sheet.name)
        )
    header.require_aligned(rows)
    return rows


def require_filled(sheet: Sheet, rows: Array, column: int) -> None:
    """Refuse an empty cell in these rows of a column."""
    empty = rows[sheet.cells[rows, column] == 0]
    if empty.size:
        raise LmapError(
            "{place}: is empty. Fill it in, or remove the row.", place=sheet.place(empty[0], column)
        )


def required_texts(sheet: Sheet, rows: Array, column: int) -> Array:
    """The texts in these rows of a column, none of which may be empty."""
    require_filled(sheet, rows, column)
    return sheet.convert(sheet.cells[rows, column], str, object)


def sheets_of(
    source: FilePath | pd.DataFrame, what: str, encoding: str | None = None
) -> list[Sheet]:
    """The sheets of a file, or a DataFrame as one sheet. `what` names it in messages."""
    if not isinstance(source, pd.DataFrame):
        return read_sheets(existing_path(source, what), encoding)
    indexed = any(source.index.names) or not pd.api.types.is_integer_dtype(source.index)
    table = (source.reset_index() if indexed else source).astype(object)
    table = table.where(table.notna(), None)
    rows = [list(table.columns), *table.to_numpy().tolist()]
    texts = ([cell_text(value) for value in row] for row in rows)
    return [Sheet.from_rows(enumerate(texts, 1), name=what, label="1")]


def is_layer(source: FilePath | pd.DataFrame) -> bool:
    """Whether this is a GIS file or a GeoDataFrame, and not a plain table."""
    return hasattr(source, "geometry") or source_name(source, "").lower().endswith(POLYGON_ENDINGS)


def read_stations(
    source: FilePath | pd.DataFrame,
    reading: Reading,
    what: str = "the stations",
    *,
    need_ids: bool = True,
) -> pd.DataFrame:
    """FIELDS by station, from a table or a layer of points."""
    name = source_name(source, what)
    if is_layer(source):
        source = _table_of_points(read_features(source, what), name)
    label = name if isinstance(source, pd.DataFrame) else what
    for sheet in sheets_of(source, label, reading.encoding):
        reading.look_for_named_columns(sheet)
        read = partial(stations_in_sheet, sheet, need_ids=need_ids)
        if (table := with_advice(read, reading, _first_station)) is not None:
            return table
    raise LmapError(
        "{name}: has no columns of coordinates. Call them 'lon' and 'lat', or name them with "
        "--columns lon=HEADER lat=HEADER.",
        name=name,
    )


def _first_station(table: pd.DataFrame | None) -> Message:
    if table is None:
        raise LmapError("There are no columns of coordinates.")
    return Message(
        "first station: {station} at longitude {lon:g}, latitude {lat:g}",
        station=table.index[0],
        lon=table["lon"].iloc[0],
        lat=table["lat"].iloc[0],
    )


def _table_of_points(features: gpd.GeoDataFrame, name: str) -> pd.DataFrame:
    points = features.geometry.explode(index_parts=False)
    if len(points) != len(features) or not points.geom_type.dropna().eq("Point").all():
        raise LmapError(
            "{name}: holds other shapes than single points. Give a layer of points.", name=name
        )
    points = points.to_crs("EPSG:4326") if points.crs else points
    table = pd.DataFrame(features.drop(columns=features.geometry.name))
    for role in ("lon", "lat"):
        while found := columns_with_role([str(column) for column in table.columns], role):
            table = table.drop(columns=table.columns[found])
    return table.assign(lon=points.x.to_numpy(), lat=points.y.to_numpy())


def read_places(source: FilePath | pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """A table of points, with the columns point, lon and lat."""
    table = read_stations(source, reading, "the points", need_ids=False)
    return table[["lon", "lat"]].astype(float).rename_axis("point").reset_index()


def match_ids(wanted: Iterable[str], available: Iterable[str]) -> dict[str, str]:
    """For each wanted id, the same one or the only one that a spreadsheet could have made of it."""

    def loose(text: str) -> str:
        return re.sub(r"^0+(?=.)|\.0$", "", " ".join(plain(text).split()))

    known, asked = set(available), set(wanted)
    spare: dict[str, list[str]] = {}
    for text in known - asked:
        spare.setdefault(loose(text), []).append(text)
    rivals = Counter(loose(text) for text in asked - known)
    matches = {text: text for text in asked & known}
    for text in asked - known:
        candidates = spare.get(loose(text), [])
        if len(candidates) == 1 and rivals[loose(text)] == 1:
            matches[text] = candidates[0]
    return matches
