"""Checked access to one table of a TOML file."""

import math
import re
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from lmap.errors import LmapError, Message, require_choice
from lmap.files.text import read_text

MAX_MEGABYTES = 32
_MAX_KEY_PARTS = 16


@dataclass(frozen=True)
class TomlTable:
    content: dict[str, Any]
    place: str

    @classmethod
    def read(cls, path: Path) -> "TomlTable":
        text = read_text(path, MAX_MEGABYTES)
        # The parser's time grows with the square of a dotted key's depth.
        part = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
        deep = re.search(
            rf"(?m)(?:^|[\[{{,])[ \t]*+(?:{part}[ \t]*+\.[ \t]*+){{{_MAX_KEY_PARTS}}}", text
        )
        try:
            if deep:
                raise RecursionError
            return cls(tomllib.loads(text), str(path))
        except RecursionError:
            raise LmapError(
                f"{path}: is nested more deeply than any lmap file. Check that it is the right one."
            ) from None
        except ValueError as error:
            raise LmapError(
                f"{path}: is not valid TOML: {error}. Put text in straight quotes, write decimals "
                "with a point, as 0.25, and give each key once."
            ) from None

    def refuse(self, problem: str, /, **values: object) -> NoReturn:
        """Raise an error about this table. `problem` is a template, as in `Message`."""
        raise LmapError("{place}: {problem}", place=self.place, problem=Message(problem, **values))

    def allow(self, keys: Iterable[str]) -> None:
        known = list(keys)
        for key in self.content:
            require_choice(key, known, f"{self.place}: the key")

    def __contains__(self, key: str) -> bool:
        return key in self.content

    def get(self, key: str, kind: Any, example: str) -> Any:
        if key not in self.content:
            self.refuse(f"'{key}' is missing. Add it, as in: {key} = {example}")
        value = self.content[key]
        if not isinstance(value, kind) or isinstance(value, bool) != (kind is bool):
            self.refuse(f"'{key}' cannot be {value!r:.60}. Write it as in: {key} = {example}")
        return value

    def text(self, key: str, default: str | None = None) -> str:
        if key not in self and default is not None:
            return default
        return str(self.get(key, str, '"text"'))

    def choice(self, key: str, choices: Iterable[str], default: str | None = None) -> str:
        value = self.text(key, default).strip().lower()
        require_choice(value, choices, f"{self.place}: the {key}")
        return value

    def whole_number(self, key: str, low: int, high: int) -> int:
        value = self.get(key, int, str(low))
        if not low <= value <= high:
            self.refuse(f"'{key}' is {value}. Give a whole number from {low} to {high}.")
        return int(value)

    def number(self, key: str, low: float = -math.inf, high: float = math.inf) -> float:
        return self._checked(key, self.get(key, int | float, "0.25"), low, high)

    def numbers(
        self, key: str, count: int | None = None, low: float = -math.inf, high: float = math.inf
    ) -> tuple[float, ...]:
        values = self.get(key, list, "[200, 900]")
        if not values or count not in (None, len(values)):
            self.refuse(f"'{key}' has {len(values)} numbers. Give {count or 'at least one'}.")
        return tuple(self._checked(key, value, low, high) for value in values)

    def table(self, key: str) -> "TomlTable":
        return TomlTable(self.get(key, dict, "{ ... }"), f"{self.place}, {key}")

    def tables(self, key: str, most: int) -> list["TomlTable"]:
        tables = self.content.get(key)
        if not (tables and isinstance(tables, list) and all(isinstance(t, dict) for t in tables)):
            self.refuse(f"has no {key}. Start each one with a line in double brackets: [[{key}]]")
        if len(tables) > most:
            self.refuse(f"has {len(tables)} {key}s, and the limit is {most}. Split the model.")
        return [TomlTable(each, f"{self.place}, {key} {n}") for n, each in enumerate(tables, 1)]

    def _checked(self, key: str, value: Any, low: float, high: float) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e30:
            self.refuse(f"'{key}' holds {value!r:.60}. Give a finite number.")
        if not low <= value <= high:
            self.refuse(f"'{key}' holds {value}. Give a number from {low:g} to {high:g}.")
        return float(value)
