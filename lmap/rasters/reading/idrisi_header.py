"""The text files that describe an IDRISI raster."""

import math
import re
from collections.abc import Iterable
from pathlib import Path

from lmap.errors import LmapError, Message, require_choice
from lmap.files.text import read_text

MAX_HEADER_MEGABYTES = 4


class IdrisiHeader:
    """The `key : value` lines of an .rdc or .ref file."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.entries: dict[str, list[str]] = {}
        for line in read_text(path, MAX_HEADER_MEGABYTES).split("\n"):
            key, _, value = line.partition(":")
            self.entries.setdefault(self._plain(key), []).append(value.strip())

    @staticmethod
    def _plain(key: str) -> str:
        return re.sub("[^a-z0-9]", "", key.lower())

    def text(self, key: str, default: str | None = None) -> str:
        values = set(self.entries.get(self._plain(key), [] if default is None else [default]))
        if not values:
            raise LmapError(
                "{path}: has no line '{key}'. Mend it, or export the raster again.",
                path=self.path,
                key=key,
            )
        if len(values) > 1:
            raise LmapError(
                "{path}: has several different lines '{key}'. Mend it, or export the raster again.",
                path=self.path,
                key=key,
            )
        return values.pop()

    def number(self, key: str, default: str | None = None) -> float:
        text = self.text(key, default)
        if re.fullmatch(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", text[:64]) and len(text) < 64:
            number = float(text.replace(",", "."))
            if math.isfinite(number):
                return number
        raise LmapError(
            "{path}: '{key}' is '{text}', not a number. Mend that line.",
            path=self.path,
            key=key,
            text=text[:40],
        )

    def count(self, key: str) -> int:
        if not re.fullmatch("[0-9]{1,18}", self.text(key)):
            raise LmapError(
                "{path}: '{key}' is not a whole number. Mend that line.", path=self.path, key=key
            )
        return int(self.text(key))

    def choice(self, key: str, choices: Iterable[str]) -> str:
        value = self.text(key).lower()
        require_choice(value, choices, Message("{path}: the {key}", path=self.path, key=key))
        return value


def companion(path: Path, name: str) -> Path | None:
    """The file of this name beside `path`, in any letter case, as Windows would find it."""
    matches = [file for file in path.parent.iterdir() if file.name.lower() == name.lower()]
    return min(matches, key=lambda file: file.name != name, default=None)
