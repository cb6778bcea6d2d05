"""Finding the headers, columns and titles that a declaration names."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError
from lmap.gauges.reading import Reading
from lmap.gauges.sources.declarations import KnownTable, words
from lmap.gauges.sources.recognition import FIRST_ROWS, header_pattern, row_text
from lmap.gauges.tables.header import misaligned_row
from lmap.gauges.tables.sheet import Sheet

_FEWEST_EVEN_ROWS = 10
_PLACE_ROLES = ("station", "name", "lon", "lat", "elevation")


class OtherColumnNamed(Exception):
    """The user has named another column of time or rain than the declared one."""


@dataclass(frozen=True)
class LocatedTable:
    """The rows below one header, with the columns of each role.

    `titles` has what the lines above say. A later table of the same sheet inherits it.
    """

    sheet: Sheet
    labels: list[str]
    rows: Array
    roles: dict[str, list[int]]
    titles: dict[str, str]
    line_above: str

    def column(self, role: str) -> int | None:
        return next(iter(self.roles.get(role, [])), None)

    def columns_labelled(self, pattern: str) -> list[int]:
        return _matching(self.labels, pattern)

    def texts(self, rows: Array, column: int) -> Array:
        return self.sheet.convert(self.sheet.cells[rows, column], str, object)

    def matches(self, rows: Array, column: int, pattern: str) -> Array:
        """Whether the words of each of these cells match."""
        cells = self.sheet.cells[rows, column]
        return self.sheet.convert(
            cells, lambda text: bool(re.fullmatch(pattern, words(text))), bool
        )

    def refuse_without(self, role: str, source: KnownTable) -> LmapError:
        return LmapError(
            "{name}: looks like a file of {source}, but lacks the column for '{role}'. Give the "
            "file as it was downloaded.",
            name=self.sheet.name,
            source=source.name,
            role=role,
        )


def locate(sheet: Sheet, source: KnownTable, reading: Reading) -> Iterator[LocatedTable]:
    """Each table of a sheet. Reports repeat their header, and so do files that were joined."""
    headers = _header_rows(sheet, source) if source.has_header else [-1]
    titles: dict[str, str] = {}
    for before, (header, end) in zip(
        [-1, *headers], pairwise([*headers, len(sheet)]), strict=False
    ):
        above = [
            row_text(sheet, row) for row in range(max(before + 1, header - FIRST_ROWS), header)
        ]
        titles = titles | _read_titles("\n".join(above), source)
        labels = _labels(sheet, header, source)
        roles = {role: _matching(labels, pattern) for role, pattern in source.columns.items()}
        yield LocatedTable(
            sheet=sheet,
            labels=labels,
            rows=np.arange(header + 1, end),
            roles=roles | _named_by_user(labels, roles, reading),
            titles=titles,
            line_above=words(above[-1]) if above else "",
        )


def wanted_rows(table: LocatedTable, rows: Array, source: KnownTable) -> Array:
    """Those of the rows that meet the declaration's `only`."""
    for label, pattern in source.only.items():
        for column in table.columns_labelled(label)[:1]:
            rows = rows[table.matches(rows, column, pattern)]
    return rows


def require_whole_rows(table: LocatedTable, rows: Array, source: KnownTable) -> None:
    """Refuse a row whose cells are shifted, since it has gained or lost a separator."""
    if source.fields or source.line or not table.sheet.separator:
        return
    width = max(column for column, label in enumerate(table.labels) if label) + 1
    too_long = rows[table.sheet.cells[rows, width:].any(axis=1)]
    if too_long.size:
        raise LmapError(
            "{place}: has more cells than the header. Mend the row, or download the file again.",
            place=table.sheet.place(too_long[0]),
        )
    # Some programs drop the empty cells at the end of a row, but then more rows are short.
    lengths = table.sheet.lengths[rows]
    short = rows[lengths < lengths.max(initial=0)]
    is_stray = short.size == 1 and rows.size >= _FEWEST_EVEN_ROWS and np.ptp(lengths) == 1
    if is_stray and table.sheet.separator in ";,":
        raise misaligned_row(table.sheet, short[0], int(lengths.max()))


def _header_rows(sheet: Sheet, source: KnownTable) -> list[int]:
    def is_header(row: int) -> bool:
        return bool(header_pattern(source.header).match("\n" + words(row_text(sheet, row))))

    first = next(filter(is_header, range(min(len(sheet), FIRST_ROWS))), None)
    if first is None:
        return []
    column = np.flatnonzero(sheet.cells[first])[0]
    alike = np.flatnonzero(sheet.cells[:, column] == sheet.cells[first, column])
    return list(filter(is_header, alike.tolist()))


def _labels(sheet: Sheet, header: int, source: KnownTable) -> list[str]:
    if source.line:
        return [words(name) for name in re.compile(source.line).groupindex]
    return list(source.fields)[: sheet.cells.shape[1]] or [words(t) for t in sheet.row(header)]


def _matching(labels: list[str], pattern: str) -> list[int]:
    matches = re.compile(pattern).fullmatch
    return [column for column, label in enumerate(labels) if label and matches(label)]


def _read_titles(text: str, source: KnownTable) -> dict[str, str]:
    titles = {}
    for role, pattern in source.titles.items():
        if found := re.findall(pattern, text, re.IGNORECASE | re.MULTILINE):
            titles[role] = found[-1].strip()
    return titles


def _named_by_user(
    labels: list[str], roles: dict[str, list[int]], reading: Reading
) -> dict[str, list[int]]:
    """The columns that --columns names. To name a declared one keeps its units and its flags."""
    named = {}
    for role, name in reading.columns.items():
        columns = _matching(labels, re.escape(words(name)))[:1]
        if not columns and name.isdecimal() and 0 < int(name) <= len(labels):
            columns = [int(name) - 1]
        if not columns:
            continue
        reading.roles_found.add(role)
        if role in _PLACE_ROLES:
            named[role] = columns
        elif columns != roles.get(role) and (role == "value" or roles.get(role)):
            raise OtherColumnNamed
    return named
