"""Numbers with either decimal mark."""

import math
import re
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from lmap.arrays import Array
from lmap.errors import Message
from lmap.gauges.tables.sheet import Sheet
from lmap.gauges.tables.undecided import UndecidedError, propose

_PLAIN = {mark: re.compile(rf"[+-]?(\d+\{mark}?\d*|\{mark}\d+)([eE][+-]?\d+)?") for mark in ".,"}
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{other} '’]\d{{3}})+(\{mark}\d*)?")
    for mark, other in (".,", ",.")
}
_LOOKALIKES = str.maketrans("−–\xa0\u202f\u2009", "--   ")
_LONGEST = 40


def parse_number(text: str, mark: str) -> float:
    """The number that a text with this decimal mark stands for, or NaN.

    >>> parse_number("1.234,5", ","), parse_number("1.234,5", ".")
    (1234.5, nan)
    """
    text = text.translate(_LOOKALIKES)
    if len(text) > _LONGEST:
        return math.nan
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(rf"[^\d{mark}+-]", "", text)
    return float(text.replace(mark, ".")) if _PLAIN[mark].fullmatch(text) else math.nan


@lru_cache(maxsize=2**16)
def _both_readings(text: str) -> complex:
    """The number with a decimal point as the real part, and with a comma as the imaginary part.

    NumPy makes an array of these several times faster than one of pairs.
    """
    return complex(parse_number(text, "."), parse_number(text, ","))


def is_number(text: str) -> bool:
    """Whether a text is a number with either decimal mark."""
    both = _both_readings(text)
    return not (math.isnan(both.real) and math.isnan(both.imag))


def read_numbers(
    sheet: Sheet, texts: list[str], decimal: str | None, place: Callable[[str], Message]
) -> tuple[Array, str]:
    """The number, or NaN, for each of some distinct texts, and the decimal mark that they use.

    Only texts such as 1.234 and 1,234 have two readings. The other texts decide between them.
    """
    both = np.fromiter(map(_both_readings, texts), complex, len(texts))
    point, comma = both.real, both.imag
    no_point, no_comma = np.isnan(point), np.isnan(comma)
    only = {".": no_comma & ~no_point, ",": no_point & ~no_comma}
    marks = {mark for mark, found in only.items() if found.any()}
    doubtful = [texts[n] for n in np.flatnonzero((point != comma) & ~no_point & ~no_comma)]
    if not marks and sheet.separator == "," and not any("," in text for text in doubtful):
        marks = {"."}
    mark = decimal or (marks.pop() if len(marks) == 1 else None)
    if mark is None and doubtful:
        raise UndecidedError(
            Message(
                "{place}: '{text}' could hold a decimal mark or a thousands separator.",
                place=place(doubtful[0]),
                text=doubtful[0],
            ),
            [propose("decimal", "point"), propose("decimal", "comma")],
        )
    if mark == ",":
        return np.where(no_comma, point, comma), mark
    return np.where(no_point, comma, point), "."
