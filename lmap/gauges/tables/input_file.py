"""A file of input, on disk or in an archive, whatever its format."""

import copy
import gzip
import io
import zipfile
import zlib
from functools import cached_property
from pathlib import Path

from lmap.errors import LmapError, readable
from lmap.files.inputs import note_inputs
from lmap.files.text import decode, decode_start, require_size
from lmap.gauges.tables.allowance import MAX_MEGABYTES, Allowance
from lmap.gauges.tables.sheet import Sheet
from lmap.gauges.tables.text_table import read_text_table
from lmap.gauges.tables.workbook import WORKBOOK_SIGNATURES, ZIP_SIGNATURE, read_workbook

_GZIP_SIGNATURE = b"\x1f\x8b"
_PIECE_BYTES = 2**20
_START_BYTES = 16_000
_START_LINES, _ROWS_OF_DATA = 100, 6


class InputFile:
    """The bytes of a file, and its text and its sheets, which are each made once if asked for.

    `path` names the file in messages. For a member of an archive it leads through the archive, so
    it must not be opened. `content` is unpacked already if the file was compressed with gzip.
    """

    def __init__(
        self,
        path: Path,
        stored: bytes,
        encoding: str | None = None,
        allowance: Allowance | None = None,
    ) -> None:
        self.path = path
        self.allowance = allowance or Allowance(len(stored))
        self.encoding = encoding
        is_compressed = stored.startswith(_GZIP_SIGNATURE)
        self.content = _unzipped(stored, path, self.allowance) if is_compressed else stored

    @classmethod
    def on_disk(cls, path: Path, encoding: str | None = None) -> "InputFile":
        if path.is_dir():
            raise LmapError("{path}: is a folder. Name a file.", path=path)
        note_inputs([path])
        require_size(path, path.stat().st_size, MAX_MEGABYTES)
        return cls(path, path.read_bytes(), encoding)

    @property
    def name(self) -> str:
        """The name of the file, without its folders and without `.gz`."""
        return readable(self.path.name.removesuffix(".gz"))

    @cached_property
    def is_archive(self) -> bool:
        """Whether it is a zip file other than a workbook."""
        if not self.content.startswith((ZIP_SIGNATURE, b"PK\x05\x06")):
            return False
        try:
            with zipfile.ZipFile(io.BytesIO(self.content)) as archive:
                return not {"[Content_Types].xml", "mimetype"} & set(archive.namelist())
        except (zipfile.BadZipFile, NotImplementedError, ValueError):
            return self.name.lower().endswith(".zip")

    @property
    def is_workbook(self) -> bool:
        return self.content.startswith(WORKBOOK_SIGNATURES) and not self.is_archive

    @cached_property
    def start(self) -> str:
        """The titles and the first rows of data, or nothing if it is not text. This never fails."""
        if self.content.startswith(WORKBOOK_SIGNATURES):
            return ""
        return decode_start(_down_to_the_data(self.content[:_START_BYTES]), self.encoding)

    @cached_property
    def text(self) -> str:
        return decode(self.content, self.path, self.encoding)[0]

    @cached_property
    def sheets(self) -> list[Sheet]:
        """The worksheets that are not empty, or the one table of a text file."""
        if self.is_archive:
            raise LmapError(
                "{path}: is a zip archive. Unpack it, and name the table.", path=self.path
            )
        if self.is_workbook:
            sheets = read_workbook(self.content, self.path, self.allowance)
        else:
            sheets = [read_text_table(self.content, self.path, self.allowance, self.encoding)]
        return [sheet for sheet in sheets if len(sheet)]

    def with_sheets(self, sheets: list[Sheet]) -> "InputFile":
        """The same file, of which only these sheets or rows are to be read."""
        narrowed = copy.copy(self)
        narrowed.sheets = sheets
        return narrowed


def _down_to_the_data(start: bytes) -> bytes:
    """The first lines, as far as a few on end that are a third digits or more."""
    if b"\0" in start:  # The lines of UTF-16 do not end at a byte of their own.
        return start
    end = run = 0
    for line in start.split(b"\n", _START_LINES)[:-1]:
        end += len(line) + 1
        is_data = 3 * len(line.translate(None, b"0123456789")) < 2 * len(line)
        run = run + 1 if is_data else 0
        if run == _ROWS_OF_DATA:
            return start[:end]
    return start


def _unzipped(content: bytes, path: Path, allowance: Allowance) -> bytes:
    """The content of a gzip file. It is measured piece by piece before any of it is kept."""
    size = feeds = returns = 0
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
            while piece := stream.read(_PIECE_BYTES):
                size += len(piece)
                feeds += piece.count(b"\n")
                returns += piece.count(b"\r")
                allowance.require_unpacked(path, size, lines=max(feeds, returns))
            allowance.spend_unpacked(path, size)
            stream.seek(0)
            return stream.read(size)
    except (OSError, EOFError, zlib.error) as error:
        raise LmapError(
            "{path}: is damaged ({cause}). Copy it again.", path=path, cause=str(error)
        ) from None
