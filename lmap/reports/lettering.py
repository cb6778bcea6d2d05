"""Which letters the figures, the plates and the documents can draw."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib.ft2font import FT2Font

from lmap.errors import name_some, readable, warn

# Figures are lettered in this font, which comes with matplotlib. Documents fall back on it.
FALLBACK_FONTS = tuple(
    Path(matplotlib.get_data_path(), "fonts", "ttf", name)
    for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf")
)
_LONGEST_QUOTED = 40
_BLANKS_AND_CONTROLS = re.compile(r"[\x00-\x20\x7f-\x9f\u2028\u2029]+")
_gathered: ContextVar[list[str]] = ContextVar("undrawable words")


def one_line(text: str) -> str:
    r"""Text without line breaks or other control characters, on which a layout would fail.

    >>> one_line("La Serena\r\n  (Escuela)\n")
    'La Serena (Escuela)'
    """
    return _BLANKS_AND_CONTROLS.sub(" ", readable(text)).strip()


@cache
def _known_letters() -> frozenset[str]:
    regular, bold = (FT2Font(str(path)).get_charmap() for path in FALLBACK_FONTS)
    return frozenset(map(chr, regular.keys() & bold.keys()))


def _is_missing(letter: str) -> bool:
    is_invisible = letter.isspace() or unicodedata.category(letter) in ("Cc", "Cf")
    return not is_invisible and letter not in _known_letters()


def undrawable_words(texts: Iterable[str]) -> list[str]:
    """The words, each once, that have a letter which the fonts lack.

    >>> undrawable_words(["Ñuñoa", "Αθήνα", "Gauge 東京"])
    ['東京']
    """
    words = (word for text in texts if not text.isascii() for word in text.split())
    return [word for word in dict.fromkeys(words) if any(map(_is_missing, word))]


@contextmanager
def one_warning_of_letters() -> Iterator[None]:
    """Join what `warn_of_missing_letters` finds in a block into one warning at its end."""
    words: list[str] = []
    token = _gathered.set(words)
    try:
        yield
    finally:
        _gathered.reset(token)
    warn_of_missing_letters(words)


def warn_of_missing_letters(texts: Iterable[str]) -> None:
    words = undrawable_words(texts)
    if (gathered := _gathered.get(None)) is not None:
        gathered += words
    elif words:
        warn(
            "The fonts lack letters of {words}, so figures, plates and PDF files show boxes in "
            "their place. Tables and web pages are not affected. To mend it, give these names in "
            "Latin, Greek or Cyrillic letters.",
            words=name_some(word[:_LONGEST_QUOTED] for word in words),
        )
