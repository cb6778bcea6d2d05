"""Tables of stations or other points."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.errors import LmapError, Message, log, name_some, warn
from lmap.files import FilePath, existing_path
from lmap.files.features import read_features, source_name
from lmap.gauges.coordinates import CrsInput, in_degrees, parse_coordinate
from lmap.gauges.rain import is_missing_word
from lmap.gauges.reading import Reading
from lmap.gauges.tables.header import Header
from lmap.gauges.tables.numbers import is_number, number_reader
from lmap.gauges.tables.sheet import Sheet
from lmap.gauges.tables.table_file import read_sheets
from lmap.gauges.tables.words import columns_with_role, is_summary, plain
from lmap.gauges.tables.workbook import cell_text

if TYPE_CHECKING:
    import geopandas as gpd

FIELDS = ("name", "lon", "lat", "elevation")
_GIS_ENDINGS = (
    ".shp",
    ".gpkg",
    ".geojson",
    ".json",
    ".kml",
    ".kmz",
    ".gml",
    ".fgb",
    ".zip",
    ".gdb",
)
_SOUTH_OR_WEST = re.compile(r"(lat|lon)[a-z]*[ _(]+o?(s|w|o|sur|sul|south|west|oeste)\)?$")


def field_values(sheet: Sheet, rows: Array, columns: Array, role: str, label: str) -> Array:
    """One of FIELDS, from one row or one column of cells under `label`."""
    cells = sheet.cells[np.ix_(rows, columns)]
    if role == "name":
        return sheet.convert(cells, str, object).ravel()
    if role == "elevation":
        comma = any(re.search(r",\d\d?$|^\d\.\d{3}$", text) for text in sheet.distinct(cells))
        read = number_reader(sheet, rows, columns, "," if comma else ".")[0]
        metres = sheet.convert(cells, read, float).ravel()
        metres *= 0.3048 if re.search(r"\b(ft|feet|pies)\b|_ft", plain(label)) else 1
        return np.where((metres > -500) & (metres < 9000), metres, np.nan)
    values = sheet.convert(cells, parse_coordinate, float)
    unreadable = np.isnan(values) & ~sheet.convert(cells, is_missing_word, bool)
    if unreadable.any():
        row, column = np.argwhere(unreadable)[0]
        sheet.refuse(
            rows[row],
            columns[column],
            "{place}: '{text}' is not a coordinate. Write degrees, as -33.45.",
        )
    return (-np.abs(values) if _SOUTH_OR_WEST.match(plain(label)) else values).ravel()


def describe_stations(header: Header, rows: Array, ids: Array, reading: Reading) -> pd.DataFrame:
    """Whichever of FIELDS the table has as columns, for each station."""
    fields = {}
    for role in FIELDS:
        if (column := header.column(role)) is not None and column != header.column("station"):
            fields[role] = field_values(
                header.sheet, rows, np.array([column]), role, header.names[column]
            )
    return station_table(fields, ids, header.sheet.name, reading.crs)


def station_table(
    fields: Mapping[str, Array | Sequence[str | float]],
    ids: Array,
    name: str | Message,
    crs: CrsInput | None,
) -> pd.DataFrame:
    """FIELDS by station, in degrees. An id may repeat, and then its first values count."""
    if not fields:
        return pd.DataFrame(columns=list(FIELDS))
    table = pd.DataFrame(fields, index=pd.Index(ids, dtype=object)).reindex(columns=list(FIELDS))
    places = table[["lon", "lat"]].dropna().round(3).reset_index().drop_duplicates()["index"]
    if places.duplicated().any():
        warn(
            "{name}: gives several places for {stations}; the first is used.",
            name=name,
            stations=name_some(places[places.duplicated()].unique()),
        )
    return in_degrees(table.groupby(level=0, sort=False).first(), name, crs)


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
            return describe_stations(header, rows, required_texts(sheet, rows, column), reading)
        if need_ids:
            raise LmapError(
                "{place}: has no column of station ids. Call one 'station', "
                "or name it with --columns station=HEADER.",
                place=sheet.place(header.row),
            )
        return describe_stations(header, rows, np.arange(1, rows.size + 1).astype(str), reading)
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
        raise LmapError("{name}: has a header and no rows. Check the file.", name=sheet.name)
    header.require_aligned(rows)
    return rows


def required_texts(sheet: Sheet, rows: Array, column: int) -> Array:
    empty = rows[sheet.cells[rows, column] == 0]
    if empty.size:
        raise LmapError(
            "{place}: is empty. Fill it in, or remove the row.", place=sheet.place(empty[0], column)
        )
    return sheet.convert(sheet.cells[rows, column], str, object)


def sheets_of(source: FilePath | pd.DataFrame, what: str) -> list[Sheet]:
    if not isinstance(source, pd.DataFrame):
        return read_sheets(existing_path(source, what))
    indexed = any(source.index.names) or not pd.api.types.is_integer_dtype(source.index)
    table = (source.reset_index() if indexed else source).astype(object)
    table = table.where(table.notna(), None)
    rows = [list(table.columns), *table.to_numpy().tolist()]
    texts = ([cell_text(value) for value in row] for row in rows)
    return [Sheet.from_rows(enumerate(texts, 1), name=what, label="1")]


def read_stations(
    source: FilePath | pd.DataFrame,
    reading: Reading,
    what: str = "the stations",
    *,
    need_ids: bool = True,
) -> pd.DataFrame:
    """FIELDS by station, from a table or a layer of points."""
    name = source_name(source, what)
    if hasattr(source, "geometry") or name.lower().endswith(_GIS_ENDINGS):
        source = _table_of_points(read_features(source, what), name)
    for sheet in sheets_of(source, name if isinstance(source, pd.DataFrame) else what):
        reading.look_for_named_columns(sheet)
        if (table := stations_in_sheet(sheet, reading, need_ids=need_ids)) is not None:
            return table
    raise LmapError(
        "{name}: has no columns of coordinates. Call them 'lon' and 'lat', or name them with "
        "--columns lon=HEADER lat=HEADER.",
        name=name,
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
