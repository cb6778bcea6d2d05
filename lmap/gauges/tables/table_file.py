"""Opening a file that must hold a table."""

from pathlib import Path

from lmap.errors import LmapError
from lmap.gauges.tables.input_file import InputFile
from lmap.gauges.tables.sheet import Sheet


def read_sheets(path: Path, encoding: str | None = None) -> list[Sheet]:
    """The worksheets of a workbook, or the one table of a text file."""
    sheets = InputFile.on_disk(path, encoding).sheets
    if not sheets:
        raise LmapError("{path}: is empty. Check that it is the right file.", path=path)
    return sheets
