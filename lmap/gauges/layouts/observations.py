"""What every layout yields: values of rain, each with its station and its time."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.gauges.coordinates import parse_coordinate
from lmap.gauges.rain import read_rain, units_in
from lmap.gauges.reading import Reading
from lmap.gauges.stations import describe_stations, station_table
from lmap.gauges.tables.dates import day_numbers
from lmap.gauges.tables.header import Header
from lmap.gauges.tables.sheet import Sheet
from lmap.gauges.tables.words import columns_with_role


@dataclass(frozen=True)
class Observations:
    """The values of rain that a table holds, without the missing ones.

    `station` indexes `ids`. `step` counts days, months or years from 1970.
    """

    resolution: str
    ids: list[str]
    station: Array
    step: Array
    value: Array
    places: pd.DataFrame


@dataclass(frozen=True)
class Block:
    """The cells of a sheet that hold rain. The other arrays broadcast to rows by columns."""

    layout: str
    header: Header
    rows: Array
    columns: Array
    ids: Array
    year: Array
    month: Array | int
    day: Array | int
    places: pd.DataFrame
    stated_units: str | None = None
    stated_missing: str | None = None

    def observations(self, reading: Reading) -> Observations:
        sheet = self.header.sheet
        self.header.require_aligned(self.rows)
        resolution = "daily" if np.any(self.day) else "monthly" if np.any(self.month) else "annual"
        reading.note("Layout", f"{resolution}, {self.layout}")
        reading.note("Encoding", sheet.encoding, bool(sheet.encoding))
        units = self._units() if self.stated_units is None else self.stated_units
        values = read_rain(
            sheet, self.rows, self.columns, reading, resolution, units, self.stated_missing
        )
        present = ~np.isnan(values)
        codes, ids = pd.factorize(self.ids.ravel())

        if resolution == "daily":
            step, real = day_numbers(self.year, self.month, self.day)
            self._note_unreal_days(np.argwhere(~real & (values > 0)), reading)
            present &= real
        elif resolution == "monthly":
            step = (self.year - 1970) * 12 + self.month - 1
        else:
            step = self.year - 1970

        def at_values(array: Array) -> Array:
            return np.broadcast_to(array.astype("i4"), values.shape)[present]

        return Observations(
            resolution=resolution,
            ids=list(ids),
            station=at_values(codes.reshape(self.ids.shape)),
            step=at_values(step),
            value=values[present],
            places=self.places,
        )

    def _units(self) -> str:
        names = [self.header.names[column] for column in self.columns[:1]]
        return units_in(names + [" ".join(title) for title in self.header.titles])

    def _note_unreal_days(self, cells: Array, reading: Reading) -> None:
        if len(cells):
            place = self.header.sheet.place(self.rows[cells[0, 0]], self.columns[cells[0, 1]])
            reading.note("Impossible", "rain on a day that does not exist", len(cells), place)


def stations_of_rows(header: Header, rows: Array, reading: Reading) -> tuple[Array, pd.DataFrame]:
    """A column of ids, one for each row or one for all, and what the table says of them."""
    sheet = header.sheet
    column = header.column("station")
    if column is None:
        column = header.column("name")
    if column is None:
        fields = _title_fields(header)
        ids = np.array(fields.pop("station", [sheet.label]), object)
        places = describe_stations(header, rows, np.repeat(ids, rows.size), reading)
        if places.empty:
            places = station_table(fields, ids, sheet.name, reading.crs)
        return ids[:, None], places
    ids = sheet.convert(filled_down(sheet, rows, column, reading), str, object)
    return ids[:, None], describe_stations(header, rows, ids, reading)


def filled_down(sheet: Sheet, rows: Array, column: int, reading: Reading) -> Array:
    """The cells of a column, with each blank filled from above, as merged cells need."""
    cells = sheet.cells[rows, column]
    if not cells[0]:
        sheet.refuse(
            rows[0],
            column,
            "{place}: '{text}' is empty, and so is every cell above it. Fill it in.",
        )
    reading.note(
        "Blank ids or years, taken from the row above", str(sheet.name), int((cells == 0).sum())
    )
    last_filled = np.maximum.accumulate(np.where(cells > 0, np.arange(rows.size), 0))
    return cells[last_filled]


def _title_fields(header: Header) -> dict[str, list[str | float]]:
    """A station's id, name and place, from titles such as `Latitud: -33.45` in one cell or two."""
    fields: dict[str, list[str | float]] = {}
    for title in header.titles:
        parts = [part.strip() for text in title for part in re.split(r"[:=]", text, maxsplit=1)]
        parts = list(filter(None, parts))
        for role in ("station", "lon", "lat"):
            for column in columns_with_role(parts[:-1], role):
                text = parts[column + 1]
                if role != "station":
                    fields.setdefault(role, [parse_coordinate(text)])
                elif columns_with_role([parts[column]], "name"):  # "Station" gives a name.
                    fields.setdefault("name", [text])
                else:
                    fields.setdefault(role, [text])
    return fields
