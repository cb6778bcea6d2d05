"""Numbers with either decimal mark."""

import math
import re
from collections.abc import Callable

import numpy as np

from lmap.arrays import Array
from lmap.gauges.tables.sheet import Sheet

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


def is_number(text: str) -> bool:
    return not (math.isnan(parse_number(text, ".")) and math.isnan(parse_number(text, ",")))


def number_reader(
    sheet: Sheet, rows: Array, columns: Array, decimal: str | None
) -> tuple[Callable[[str], float], str]:
    """A parser for these cells, and the decimal mark that they use.

    Only texts such as 1.234 and 1,234 have two readings. The other cells decide between them.
    """
    cells = sheet.cells[np.ix_(rows, columns)]
    readings = {t: (parse_number(t, "."), parse_number(t, ",")) for t in sheet.distinct(cells)}
    marks = {
        "." if math.isnan(comma) else ","
        for point, comma in readings.values()
        if math.isnan(point) != math.isnan(comma)
    }
    doubtful = [text for text, (point, comma) in readings.items() if abs(point - comma) > 0]
    if not marks and sheet.separator == "," and not any("," in text for text in doubtful):
        marks = {"."}
    mark = decimal or (marks.pop() if len(marks) == 1 else None)
    if mark is None and doubtful:
        row, column = np.argwhere(cells == sheet.texts.index(doubtful[0]))[0]
        sheet.refuse(
            rows[row],
            columns[column],
            "{place}: '{text}' could hold a decimal mark or a thousands separator. Say which mark "
            "is decimal with --decimal point or --decimal comma.",
        )

    def read(text: str) -> float:
        point, comma = readings[text]
        preferred, other = (comma, point) if mark == "," else (point, comma)
        return other if math.isnan(preferred) else preferred

    return read, mark or "."
