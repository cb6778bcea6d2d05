"""Cells of a table as millimetres of rain, with codes and impossible values made missing."""

import math
import re
from functools import lru_cache

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError, Message
from lmap.files.units import MILLIMETRES, parse_rain_units, rain_units
from lmap.gauges.doubts import doubt
from lmap.gauges.reading import Reading
from lmap.gauges.tables.numbers import parse_number, read_numbers
from lmap.gauges.tables.sheet import Sheet
from lmap.gauges.tables.undecided import UndecidedError, propose
from lmap.gauges.tables.words import plain

# A little above the world records.
MOST_RAIN = {"sub-daily": 2000.0, "daily": 2000.0, "monthly": 9500.0, "annual": 27_000.0}
RESOLUTION_WORDS = {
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
_MARKED = re.compile(r"(\d[\d.,]*) ?\(?([*#@%+?]|[A-Z])\)?")
_MOST_CODES = 4
_UNITS_IN_TEXT = (
    (
        r"tenths|decimas|decimos|dixiemes|tiende|zehntel|"
        r"(?<![<>=\d])(?<![<>=] )0[.,]1 ?mm|mm ?(/|x|\*) ?10(?! ?min)|1/10 ?mm",
        "0.1 mm",
    ),
    (r"hundredths of (an )?inch|0\.01 ?in(ch|\b)", "0.01 in"),
    (r"\binch(es)?\b|pulgadas|polegadas|pouces|[(\[]in[)\]]|_in(ches)?\b", "in"),
    (r"(\b|_)cm\b|centimet", "cm"),
    (r"mm ?/ ?(day|dia|jour|d)\b", "mm/day"),
    (r"(\b|_)mm\b|mill?imet", "mm"),
)


def is_missing_word(text: str) -> bool:
    """Whether a text is empty, or a usual word or sign for a missing value."""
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
    *,
    guess_codes: bool = True,
    estimate_marks: str = "",
) -> Array:
    """A value in mm, or NaN, for each row and column.

    `guess_codes` looks for undeclared codes such as 999. A number that ends in one of
    `estimate_marks` is used; with another mark it is missing.
    """
    cells = sheet.cells[np.ix_(rows, columns)]
    indexes, counts = sheet.tally(cells)
    texts = sheet.texts_at(indexes)

    def place(text: str) -> Message:
        row, column = np.argwhere(cells == indexes[texts.index(text)])[0]
        return sheet.place(rows[row], columns[column])

    if estimate_marks:
        texts = _without_marks(texts, counts, estimate_marks, reading)
    numbers, mark = read_numbers(sheet, texts, reading.decimal, place)
    reading.note("Decimal mark", "comma" if mark == "," else "point")
    factor = _factor(sheet, stated_units, reading, resolution)
    millimetres = numbers * factor
    missing = _Codes([*reading.missing, *filter(None, [stated_missing])])
    trace = _Codes(list(reading.trace))
    declared = missing.among(texts, numbers) | trace.among(texts, numbers)
    recurring = (
        _recurring_codes(numbers[~declared], counts[~declared], factor) if guess_codes else set()
    )
    is_ordinary = (millimetres >= 0) & (millimetres <= MOST_RAIN[resolution]) & ~declared
    for code in recurring:
        is_ordinary &= numbers != code
    millimetres = np.where(is_ordinary, np.abs(millimetres), np.nan)
    unknown = {}
    for position in np.flatnonzero(~is_ordinary).tolist():
        text, number, count = texts[position], float(numbers[position]), int(counts[position])
        coded = number in recurring or (number < 0 and _looks_like_code(-number))
        if trace.holds(text, number) or _TRACE.fullmatch(plain(text)):
            reading.note("Traces, read as 0", text, count)
            millimetres[position] = 0.0
        elif coded or missing.holds(text, number) or is_missing_word(text):
            reading.note("Missing", text or "blank", count)
        elif math.isnan(number):
            unknown[text] = count
        else:
            first = None if "Impossible" in reading.examples else place(text)
            reading.note("Impossible", text, count, first)
    if unreadable := [text for text in unknown if not _MARKED.fullmatch(text)]:
        raise _unreadable(unreadable, place(unreadable[0]))
    if unknown:
        _note_marked(sheet, unknown, reading)
    if guess_codes:
        blanks: dict[str, int] = {
            text: int(counts[texts.index(text)]) for text in ("", "-", ".") if text in texts
        }
        has_zero = bool((millimetres == 0).any())
        _warn_of_doubts(sheet, recurring, {} if has_zero else blanks, cells.size, resolution)
    by_index = np.empty(indexes.max(initial=0) + 1)
    by_index[indexes] = millimetres
    return by_index[cells]


def _without_marks(texts: list[str], counts: Array, marks: str, reading: Reading) -> list[str]:
    bare = list(texts)
    for position, text in enumerate(texts):
        if (marked := _MARKED.fullmatch(text)) and marked[2] in marks:
            reading.note("Estimated values, used", marked[2], int(counts[position]))
            bare[position] = marked[1]
    return bare


