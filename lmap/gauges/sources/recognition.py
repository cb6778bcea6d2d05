"""Telling from its first lines whether a file is of a known source."""

import re
from collections.abc import Iterable
from functools import cache

from lmap.gauges.sources.declarations import KnownTable, words
from lmap.gauges.tables.input_file import InputFile
from lmap.gauges.tables.sheet import SPACES, Sheet

FIRST_ROWS = 50
_FIRST_LETTERS = 6000
_LONGEST_ROW = 400


def recognise(file: InputFile, known: Iterable[KnownTable]) -> KnownTable | None:
    """The first declaration that fits the file, or any sheet of it."""
    if file.is_workbook:
        starts = [(sheet.label, start_of(sheet)) for sheet in file.sheets]
    else:
        lines = file.start[:_FIRST_LETTERS].splitlines()[:FIRST_ROWS]
        starts = [("", _as_start(lines))]
    for table in known:
        if any(fits(table, file, label, start) for label, start in starts):
            return table
    return None


def fits(table: KnownTable, file: InputFile, sheet_name: str, start: str) -> bool:
    """Whether a declaration fits a file or a sheet. `start` has its first lines as words."""
    header = header_pattern(table.header)
    if not (header.search(start) if table.has_header or table.line else header.match(start)):
        return False
    if table.line and not _has_fixed_widths(table, file):
        return False
    return bool(
        re.search(table.elsewhere, start)
        and re.search(table.file_name, file.name.lower())
        and re.search(table.sheet_name, words(sheet_name))
    )


def _has_fixed_widths(table: KnownTable, file: InputFile) -> bool:
    lines = list(filter(str.strip, file.start.splitlines()))[:FIRST_ROWS]
    pattern = re.compile(f"{table.line}|{table.skipped_line}")
    return 2 * sum(bool(pattern.match(line.ljust(_LONGEST_ROW))) for line in lines) > len(lines)


@cache
def header_pattern(header: str) -> re.Pattern[str]:
    """A declaration's `header` as a pattern for a line, with the line break before it."""
    # A search is far quicker for a literal line break than for the start of a line.
    return re.compile(rf"\n(?:{header})\b")


def separator_of_header(file: InputFile, table: KnownTable) -> str | None:
    """The separator in the header's line, which titles and quotes cannot obscure."""
    for line in file.start.splitlines()[:FIRST_ROWS]:
        if header_pattern(table.header).match("\n" + words(line)):
            return next((mark for mark in ";\t," if mark in line.strip()), None)
    return None


def start_of(sheet: Sheet) -> str:
    """The first rows of a sheet, as the words that `fits` takes."""
    return _as_start(row_text(sheet, row) for row in range(min(len(sheet), FIRST_ROWS)))


def row_text(sheet: Sheet, row: int) -> str:
    """The filled cells of a row, with tabs between them unless spaces were."""
    between = " " if sheet.separator == SPACES else "\t"
    return between.join(text[:200] for text in sheet.filled_texts(row)[:_LONGEST_ROW])


def _as_start(lines: Iterable[str]) -> str:
    return words("\n" + "\n".join(filter(str.strip, lines)) + "\n")
