"""A text file or a worksheet as a grid of text."""

import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import NoReturn

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from lmap.arrays import Array
from lmap.errors import LmapError, Message, readable
from lmap.gauges.tables.allowance import Allowance
from lmap.gauges.tables.splitting import LazyTexts, SplitText

_CELLS_AT_ONCE = 2**20
_ALL = slice(None)
_FEWEST_LAZY = 3000
_NARROW = 8
SPACES = " "
_INVISIBLE = "\u200b\ufeff"
_UNTIDY_START = re.compile(rf"\0[\s{_INVISIBLE}'=]")
_UNTIDY_END = re.compile(rf"\0(?<=[\s{_INVISIBLE}]\0)")


@dataclass(frozen=True)
class Sheet:
    """A table of texts, without its blank rows.

    Each cell is an index into `texts`, so that a distinct text is parsed only once. Index 0 is the
    empty text. `lines` has the number of each row in the file, and `lengths` its number of cells.
    `label` stands in for a missing station id. `path` is the file, unless the table was made in
    memory, and `title` is the name of a worksheet. The last `added_columns` are not in the file.
    """

    name: str | Message
    label: str
    cells: Array
    texts: Sequence[str]
    lines: Array
    lengths: Array
    separator: str = ""
    encoding: str = ""
    path: Path | None = None
    title: str = ""
    added_columns: int = 0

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
        texts = list(index_of)
        sheet = cls._of_indexes(
            texts, texts, np.asarray(indexes), np.asarray(lengths), np.asarray(lines)
        )
        return replace(sheet, name=name, label=label, separator=separator, encoding=encoding)

    @classmethod
    def from_split(cls, split: SplitText) -> "Sheet":
        """A sheet that has no name yet."""
        texts, indexes, lengths = split
        lines = np.arange(1, lengths.size + 1)
        listed = list(texts) if len(texts) < _FEWEST_LAZY else texts
        return cls._of_indexes(listed, texts.with_odd_ends(), indexes, lengths, lines)

    @classmethod
    def _of_indexes(
        cls, texts: Sequence[str], suspects: list[str], indexes: Array, lengths: Array, lines: Array
    ) -> "Sheet":
        if _is_untidy("\0".join(["", *suspects])):
            texts, indexes = _tidied(texts, indexes)
        width = int(lengths.max(initial=1))
        sheet = cls("", "", _padded(indexes, lengths, width), texts, lines, lengths)
        filled = any_in_row(sheet.cells)
        return sheet if filled.all() else sheet.with_rows(filled)

    def __len__(self) -> int:
        return len(self.cells)

    def with_rows(self, kept: Array) -> "Sheet":
        return replace(
            self, cells=self.cells[kept], lines=self.lines[kept], lengths=self.lengths[kept]
        )

    @property
    def file_label(self) -> str:
        """The name of the file without its endings."""
        return readable(Path(self.path.name.removesuffix(".gz")).stem) if self.path else self.label

    def count_distinct_rows(self, columns: Sequence[int], rows: Array | slice = _ALL) -> int:
        """How many different combinations of texts some columns have."""
        codes = np.zeros(1, np.int64)
        for column in columns:
            codes = pd.factorize(codes * len(self.texts) + self.cells[rows, column])[0]
        return int(codes.max(initial=-1)) + 1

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
        if cells.size == 1:
            parsed = np.array([parse(self.texts[cells.item()])], dtype)
            return parsed.reshape(cells.shape + parsed.shape[1:])
        return self.convert_together(
            cells, lambda used: np.array(list(map(parse, self.texts_at(used))), dtype)
        )

    def convert_together(self, cells: Array, parse_all: Callable[[Array], Array]) -> Array:
        """The result for each of some cells, where `parse_all` takes all their distinct indexes."""
        is_used = np.zeros(len(self.texts), bool)
        is_used[cells] = True
        used = np.flatnonzero(is_used)
        position_in_parsed = np.empty(is_used.size, "i4")
        position_in_parsed[used] = np.arange(used.size)
        return parse_all(used).take(position_in_parsed[cells], axis=0)

    def texts_at(self, indexes: Array) -> list[str]:
        if isinstance(self.texts, LazyTexts):
            return self.texts.take(indexes)
        return list(map(self.texts.__getitem__, indexes.tolist()))

    def letters_at(self, indexes: Array) -> Array | None:
        """The bytes of some texts, with a row for each position. None if their lengths differ."""
        if isinstance(self.texts, LazyTexts):
            return self.texts.letters(indexes)
        encoded = list(map(str.encode, self.texts_at(indexes)))
        if len(set(map(len, encoded))) > 1:
            return None
        return np.frombuffer(b"".join(encoded), np.uint8).reshape(indexes.size, -1).T.copy()

    def distinct(self, cells: Array) -> dict[str, int]:
        """How often each text occurs in some cells."""
        indexes, counts = self.tally(cells)
        return dict(zip(self.texts_at(indexes), counts.tolist(), strict=True))

    def tally(self, cells: Array) -> tuple[Array, Array]:
        """The index of each text that occurs in some cells, and how often it does."""
        flat = cells.ravel()
        counts = np.zeros(flat.max(initial=0) + 1, int)
        for start in range(0, flat.size, _CELLS_AT_ONCE):  # bincount makes a wider copy.
            counts += np.bincount(flat[start : start + _CELLS_AT_ONCE], minlength=counts.size)
        indexes = np.flatnonzero(counts)
        return indexes, counts[indexes]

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


def any_in_row(cells: Array) -> Array:
    """Whether each row has a cell that is not 0. NumPy's own way is slow for short rows."""
    if cells.shape[1] > _NARROW:
        return np.asarray(cells.any(axis=1))
    found = np.zeros(len(cells), bool)
    for column in cells.T:
        found |= column != 0
    return found


def _padded(indexes: Array, lengths: Array, width: int) -> Array:
    """Rows of these lengths as a grid, with empty cells at the end of the short ones."""
    if indexes.size == lengths.size * width:
        return indexes.reshape(-1, width)
    cells = np.zeros((lengths.size, width), "i4")
    cells[np.arange(width) < lengths[:, None]] = indexes
    return cells


def _tidied(texts: Sequence[str], indexes: Array) -> tuple[list[str], Array]:
    """The distinct texts once they are tidy, and the indexes into those."""
    index_of: dict[str, int] = defaultdict(count().__next__)
    renumbered = np.array([index_of[_tidy(text)] for text in texts], "i4")
    return list(index_of), renumbered[indexes]


def _is_untidy(joined: str) -> bool:
    """Whether any of some texts, which NUL joins, starts or ends with something to remove."""
    if joined.isascii() and not any(mark in joined for mark in " \t\n\r\f\v'="):
        return False
    return bool(_UNTIDY_START.search(joined) or _UNTIDY_END.search(joined + "\0"))


def _tidy(text: str) -> str:
    text = text.strip().strip(_INVISIBLE).strip()
    # Ways in which people keep a spreadsheet from changing a text.
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text[1:] if re.match(r"'[\d=+@-]", text) and not text.endswith("'") else text
