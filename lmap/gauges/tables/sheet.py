"""A text file or a worksheet as a grid of text."""

import csv
import io
import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError
from lmap.files.text import decode, require_size

MAX_MEGABYTES = 500
MAX_CELLS = 150_000_000
MAX_COLUMNS = 50_000
SPACES = " "
_INVISIBLE = "\u200b\ufeff"
_UNTIDY = re.compile(rf"\0[\s{_INVISIBLE}'=]|\0(?<=[\s{_INVISIBLE}]\0)")


@dataclass(frozen=True)
class Sheet:
    """Each cell is an index into `texts`, so that a distinct text is parsed only once.

    Index 0 is the empty text. Blank rows are left out; `lines` has the others' numbers in the
    file, and `lengths` their numbers of cells. `label` stands in for a missing station id.
    """

    name: str
    label: str
    cells: Array
    texts: list[str]
    lines: Array
    lengths: Array
    separator: str = ""
    encoding: str = ""

    @classmethod
    def from_rows(
        cls, rows: Iterable[tuple[int, Sequence[str]]], name: str, label: str, **how: str
    ) -> "Sheet":
        raw: dict[str, int] = defaultdict(count(1).__next__, {"": 0})
        flat, lengths, lines, width = array("i"), array("i"), array("i"), 1
        for line, row in rows:
            if any(row):
                width = max(width, len(row))
                if width > MAX_COLUMNS or width * len(lines) > MAX_CELLS:
                    raise LmapError(
                        f"{name}: has more than {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells. "
                        "Split it into several files."
                    )
                flat.extend(map(raw.__getitem__, row))
                lengths.append(len(row))
                lines.append(line)
        texts, renumbered = list(raw), np.arange(len(raw), dtype="i4")
        if _UNTIDY.search("\0".join([*texts, ""])):
            tidy: dict[str, int] = defaultdict(count().__next__)
            renumbered = np.array([tidy[_tidy(text)] for text in texts], "i4")
            texts = list(tidy)
        cells = np.zeros((len(lines), width), "i4")
        cells[np.arange(width) < np.array(lengths)[:, None]] = renumbered[np.array(flat, "i4")]
        used = cells.any(axis=1)
        return cls(
            name,
            label,
            cells[used],
            texts,
            np.array(lines)[used],
            np.array(lengths)[used],
            **how,
        )

    def __len__(self) -> int:
        return len(self.cells)

    def row(self, index: int) -> list[str]:
        return [self.texts[cell] for cell in self.cells[index]]

    def text(self, row: int, column: int) -> str:
        return self.texts[self.cells[row, column]]

    def convert(self, cells: Array, parse: Callable[[str], Any], dtype: Any = None) -> Array:
        """`parse` applied to some cells."""
        used = np.zeros(len(self.texts), bool)
        used[cells] = True
        parsed = np.array([parse(self.texts[index]) for index in np.flatnonzero(used)], dtype)
        return parsed[(np.cumsum(used) - 1)[cells]]

    def distinct(self, cells: Array) -> dict[str, int]:
        """How often each text occurs in some cells."""
        counts = np.bincount(cells.ravel())
        return {self.texts[index]: int(counts[index]) for index in np.flatnonzero(counts)}

    def place(self, row: int, column: int | None = None) -> str:
        line = f"{self.name}, {'line' if self.separator else 'row'} {self.lines[row]}"
        return line if column is None else f"{line}, column {column + 1}"

    def refuse(self, row: int, column: int, problem: str) -> NoReturn:
        raise LmapError(f"{self.place(row, column)}: '{self.text(row, column):.60}' {problem}")


def _tidy(text: str) -> str:
    text = text.strip().strip(_INVISIBLE).strip()
    # Ways in which people keep a spreadsheet from changing a text.
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text[1:] if re.match(r"'[\d=+@-]", text) and not text.endswith("'") else text


def read_sheets(path: Path) -> list[Sheet]:
    """The worksheets of a workbook, or the one table of a text file."""
    if path.is_dir():
        raise LmapError(f"{path}: is a folder. Name a file.")
    require_size(path, path.stat().st_size, MAX_MEGABYTES)
    content = path.read_bytes()
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from lmap.gauges.tables.workbook import read_workbook

        sheets = read_workbook(content, path)
    else:
        sheets = [_read_text_table(_unzipped(content, path), path)]
    if not any(sheets):
        raise LmapError(f"{path}: is empty. Check that it is the right file.")
    return [sheet for sheet in sheets if len(sheet)]


def _unzipped(content: bytes, path: Path) -> bytes:
    if not content.startswith(b"\x1f\x8b"):
        return content
    import gzip
    import zlib

    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_MEGABYTES * 10**6 + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise LmapError(f"{path}: is damaged ({error}). Copy it again.") from None
    require_size(path, len(content), MAX_MEGABYTES)
    return content


def _read_text_table(content: bytes, path: Path) -> Sheet:
    text, encoding = decode(content, path)
    separator = _separator(text)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text):
        separator, text = declared[1], text[declared.end() :]
    if separator == SPACES:
        text = re.sub(r"(?m)^ | $", "", re.sub(r"[ \t]+", " ", text))
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="\n")
    try:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        rows = ((reader.line_num, row) for row in reader)
        if '"' in text:
            rows = ((line, _one_line(row, path, line)) for line, row in rows)
        label = Path(path.name.removesuffix(".gz")).stem
        return Sheet.from_rows(rows, str(path), label, separator=separator, encoding=encoding)
    except (csv.Error, TypeError, ValueError) as error:
        if isinstance(error, LmapError):
            raise
        raise LmapError(
            f"{path}: is not a table ({error}). Look for an unclosed quote, or save it again as "
            "CSV."
        ) from None


def _one_line(row: list[str], path: Path, line: int) -> list[str]:
    """An unclosed quote would swallow the lines after it without a trace."""
    joined = "\0".join(row)
    if "\n" in joined and re.search(r"\n[^\0\n]*\d[,;\t |]+[\d-]", joined):
        start = max(1, line - joined.count("\n"))
        raise LmapError(f"{path}, near line {start}: a quote is not closed. Remove or close it.")
    return row


def _separator(text: str) -> str:
    lines = text[:200_000].split("\n")[:400] + text[-20_000:].split("\n")[-100:]
    lines = [re.sub(r'"[^"]*"', "x", line) for line in lines if line.strip()]
    lines = [line for line in lines if re.search(r"\d", line)] or lines

    def usual(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in lines) >= len(lines)

    for separator in ";\t|":
        if usual(re.escape(separator)):
            return separator
    # Commas between numbers that spaces separate are decimal commas.
    spaced_numbers = r"^\s*[^\s,]+(\s+-?\d+(,\d+)?)+\s*$"
    return "," if usual(",") and not usual(spaced_numbers) else SPACES
