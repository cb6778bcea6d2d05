"""Text files in whatever encoding they were saved."""

import codecs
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
_ACCENTED = frozenset("áéíóúñüãõâêôçàèÁÉÍÓÚÑÇÃÕ°º")


def require_size(path: Path, size: int, most_megabytes: float) -> None:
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
    encoding = encoding or _encoding_of(content)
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
    return text.rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n"), encoding


def decode_start(start: bytes, encoding: str | None = None) -> str:
    """The text of a file's first bytes, which may end within a letter. It is empty if binary."""
    if not start.isascii() and b"\0" not in start:
        start = start[: start.rfind(b"\n") + 1] or start
    text = start.decode(encoding or _encoding_of(start), errors="replace")
    return "" if "\0" in text else text.replace("\r\n", "\n").replace("\r", "\n")


def _encoding_of(content: bytes) -> str:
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
        # Legacy text is almost never valid UTF-8 by chance: this is UTF-8 with a stray byte.
        salvaged = content[:100_000].decode("utf-8", errors="replace")
        if sum(letter in _ACCENTED for letter in salvaged) > salvaged.count("\ufffd"):
            return "utf-8"
        high = content.translate(None, bytes(range(128)))[:10_000]
        return max(_LEGACY, key=lambda encoding: _plausibility(high, encoding))
    return "utf-8"


def _plausibility(high_bytes: bytes, encoding: str) -> int:
    text = high_bytes.decode(encoding, errors="replace")
    return -1 if "\ufffd" in text else sum(letter in _ACCENTED for letter in text)
