"""Text whose columns are told by their positions, as a sheet."""

import io
import re
from collections.abc import Iterator

from lmap.errors import LmapError
from lmap.gauges.sources.declarations import KnownTable, words
from lmap.gauges.sources.recognition import header_pattern
from lmap.gauges.tables.input_file import InputFile
from lmap.gauges.tables.sheet import Sheet

_LONGEST_LINE = 400
_MOST_OFFSET = 2.5
NumberedRows = Iterator[tuple[int, list[str]]]


def sheet_of_lines(file: InputFile, table: KnownTable) -> Sheet:
    """A row for each line that the declaration's pattern cuts into columns."""
    pattern, skipped = re.compile(table.line), re.compile(table.skipped_line)

    def rows() -> NumberedRows:
        for number, line in _numbered_lines(file):
            # An editor may have removed the blanks at the end of a line.
            if match := pattern.match(line.ljust(_LONGEST_LINE)):
                yield number, [cell.strip() for cell in match.groupdict("").values()]
            elif not skipped.match(line):
                raise LmapError(
                    "{path}, line {line}: does not have the columns of {source}. Mend the line, "
                    "or download the file again.",
                    path=file.path,
                    line=number,
                    source=table.name,
                )

    return _sheet(file, rows())


def sheet_under_headers(file: InputFile, table: KnownTable) -> Sheet:
    """Each word in the column of the nearest word of the header above, so that blanks count."""

    def rows() -> NumberedRows:
        centres: list[float] = []
        for number, line in _numbered_lines(file):
            found = list(re.finditer(r"\S+", line))
            if header_pattern(table.header).match("\n" + words(line)):
                centres = [sum(word.span()) / 2 for word in found]
            elif not centres or not re.match(r" *\d", line):
                yield number, [line.strip()]
                continue
            if len(found) == len(centres):
                yield number, line.split()
                continue
            cells = [""] * len(centres)
            for word in found:
                distances = [abs(centre - sum(word.span()) / 2) for centre in centres]
                column = distances.index(min(distances))
                is_aligned = "  " in line and "\t" not in line and min(distances) <= _MOST_OFFSET
                if cells[column] or not is_aligned:
                    raise LmapError(
                        "{path}, line {line}: lacks values, and the others do not stand under "
                        "their headers. Write -99 for each missing value.",
                        path=file.path,
                        line=number,
                    )
                cells[column] = word[0]
            yield number, cells

    return _sheet(file, rows())


def _numbered_lines(file: InputFile) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(io.StringIO(file.text), 1):
        yield number, line[:_LONGEST_LINE].rstrip("\n")


def _sheet(file: InputFile, rows: NumberedRows) -> Sheet:
    return Sheet.from_rows(rows, str(file.path), file.name, allowance=file.allowance, separator="|")
