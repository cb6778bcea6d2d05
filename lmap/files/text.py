"""Text files in whatever encoding they were saved."""

import codecs
from collections.abc import Sequence
from pathlib import Path

from lmap.errors import LmapError
from lmap.files.inputs import note_inputs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LEGACY = ("cp1252", "cp850", "mac_roman")
_FARTHER = ("cp1250", "cp1251")
_RARER = frozenset("ëïîûùœÜÂÊÔÀÈª´’–")
_ACCENTED = frozenset("áéíóúñüãõâêôçàèÁÉÍÓÚÑÇÃÕ°º")


def require_size(path: Path, size: int, most_megabytes: float) -> None:
    """Refuse a file of `size` bytes if that is past the limit."""
    if size > most_megabytes * 1e6:
        raise LmapError(
            "{path}: is larger than the limit of {most_megabytes:g} MB for this kind of file. "
            "Check that it is the right file, or split it.",
            path=path,
            most_megabytes=most_megabytes,
        )


def read_text(path: Path, most_megabytes: float) -> str:
    """The text of an input file, in whatever encoding it was saved."""
    if path.is_dir():
        raise LmapError("{path}: is a folder. Name a file.", path=path)
    require_size(path, path.stat().st_size, most_megabytes)
    note_inputs([path])
    return decode(path.read_bytes(), path)[0]


def decode(content: bytes, path: Path, encoding: str | None = None) -> tuple[str, str]:
    """The text, with newlines as `\\n`, and the name of its encoding."""
    encoding = _encoding_of(content, encoding)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        raise LmapError(
            "{path}, line {line}: holds a byte that is not {encoding} text. Mend it, or save "
            "the file again as UTF-8.",
            path=path,
            line=content.count(b"\n", 0, error.start) + 1,
            encoding=encoding,
        ) from None
    if "\0" in text:
        raise LmapError(
            "{path}: is not a text file. Check that the arguments are in the right order.",
            path=path,
        )
    # DOS programs end a file with Ctrl-Z.
    return _with_line_feeds(text.rstrip("\x1a")), encoding


def _with_line_feeds(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def decode_start(start: bytes, encoding: str | None = None) -> str:
    """The text of a file's first bytes, which may end within a letter. It is empty if binary."""
    if not start.isascii() and b"\0" not in start:
        start = start[: start.rfind(b"\n") + 1] or start
    text = start.decode(_encoding_of(start, encoding), errors="replace")
    return "" if "\0" in text else _with_line_feeds(text)


def require_encoding(name: str) -> None:
    """Refuse a name in --encoding that Python does not know as one for text."""
    try:
        "a".encode(name).decode(name, errors="replace")
    except (LookupError, ValueError):
        raise LmapError(
            "--encoding: '{name}' is not known. Give a name such as cp1252, cp850 or mac_roman.",
            name=name[:40],
        ) from None


def is_legacy(content: bytes) -> bool:
    """Whether a text is in none of the encodings of Unicode, so that its encoding is a guess."""
    return not content.isascii() and _encoding_of(content) in _LEGACY


def other_spellings(content: bytes, names: Sequence[str]) -> dict[str, str]:
    """A name from a file in each likely encoding, the chosen one first. Empty if that one is sure.

    A legacy encoding is sure if it alone makes the names' letters those of lmap's languages.
    """
    encoding = _encoding_of(content) if names else "utf-8"
    if encoding not in _LEGACY:
        return {}

    def spelled(name: str, other: str) -> str:
        return name.encode(encoding, "replace").decode(other, "replace")

    def is_usual(name: str) -> bool:
        return all(letter.isascii() or letter in _ACCENTED | _RARER for letter in name)

    doubtful = [name for name in names if not is_usual(name)]
    for other in _LEGACY:
        if other != encoding and all(is_usual(spelled(name, other)) for name in names):
            high = content.translate(None, bytes(range(128)))[:10_000]
            if _plausibility(high, other) >= _plausibility(high, encoding):
                doubtful += [name for name in names if spelled(name, other) != name]
    if not doubtful:
        return {}
    spellings = {each: spelled(doubtful[0], each) for each in (encoding, *_LEGACY, *_FARTHER)}
    return {each: text for each, text in spellings.items() if "\ufffd" not in text}


def _encoding_of(content: bytes, given: str | None = None) -> str:
    """The encoding that the bytes show. One that was given counts only where they do not."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    for zeros, others, encoding in (
        (start[1::2], start[::2], "utf-16-le"),
        (start[::2], start[1::2], "utf-16-be"),
    ):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in others:
            return encoding
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        if given:
            return given
        # Legacy text is almost never valid UTF-8 by chance: this is UTF-8 with a stray byte.
        salvaged = content[:100_000].decode("utf-8", errors="replace")
        if sum(letter in _ACCENTED for letter in salvaged) > salvaged.count("\ufffd"):
            return "utf-8"
        high = content.translate(None, bytes(range(128)))[:10_000]
        return max(_LEGACY, key=lambda encoding: _plausibility(high, encoding))
    return given if given and b"\0" in start else "utf-8"


def _plausibility(high_bytes: bytes, encoding: str) -> int:
    text = high_bytes.decode(encoding, errors="replace")
    return -1 if "\ufffd" in text else sum(letter in _ACCENTED for letter in text)
