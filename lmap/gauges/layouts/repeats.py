"""Tables that give several values for one station and time."""

import re
from collections.abc import Collection

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError, Message
from lmap.gauges.tables.header import Header
from lmap.gauges.tables.undecided import Proposal, UndecidedError, propose
from lmap.gauges.tables.variables import Subject, subject_of_label
from lmap.gauges.tables.words import plain

# Values that differ by less are the same but for rounding.
SAME_MM = 0.051
_TIME_OF_DAY = re.compile(r"(?<![a-z])(hora|hour|heure|hh|hhmm|utc|minutes?)(?![a-z])")
_MOST_COLUMNS = 60
_MOST_CHOICES = 8


def are_many_conflicts(conflicts: int, times: int, often_repeated: int) -> bool:
    """Whether values differ so often that it is no slip.

    `times` counts the steps of all stations, and `often_repeated` those with three values or more.
    In a desert few days of an hourly series differ, but all of them repeat.
    """
    is_most = conflicts > max(6, times / 2)
    return (
        conflicts > max(36, 0.1 * times)
        or is_most
        or (conflicts > 0 and 2 * often_repeated > times)
    )


def require_one_value_each(
    header: Header, rows: Array, columns: Array, keys: Array, value: Array
) -> None:
    """Refuse many conflicts, and propose the columns that may tell the rows apart."""
    if (keys[1:] > keys[:-1]).all():
        return
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=keys.min() - 1))
    if starts.size == keys.size:
        return
    ordered = value[order]
    spread = np.maximum.reduceat(ordered, starts) - np.minimum.reduceat(ordered, starts)
    often_repeated = int((np.diff(starts, append=keys.size) > 2).sum())
    if not are_many_conflicts(int((spread > SAME_MM).sum()), starts.size, often_repeated):
        return
    if proposals := _proposals(header, rows, set(columns.tolist())):
        raise UndecidedError(
            Message(
                "{name}: has several different values for the same station and date.",
                name=header.sheet.name,
            ),
            proposals,
        )
    raise LmapError(
        "{name}: has several different values for the same station and date. Keep one variable "
        "and one table for each station, and add up values of less than a day.",
        name=header.sheet.name,
    )


def _proposals(header: Header, rows: Array, value_columns: set[int]) -> list[Proposal]:
    """Each column that repeats a few texts may name the stations, or the kinds of rows."""
    roles = ("date", "year", "month", "day", "hour", "station", "lon", "lat", "elevation")
    taken = value_columns | {column for role in roles for column in header.columns(role)}
    if any(map(_TIME_OF_DAY.search, map(plain, header.names))):
        return []
    proposals = []
    for column, name in enumerate(header.names[:_MOST_COLUMNS]):
        if column in taken or subject_of_label(name) is not Subject.UNKNOWN:
            continue
        texts = header.sheet.distinct(header.sheet.cells[rows, column])
        if not 1 < len(texts) <= rows.size / 2 or _are_times_of_day(texts):
            continue
        if not header.columns("station"):
            proposals.append(header.proposal("station", column))
        if len(texts) <= _MOST_CHOICES:
            reference = header.reference(column)
            proposals += [propose("where", f"{reference}={text}") for text in texts]
    return proposals


def _are_times_of_day(texts: Collection[str]) -> bool:
    are_hours = len(texts) == 24 and all(text.isdecimal() and int(text) <= 24 for text in texts)
    return are_hours or all(re.match(r"\d\d?:\d\d|[0-2]\d00\b", text) for text in texts)
