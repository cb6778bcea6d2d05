"""Reading the records in one file: as a known source if it is one, else by weighing its tables."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from lmap.errors import LmapError, Message, name_some
from lmap.files.text import is_legacy, other_spellings
from lmap.gauges.advice import with_advice
from lmap.gauges.doubts import doubt
from lmap.gauges.layouts.observations import TIME_TYPES, Observations
from lmap.gauges.layouts.rain_checks import other_subject
from lmap.gauges.layouts.weighing import read_observations
from lmap.gauges.merging import merge
from lmap.gauges.reading import NotRainError, Reading
from lmap.gauges.sources import read_known
from lmap.gauges.stations import stations_in_sheet
from lmap.gauges.tables.header import Header
from lmap.gauges.tables.input_file import InputFile
from lmap.gauges.tables.sheet import SPACES, Sheet
from lmap.gauges.tables.undecided import EmptyTableError
from lmap.gauges.tables.variables import Subject, subject_of_label, subject_of_title

_DEFAULT_SHEET_NAME = re.compile(r"(sheet|hoja|planilha|plan|folha|feuille|feuil) ?\d+", re.I)


class UnknownLayoutError(LmapError):
    """A table in which no records were found. In a folder or a workbook it is only skipped."""

    def __init__(self, cause: Message) -> None:
        super().__init__("{cause}", cause=cause)


@dataclass
class Harvest:
    """The records and the tables of places that were found, and why other tables gave none."""

    found: list[Observations | pd.DataFrame] = field(default_factory=list)
    skipped: list[LmapError] = field(default_factory=list)

    @property
    def parts(self) -> list[Observations]:
        return [each for each in self.found if isinstance(each, Observations)]

    def add(self, other: "Harvest") -> None:
        self.found += other.found
        self.skipped += other.skipped


def read_file(file: InputFile, reading: Reading) -> Harvest:
    """What a file holds. One that is empty, or holds no rain, is listed as skipped."""
    try:
        harvest = with_advice(lambda options: _read_file(file, options), reading, _first_values)
    except (NotRainError, EmptyTableError) as error:
        return Harvest(skipped=[error.with_traceback(None)])
    _doubt_encoding(file, harvest)
    return harvest


def read_table(sheet: Sheet, reading: Reading) -> Harvest:
    """The records in a table that is in memory."""
    return with_advice(
        lambda options: _read_sheets(options.chosen([sheet]), options), reading, _first_values
    )


def _read_file(file: InputFile, reading: Reading) -> Harvest:
    is_table = file.is_workbook or bool(file.start)
    if is_table and (reading.sheets or reading.where):
        file = file.with_sheets(reading.chosen(file.sheets))
    with reading.tentatively() as attempt:
        known = read_known(file, attempt)
    if known is not None:
        return Harvest(list(known))
    if not file.sheets:
        raise EmptyTableError(
            Message("{name}: is empty. Check that it is the right file.", name=file.path)
        )
    return _read_sheets(_labelled(file.sheets), reading)


def _labelled(sheets: list[Sheet]) -> list[Sheet]:
    """The sheets, of which the only one with rain goes by the name of its file."""
    rain = [sheet for sheet in sheets if subject_of_label(sheet.title) is Subject.RAIN]
    if len(sheets) == 1 and _DEFAULT_SHEET_NAME.fullmatch(sheets[0].title):
        rain = sheets
    if len(rain) != 1 or rain[0].path is None:
        return sheets
    labelled = replace(rain[0], label=rain[0].file_label)
    return [labelled if sheet is rain[0] else sheet for sheet in sheets]


def _read_sheets(sheets: list[Sheet], reading: Reading) -> Harvest:
    harvest = Harvest()
    are_variables = any(subject_of_label(sheet.title) is Subject.RAIN for sheet in sheets)
    subject_of = subject_of_label if are_variables else subject_of_title
    for sheet in sheets:
        reading.look_for_named_columns(sheet)
        try:
            is_other = subject_of(sheet.title) in (Subject.OTHER, Subject.STATISTIC)
            if is_other and len(sheets) > 1 and not reading.sheets:
                raise NotRainError("{cause}", cause=other_subject(sheet.name, sheet.title))
            with reading.tentatively() as attempt:
                harvest.found.append(_read_sheet(sheet, attempt))
        except (NotRainError, EmptyTableError, UnknownLayoutError) as error:
            # A traceback would keep the whole table in memory.
            harvest.skipped.append(error.with_traceback(None))
    return harvest


def _read_sheet(sheet: Sheet, reading: Reading) -> Observations | pd.DataFrame:
    found = read_observations(sheet, reading) or stations_in_sheet(sheet, reading)
    if found is not None:
        return found
    if len(sheet) == 1:
        raise EmptyTableError(
            Message(
                "{name}: has one line, so no header or no data. Check the file.", name=sheet.name
            )
        )
    last = Header(sheet, len(sheet) - 1, sheet.row(len(sheet) - 1), {})
    if last.columns("date") or last.columns("year"):
        raise EmptyTableError(
            Message("{name}: has a header and no rows. Check the file.", name=sheet.name)
        )
    raise UnknownLayoutError(
        Message(
            "{name}: its layout is not recognised; it starts with '{start:.120}'. Save the rain as "
            "a table with the columns station, date and rain.",
            name=sheet.name,
            start=(" " if sheet.separator == SPACES else ", ").join(sheet.filled_texts(0)),
        )
    )


def _first_values(harvest: Harvest) -> Message:
    """What a reading gives, so that the user can compare it with the file."""
    parts = [part for part in harvest.parts if part.value.size]
    if not parts:
        if harvest.skipped:
            raise harvest.skipped[0]
        places = [table for table in harvest.found if isinstance(table, pd.DataFrame)]
        if not places:
            raise LmapError("There are no values of rain.")
        return Message("stations: {stations}", stations=name_some(places[0].index, 3))
    part = parts[0]
    resolution, totals = merge(parts, Reading(), part.ids[0])
    station = part.station[np.argmax(part.value > 0)]
    wet = np.flatnonzero((part.station == station) & (part.value > 0))
    first = wet[np.argsort(part.step[wet], kind="stable")[:3]]
    dates = part.step[first].astype(TIME_TYPES[part.resolution])
    return Message(
        "first rain at {station}: {values}; gauges: {count}; mean: {mean:,.0f} mm a year",
        station=part.ids[station],
        values=", ".join(f"{d} = {v:g} mm" for d, v in zip(dates, part.value[first], strict=True)),
        count=totals.shape[1],
        mean=float(np.nanmean(totals)) * (12 if resolution == "monthly" else 1),
    )


def _doubt_encoding(file: InputFile, harvest: Harvest) -> None:
    """Warn if the encoding is a guess, and the ids or the names depend on it."""
    if file.encoding or not file.start or not is_legacy(file.content):
        return
    names: list[str] = []
    for each in harvest.found:
        if isinstance(each, Observations):
            names += [*(() if each.named_after else each.ids), *each.places.get("name", ())]
        else:
            names += [*each.index, *each.get("name", ())]
    accented = [name for name in names if isinstance(name, str) and not name.isascii()]
    if spellings := other_spellings(file.content, accented):
        (read_as, name), *others = spellings.items()
        doubt(
            Message(
                "{name}: its encoding cannot be told. It is read as {encoding}, which gives the "
                "name '{read}'. If that is wrong, give the right one of: {others}.",
                name=file.path,
                encoding=read_as,
                read=name,
                others=", ".join(f"--encoding {encoding} ('{text}')" for encoding, text in others),
            )
        )
