"""Excel workbooks."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lmap.errors import LmapError
from lmap.files.text import require_size
from lmap.gauges.tables.sheet import MAX_MEGABYTES, Sheet

Rows = Iterator[list[str]]


def read_workbook(content: bytes, path: Path) -> list[Sheet]:
    read = _read_xlsx if content.startswith(b"PK") else _read_xls
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            tables = read(content, path)
            return [
                Sheet.from_rows(
                    enumerate(rows, 1),
                    f"{path}, sheet {title}",
                    title if len(tables) > 1 else path.stem,
                )
                for title, rows in tables
            ]
    except LmapError:
        raise
    except Exception as error:  # Both libraries raise all kinds on a damaged file.
        raise LmapError(
            f"{path}: cannot be read as an Excel workbook ({error!s:.100}). "
            "Save it again as .xlsx or CSV."
        ) from None


def cell_text(value: Any, number_format: str = "") -> str:
    """A number never comes out like 1.234, which could be mistaken for a thousand."""
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    if value != value:
        return ""
    if not float(value).is_integer():
        text = repr(float(value))
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    # An id shown as 028468 is stored as 28468.
    return str(int(value)).zfill(len(number_format) if set(number_format) == {"0"} else 0)


def _read_xlsx(content: bytes, path: Path) -> list[tuple[str, Rows]]:
    import openpyxl

    unpacked = sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(content)).infolist())
    require_size(path, unpacked, MAX_MEGABYTES)
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)

    def rows(sheet: Any) -> Rows:
        sheet.reset_dimensions()  # Some programs store a wrong size.
        for row in sheet.iter_rows():
            yield [cell_text(cell.value, cell.number_format or "") for cell in row]

    return [(sheet.title, rows(sheet)) for sheet in book.worksheets]


def _read_xls(content: bytes, path: Path) -> list[tuple[str, Rows]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return cell_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return cell_text(cell.value, number_format.format_str if number_format else "")

    return [
        (sheet.name, ([text(cell) for cell in row] for row in sheet.get_rows()))
        for sheet in book.sheets()
    ]