def _note_marked(sheet: Sheet, counts: dict[str, int], reading: Reading) -> None:
    total = sum(counts.values())
    reading.note("Missing, since they have a mark of unknown meaning", "values", total)
    doubt(
        Message(
            "{name}: {count} values have a mark, as in '{text}', which may mean that they are "
            "incomplete. They are read as missing; remove the mark from those that are sound.",
            name=sheet.name,
            count=total,
            text=next(iter(counts)),
        )
    )


def _unreadable(texts: list[str], place: Message) -> LmapError:
    if len(texts) > _MOST_CODES:
        return LmapError(
            "{place}: '{text}' is not an amount of rain, and {count} other texts in the table are "
            "not either. Mend them.",
            place=place,
            text=texts[0][:60],
            count=len(texts) - 1,
        )
    # Each text is settled by itself, since one may be a trace and another a gap.
    return UndecidedError(
        Message(
            "{place}: '{text}' is not an amount of rain. Mend it, unless it is a code for a "
            "missing value (--missing) or for a trace (--trace).",
            place=place,
            text=texts[0][:60],
        ),
        [propose("missing", texts[0]), propose("trace", texts[0])],
    )


class _Codes:
    """Codes that match a cell by its text or by its number, so that -99 matches -99.0."""

    def __init__(self, codes: list[str]) -> None:
        self._texts = {plain(code) for code in codes}
        self._numbers = {parse_number(code.replace(",", "."), ".") for code in codes}

    def holds(self, text: str, number: float) -> bool:
        return plain(text) in self._texts or (not math.isnan(number) and number in self._numbers)

    def among(self, texts: list[str], numbers: Array) -> Array:
        """Which of the texts that are numbers are codes."""
        found = np.zeros(numbers.size, bool)
        for code in self._numbers:
            found |= numbers == code
        for text in self._texts.intersection(texts) if self._texts else ():
            found[texts.index(text)] = True
        return found


def _factor(sheet: Sheet, stated: str, reading: Reading, resolution: str) -> float:
    """The millimetres in one unit of the table."""
    if stated == "0.01 in" and reading.units is None:
        reading.note("Units", "hundredths of an inch, converted to mm")
        return 0.254
    parsed = parse_rain_units(stated) if stated else None
    factor, times_a_year = parsed or (1.0, None)
    if reading.units is not None:
        given = rain_units(str(sheet.name), "", reading.units)
        if parsed not in (None, given, (given[0], None), (given[0], 1.0)):
            doubt(
                Message(
                    "{name}: states its units as '{stated}', but --units {option} is used.",
                    name=sheet.name,
                    stated=stated,
                    option=reading.units,
                )
            )
        factor, times_a_year = given
    elif parsed is None and stated:
        factor, times_a_year = rain_units(str(sheet.name), stated, None)
    if times_a_year not in (None, {"daily": 365.25, "monthly": 12, "annual": 1}.get(resolution)):
        raise LmapError(
            "{name}: holds {resolution} values in {units}, which is a rate. Convert them "
            "to totals or, if they are totals already, give --units.",
            name=sheet.name,
            resolution=RESOLUTION_WORDS[resolution],
            units=reading.units or stated,
        )
    sizes = {"tenths of mm": 0.1, **MILLIMETRES}
    name = next(name for name, size in sizes.items() if size == factor)
    assumed = "" if stated or reading.units else " (assumed)"
    reading.note("Units", f"mm{assumed}" if name == "mm" else f"{name}, converted to mm")
    return factor


def _recurring_codes(values: Array, times: Array, factor: float) -> set[float]:
    """Values such as 999 that recur far more than their neighbours, or dwarf all other rain."""
    suspects = {value for value in values[values >= 99].tolist() if _looks_like_code(value)}
    ordinary = values >= 0
    for value in suspects:
        ordinary &= values != value
    codes = set()
    for value in suspects:
        rivals = times[ordinary & (np.abs(values - value) < value / 10)].max(initial=0)
        # A single 888 in tenths of mm is a likely storm.
        dwarfs = value * min(factor, 1) > 800 and value > 1.5 * values[ordinary].max(initial=0)
        if dwarfs or times[values == value].sum() > 4 * rivals + 2:
            codes.add(value)
    return codes


@lru_cache(maxsize=2**14)
def _looks_like_code(value: float) -> bool:
    return bool(_CODE.fullmatch(f"{value:.10g}"))


def _warn_of_doubts(
    sheet: Sheet, recurring: set[float], blanks: dict[str, int], cells: int, resolution: str
) -> None:
    """`blanks` counts the blanks and dashes of a table that has no zero."""
    if recurring:
        doubt(
            Message(
                "{name}: {code} stands out as no rain does, and is read as a missing value.",
                name=sheet.name,
                code=", ".join(f"{code:g}" for code in sorted(recurring)),
            )
        )
    often_dry = "daily" in resolution or (resolution == "monthly" and "-" in blanks)
    if often_dry and sum(blanks.values()) > cells / 10:
        doubt(
            Message(
                "{name}: has many blanks or dashes and no zero. They are read as missing; if they "
                "mean no rain, write 0 or give the mark to --trace.",
                name=sheet.name,
            )
        )
