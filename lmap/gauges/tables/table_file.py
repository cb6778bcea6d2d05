"""Opening a file of tables, whatever its format."""

from pathlib import Path

from lmap.errors import LmapError
from lmap.files.inputs import note_inputs
from lmap.files.text import require_size
from lmap.gauges.tables.allowance import MAX_MEGABYTES, Allowance
from lmap.gauges.tables.sheet import Sheet
from lmap.gauges.tables.text_table import read_text_table
from lmap.gauges.tables.workbook import WORKBOOK_SIGNATURES, read_workbook


def read_sheets(path: Path) -> list[Sheet]:
    """The worksheets of a workbook, or the one table of a text file."""
    if path.is_dir():
        raise LmapError("{path}: is a folder. Name a file.", path=path)
    note_inputs([path])
    size = path.stat().st_size
    require_size(path, size, MAX_MEGABYTES)
    content = path.read_bytes()
    allowance = Allowance(len(content))
    if content.startswith(WORKBOOK_SIGNATURES):
        sheets = read_workbook(content, path, allowance)
    else:
        sheets = [read_text_table(content, path, allowance)]
    filled = [sheet for sheet in sheets if len(sheet)]
    if not filled:
        raise LmapError("{path}: is empty. Check that it is the right file.", path=path)
    return filled
