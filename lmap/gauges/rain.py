"""Cells of a table as millimetres of rain, with codes and impossible values made missing."""

import math
import re

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError, Message, warn
from lmap.files.units import MILLIMETRES, rain_units
from lmap.gauges.reading import Reading
from lmap.gauges.tables.numbers import number_reader, parse_number
from lmap.gauges.tables.sheet import Sheet
from lmap.gauges.tables.words import plain

# A little above the world records.
MOST_RAIN = {"sub-daily": 2000.0, "daily": 2000.0, "monthly": 9500.0, "annual": 27_000.0}
_RESOLUTION_WORDS = {
    "sub-daily": Message("sub-daily"),
    "daily": Message("daily"),
    "monthly": Message("monthly"),
    "annual": Message("annual"),
}
_MISSING = re.compile(
    r"|n[./]?[ad]\.?|nan|<na>|null|nulo|none|#n/[ad]|s[./]?[di]\.?|m|mq|missing|falta|faltante|falha|"
    r"manquante?|sin datos?|sem dados?|no data|nodata|[-–—*?./_x]+|\\n"
)
_TRACE = re.compile(r"t|tr|tz|trz|trace|traces|trazas?|tracos?|ip|inap\.?|< ?0?[.,]\d+")
_CODE = re.compile(r"9{2,}(\.9+)?|8{3,}(\.8+)?|7{4,}|32767|65535")
_UNITS_IN_TEXT = (
    (r"tenths|decimas|decimos|dixiemes|0[.,]1 ?mm|mm ?(/|x|\*) ?10|1/10 ?mm", "0.1 mm"),
    (r"\binch(es)?\b|pulgadas|polegadas|pouces|[(\[]in[)\]]|_in(ches)?\b", "in"),
    (r"(\b|_)cm\b|centimet", "cm"),
    (r"mm ?/ ?(day|dia|jour|d)\b", "mm/day"),
    (r"(\b|_)mm\b|mill?imet", "mm"),
)


def is_missing_word(text: str) -> bool:
    return bool(_MISSING.fullmatch(plain(text)))


def units_in(texts: list[str]) -> str:
    """The units named by the first of these headers or titles that names any."""
    for text in map(plain, texts):
        for pattern, units in _UNITS_IN_TEXT:
            if re.search(pattern, text):
                return units
    return ""


def read_rain(
    sheet: Sheet,
    rows: Array,
    columns: Array,
    reading: Reading,
    resolution: str,
    stated_units: str = "",
    stated_missing: str | None = None,
) -> Array:
    """A value in mm, or NaN, for each row and column."""
    read, mark = number_reader(sheet, rows, columns, reading.decimal)
    cells = sheet.cells[np.ix_(rows, columns)]
    reading.note("Decimal mark", "comma" if mark == "," else "point")
    factor = _factor(sheet, stated_units, reading, resolution)
    counts = sheet.distinct(cells)
    numbers = {text: read(text) for text in counts}
    missing = _Codes([*reading.missing, *filter(None, [stated_missing])])
    trace = _Codes(list(reading.trace))
    recurring = _recurring_codes(numbers, counts)

    def place(text: str) -> tuple[int, int]:
        row, column = np.argwhere(cells == sheet.texts.index(text))[0]
        return rows[row], columns[column]

    def convert(text: str) -> float:
        number = numbers[text]
        if trace.holds(text, number) or _TRACE.fullmatch(plain(text)):
            reading.note("Traces, read as 0", text, counts[text])
            return 0.0
        coded = number in recurring or (number < 0 and _CODE.fullmatch(f"{-number:.10g}"))
        if coded or missing.holds(text, number) or is_missing_word(text):
            reading.note("Missing", text or "blank", counts[text])
            return math.nan
        if math.isnan(number):
            row, column = place(text)
            sheet.refuse(
                row,
                column,
                "{place}: '{text}' is not an amount of rain. Mend it, or declare it with "
                "--missing or --trace.",
            )
        if not 0 <= number * factor <= MOST_RAIN[resolution]:
            first = None if "Impossible" in reading.examples else sheet.place(*place(text))
            reading.note("Impossible", text, counts[text], first)
            return math.nan
        return abs(number * factor)

    values = sheet.convert(cells, convert, float)
    _warn_of_doubts(sheet, recurring, values, counts, resolution)
    return values


class _Codes:
    """Codes that match a cell by its text or by its number, so that -99 matches -99.0."""

    def __init__(self, codes: list[str]) -> None:
        self._texts = {plain(code) for code in codes}
        self._numbers = {parse_number(code.replace(",", "."), ".") for code in codes}

    def holds(self, text: str, number: float) -> bool:
        return plain(text) in self._texts or (not math.isnan(number) and number in self._numbers)


def _factor(sheet: Sheet, stated: str, reading: Reading, resolution: str) -> float:
    """The millimetres in one unit of the table."""
    if stated == "0.1 mm" and reading.units is None:
        reading.note("Units", "tenths of mm, converted to mm")
        return 0.1
    factor, times_a_year = rain_units(str(sheet.name), stated, reading.units)
    if times_a_year not in (None, {"daily": 365.25, "monthly": 12, "annual": 1}.get(resolution)):
        raise LmapError(
            "{name}: holds {resolution} values in {units}, which is a rate. Convert them "
            "to totals or, if they are totals already, give --units.",
            name=sheet.name,
            resolution=_RESOLUTION_WORDS[resolution],
            units=stated,
        )
    name = next(name for name, size in MILLIMETRES.items() if size == factor)
    assumed = "" if stated or reading.units else " (assumed)"
    reading.note("Units", f"mm{assumed}" if name == "mm" else f"{name}, converted to mm")
    return factor


def _recurring_codes(numbers: dict[str, float], counts: dict[str, int]) -> set[float]:
    """Values such as 999 that recur far more than their neighbours, or dwarf all other rain."""
    values = np.array([numbers[text] for text in counts])
    times = np.array(list(counts.values()))
    suspects = {value for value in values[values > 0].tolist() if _CODE.fullmatch(f"{value:.10g}")}
    ordinary = (values >= 0) & ~np.isin(values, list(suspects))
    codes = set()
    for value in suspects:
        rivals = times[ordinary & (np.abs(values - value) < value / 10)].max(initial=0)
        dwarfs = value > 800 and value > 1.5 * values[ordinary].max(initial=0)
        if dwarfs or times[values == value].sum() > 4 * rivals + 2:
            codes.add(value)
    return codes


def _warn_of_doubts(
    sheet: Sheet, recurring: set[float], values: Array, counts: dict[str, int], resolution: str
) -> None:
    for code in sorted(recurring):
        warn(
            "{name}: {code:g} stands out as no rain does, and is read as a missing value.",
            name=sheet.name,
            code=code,
        )
    gaps = sum(counts.get(text, 0) for text in ("", "-", "."))
    often_dry = "daily" in resolution or (resolution == "monthly" and "-" in counts)
    if often_dry and gaps > values.size / 10 and not (values == 0).any():
        warn(
            "{name}: has many blanks or dashes and no zero. They are read as missing; if they "
            "mean no rain, write 0 or give the mark to --trace.",
            name=sheet.name,
        )
