"""Which column of a table holds what."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError, Message, name_some, require_choice
from lmap.gauges.tables.dates import is_dated
from lmap.gauges.tables.sheet import SPACES, Sheet, any_in_row
from lmap.gauges.tables.undecided import Proposal, UndecidedError, propose
from lmap.gauges.tables.words import ROLES, columns_with_role, plain

_MOST_TITLE_ROWS = 60
# Longer titles are passed over only where dates are seen to start below them.
_MOST_ROWS_ABOVE_DATES = 300
# A row is a title if one below it names this many times as many columns.
_TITLE_MARGIN = 1.2
_DATED_RUN = 8
_LEADING_COLUMNS = 20
Columns = Mapping[str, str] | Sequence[str] | None


def parse_columns(columns: Columns) -> dict[str, str]:
    """The header that the user gave for each role, in a mapping or in texts like `value=PP`."""
    if isinstance(columns, str):
        columns = [columns]
    pairs = (
        columns.items()
        if isinstance(columns, Mapping)
        else [c.partition("=")[::2] for c in columns or ()]
    )
    for role, header in pairs:
        require_choice(role, ROLES, Message("--columns: the role"))
        if not str(header):
            raise LmapError(
                "--columns: name a column for {role}, as in {role}=HEADER or {role}=3.", role=role
            )
    return {role: str(header) for role, header in pairs}


@dataclass(frozen=True)
class Header:
    """A row of a sheet, taken as the names of its columns.

    `row` is -1 for a table without a header. `named` holds what the user gave with --columns.
    `inferred` has the columns that their values showed to have a role, and `remarks` has the text
    of each column that names the variable or the units.
    """

    sheet: Sheet
    row: int
    names: list[str]
    named: Mapping[str, str]
    inferred: Mapping[str, list[int]] = field(default_factory=dict)
    remarks: Mapping[int, str] = field(default_factory=dict)
    # Every layout asks for the same roles, and a header may have thousands of columns.
    _found: dict[str, list[int]] = field(default_factory=dict, init=False, compare=False)

    @classmethod
    def candidates(cls, sheet: Sheet, named: Mapping[str, str]) -> Iterator["Header"]:
        """Each of the first rows as a header, with the rows above it as titles."""
        for row in range(min(len(sheet) - 1, _MOST_TITLE_ROWS)):
            if np.count_nonzero(sheet.cells[row]) >= 2:
                yield cls(sheet, row, sheet.row(row), named)

    @classmethod
    def by_fit(cls, sheet: Sheet, named: Mapping[str, str]) -> list["Header"]:
        """The rows above the data as headers, first those that name most of the data's columns."""
        start = first_dated_row(sheet)
        end = min(len(sheet) - 1, _MOST_TITLE_ROWS if start is None else start + 1)
        headers = [
            cls(sheet, row, sheet.row(row), named)._aligned()
            for row in range(max(0, end - _MOST_TITLE_ROWS - 1), end)
            if np.count_nonzero(sheet.cells[row]) >= 2 and not _is_data(sheet, row)
        ]
        if len(headers) < 2:
            return headers
        usual = int(np.bincount(sheet.lengths[end:]).argmax())
        if sheet.separator == SPACES:
            # Here the words of a title look like cells, and only their number gives them away.
            headers = [each for each in headers if each._length == usual] or headers[-2:]
        filled = _filled_columns(sheet, end - 1)
        fits = [header._names_over(filled[1:]) for header in headers]
        kept = [
            header
            for position, header in enumerate(headers)
            if max(fits[position:]) <= _TITLE_MARGIN * fits[position]
        ]
        is_by_number = any(named.get(role, "").isdigit() for role in ("date", "year"))
        return sorted(
            kept,
            key=lambda h: (h._names_over(filled), h._length == usual, h.row * is_by_number),
            reverse=True,
        )

    @property
    def _length(self) -> int:
        return int(self.sheet.lengths[self.row])

    def _names_over(self, columns: list[int]) -> int:
        """How many of some columns have a name of their own.

        A title such as `Date: 2020-01-05` has none, because of its colon and its date.
        """
        names = {self.names[column] for column in columns}
        dates = {name for name in names if len(name) > 5 and not name.isdigit() and is_dated(name)}
        labels = {name for name in names if name and not name.endswith(":")}
        return len(labels - dates if len(dates) < 5 else labels)

    def names_every_column(self) -> bool:
        return all(self.names[column] for column in _filled_columns(self.sheet, self.row)[1:])

    def _aligned(self) -> "Header":
        """The header with its names over their values, where only the header is out of step.

        Some programs pad it with a second tab or start it with #, and R leaves out the first name.
        """
        sheet, length = self.sheet, self._length
        below = sheet.lengths[self.row + 1 :]
        usual = int(below[below.size // 2])
        if not sheet.separator or usual == length or np.mean(below == usual) < 0.9:
            return self
        names = list(filter(None, self.names))
        is_last_filled = sheet.cells[self.row + 1 :, usual - 1].all()
        if length == usual + 1 and names[0] in ("#", "%", "//"):
            names = names[1:]
        elif usual == length + 1 == len(names) + 1 and is_last_filled and self._has_row_numbers():
            names = ["", *names]
        elif not (length > usual == len(names) and self.names[0] and sheet.separator == "\t"):
            return self
        lengths = sheet.lengths.copy()
        lengths[self.row] = usual
        names += [""] * (len(self.names) - len(names))
        return replace(self, sheet=replace(sheet, lengths=lengths), names=names)

    def _has_row_numbers(self) -> bool:
        rows = range(self.row + 1, min(self.row + 4, len(self.sheet)))
        return [self.sheet.text(row, 0) for row in rows] == ["1", "2", "3"]

    def named_column(self, role: str) -> int | None:
        """The column that the user gave for a role, by its header or its number."""
        wanted = self.named.get(role)
        if wanted is None:
            return None
        names = [plain(name) for name in self.names]
        if plain(wanted) in names:
            return names.index(plain(wanted))
        numbers = [str(number) for number in range(1, len(names) + 1)]
        return numbers.index(wanted) if wanted in numbers else None

    def columns(self, role: str) -> list[int]:
        """All columns that could have a role."""
        if role not in self._found:
            self._found[role] = self._search(role)
        return self._found[role]

    def _search(self, role: str) -> list[int]:
        if (chosen := self.named_column(role)) is not None:
            return [chosen]
        if role in self.inferred:
            return self.inferred[role]
        if not (self.named or self.inferred):
            return columns_with_role(self.names, role)
        taken = {self.named_column(other) for other in self.named}
        taken |= {column for columns in self.inferred.values() for column in columns}
        free = ["" if column in taken else name for column, name in enumerate(self.names)]
        return columns_with_role(free, role)

    def column(self, role: str) -> int | None:
        """The one column that has a role, if any has."""
        found = self.columns(role)
        if len(found) > 1 and role not in ("name", "elevation"):
            raise self.undecided(role, found)
        return found[0] if found else None

    def undecided(self, role: str, columns: list[int]) -> UndecidedError:
        return UndecidedError(
            Message(
                "{place}: the {role} could be in any of the columns {columns}.",
                place=self.sheet.place(max(self.row, 0)),
                role=role,
                columns=name_some(self.names[column] or column + 1 for column in columns),
            ),
            [self.proposal(role, column) for column in columns],
        )

    def proposal(self, role: str, column: int) -> Proposal:
        return propose("columns", f"{role}={self.reference(column)}")

    def reference(self, column: int) -> str:
        """How to name a column in an option: by its header if that is easy, else by its number."""
        name = self.names[column]
        is_unique = [plain(each) for each in self.names].count(plain(name)) == 1
        return (
            name if is_unique and re.fullmatch(r"[^\W\d][\w .-]{0,24}", name) else str(column + 1)
        )

    @property
    def titles(self) -> list[list[str]]:
        end = self.row if any(self.names) else self.row + 1
        return [self.sheet.filled_texts(row) for row in range(end)]

    def body(self) -> Array:
        """The rows below, less repetitions of the header."""
        rows, cells = np.arange(self.row + 1, len(self.sheet)), self.sheet.cells
        if self.row < 0 or not (cells[self.row + 1 :, 0] == cells[self.row, 0]).any():
            return rows
        return rows[any_in_row(cells[self.row + 1 :] != cells[self.row])]

    def require_aligned(self, rows: Array) -> None:
        """Refuse a row with more or fewer cells than the header, whose values are shifted."""
        sheet = self.sheet
        if not (sheet.separator and rows.size):
            return
        lengths = sheet.lengths[rows]
        if (sheet.lengths == sheet.lengths[0]).all():
            return
        usual = np.bincount(lengths).argmax()
        expected = sheet.lengths[self.row] if any(self.names) else usual
        width = sheet.cells.shape[1] - sheet.added_columns
        wrong = any_in_row(sheet.cells[rows, expected:width])
        if sheet.separator == SPACES:
            wrong[wrong] = [not _ends_in_remark(sheet, row, int(expected)) for row in rows[wrong]]
            wrong |= lengths < expected
        elif np.mean(lengths == expected) > 0.9:
            named = (n for n, name in enumerate(self.names[:width]) if name)
            last_named = max(named, default=expected - 1)
            wrong |= (lengths <= last_named) | (lengths > expected)
        elif usual < expected and self._has_values_under_a_gap(rows):
            wrong |= lengths < expected
        # Else this writer drops the empty cells at the end of a row.
        if wrong.any():
            raise misaligned_row(sheet, rows[wrong][0], int(expected))

    def _has_values_under_a_gap(self, rows: Array) -> bool:
        """Whether a nameless column between named ones is filled, as when the names are shifted."""
        named = [column for column, name in enumerate(self.names) if name]
        gaps = [column for column in range(named[0], named[-1]) if not self.names[column]]
        return bool(self.sheet.cells[np.ix_(rows, np.array(gaps))].any()) if gaps else False


def misaligned_row(sheet: Sheet, row: int, expected: int) -> LmapError:
    """The error for a row that does not have the `expected` number of cells."""
    return LmapError(
        "{place}: has {count} cells where the table has {expected}. Look for a lost or extra "
        "separator, or a decimal comma in a file that commas separate; give missing values a code "
        "such as NA.",
        place=sheet.place(row),
        count=int(sheet.lengths[row]),
        expected=expected,
    )


def first_dated_row(sheet: Sheet) -> int | None:
    """The first of several rows on end that have a date or a year in the same column."""
    runs = [0] * min(sheet.cells.shape[1], _LEADING_COLUMNS)
    for row in range(min(len(sheet), _MOST_ROWS_ABOVE_DATES)):
        for column, cell in enumerate(sheet.cells[row, : len(runs)].tolist()):
            runs[column] = runs[column] + 1 if cell and is_dated(sheet.texts[cell]) else 0
        if max(runs) == _DATED_RUN or (row == len(sheet) - 1 and max(runs) > 1):
            return row + 1 - max(runs)
    return None


def _is_data(sheet: Sheet, row: int) -> bool:
    """Whether a row is like the next: it has a date above a date, and no usual header."""
    this, below = (
        [sheet.texts[cell] for cell in cells]
        for cells in sheet.cells[row : row + 2, :_LEADING_COLUMNS].tolist()
    )
    if not any(is_dated(a) and is_dated(b) for a, b in zip(this, below, strict=True)):
        return False
    words = [text for text in this if text[:1].isalpha()]
    has_role = any(columns_with_role(words, role) for role in ("station", "date", "year"))
    return bool(this[0] or not below[0]) and not has_role


def _filled_columns(sheet: Sheet, header_row: int) -> list[int]:
    """The columns that hold something in a tenth or more of the rows below."""
    body = sheet.cells[header_row + 1 :]
    sample = body[:: max(1, len(body) // 200)]
    return [int(n) for n in np.flatnonzero(10 * np.count_nonzero(sample, axis=0) >= len(sample))]


def _ends_in_remark(sheet: Sheet, row: int, expected: int) -> bool:
    """Whether a row of numbers only has words after it, such as "Provisional"."""
    texts = sheet.filled_texts(row)
    has_names = any(text[:1].isalpha() and len(text) > 3 for text in texts[:expected])
    return not has_names and all(text[:1].isalpha() for text in texts[expected:])
