"""Excel workbooks."""

from __future__ import annotations

import datetime
import io
import math
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from lmap.errors import LmapError, Message, readable
from lmap.gauges.tables.allowance import Allowance
from lmap.gauges.tables.sheet import Sheet

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet
    from xlrd.sheet import Cell

ZIP_SIGNATURE = b"PK\x03\x04"
WORKBOOK_SIGNATURES = (ZIP_SIGNATURE, b"\xd0\xcf\x11\xe0")
_PIECE_BYTES = 2**20
_LAST_ROW_OF_EXCEL = 1_048_576
Rows = Iterator[list[str]]


def read_workbook(content: bytes, path: Path, allowance: Allowance) -> list[Sheet]:
    """Every worksheet of an .xlsx or .xls file."""
    cells_seen = 0

    def numbered(rows: Rows, name: Message) -> Iterator[tuple[int, list[str]]]:
        nonlocal cells_seen
        for number, row in enumerate(rows, 1):
            if not row and number > _LAST_ROW_OF_EXCEL:
                raise LmapError(
                    "{name}: has a cell below the last row of a worksheet. Save it again as CSV.",
                    name=name,
                )
            # The gap before a stray cell takes no room in the file, but takes time to cross.
            cells_seen += len(row) or 1
            allowance.require_cells(name, cells_seen)
            yield number, row

    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            if content.startswith(ZIP_SIGNATURE):
                _require_room_to_unpack(content, path, allowance)
                tables = _read_xlsx(content)
            else:
                tables = _read_xls(content)
            sheets = []
            for title, rows in tables:
                name = Message("{path}, sheet {title}", path=path, title=title)
                label = title if len(tables) > 1 else readable(path.stem)
                sheet = Sheet.from_rows(numbered(rows, name), name, label, allowance=allowance)
                sheets.append(replace(sheet, path=path, title=title))
            return sheets
    except LmapError:
        raise
    except Exception as error:  # Both libraries raise all kinds on a damaged file.
        raise LmapError(
            "{path}: cannot be read as an Excel workbook ({cause}). Save it again as .xlsx or CSV.",
            path=path,
            cause=str(error)[:100],
        ) from None


def cell_text(value: object, number_format: str = "") -> str:
    """The value of a cell as text.

    A number never comes out like 1.234, which could be mistaken for a thousand.
    """
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    if isinstance(value, float) and math.isnan(value):
        return ""
    if not float(value).is_integer():
        text = repr(float(value))
        has_three_decimals = text[-4:-3] == "." and "e" not in text
        return text + "0" if has_three_decimals else text
    # An id shown as 028468 is stored as 28468.
    return str(int(value)).zfill(len(number_format) if set(number_format) == {"0"} else 0)


def _require_room_to_unpack(content: bytes, path: Path, allowance: Allowance) -> None:
    """Measure the XML of a workbook before openpyxl makes an object of each element."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        allowance.require_unpacked(path, size)
        elements = 0
        for member in archive.infolist():
            with archive.open(member) as stream:
                while piece := stream.read(_PIECE_BYTES):
                    if b"<!ENTITY" in piece and not member.filename.startswith("xl/media/"):
                        raise ValueError("<!ENTITY>")  # These expand past any count.
                    elements += piece.count(b"<") - piece.count(b"</")
                    allowance.require_unpacked(path, size, elements=elements)
        allowance.spend_unpacked(path, size)


def _read_xlsx(content: bytes) -> list[tuple[str, Rows]]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)

    def rows(sheet: ReadOnlyWorksheet) -> Rows:
        sheet.reset_dimensions()  # Some programs store a wrong size.
        for row in sheet.iter_rows():
            yield [
                "" if cell.value is None else cell_text(cell.value, cell.number_format or "")
                for cell in row
            ]

    return [(sheet.title, rows(sheet)) for sheet in book.worksheets]


def _read_xls(content: bytes) -> list[tuple[str, Rows]]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        logfile=io.StringIO(),
        ragged_rows=True,
        on_demand=True,
    )

    def text(cell: Cell) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return cell_text(moment.time() if 0 <= cell.value < 1 else moment)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:  # xlrd gives 1 or 0, which would pass for rain.
            return cell_text(bool(cell.value))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return cell_text(cell.value, number_format.format_str if number_format else "")

    def rows(index: int) -> Rows:
        for row in book.sheet_by_index(index).get_rows():
            yield [text(cell) for cell in row]
        book.unload_sheet(index)

    return [(title, rows(index)) for index, title in enumerate(book.sheet_names())]
