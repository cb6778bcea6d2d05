"""The parts of a document. Every text is plain text, already translated, and never markup.

A `label` is a number as the reader sees it, such as "2" or "Plate 3".
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal


@dataclass(frozen=True)
class Heading:
    """The title of a chapter (level 1) or a section (level 2). It gets a bookmark."""

    text: str
    level: Literal[1, 2] = 1
    label: str = ""


@dataclass(frozen=True)
class Paragraph:
    """Running text. A lead is larger, a box tinted, a note smaller, and a reference hangs."""

    text: str
    style: Literal["body", "lead", "box", "note", "reference"] = "body"


@dataclass(frozen=True)
class BulletList:
    items: Sequence[str]


@dataclass(frozen=True)
class KeyFigures:
    """A row of up to four large numbers, each given as its text and what it means."""

    figures: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class TextTable:
    """A table whose head is repeated on each page. Columns of numbers are set flush right."""

    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    label: str = ""


@dataclass(frozen=True)
class Picture:
    """A PNG or JPEG file. `cut_top` is the share of its height that is left off at the top."""

    path: Path
    cut_top: float = 0


@dataclass(frozen=True)
class PictureRow:
    """One picture, or several side by side, as wide as the text unless that makes them too tall."""

    pictures: Sequence[Picture]
    caption: str = ""
    label: str = ""
    most_height_mm: float = 200


@dataclass(frozen=True)
class PicturePage:
    """A picture that fills a page, below its title and its caption. It gets a bookmark.

    `chapter` is the title of a chapter that starts with this page, if one does.
    """

    picture: Picture
    title: str
    caption: str = ""
    label: str = ""
    is_turned: bool = False
    chapter: str = ""
    chapter_label: str = ""


@dataclass(frozen=True)
class PageBreak:
    """What follows starts a page. No empty page results."""


Element = (
    Heading | Paragraph | BulletList | KeyFigures | TextTable | PictureRow | PicturePage | PageBreak
)


@dataclass(frozen=True)
class Masthead:
    """What names a document, at the top of its first page or on its cover.

    `series` says what kind of document it is, and stands above the title.
    """

    title: str
    series: str = ""
    subtitle: str = ""
    logo: Picture | None = None


@dataclass(frozen=True)
class FrontMatter:
    """A cover with a picture and a line at its foot, then the contents, with `imprint` below."""

    contents_title: str
    picture: Picture | None = None
    foot: str = ""
    imprint: Sequence[str] = ()
