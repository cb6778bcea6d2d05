"""Tables in which a column names the variable, or the units, of each row."""

import re
from dataclasses import replace
from functools import lru_cache

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError, Message, name_some
from lmap.gauges.layouts.rain_checks import other_subject
from lmap.gauges.rain import units_in
from lmap.gauges.reading import NotRainError, Reading
from lmap.gauges.tables.header import Header
from lmap.gauges.tables.undecided import UndecidedError, propose
from lmap.gauges.tables.variables import Subject, names_extreme, subject_of_label
from lmap.gauges.tables.words import key, plain

_VARIABLE = re.compile(
    r"(id|cod|codigo|nombre|nome)?(variable|variavel|var|element|elemento|elem|param|parameter|"
    r"parametro|parametre|datatype|statistic|estadistic[ao])s?(id|code|name)?"
)
_UNITS = re.compile(r"units?|unidad(es?)?(medida)?|unites?|uom")
_MOST_COLUMNS = 60
_MOST_VARIABLES = 200


def rain_rows(header: Header, reading: Reading) -> Header:
    """The table without the rows of other variables, and with what its columns say of the rest."""
    columns = _columns_of_words(header)
    for column in columns:
        if not _UNITS.fullmatch(key(header.names[column])):
            header = _with_one_variable(header, column, reading)
    for column in columns:
        if _UNITS.fullmatch(key(header.names[column])):
            header = _with_one_unit(header, column)
    return header


def _columns_of_words(header: Header) -> list[int]:
    sheet = header.sheet
    middle = sheet.row((header.row + 1 + len(sheet)) // 2)
    roles = ("station", "name", "date", "year", "month", *header.named)
    taken = {column for role in roles for column in header.columns(role)}
    return [
        column
        for column, name in enumerate(header.names[:_MOST_COLUMNS])
        if column not in taken and (middle[column][:1].isalpha() or _is_label(name))
    ]


@lru_cache(maxsize=2**12)
def _is_label(name: str) -> bool:
    return bool(_VARIABLE.fullmatch(key(name)) or _UNITS.fullmatch(key(name)))


def _rows_with_numbers(header: Header) -> Array:
    """The body without its notes, which have few cells."""
    rows = header.body()
    return rows[np.count_nonzero(header.sheet.cells[rows], axis=1) >= 3]


def _with_one_variable(header: Header, column: int, reading: Reading) -> Header:
    sheet, name = header.sheet, header.names[column]
    is_labelled = _VARIABLE.fullmatch(key(name))
    if not is_labelled and not _may_list_variables(header, column):
        return header
    rows = _rows_with_numbers(header)
    cells = sheet.cells[rows, column]
    texts = [text for text in sheet.distinct(cells) if text]
    if not 0 < len(texts) <= _MOST_VARIABLES:
        return header
    subjects = {text: _subject_of_cell(text) for text in texts}
    if not (is_labelled or _lists_variables(cells, subjects)):
        return header
    described = replace(header, remarks={**header.remarks, column: texts[0]})
    if {plain(name), str(column + 1)} & set(map(plain, reading.where)):
        return described
    rain = [text for text in texts if subjects[text] is Subject.RAIN]
    possible = rain or [text for text in texts if subjects[text] is Subject.UNKNOWN]
    if not possible:
        place = sheet.place(rows[np.argmax(cells > 0)], column)
        raise NotRainError("{cause}", cause=other_subject(place, name_some(texts)))
    if len(texts) == 1:
        return described
    if len(rain) != 1:
        raise UndecidedError(
            Message(
                "{name}: holds several variables in the column {column}: {variables}.",
                name=sheet.name,
                column=header.reference(column),
                variables=name_some(texts, 12),
            ),
            [propose("where", f"{header.reference(column)}={text}") for text in possible],
        )
    reading.note("Rows used", f"{header.reference(column)} = {rain[0]}")
    # A merged cell names the variable only in the first of its rows.
    cells = cells[np.maximum.accumulate(np.where(cells > 0, np.arange(cells.size), 0))]
    kept = np.ones(len(sheet), bool)
    kept[rows] = (cells == sheet.texts.index(rain[0])) | (cells == 0)
    return replace(header, sheet=sheet.with_rows(kept), remarks={**header.remarks, column: rain[0]})


def _subject_of_cell(text: str) -> Subject:
    subject = subject_of_label(text)
    is_bare_extreme = subject is Subject.UNKNOWN and names_extreme(text) and " " not in text
    return Subject.STATISTIC if is_bare_extreme else subject


def _may_list_variables(header: Header, column: int) -> bool:
    """Whether some cell of a column names a variable, and no header names the rain already."""
    texts = header.sheet.distinct(header.sheet.cells[header.row + 1 :, column])
    if len(texts) > _MOST_VARIABLES or all(_subject_of_cell(t) is Subject.UNKNOWN for t in texts):
        return False
    return not any(subject_of_label(name) is Subject.RAIN for name in header.names)


def _lists_variables(cells: Array, subjects: dict[str, Subject]) -> bool:
    """Whether a column of unknown header names variables, and not states, flags or the weather."""
    known = [t for t, subject in subjects.items() if subject is not Subject.UNKNOWN and len(t) > 2]
    is_about_rain = any(subjects[text] is Subject.RAIN for text in known)
    is_clear = 2 * len(known) >= len(subjects) or (is_about_rain and len(known) > 1)
    return is_clear and bool(np.mean(cells > 0) > 0.9)


def _with_one_unit(header: Header, column: int) -> Header:
    sheet = header.sheet
    rows = _rows_with_numbers(header)
    texts = [text for text in sheet.distinct(sheet.cells[rows, column]) if text]
    if not texts:
        return header
    if all(subject_of_label(text) is Subject.OTHER for text in texts):
        cause = other_subject(sheet.place(rows[0], column), name_some(texts))
        raise NotRainError("{cause}", cause=cause)
    if len({units_in([f"({text})"]) for text in texts}) > 1:
        raise LmapError(
            "{name}: mixes the units {units}. Save the rows of each in a file of their own.",
            name=sheet.name,
            units=name_some(texts),
        )
    return replace(header, remarks={**header.remarks, column: f"({texts[0]})"})
