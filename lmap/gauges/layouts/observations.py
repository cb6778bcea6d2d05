"""What every layout yields: values of rain, each with its station and its time."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.errors import Message
from lmap.gauges.behaviour import keys_of, too_steady
from lmap.gauges.coordinates import in_degrees
from lmap.gauges.doubts import held_doubts
from lmap.gauges.layouts import rain_checks
from lmap.gauges.layouts.flags import rejected_by_flags
from lmap.gauges.layouts.repeats import require_one_value_each
from lmap.gauges.layouts.titles import column_meanings, explanation, title_fields, title_phrases
from lmap.gauges.namesakes import told_apart
from lmap.gauges.rain import read_rain, units_in
from lmap.gauges.reading import Reading
from lmap.gauges.stations import FIELDS, station_fields, station_table
from lmap.gauges.tables.dates import day_numbers
from lmap.gauges.tables.header import Header
from lmap.gauges.tables.sheet import Sheet
from lmap.gauges.tables.undecided import UndecidedError, propose
from lmap.gauges.tables.variables import Subject, subject_of_label
from lmap.gauges.tables.words import plain

# For each resolution, the type of NumPy's dates that counts steps as `Observations` does.
TIME_TYPES = {"daily": "M8[D]", "monthly": "M8[M]", "annual": "M8[Y]"}
_LONGEST_UNITS = 14
_ESTIMATE_MARK = re.compile(
    r"\bestim\w*[^.;,]{0,40}?([*#]|\bE\b)|([*#]|\bE\b)\W{0,4}(?:\w+ )?estim", re.IGNORECASE
)


@dataclass(frozen=True)
class Observations:
    """The values of rain that a table holds, without the missing ones.

    `station` indexes `ids`. `step` counts days, months or years from 1970. `named_after` is the
    file, if its name or that of its sheet stands in for the id.
    """

    resolution: str
    ids: list[str]
    station: Array
    step: Array
    value: Array
    places: pd.DataFrame
    named_after: Path | None = None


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
        header, sheet = self.header, self.header.sheet
        resolution = "daily" if np.any(self.day) else "monthly" if np.any(self.month) else "annual"
        label = column_meanings(header)[self.columns[0]]
        is_named_rain = rain_checks.require_rain_in_words(
            header, label if self.columns.size == 1 else "", resolution, reading
        )
        header.require_aligned(self.rows)
        reading.note("Layout", f"{resolution}, {self.layout}")
        reading.note("Encoding", sheet.encoding, bool(sheet.encoding))
        units = self._units() if self.stated_units is None else self.stated_units
        if not units and resolution == "daily" and "PRCP" in header.remarks.values():
            cells = sheet.cells[np.ix_(self.rows, self.columns)]
            units = rain_checks.units_of_ghcn(sheet, cells, reading)
        values = self._millimetres(resolution, units, reading)
        present = ~np.isnan(values)
        present &= ~rejected_by_flags(
            header, self.rows, self.columns, present, self._estimate_marks(), reading
        )
        if resolution == "daily":
            step, real = day_numbers(self.year, self.month, self.day)
            if (unreal := present & ~real).any():
                self._note_unreal_days(np.argwhere(unreal & (values > 0)), reading)
                present &= real
        elif resolution == "monthly":
            step = (self.year - 1970) * 12 + self.month - 1
        else:
            step = self.year - 1970
        found = self._listed(resolution, step, values, present)
        self._require_rain(found, units, reading, is_named_rain=is_named_rain)
        return found

    def _millimetres(self, resolution: str, units: str, reading: Reading) -> Array:
        sheet, days = self.header.sheet, np.ones(1)
        if resolution == "monthly" and (reading.units or units) == "mm/day":
            if reading.units is None:
                raise UndecidedError(
                    Message(
                        "{name}: has monthly values in mm/day. They may be means, or totals under "
                        "the units of the days that were added up.",
                        name=sheet.name,
                    ),
                    [propose("units", "mm/day"), propose("units", "mm")],
                )
            first, following = (day_numbers(self.year, self.month + n, 1)[0] for n in (0, 1))
            reading.note("Units", "mm/day, multiplied by the days of each month")
            reading, units, days = replace(reading, units="mm"), "", following - first
        marks, missing = self._estimate_marks(), self.stated_missing
        values = read_rain(
            sheet,
            self.rows,
            self.columns,
            reading,
            resolution,
            units,
            missing,
            estimate_marks=marks,
        )
        values *= days
        return values

    def _listed(self, resolution: str, step: Array, values: Array, present: Array) -> Observations:
        """The values that are present, by station where the stations are the columns."""
        ids = self.ids.ravel()
        codes, ids = (np.zeros(1), ids) if ids.size == 1 else pd.factorize(ids)
        count = int(np.count_nonzero(present))

        def at_values(array: Array) -> Array:
            if array.size == 1:
                return np.broadcast_to(array.ravel(), count)
            whole = np.broadcast_to(array, values.shape)
            if count == values.size and self.ids.shape[1] == 1:
                return whole.ravel()
            return whole.T[present.T] if self.ids.shape[1] > 1 else whole[present]

        sheet = self.header.sheet
        return Observations(
            resolution=resolution,
            ids=list(ids),
            station=at_values(codes.astype("i4").reshape(self.ids.shape)),
            step=at_values(step.astype("i4")),
            value=at_values(values),
            places=self.places,
            named_after=sheet.path if list(ids) == [sheet.label] else None,
        )

    def _require_rain(
        self, found: Observations, units: str, reading: Reading, *, is_named_rain: bool
    ) -> None:
        header, resolution = self.header, found.resolution
        keys = keys_of(found.station, found.step)
        require_one_value_each(header, self.rows, self.columns, keys, found.value)
        steady = too_steady(resolution, keys, found.value, len(found.ids))
        are_few_columns = 1 < self.ids.shape[1] <= rain_checks.FEW_COLUMNS
        role = "year" if header.columns("year") else "date"
        are_gauges = header.sheet.path is None or (is_named_rain and role in reading.columns)
        if are_few_columns and steady.any() and not are_gauges:
            proposals = [header.proposal("value", column) for column in self.columns]
            if is_named_rain:
                proposals += [header.proposal(role, each) for each in header.columns(role) or [0]]
            raise UndecidedError(
                Message(
                    "{name}: the column {column} does not behave like rain, so the columns seem to "
                    "be variables and not gauges.",
                    name=header.sheet.name,
                    column=found.ids[int(steady.argmax())],
                ),
                proposals,
            )
        rain_checks.require_rain_in_values(
            header.sheet, found.ids, steady, reading, is_named_rain=is_named_rain
        )
        if not units and reading.units is None:
            rain_checks.require_clear_units(header.sheet, resolution, found.value)

    def _units(self) -> str:
        """The units in the header, in the rows under it, in a column, in a title or in a name."""
        header, sheet = self.header, self.header.sheet
        below = range(header.row + 1, min(self.rows[0], header.row + 4))
        under = [f"({sheet.text(row, self.columns[0])})" for row in below]
        # A longer text there is the name of a station.
        under = [text for text in under if len(text) <= _LONGEST_UNITS]
        titles = [t for t in title_phrases(header) if subject_of_label(t) is not Subject.OTHER]
        titles.sort(key=lambda title: subject_of_label(title) is not Subject.RAIN)
        label = explanation(header, self.columns[0])
        return units_in([label, *under, *header.remarks.values(), *titles, sheet.title])

    def _estimate_marks(self) -> str:
        """The marks that a title or a footnote explains as those of estimates."""
        sheet = self.header.sheet
        footnotes = range(self.rows[-1] + 1, min(len(sheet), self.rows[-1] + 20))
        notes = [*self.header.titles, *map(sheet.filled_texts, footnotes)]
        texts = [" ".join(note)[:300].lstrip("# ") for note in notes]
        found = (_ESTIMATE_MARK.search(text) for text in texts if "estim" in plain(text))
        return "".join(match[1] or match[2] for match in found if match)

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
    described = [c for role in FIELDS for c in header.columns(role)[:1]]
    id_cells = (
        np.zeros(rows.size, "i4") if column is None else filled_down(sheet, rows, column, reading)
    )
    kinds, first = _kinds_of_rows([id_cells, *(sheet.cells[rows, c] for c in described)])
    fields: dict[str, Array | list[str | float]] = {**station_fields(header, rows[first])}
    if column is None:
        titled = title_fields(header)
        ids = np.array(titled.pop("station", [sheet.label]) * first.size, object)
        fields = {role: value * first.size for role, value in titled.items()} | fields
    else:
        ids = sheet.convert(id_cells[first], str, object)
    if first.size > len(set(ids)) and "lon" in fields and "lat" in fields:
        x, y = (np.asarray(fields[axis], float) for axis in ("lon", "lat"))
        with held_doubts():
            lon, lat = in_degrees(x, y, ids, sheet.name, reading.crs)
        ids = np.array(told_apart(list(ids), lon, lat), object)
    places = station_table(fields, ids, sheet.name, reading.crs)
    return (ids[:1] if first.size == 1 else ids[kinds])[:, None], places


def _kinds_of_rows(columns: list[Array]) -> tuple[Array, Array]:
    """A number for each row's combination of cells, and the first row that has each number."""
    kinds = np.zeros(columns[0].size, np.int64)
    varying = [cells for cells in columns if (cells != cells[0]).any()]
    if not varying:
        return kinds, kinds[:1]
    for cells in varying:
        kinds = pd.factorize((kinds << 32) + cells)[0]
    return kinds, np.flatnonzero(np.diff(np.maximum.accumulate(kinds), prepend=-1))


def filled_down(sheet: Sheet, rows: Array, column: int, reading: Reading) -> Array:
    """The cells of a column, with each blank filled from above, as merged cells need."""
    cells = sheet.cells[rows, column]
    if not cells[0]:
        sheet.refuse(
            rows[0],
            column,
            "{place}: '{text}' is empty, and so is every cell above it. Fill it in.",
        )
    if cells.all():
        return cells
    reading.note(
        "Blank ids or years, taken from the row above", str(sheet.name), int((cells == 0).sum())
    )
    last_filled = np.maximum.accumulate(np.where(cells > 0, np.arange(rows.size), 0))
    return cells[last_filled]
