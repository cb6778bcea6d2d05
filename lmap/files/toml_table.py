"""Checked access to one table of a TOML file."""

import math
import re
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from types import UnionType
from typing import NoReturn, TypeVar, overload

from lmap.errors import LmapError, Message, require_choice
from lmap.files.text import read_text

MAX_MEGABYTES = 32
_LARGEST_NUMBER = 1e30
# The parser's time grows with the square of a dotted key's depth, so deep keys are found first.
_MAX_KEY_PARTS = 16
_KEY_START = r"(?:^|[\[{,])[ \t]*+"
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""  # Bare, or in either quotes.
_DOT = r"[ \t]*+\.[ \t]*+"
_DEEP_KEY = re.compile(f"{_KEY_START}(?:{_KEY_PART}{_DOT}){{{_MAX_KEY_PARTS}}}", re.MULTILINE)

Value = TypeVar("Value")


def _too_deep(path: Path) -> LmapError:
    return LmapError(
        "{path}: is nested more deeply than any lmap file. Check that it is the right one.",
        path=path,
    )


def _shown(value: object) -> str:
    return f"{value!r:.60}"


@dataclass(frozen=True)
class TomlTable:
    """The keys and values of a table, and the `place` in its file that errors name."""

    content: dict[str, object]
    place: str

    @classmethod
    def read(cls, path: Path) -> "TomlTable":
        """The top table of a file."""
        text = read_text(path, MAX_MEGABYTES)
        if _DEEP_KEY.search(text):
            raise _too_deep(path)
        try:
            return cls(tomllib.loads(text), str(path))
        except RecursionError:
            raise _too_deep(path) from None
        except ValueError as error:
            raise LmapError(
                "{path}: is not valid TOML: {error}. Put text in straight quotes, write decimals "
                "with a point, as 0.25, and give each key once.",
                path=path,
                error=str(error),
            ) from None

    def refuse(self, problem: str, /, **values: object) -> NoReturn:
        """Raise an error about this table. `problem` is a template, as in `Message`."""
        raise LmapError("{place}: {problem}", place=self.place, problem=Message(problem, **values))

    def allow(self, keys: Iterable[str]) -> None:
        """Refuse any key that is not among these."""
        known = list(keys)
        for key in self.content:
            require_choice(key, known, Message("{place}: the key", place=self.place))

    def __contains__(self, key: str) -> bool:
        return key in self.content

    @overload
    def get(self, key: str, kind: type[Value], example: str) -> Value: ...

    @overload
    def get(self, key: str, kind: UnionType, example: str) -> object: ...

    def get(self, key: str, kind: type | UnionType, example: str) -> object:
        """A value that must be there and of this kind. Errors show `example` as a right one."""
        if key not in self.content:
            self.refuse(
                "'{key}' is missing. Add it, as in: {key} = {example}", key=key, example=example
            )
        value = self.content[key]
        # Python counts true and false as whole numbers.
        if not isinstance(value, kind) or isinstance(value, bool) != (kind is bool):
            self.refuse(
                "'{key}' cannot be {value}. Write it as in: {key} = {example}",
                key=key,
                value=_shown(value),
                example=example,
            )
        return value

    def text(self, key: str, default: str | None = None) -> str:
        if key not in self and default is not None:
            return default
        return self.get(key, str, '"text"')

    def choice(self, key: str, choices: Iterable[str], default: str | None = None) -> str:
        value = self.text(key, default).strip().lower()
        require_choice(value, choices, Message("{place}: the {key}", place=self.place, key=key))
        return value

    def whole_number(self, key: str, low: int, high: int) -> int:
        value = self.get(key, int, str(low))
        if not low <= value <= high:
            self.refuse(
                "'{key}' is {value}. Give a whole number from {low} to {high}.",
                key=key,
                value=value,
                low=low,
                high=high,
            )
        return value

    def number(self, key: str, low: float = -math.inf, high: float = math.inf) -> float:
        return self._checked(key, self.get(key, int | float, "0.25"), low, high)

    def numbers(
        self, key: str, count: int | None = None, low: float = -math.inf, high: float = math.inf
    ) -> tuple[float, ...]:
        """A list of numbers from `low` to `high`: exactly `count` of them, or at least one."""
        values = self.get(key, list, "[200, 900]")
        if count is not None and len(values) != count:
            self.refuse(
                "'{key}' has {found} numbers. Give {count}.",
                key=key,
                found=len(values),
                count=count,
            )
        if not values:
            self.refuse("'{key}' has 0 numbers. Give at least one.", key=key)
        return tuple(self._checked(key, value, low, high) for value in values)

    def table(self, key: str) -> "TomlTable":
        return TomlTable(self.get(key, dict, "{ ... }"), f"{self.place}, {key}")

    def tables(self, key: str, most: int) -> list["TomlTable"]:
        """The tables that start with `[[key]]`. There must be at least one."""
        tables = self.content.get(key)
        if not (tables and isinstance(tables, list) and all(isinstance(t, dict) for t in tables)):
            self.refuse(
                "has no {key}. Start each one with a line in double brackets: [[{key}]]", key=key
            )
        if len(tables) > most:
            self.refuse(
                "has {count} {key}s, and the limit is {most}. Split the model.",
                count=len(tables),
                key=key,
                most=most,
            )
        return [
            TomlTable(table, f"{self.place}, {key} {number}")
            for number, table in enumerate(tables, start=1)
        ]

    def _checked(self, key: str, value: object, low: float, high: float) -> float:
        if (
            isinstance(value, bool)
            or not isinstance(value, int | float)
            or not abs(value) < _LARGEST_NUMBER  # NaN fails this too.
        ):
            self.refuse(
                "'{key}' holds {value}. Give a finite number.", key=key, value=_shown(value)
            )
        if not low <= value <= high:
            self.refuse(
                "'{key}' holds {value}. Give a number from {low:g} to {high:g}.",
                key=key,
                value=value,
                low=low,
                high=high,
            )
        return float(value)
