"""A text file or a worksheet as a grid of text."""

import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NoReturn

import numpy as np
from numpy.typing import DTypeLike

from lmap.arrays import Array
from lmap.errors import LmapError, Message
from lmap.gauges.tables.allowance import Allowance

_CELLS_AT_ONCE = 2**20
SPACES = " "
_INVISIBLE = "\u200b\ufeff"
_UNTIDY = re.compile(rf"\0[\s{_INVISIBLE}'=]|\0(?<=[\s{_INVISIBLE}]\0)")


@dataclass(frozen=True)
class Sheet:
    """A table of texts, without its blank rows.

    Each cell is an index into `texts`, so that a distinct text is parsed only once. Index 0 is the
    empty text. `lines` has the number of each row in the file, and `lengths` its number of cells.
    `label` stands in for a missing station id.
    """

    name: str | Message
    label: str
    cells: Array
    texts: list[str]
    lines: Array
    lengths: Array
    separator: str = ""
    encoding: str = ""

    @classmethod
    def from_rows(
        cls,
        rows: Iterable[tuple[int, Sequence[str]]],
        name: str | Message,
        label: str,
        *,
        allowance: Allowance | None = None,
        separator: str = "",
        encoding: str = "",
    ) -> "Sheet":
        """A sheet from pairs of a line number and the texts of that line."""
        allowance = allowance or Allowance()
        # A text that is looked up for the first time gets the next index.
        index_of: dict[str, int] = defaultdict(count(1).__next__, {"": 0})
        indexes, lengths, lines = array("i"), array("i"), array("i")
        width, room = 1, allowance.most_cells - allowance.cells_used
        for line, row in rows:
            if not any(row):
                continue
            lines.append(line)
            if len(row) > width or width * len(lines) > room:
                width = max(width, len(row))
                allowance.require_shape(name, len(lines), width)
            indexes.extend(map(index_of.__getitem__, row))
            lengths.append(len(row))
        allowance.cells_used += width * len(lines)
        texts, tidy_indexes = _tidied(list(index_of), np.asarray(indexes))
        cells = _padded(tidy_indexes, np.asarray(lengths), width)
        filled = cells.any(axis=1)
        return cls(
            name=name,
            label=label,
            cells=cells if filled.all() else cells[filled],
            texts=texts,
            lines=np.asarray(lines)[filled],
            lengths=np.asarray(lengths)[filled],
            separator=separator,
            encoding=encoding,
        )

    def __len__(self) -> int:
        return len(self.cells)

    def row(self, index: int) -> list[str]:
        return [self.texts[cell] for cell in self.cells[index].tolist()]

    def filled_texts(self, row: int) -> list[str]:
        """The texts of a row that are not empty."""
        cells = self.cells[row]
        return [self.texts[cell] for cell in cells[cells > 0].tolist()]

    def text(self, row: int, column: int) -> str:
        return self.texts[self.cells[row, column]]

    def convert(self, cells: Array, parse: Callable[[str], object], dtype: DTypeLike) -> Array:
        """The result of `parse` for each of some cells."""
        used = np.zeros(len(self.texts), bool)
        used[cells] = True
        parsed = np.array([parse(self.texts[index]) for index in np.flatnonzero(used)], dtype)
        position_in_parsed = np.cumsum(used, dtype="i4") - 1
        return parsed[position_in_parsed[cells]]

    def distinct(self, cells: Array) -> dict[str, int]:
        """How often each text occurs in some cells."""
        flat = cells.ravel()
        counts = np.zeros(flat.max(initial=0) + 1, int)
        for start in range(0, flat.size, _CELLS_AT_ONCE):  # bincount makes a wider copy.
            counts += np.bincount(flat[start : start + _CELLS_AT_ONCE], minlength=counts.size)
        return {self.texts[index]: int(counts[index]) for index in np.flatnonzero(counts)}

    def place(self, row: int, column: int | None = None) -> Message:
        """Where a row or a cell is, as the user sees it in an editor or a spreadsheet."""
        number = int(self.lines[row])
        if self.separator:
            place = Message("{name}, line {line}", name=self.name, line=number)
        else:
            place = Message("{name}, row {row}", name=self.name, row=number)
        if column is None:
            return place
        return Message("{place}, column {column}", place=place, column=int(column) + 1)

    def refuse(self, row: int, column: int, template: str) -> NoReturn:
        """Raise an error about a cell. The template has the fields `place` and `text`."""
        raise LmapError(template, place=self.place(row, column), text=self.text(row, column)[:60])


def _padded(indexes: Array, lengths: Array, width: int) -> Array:
    """Rows of these lengths as a grid, with empty cells at the end of the short ones."""
    if indexes.size == lengths.size * width:
        return indexes.reshape(-1, width)
    cells = np.zeros((lengths.size, width), "i4")
    cells[np.arange(width) < lengths[:, None]] = indexes
    return cells


def _tidied(texts: list[str], indexes: Array) -> tuple[list[str], Array]:
    """The distinct texts once they are tidy, and the indexes into those."""
    if not _UNTIDY.search("\0".join([*texts, ""])):
        return texts, indexes
    index_of: dict[str, int] = defaultdict(count().__next__)
    renumbered = np.array([index_of[_tidy(text)] for text in texts], "i4")
    return list(index_of), renumbered[indexes]


def _tidy(text: str) -> str:
    text = text.strip().strip(_INVISIBLE).strip()
    # Ways in which people keep a spreadsheet from changing a text.
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text[1:] if re.match(r"'[\d=+@-]", text) and not text.endswith("'") else text
