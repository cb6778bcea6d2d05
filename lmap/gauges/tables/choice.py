"""The sheets and the rows that the user chose with --sheet and --where."""

from collections.abc import Mapping, Sequence

import numpy as np

from lmap.errors import LmapError, Message, name_some
from lmap.gauges.tables.header import Columns, Header, first_dated_row
from lmap.gauges.tables.numbers import parse_number
from lmap.gauges.tables.sheet import Sheet
from lmap.gauges.tables.undecided import EmptyTableError
from lmap.gauges.tables.words import plain


def parse_where(where: Columns) -> dict[str, list[str]]:
    """The values that are wanted in each column. A column that is named twice may have either."""
    if isinstance(where, str):
        where = [where]
    if isinstance(where, Mapping):
        return {str(header): [str(value)] for header, value in where.items()}
    wanted: dict[str, list[str]] = {}
    for condition in where or ():
        header, equals, value = condition.partition("=")
        if not (header and equals):
            raise LmapError(
                "--where: '{text}' is not a column and its value. Write it as ELEMENT=PRCP.",
                text=condition[:60],
            )
        wanted.setdefault(header.strip(), []).append(value.strip())
    return wanted


def is_same_text(first: str, second: str) -> bool:
    """Whether two texts differ only in case, accents, or the spelling of a number."""
    first, second = first.strip(), second.strip()
    return plain(first) == plain(second) or parse_number(first, ".") == parse_number(second, ".")


def rows_where(sheet: Sheet, column_name: str, values: Sequence[str]) -> Sheet | None:
    """The titles, the header and the rows that have one of the values; None if no such column."""
    found = _find_column(sheet, column_name)
    if found is None:
        return None
    first_row, column = found
    cells = sheet.cells[first_row:, column]
    wanted = sheet.convert(cells, lambda text: any(is_same_text(text, v) for v in values), bool)
    if not wanted.any():
        raise EmptyTableError(
            Message(
                "{name}: has no row in which {column} is {wanted}. It has: {found}.",
                name=sheet.name,
                column=column_name,
                wanted=name_some(values),
                found=name_some(sheet.distinct(cells), 12),
            )
        )
    return sheet.with_rows(np.concatenate([np.ones(first_row, bool), wanted]))


def _find_column(sheet: Sheet, name: str) -> tuple[int, int] | None:
    """The first row of data, and the column that has this header or number."""
    for header in Header.by_fit(sheet, {}):
        names = [plain(each) for each in header.names]
        if plain(name) in names:
            return header.row + 1, names.index(plain(name))
    if name in map(str, range(1, sheet.cells.shape[1] + 1)):
        first_row = first_dated_row(sheet)
        return 1 if first_row is None else first_row, int(name) - 1
    return None
