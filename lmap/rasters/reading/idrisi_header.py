"""The text files that describe an IDRISI raster."""

import math
import re
from pathlib import Path
from typing import Any

from lmap.errors import LmapError, require_choice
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
        if len(values) != 1:
            cause = "several different lines" if values else "no line"
            raise LmapError(
                f"{self.path}: has {cause} '{key}'. Mend it, or export the raster again."
            )
        return values.pop()

    def number(self, key: str, default: str | None = None) -> float:
        text = self.text(key, default)
        if re.fullmatch(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", text[:64]) and len(text) < 64:
            number = float(text.replace(",", "."))
            if math.isfinite(number):
                return number
        raise LmapError(f"{self.path}: '{key}' is '{text:.40}', not a number. Mend that line.")

    def count(self, key: str) -> int:
        if not re.fullmatch("[0-9]{1,18}", self.text(key)):
            raise LmapError(f"{self.path}: '{key}' is not a whole number. Mend that line.")
        return int(self.text(key))

    def choice(self, key: str, choices: Any) -> str:
        value = self.text(key).lower()
        require_choice(value, choices, f"{self.path}: the {key}")
        return value


def companion(path: Path, name: str) -> Path | None:
    """Windows ignores letter case, so files copied from it often differ in that."""
    matches = [file for file in path.parent.iterdir() if file.name.lower() == name.lower()]
    return min(matches, key=lambda file: file.name != name, default=None)
