"""Which column of a table holds what."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError, Message, name_some, require_choice
from lmap.gauges.tables.sheet import SPACES, Sheet
from lmap.gauges.tables.words import ROLES, columns_with_role, plain

_MOST_TITLE_ROWS = 60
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
    """

    sheet: Sheet
    row: int
    names: list[str]
    named: Mapping[str, str]
    # Every layout asks for the same roles, and a header may have thousands of columns.
    _found: dict[str, list[int]] = field(default_factory=dict, init=False, compare=False)

    @classmethod
    def candidates(cls, sheet: Sheet, named: Mapping[str, str]) -> Iterator["Header"]:
        """Each of the first rows as a header, with the rows above it as titles."""
        for row in range(min(len(sheet) - 1, _MOST_TITLE_ROWS)):
            if np.count_nonzero(sheet.cells[row]) >= 2:
                yield cls(sheet, row, sheet.row(row), named)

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
        taken = {self.named_column(other) for other in self.named}
        free = ["" if column in taken else name for column, name in enumerate(self.names)]
        return columns_with_role(free, role)

    def column(self, role: str) -> int | None:
        """The one column that has a role, if any has."""
        found = self.columns(role)
        if len(found) > 1 and role not in ("name", "elevation"):
            raise LmapError(
                "{place}: the {role} could be in any of the columns {columns}. Choose one, as in "
                "--columns {role}={number}.",
                place=self.sheet.place(self.row),
                role=role,
                columns=name_some(self.names[each] for each in found),
                number=found[0] + 1,
            )
        return found[0] if found else None

    @property
    def titles(self) -> list[list[str]]:
        return [self.sheet.filled_texts(row) for row in range(max(self.row, 0))]

    def body(self) -> Array:
        """The rows below, less repetitions of the header."""
        rows = np.arange(self.row + 1, len(self.sheet))
        if self.row < 0:
            return rows
        cells = self.sheet.cells
        return rows[(cells[self.row + 1 :] != cells[self.row]).any(axis=1)]

    def require_aligned(self, rows: Array) -> None:
        """Refuse a row with more or fewer cells than the header, whose values are shifted."""
        sheet = self.sheet
        if not (sheet.separator and rows.size):
            return
        lengths = sheet.lengths[rows]
        expected = sheet.lengths[self.row] if self.row >= 0 else np.bincount(lengths).argmax()
        wrong = sheet.cells[rows, expected:].any(axis=1)
        if sheet.separator == SPACES:
            wrong |= lengths < expected
        elif np.mean(lengths == expected) > 0.9:  # Else this writer drops empty cells at the end.
            last_named = max((n for n, name in enumerate(self.names) if name), default=expected - 1)
            wrong |= (lengths <= last_named) | (lengths > expected)
        if wrong.any():
            row = rows[wrong][0]
            raise LmapError(
                "{place}: has {count} cells where the table has {expected}. Look for a lost or "
                "extra separator, or a decimal comma in a file that commas separate; give missing "
                "values a code such as NA.",
                place=sheet.place(row),
                count=int(sheet.lengths[row]),
                expected=int(expected),
            )
