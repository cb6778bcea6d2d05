"""Dates in any usual spelling."""

import datetime
import re
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np

from lmap.arrays import Array
from lmap.errors import Message
from lmap.gauges.doubts import doubt
from lmap.gauges.tables.sheet import Sheet
from lmap.gauges.tables.undecided import UndecidedError, propose
from lmap.gauges.tables.words import MONTH_NUMBERS, plain

FIRST_YEAR, LAST_YEAR = 1700, 2200
_CLOCK = re.compile(
    r"(?:^|[ t,]+)(\d{1,2})[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap])?(?:\.? ?m\.?)? ?"
    r"(?:z|utc|gmt)?(?:[+-]\d\d(?::?\d\d)?)?$"
)
_SKIPPED = {"de", "del", "of", "st", "nd", "rd", "th", "er", "o", "m"}
_WEEKDAYS = re.compile(r"(mon|tue|wed|thu|fri|sat|sun|lun|mie|jue|vie|sab|dom|martes)[a-z]*")
_PADDED_DATES = (
    re.compile(r"(?P<year>\d{4})([-/.]?)(?P<month>\d\d)\2(?P<day>\d\d)(?!\d)"),
    re.compile(r"(?P<day>\d\d)[-/.](?P<month>\d\d)[-/.](?P<year>\d{4})(?!\d)"),
)
# A spreadsheet may have given the year a thousands separator and decimals.
_YEAR = re.compile(r"(\d)[.,\xa0\u202f]?(\d{3})(?:[.,]0+)?(?: ?[-/–] ?(\d\d|\d{4}))?", re.ASCII)
_FEWEST_AT_ONCE = 100
_EXCEL_EPOCH = datetime.datetime(1899, 12, 30)


class Date(NamedTuple):
    """A date as it was written.

    Month and day are 0 where not stated; the year is 0 where the text is no date.
    """

    year: int = 0
    month: int = 0
    day: int = 0
    either_order: bool = False
    short_year: bool = False


def split_clock(text: str) -> tuple[str, int]:
    """The date's text, and the seconds since midnight.

    >>> split_clock("1/2/2001 1:30 PM")
    ('1/2/2001', 48600)
    """
    text = plain(text[:80])
    clock = _CLOCK.search(text)
    if not clock:
        return text, 0
    hour = int(clock[1]) % 12 + 12 * (clock[4] == "p") if clock[4] else int(clock[1])
    return text[: clock.start()], 3600 * hour + 60 * int(clock[2]) + int(clock[3] or 0)


@lru_cache(maxsize=2**12)
def parse_year(text: str) -> tuple[int, bool]:
    """The year, or 0, and whether it is written as a span such as 1981/82.

    >>> parse_year("1981/82"), parse_year("1\\xa0999"), parse_year("1981/83")
    ((1981, True), (1999, False), (0, False))
    """
    match = _YEAR.fullmatch(text)
    year = int(match[1] + match[2]) if match else 0
    if not match or not FIRST_YEAR <= year <= LAST_YEAR:
        return 0, False
    return (year, bool(match[3])) if str(year + 1).endswith(match[3] or "") else (0, False)


def parse_date(text: str) -> Date:
    """The date that a text stands for.

    >>> parse_date("1 de Enero de 1981")[:3], parse_date("198102")[:3], parse_date("Total").year
    ((1981, 1, 1), (1981, 2, 0), 0)
    """
    text = split_clock(text)[0]
    if re.search(r"[^a-z0-9 ,./_–-]", text):
        return Date()
    words = [
        w for w in re.findall(r"[a-z]+", text) if w not in _SKIPPED and not _WEEKDAYS.fullmatch(w)
    ]
    numbers = re.findall(r"[0-9]+", text)
    if not words:
        date = _from_numbers(numbers)
    elif len(words) == 1 and words[0] in MONTH_NUMBERS and len(numbers) in (1, 2):
        year, *day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        date = _with_year(year, MONTH_NUMBERS[words[0]], *day)
    else:
        return Date()
    month = min(date.month, date.day) if date.either_order else date.month
    possible = (
        FIRST_YEAR <= date.year <= LAST_YEAR and month <= 12 and max(date.month, date.day) <= 31
    )
    return date if possible else Date()


def _with_year(year: str, *rest: int | str, either_order: bool = False) -> Date:
    """A date from a year of two or four digits, and the month and the day if they are stated."""
    stated = [int(number) for number in rest]
    if len(year) not in (2, 4) or 0 in stated:
        return Date()
    month = stated[0] if stated else 0
    day = stated[1] if len(stated) > 1 else 0
    if len(year) == 4:
        return Date(int(year), month, day, either_order)
    today = datetime.date.today().year
    return Date(today - (today - int(year)) % 100, month, day, either_order, short_year=True)


def _from_numbers(numbers: list[str]) -> Date:
    match [len(number) for number in numbers]:
        case [4] | [4, 1 | 2] | [4, 1 | 2, 1 | 2]:
            return _with_year(*numbers)
        case [6 | 8]:
            return _with_year(numbers[0][:4], *re.findall("..", numbers[0][4:]))
        case [5] if 10_000 <= int(numbers[0]) < 60_000:  # A spreadsheet's count of days.
            date = _EXCEL_EPOCH + datetime.timedelta(days=int(numbers[0]))
            return Date(date.year, date.month, date.day)
        case [1 | 2, 4]:
            return _with_year(numbers[1], numbers[0])
        case [1 | 2, 1 | 2, 2 | 4]:
            return _with_year(numbers[2], numbers[1], numbers[0], either_order=True)
    return Date()


