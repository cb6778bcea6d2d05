"""Limits on the size of a table, which keep a small file from filling the memory."""

from dataclasses import dataclass
from pathlib import Path

from lmap.errors import LmapError, Message
from lmap.files.text import require_size

MAX_MEGABYTES = 500
MAX_CELLS = 150_000_000
MAX_COLUMNS = 50_000

# Any file may hold the first amount. Past that, it may hold the second for each byte on disk.
_FREE_CELLS, _CELLS_A_BYTE = 2_000_000, 10
_FREE_ROWS, _ROWS_A_BYTE = 500_000, 1
_FREE_BYTES, _UNPACKED_BYTES_A_BYTE = 10_000_000, 100
_FREE_ELEMENTS, _ELEMENTS_A_BYTE = 500_000, 2
# Likewise, a regular axis of time may have this many entries, or this many for each value.
_FREE_ENTRIES, _ENTRIES_A_VALUE = 5_000_000, 50


@dataclass
class Allowance:
    """How much a file of `file_bytes` may hold. The sheets of a workbook, and the members of an
    archive, share one allowance.

    The default is for a table that is in memory already, which only the fixed limits bind.
    """

    file_bytes: int = MAX_MEGABYTES * 10**6
    cells_used: int = 0
    bytes_used: int = 0
    members_used: int = 0

    @property
    def most_cells(self) -> int:
        return min(MAX_CELLS, max(_FREE_CELLS, _CELLS_A_BYTE * self.file_bytes))

    def require_shape(self, name: Path | str | Message, rows: int, columns: int) -> None:
        """Refuse a table that is too large once every row is as long as the longest."""
        if columns > MAX_COLUMNS:
            raise LmapError(
                "{name}: has more than {most:,} columns. Split it into several files.",
                name=name,
                most=MAX_COLUMNS,
            )
        self.require_cells(name, self.cells_used + rows * columns)

    def require_cells(self, name: Path | str | Message, cells: int) -> None:
        if cells > MAX_CELLS:
            raise LmapError(
                "{name}: has more than {most:,} cells. Split it into several files.",
                name=name,
                most=MAX_CELLS,
            )
        if cells > self.most_cells:
            raise LmapError(
                "{name}: spreads over more than {most:,} cells, which is the limit for a file of "
                "its size. Delete stray cells far to the right of the table or below it, or save "
                "it as plain CSV.",
                name=name,
                most=self.most_cells,
            )

    def require_unpacked(self, path: Path, size: int, lines: int = 0, elements: int = 0) -> None:
        """Refuse a compressed file by the bytes, lines of text or XML elements that it holds."""
        size += self.bytes_used
        require_size(path, size, MAX_MEGABYTES)
        if (
            size > max(_FREE_BYTES, _UNPACKED_BYTES_A_BYTE * self.file_bytes)
            or lines > max(_FREE_ROWS, _ROWS_A_BYTE * self.file_bytes)
            or elements > max(_FREE_ELEMENTS, _ELEMENTS_A_BYTE * self.file_bytes)
        ):
            raise LmapError(
                "{path}: unpacks to more than the limit for a file of its size. Check that it is "
                "the right file, and save it as plain CSV.",
                path=path,
            )

    def spend_unpacked(self, path: Path, size: int) -> None:
        self.require_unpacked(path, size)
        self.bytes_used += size


def is_too_sparse(entries: int, values: int) -> bool:
    """Whether so few values would be spread over so many dates that gaps fill the memory."""
    return entries > max(_FREE_ENTRIES, _ENTRIES_A_VALUE * values)
