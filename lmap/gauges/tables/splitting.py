"""Splitting a text without quotes into cells, making a string only of each distinct cell.

A daily file has tens of thousands of cells and few distinct ones. Comparing their bytes in NumPy
is several times quicker than making and comparing strings.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from lmap.arrays import Array

_NEWLINE = ord("\n")
_FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
# Cells that are longer or fewer than this are compared one by one.
_LONGEST_IN_BULK, _FEWEST_IN_BULK = 96, 100


class SplitText(NamedTuple):
    """The distinct texts, joined by NUL; each cell's index among them; and each line's cells."""

    joined: str
    indexes: Array
    lengths: Array


def split_cells(text: str, separator: str) -> SplitText:
    """The cells of a text that holds no NUL. The first distinct text is the empty one.

    >>> joined, indexes, lengths = split_cells("a,,b\\na", ",")
    >>> [joined.split("\\0")[index] for index in indexes], lengths.tolist()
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
    kept = letters[np.repeat(is_example, sizes + 1)]
    kept[np.cumsum(sizes[examples] + 1) - 1] = 0
    line_ends = np.flatnonzero(letters.take(ends) == _NEWLINE)
    return SplitText(
        kept[:-1].tobytes().decode(), index_of_code.take(codes[1:]), np.diff(line_ends)
    )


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
