"""Tables in text files."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from lmap.errors import LmapError
from lmap.files.text import decode
from lmap.gauges.tables.allowance import MAX_COLUMNS, Allowance
from lmap.gauges.tables.sheet import SPACES, Sheet
from lmap.gauges.tables.splitting import split_cells

_PIECE_BYTES = 2**20
_HEAD, _TAIL = 200_000, 20_000
_SMALL_BYTES = 2**20
_LINES_WEIGHED = 64
_QUOTED = re.compile(r'"[^"]*"')
_DIGIT = re.compile(r"\d")
_SPACED_NUMBERS = re.compile(r"\s*[^\s,]+(\s+-?\d+(,\d+)?)+\s*$")
_BLANKS = re.compile(r"[ \t]+")


def read_text_table(
    content: bytes, path: Path, allowance: Allowance, encoding: str | None
) -> Sheet:
    """The one table of a text file, whose encoding and separator are found from its content."""
    # A large file is measured first, since decoding and parsing take several times its size.
    is_large = len(content) > _SMALL_BYTES
    likely_separator = _likely_separator(content) if is_large else None
    if likely_separator:
        _require_room(content, likely_separator, path, allowance)
    text, encoding = decode(content, path, encoding)
    separator = _separator(text)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text):
        separator, text = declared[1], text[declared.end() :]
    has_quotes = '"' in text
    if not (is_large or has_quotes) and separator.isascii():
        sheet = _split(text, separator, path, allowance)
    else:
        content = text.encode()
        del text
        if is_large and separator != likely_separator:
            _require_room(content, separator, path, allowance)
        rows = _numbered_rows(content, separator, path, has_quotes)
        sheet = Sheet.from_rows(rows, str(path), "", allowance=allowance)
    sheet = replace(sheet, name=str(path), path=path, separator=separator, encoding=encoding)
    return replace(sheet, label=sheet.file_label)


def _split(text: str, separator: str, path: Path, allowance: Allowance) -> Sheet:
    """A table without quotes, which is split all at once."""
    text = text.rstrip("\n")
    if separator == SPACES:
        text = text.replace("\t", " ")
        while "  " in text:
            text = text.replace("  ", " ")
        text = text.replace(" \n", "\n").replace("\n ", "\n").strip(" ")
    split = split_cells(text, separator)
    width = int(split.lengths.max())
    allowance.require_shape(path, split.lengths.size, width)
    allowance.cells_used += split.lengths.size * width
    return Sheet.from_split(split)


def _likely_separator(content: bytes) -> str:
    """The separator, found without knowing the encoding."""
    ends = content if len(content) <= _HEAD + _TAIL else content[:_HEAD] + content[-_TAIL:]
    return _separator(ends.replace(b"\0", b"").replace(b"\r", b"\n").decode("latin-1"))


def _require_room(content: bytes, separator: str, path: Path, allowance: Allowance) -> None:
    """Refuse a table past the limits by counting its separators, which is far quicker than parsing.

    `Sheet.from_rows` has the last word on the few tables that this count lets through wrongly.
    """
    mark = separator.encode()
    rows = marks = 0
    widest = 1
    for lines in _lines_in_pieces(content):
        if separator == SPACES:
            counts = [len(line.split(maxsplit=2 * MAX_COLUMNS)) - 1 for line in lines]
        else:
            counts = [line.count(mark) for line in lines]
        for line, count in zip(lines, counts, strict=True):
            if count >= widest:
                widest = max(widest, _width(line, count, mark))
        rows += len(lines)
        marks += sum(counts)
        allowance.require_shape(path, rows, widest)
        allowance.require_cells(path, marks)


def _lines_in_pieces(content: bytes) -> Iterator[list[bytes]]:
    """The lines that are not empty, in lists that are short enough to take little memory."""
    line_end = re.compile(rb"[\r\n]")
    start = 0
    while start < len(content):
        found = line_end.search(content, start + _PIECE_BYTES)
        end = found.end() if found else len(content)
        # UTF-16 has a zero byte beside each ASCII character.
        yield list(filter(None, content[start:end].replace(b"\0", b"").splitlines()))
        start = end


def _width(line: bytes, separators: int, mark: bytes) -> int:
    """The number of cells in a line, where a separator between quotes does not count."""
    if b'"' not in line or separators >= 2 * MAX_COLUMNS:
        return separators + 1
    bare = re.sub(rb'"[^"]*"', b"x", line)
    return len(bare.split()) if mark == SPACES.encode() else bare.count(mark) + 1


def _numbered_rows(
    content: bytes, separator: str, path: Path, has_quotes: bool
) -> Iterator[tuple[int, list[str]]]:
    lines: Iterable[str] = io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="\n")
    if separator == SPACES:
        lines = (_BLANKS.sub(" ", line).strip(" \n") + "\n" for line in lines)
    try:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        for row in reader:
            if has_quotes:
                _require_closed_quotes(row, path, reader.line_num)
            yield reader.line_num, row
    except LmapError:
        raise
    except (csv.Error, TypeError, ValueError) as error:
        raise LmapError(
            "{path}: is not a table ({cause}). Look for an unclosed quote, or save it again as "
            "CSV.",
            path=path,
            cause=str(error),
        ) from None


def _require_closed_quotes(row: list[str], path: Path, line: int) -> None:
    """Refuse a cell that holds lines of numbers, which an unclosed quote has swallowed."""
    joined = "\0".join(row)
    if "\n" in joined and re.search(r"\n[^\0\n]*\d[,;\t |]+[\d-]", joined):
        raise LmapError(
            "{path}, near line {line}: a quote is not closed. Remove or close it.",
            path=path,
            line=max(1, line - joined.count("\n")),
        )


def _separator(text: str) -> str:
    """The separator that most lines with numbers have, at the start and the end of a text."""
    lines = text[:_HEAD].split("\n", 400)[:400] + text[-_TAIL:].rsplit("\n", 100)[-100:]
    lines = lines[:: 1 + len(lines) // _LINES_WEIGHED]
    lines = [_QUOTED.sub("x", line) if '"' in line else line for line in lines if line.strip()]
    lines = list(filter(_DIGIT.search, lines)) or lines

    def usual(mark: str) -> bool:
        return mark in text and 2 * sum(mark in line for line in lines) >= len(lines)

    for separator in ";\t|":
        if usual(separator):
            return separator
    # Commas between numbers that spaces separate are decimal commas.
    is_spaced = 2 * len(list(filter(_SPACED_NUMBERS.match, lines))) >= len(lines)
    return "," if usual(",") and not is_spaced else SPACES