@lru_cache(maxsize=2**16)
def _packed_date(text: str) -> int:
    """A date as one number. Files of many gauges repeat the same dates, and parsing is slow."""
    year, month, day, either_order, short_year = parse_date(text)
    return year << 12 | month << 7 | day << 2 | either_order << 1 | short_year


def _packed_dates(sheet: Sheet, indexes: Array) -> Array:
    packed = _packed_at_once(sheet, indexes) if indexes.size > _FEWEST_AT_ONCE else None
    if packed is not None:
        return packed
    return np.fromiter(map(_packed_date, sheet.texts_at(indexes)), "i4", indexes.size)


def _packed_at_once(sheet: Sheet, indexes: Array) -> Array | None:
    """As `_packed_date`, for days that differ only in their digits. None for any others."""
    sample = sheet.texts[int(indexes[0])]
    match = next(filter(None, (pattern.match(sample) for pattern in _PADDED_DATES)), None)
    if match is None or not sample.isascii() or not parse_date(sample).day:
        return None
    if (letters := sheet.letters_at(indexes)) is None:
        return None
    spans = [range(*match.span(part)) for part in ("year", "month", "day")]
    varying = [position for span in spans for position in span]
    fixed = np.delete(letters, varying, axis=0)
    digits = letters[varying] - np.uint8(ord("0"))
    if digits.max() > 9 or (fixed != fixed[:, :1]).any():
        return None
    century, years, month, day = (10 * digits[::2] + digits[1::2]).astype("i4")
    year, either_order = 100 * century + years, spans[0].start > 0
    months = np.minimum(month, day) if either_order else month
    is_possible = FIRST_YEAR <= year.min() <= year.max() <= LAST_YEAR and months.max() <= 12
    if not is_possible or min(month.min(), day.min()) < 1 or max(month.max(), day.max()) > 31:
        return None
    return np.asarray(year << 12 | month << 7 | day << 2 | either_order << 1, "i4")


@lru_cache(maxsize=2**12)
def is_dated(text: str) -> bool:
    """Whether a text is a date or a year."""
    return bool(_packed_date(text) or parse_year(text)[0])


def read_dates(sheet: Sheet, cells: Array, order: str | None, first: tuple[int, int]) -> Array:
    """Rows of year, month and day. `first` is a cell to point at if the order is ambiguous."""
    packed = sheet.convert_together(cells, partial(_packed_dates, sheet)).ravel()
    year, month, day = packed >> 12, packed >> 7 & 31, packed >> 2 & 31
    either, short = packed & 2 > 0, packed & 1
    if short.any():
        doubt(
            Message(
                "{name}: has years of two digits, which are read as {first} to {last}.",
                name=sheet.name,
                first=int(year[short > 0].min()),
                last=int(year[short > 0].max()),
            )
        )
    if not day.any() and not (month == 10).any():
        month = _with_octobers(sheet, cells.ravel(), month)
    if either.any() and (order or _order(sheet, day[either], month[either], first)) == "mdy":
        month, day = np.where(either, day, month), np.where(either, month, day)
    return np.array([np.where(month <= 12, year, 0), month, day], "i4").T


def _order(sheet: Sheet, leading: Array, second: Array, cell: tuple[int, int]) -> str:
    """The order of day and month, from the first two numbers of each date."""
    if (leading > 12).any() != (second > 12).any():
        return "dmy" if (leading > 12).any() else "mdy"
    # In a monthly series the day never changes.
    for order, days, months in (("dmy", leading, second), ("mdy", second, leading)):
        if np.ptp(days) == 0 and (len(np.unique(months)) == 12 or (days == months).all()):
            return order
    raise UndecidedError(
        Message(
            "{place}: '{text}' could be day/month or month/day, and the other dates do not "
            "settle it.",
            place=sheet.place(*cell),
            text=sheet.text(*cell)[:60],
        ),
        [propose("date_order", "dmy"), propose("date_order", "mdy")],
    )


def _with_octobers(sheet: Sheet, cells: Array, month: Array) -> Array:
    """Where 2001.01 is January, 2001.1 is an October that was stored as a number."""
    if not any(re.fullmatch(r"\d{4}[.,]0\d", text) for text in sheet.distinct(cells)):
        return month
    is_october = sheet.convert(cells, lambda text: bool(re.fullmatch(r"\d{4}[.,]1", text)), bool)
    return np.where(is_october, 10, month)


@cache
def _first_days() -> Array:
    """The days since 1970 on which each month starts, from the year 0. A table is quickest."""
    months = np.arange(-1970 * 12 - 1, (LAST_YEAR + 2 - 1970) * 12)
    return months.astype("M8[M]").astype("M8[D]").astype("i4")


def day_numbers(year: Array, month: Array | int, day: Array | int) -> tuple[Array, Array]:
    """The days since 1970, and whether each date exists in the calendar."""
    position = year * 12 + month
    first, following = (_first_days().take(position + n, mode="clip") for n in (0, 1))
    days = first + (day - 1)
    return days, (days >= first) & (days < following)
