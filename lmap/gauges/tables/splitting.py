"""Splitting a text without quotes into cells, and making strings of few of them.

A daily file has tens of thousands of cells. Comparing their bytes in NumPy is several times quicker
than making and comparing strings.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, overload

import numpy as np
import pandas as pd

from lmap.arrays import Array

_NEWLINE = ord("\n")
_FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_IS_ODD = np.array([not 32 < byte < 127 or chr(byte) in "'=" for byte in range(256)])
# Cells that are longer or fewer than this are compared one by one.
_LONGEST_IN_BULK, _FEWEST_IN_BULK = 96, 100


class LazyTexts(Sequence[str]):
    """Pieces of UTF-8 content, each of which becomes a string only when it is asked for."""

    def __init__(self, content: bytes, starts: Array, ends: Array) -> None:
        self._content, self._starts, self._ends = content, starts, ends

    def __len__(self) -> int:
        return self._starts.size

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return self.take(np.arange(len(self))[index])
        return self._content[self._starts.item(index) : self._ends.item(index)].decode()

    def __iter__(self) -> Iterator[str]:
        return iter(self[:])

    def take(self, indexes: Array) -> list[str]:
        spans = map(slice, self._starts[indexes].tolist(), self._ends[indexes].tolist())
        return list(map(bytes.decode, map(self._content.__getitem__, spans)))

    def letters(self, indexes: Array) -> Array | None:
        """The bytes of some texts, with a row for each position. None if their lengths differ."""
        starts = self._starts[indexes]
        sizes = self._ends[indexes] - starts
        size = int(sizes[0])
        if not size or (sizes != size).any():
            return None
        pieces = np.ndarray(len(self._content) - size + 1, f"V{size}", self._content, strides=(1,))
        return pieces[starts].view(np.uint8).reshape(-1, size).T.copy()

    def with_odd_ends(self) -> list[str]:
        """The texts that may need tidying: those with a space, an accent, ' or = at an end."""
        letters = np.frombuffer(self._content, np.uint8)
        first, last = letters.take(self._starts), letters.take(self._ends - 1, mode="clip")
        return self.take(np.flatnonzero(_IS_ODD.take(first) | _IS_ODD.take(last)))


class SplitText(NamedTuple):
    """The distinct texts, each cell's index among them, and the number of cells in each line."""

    texts: LazyTexts
    indexes: Array
    lengths: Array


def split_cells(text: str, separator: str) -> SplitText:
    """The cells of a text that holds no NUL. The first distinct text is the empty one.

    >>> texts, indexes, lengths = split_cells("a,,b\\na", ",")
    >>> texts.take(indexes), lengths.tolist()
    (['a', '', 'b', 'a'], [3, 1])
    """
    # The first line is an empty cell, and the padding lets every cell be read eight bytes at once.
    content = b"".join([b"\n", text.encode(), b"\n", bytes(8)])
    letters = np.frombuffer(content, np.uint8)[:-8]
    ends = np.flatnonzero((letters == ord(separator)) | (letters == _NEWLINE))
    starts = np.concatenate([[0], ends[:-1] + 1])
    sizes = ends - starts
    codes, count = _codes(content, starts, sizes)
    example = np.zeros(count, np.intp)
    example[codes] = np.arange(codes.size)
    example[codes[0]] = 0
    is_example = np.zeros(codes.size, bool)
    is_example[example] = True
    examples = np.flatnonzero(is_example)
    index_of_code = np.empty(count, "i4")
    index_of_code[codes[examples]] = np.arange(examples.size)
    texts = LazyTexts(content, starts.take(examples), ends.take(examples))
    line_ends = np.flatnonzero(letters.take(ends) == _NEWLINE)
    return SplitText(texts, index_of_code.take(codes[1:]), np.diff(line_ends))


def _codes(content: bytes, starts: Array, sizes: Array) -> tuple[Array, int]:
    """A number for each cell that only equal cells share, and a bound on those numbers."""
    eights = np.ndarray(len(content) - 7, "<u8", content, strides=(1,))
    codes, found = pd.factorize(
        eights[starts] & _FIRST_BYTES.take(sizes, mode="clip"), size_hint=4096
    )
    count, done = len(found), 8
    longer = np.flatnonzero(sizes > done)
    while longer.size >= _FEWEST_IN_BULK and done < _LONGEST_IN_BULK:
        left = sizes[longer] - done
        more = eights[starts[longer] + done] & _FIRST_BYTES.take(np.minimum(left, 4))
        pairs = codes[longer] << 32 | more.astype(np.int64)
        refined, found = pd.factorize(pairs, size_hint=pairs.size)
        codes[longer] = count + refined
        count, done, longer = count + len(found), done + 4, longer[left > 4]
    seen: dict[bytes, int] = {}
    for cell in longer.tolist():
        whole = content[starts[cell] : starts[cell] + sizes[cell]]
        codes[cell] = seen.setdefault(whole, count + len(seen))
    return codes, count + len(seen)
