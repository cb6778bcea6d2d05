"""Which column holds the rain, in a table with a row for each time."""

import re

from lmap.errors import LmapError, Message, name_some
from lmap.gauges.layouts.flags import is_flag_column
from lmap.gauges.layouts.rain_checks import FEW_COLUMNS, other_subject
from lmap.gauges.layouts.titles import column_meanings
from lmap.gauges.rain import units_in
from lmap.gauges.reading import NotRainError
from lmap.gauges.stations import FIELDS
from lmap.gauges.tables.header import Header
from lmap.gauges.tables.numbers import is_number
from lmap.gauges.tables.undecided import Proposal, UndecidedError
from lmap.gauges.tables.variables import Subject, names_snow, subject_of_label, subject_of_title
from lmap.gauges.tables.words import ROLES, is_other_variable, is_summary, key

_SAMPLE_ROWS = 200


def describing_columns(header: Header) -> set[int]:
    """The columns with the id, the name or the place of the station."""
    return {column for role in ("station", *FIELDS) for column in header.columns(role)}


def value_column(header: Header, times: list[int]) -> int | None:
    """The column of rain, or None where the columns beside the times are stations."""
    if (named := header.named_column("value")) is not None:
        return named
    taken = {*describing_columns(header), *times, *header.remarks}
    taken |= {c for role in ("date", "year", "month", "day") for c in header.columns(role)}
    meanings = column_meanings(header)
    subjects = {
        column: subject_of_label(meanings[column])
        for column, name in enumerate(header.names)
        if name and column not in taken and not is_flag_column(header, column)
    }
    has_stations = bool(header.columns("station") or header.columns("name"))
    unknown = [
        column
        for column, subject in subjects.items()
        if subject is Subject.UNKNOWN and not is_other_variable(header.names[column])
    ]
    others = [c for c, subject in subjects.items() if subject in (Subject.OTHER, Subject.STATISTIC)]
    # Among many gauges, a few may have names such as Snow Hill.
    are_variables = has_stations or (
        bool(others) and (len(unknown) <= FEW_COLUMNS or 10 * len(others) > len(unknown))
    )
    if (column := _named_rain(header, subjects, unknown, are_variables)) is not None:
        return column
    rain = [column for column, subject in subjects.items() if subject is Subject.RAIN]
    # Columns called "observed" or "quality" are no stations, but one of them may be the rain.
    possible = [column for column in subjects if column not in others]
    if others and not holding_numbers(header, possible):
        named_others = name_some(header.names[column] for column in others)
        raise NotRainError("{cause}", cause=other_subject(header.sheet.name, named_others))
    is_language_known = not {"date", "year"} & set(header.inferred)
    if is_language_known and len(unknown) == 1 and not others and not rain:
        is_value = describing_columns(header) or is_summary(header.names[unknown[0]])
        return unknown[0] if is_value else None
    could_be_stations = not has_stations and all(
        subject_of_title(header.names[column]) is Subject.UNKNOWN for column in others
    )
    # One rain with units, beside a few unknown columns, may be a variable or a gauge's name.
    is_doubtful = are_variables or (
        len(rain) == 1 and len(unknown) <= FEW_COLUMNS and bool(units_in([header.names[rain[0]]]))
    )
    is_time_named = bool({"date", "year"} & set(header.named))
    are_stations = not is_doubtful or (could_be_stations and is_time_named)
    if (unknown or rain) and is_language_known and are_stations:
        return None
    if len(times) == 1 and "year" in header.inferred and 12 <= len(unknown) <= 14:
        raise LmapError(
            "{place}: the columns {columns} may be months. If so, number them 1 to 12, and call "
            "the column of years 'year'.",
            place=header.sheet.place(header.row),
            columns=name_some(header.names[column] for column in unknown),
        )
    proposals = rain_proposals(header, possible)
    if could_be_stations and len(subjects) > 1:
        role = "date" if header.columns("date") else "year"
        proposals[:0] = [header.proposal(role, column) for column in header.columns(role)]
    raise _unclear_rain(header, proposals)


def _named_rain(
    header: Header, subjects: dict[int, Subject], unknown: list[int], are_variables: bool
) -> int | None:
    """The column whose header names the rain, if one does."""
    names = header.names
    rain = [column for column, subject in subjects.items() if subject is Subject.RAIN]
    if len(rain) > 1 and any(map(names_snow, names)):
        # Where snow is measured, "rain" leaves it out and "precipitation" does not.
        rain = [column for column in rain if "prec" in key(names[column])] or rain
        subjects = {c: s for c, s in subjects.items() if c in rain or s is not Subject.RAIN}
    exact, neutral = (
        [c for c in subjects if re.fullmatch(pattern, key(names[c]))] for pattern in ROLES["value"]
    )
    exact = [column for column in exact if subjects[column] in (Subject.RAIN, Subject.UNKNOWN)]
    if not exact and not are_variables:
        # Headers such as pp_Talca and pp_Curico are gauges.
        is_alone = len(rain) == 1 and not holding_numbers(header, unknown)
        rain = rain if is_alone else []
    found = exact or rain or [c for c in neutral if subjects[c] is Subject.UNKNOWN]
    if len(found) > 1:
        raise header.undecided("value", found)
    return found[0] if found else None


def holding_numbers(header: Header, columns: list[int]) -> list[int]:
    """The columns that have different numbers in them, and so could be measurements."""
    sheet, rows = header.sheet, header.body()
    sample = rows[:: max(1, rows.size // _SAMPLE_ROWS)]
    least = 2 if rows.size > 2 else 1
    return [
        column
        for column in columns
        if sum(map(is_number, sheet.distinct(sheet.cells[sample, column]))) >= least
    ]


def rain_proposals(header: Header, columns: list[int]) -> list[Proposal]:
    """An option that names it as the rain, for each of these columns that holds numbers."""
    return [header.proposal("value", column) for column in holding_numbers(header, columns)]


def _unclear_rain(header: Header, proposals: list[Proposal]) -> UndecidedError:
    return UndecidedError(
        Message(
            "{place}: none of the columns {columns} is clearly the rain.",
            place=header.sheet.place(header.row),
            columns=name_some(filter(None, header.names), 12),
        ),
        proposals,
    )
