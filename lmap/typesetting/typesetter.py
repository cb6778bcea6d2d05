"""Writes elements as a PDF.

The elements reach `layout.typ` as JSON, and it shows their texts as strings. No text is ever part
of Typst's source, so none can be taken for markup.
"""

import json
import re
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from pathlib import Path

from lmap.reports.lettering import FALLBACK_FONTS, one_line, warn_of_missing_letters
from lmap.translations import ENGLISH, Translator
from lmap.typesetting.elements import Element, FrontMatter, Masthead, Picture, TextTable
from lmap.typesetting.embedding import write_as_pdf

_LAYOUT = Path(__file__).with_name("layout.typ")
_FONTS = Path(__file__).with_name("fonts")
_UNBROKEN_RUN = re.compile(r"[^\s/-]{28}(?=[^\s/-]{4})")  # It would run out of its column.
_NUMBER_OR_BLANK = re.compile(r"[-–−+<>≤≥\s]*(\d|$)")
# Widths of columns are in letters.
_WIDEST_COLUMN = 44
_COLUMN_GAP = 3
_HEAD_LINES = 4


def write_pdf(
    path: Path,
    masthead: Masthead,
    elements: Sequence[Element],
    *,
    say: Translator = ENGLISH,
    front_matter: FrontMatter | None = None,
    footer: str = "",
) -> None:
    """Write a document on A4 pages, with page numbers, bookmarks and `footer` on each page.

    With `front_matter` it starts with a cover and the contents. Without, the masthead heads the
    first page, and the text is set more tightly.
    """
    import typst

    with tempfile.TemporaryDirectory(prefix="lmap-") as name:
        folder = Path(name)
        encoder = _Encoder(folder)
        document = {
            "language": say.language,
            "masthead": encoder.encode(masthead),
            "front_matter": encoder.encode(front_matter),
            "footer": encoder.encode(footer),
            "elements": encoder.encode(elements),
        }
        warn_of_missing_letters(encoder.texts)
        (folder / "document.json").write_text(json.dumps(document), encoding="utf-8")
        for source in (_LAYOUT, *FALLBACK_FONTS):
            shutil.copyfile(source, folder / source.name)
        content = typst.compile(
            str(folder / _LAYOUT.name),
            root=name,
            font_paths=[str(_FONTS), name],
            ignore_system_fonts=True,  # So that every machine sets the same pages.
        )
    assert isinstance(content, bytes)
    path.write_bytes(content)


class _Encoder:
    """Turns elements into what JSON can hold. It puts their pictures into `folder`."""

    def __init__(self, folder: Path) -> None:
        self.texts: list[str] = []
        self._folder = folder
        self._picture_count = 0

    def encode(self, value: object) -> object:
        if isinstance(value, str):
            self.texts.append(_printable(value))
            return self.texts[-1]
        if isinstance(value, Picture):
            self._picture_count += 1
            name = f"{self._picture_count}.pdf"
            return {"file": name, "aspect": write_as_pdf(value, self._folder / name)}
        if isinstance(value, Sequence):
            return [self.encode(each) for each in value]
        if not is_dataclass(value):
            return value
        encoded = {each.name: self.encode(getattr(value, each.name)) for each in fields(value)}
        if isinstance(value, TextTable):
            columns = zip(value.head, *value.rows, strict=True)
            encoded["columns"] = [_column(head, cells) for head, *cells in columns]
        return encoded | {"kind": type(value).__name__}


def _printable(text: str) -> str:
    """Text on one line, with places to break in words that are too long for a column."""
    return _UNBROKEN_RUN.sub("\\g<0>\N{ZERO WIDTH SPACE}", one_line(text))


def _column(head: str, cells: list[str]) -> dict[str, float | bool]:
    """A column's relative width, and whether most of it is numbers."""
    longest_cell = max(map(len, cells), default=0)
    longest_head_word = max(map(len, head.split()), default=0)
    letters = max(longest_cell, longest_head_word, len(head) / _HEAD_LINES)
    numbers = sum(bool(_NUMBER_OR_BLANK.match(cell)) for cell in cells)
    return {
        "width": min(letters, _WIDEST_COLUMN) + _COLUMN_GAP,
        "is_numeric": 2 * numbers > len(cells),
    }
