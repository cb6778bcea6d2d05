"""Checking that a table holds totals of rain, by its words and by its values."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from lmap.arrays import Array
from lmap.errors import Message, name_some
from lmap.gauges.behaviour import other_likely_units
from lmap.gauges.doubts import doubt
from lmap.gauges.layouts.titles import title_phrases
from lmap.gauges.reading import NotRainError, Reading
from lmap.gauges.tables.header import Header
from lmap.gauges.tables.numbers import parse_number
from lmap.gauges.tables.sheet import Sheet
from lmap.gauges.tables.undecided import UndecidedError, propose
from lmap.gauges.tables.variables import Subject, names_extreme, subject_of_label, subject_of_title
from lmap.gauges.tables.words import key

# In a table of so few columns, one that is not rain suggests that they are variables.
FEW_COLUMNS = 12
_LONGEST_TITLE = 150


def other_subject(place: str | Message, text: str) -> Message:
    """The message that a table holds what `text` names, and not rain."""
    return Message(
        "{name}: holds '{text:.80}', and not totals of rain. Ask for the daily or monthly totals "
        "of precipitation.",
        name=place,
        text=text,
    )


def require_rain_in_words(header: Header, label: str, resolution: str, reading: Reading) -> bool:
    """Refuse a table whose words name something else. Return whether they clearly name rain.

    `label` is the header of the column of values, if there is only one.
    """
    sheet = header.sheet
    labels = [label, *header.remarks.values()]
    is_rain = any(subject_of_label(text) is Subject.RAIN and len(key(text)) > 2 for text in labels)
    is_total = any(word in key(text) for text in labels for word in ("tota", "sum", "cumul"))
    # The greatest rain in 24 hours of a day is that day's total. And where the table has a column
    # of maxima, a title about maxima is about that column.
    minds_extremes = not (resolution == "daily" or is_total or any(map(_is_extreme, header.names)))
    titles = [title for title in title_phrases(header) if title]
    for texts in (titles, [sheet.title], [sheet.path.name if sheet.path else ""]):
        subjects = {subject_of_title(text): text for text in reversed(texts)}
        text = _title_of_extremes(texts) if minds_extremes else None
        if text is None and Subject.RAIN in subjects:
            return True
        if text is None and not is_rain and subject_of_label(label) is not Subject.RAIN:
            text = subjects.get(Subject.OTHER)
        if text is None:
            continue
        if reading.is_trial or not ("value" in reading.columns or reading.sheets):
            raise NotRainError("{cause}", cause=other_subject(sheet.name, text))
        doubt(
            Message(
                "{name}: speaks of '{text:.80}', but is read as totals of rain, as the options "
                "ask.",
                name=sheet.name,
                text=text,
            )
        )
        break
    return is_rain


def _is_extreme(name: str) -> bool:
    return subject_of_label(name) is Subject.STATISTIC and names_extreme(name)


def _title_of_extremes(titles: list[str]) -> str | None:
    """The title that speaks of maxima or the like, unless another speaks of totals of rain."""
    if any(subject_of_title(text) is Subject.RAIN and "tota" in key(text) for text in titles):
        return None
    for text in titles:
        subject = subject_of_title(text)
        is_subtitle = subject is Subject.UNKNOWN and names_extreme(text) and "24" in text
        if (subject is Subject.STATISTIC or is_subtitle) and len(text) <= _LONGEST_TITLE:
            return text
    return None


def require_rain_in_values(
    sheet: Sheet, ids: Sequence[str], steady: Array, reading: Reading, *, is_named_rain: bool
) -> None:
    """Refuse a table in which most series are too steady for rain, and warn of fewer."""
    if not steady.any():
        return
    is_trusted = is_named_rain or sheet.path is None or "value" in reading.columns
    cause = Message(
        "{name}: its values change too little to be rain; they behave like temperature, "
        "evaporation or flow.",
        name=sheet.name,
    )
    if 2 * steady.sum() > len(ids) and reading.is_trial:
        raise NotRainError("{cause}", cause=cause)
    if 2 * steady.sum() > len(ids) and not is_trusted:
        raise NotRainError(
            "{cause} If they are rain all the same, write 'Rain' in a row above the table.",
            cause=cause,
        )
    doubt(
        Message(
            "{name}: the values of {stations} change too little to be rain. Check that they are "
            "not another variable, a running sum, or averages that fill gaps.",
            name=sheet.name,
            stations=name_some(np.array(ids, object)[steady]),
        )
    )


def units_of_ghcn(sheet: Sheet, cells: Array, reading: Reading) -> str:
    """The units of daily rows marked PRCP. That is GHCN's code, whose whole numbers are tenths."""
    numbers = sheet.convert(cells, partial(parse_number, mark="."), float)
    wet = numbers[numbers > 0]
    if reading.units is not None or sheet.path is None or not wet.size or (wet % 1).any():
        return ""
    if other_likely_units("daily", wet) == "tenths":
        return "0.1 mm"
    raise UndecidedError(
        Message(
            "{name}: states no units, and whole numbers marked PRCP are often tenths of mm.",
            name=sheet.name,
        ),
        [propose("units", "tenths"), propose("units", "mm")],
    )


def require_clear_units(sheet: Sheet, resolution: str, value: Array) -> None:
    """Ask for the units of a table that states none, if its values do not look like mm."""
    units = other_likely_units(resolution, value)
    if units is None:
        return
    if units == "tenths":
        cause = Message(
            "{name}: states no units, and its values are large whole numbers, as tenths of mm are.",
            name=sheet.name,
        )
    else:
        cause = Message(
            "{name}: states no units, and its values are small with two decimals, as inches or "
            "daily means are.",
            name=sheet.name,
        )
    if sheet.path is not None:
        rates = ["mm/day"] if units == "in" and resolution == "monthly" else []
        raise UndecidedError(cause, [propose("units", each) for each in (units, *rates, "mm")])
    doubt(Message("{cause} They are read as mm; if that is wrong, give --units.", cause=cause))
