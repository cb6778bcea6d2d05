"""The months over which rain is totalled."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from lmap.errors import LmapError
from lmap.translations import ENGLISH, Translator, translatable

MONTH_CODES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
MONTH_NAMES = (
    translatable("January"),
    translatable("February"),
    translatable("March"),
    translatable("April"),
    translatable("May"),
    translatable("June"),
    translatable("July"),
    translatable("August"),
    translatable("September"),
    translatable("October"),
    translatable("November"),
    translatable("December"),
)
MAX_MONTHS = 60


@dataclass(frozen=True, order=True)
class Window:
    """A start month and a length.

    >>> Window.parse("apr12")
    Window(start_month=4, months=12)
    """

    start_month: int
    months: int

    @classmethod
    def parse(cls, name: str) -> "Window":
        match = re.fullmatch(r"([a-z]{3})([0-9]{1,2})", str(name).strip().lower())
        if not match or match[1] not in MONTH_CODES or not 1 <= int(match[2]) <= MAX_MONTHS:
            raise LmapError(
                "'{name}' is not a window. Write the first month ({months}) "
                "and a length of 1 to {longest} months, as in apr12.",
                name=name,
                months=", ".join(MONTH_CODES),
                longest=MAX_MONTHS,
            )
        return cls(MONTH_CODES.index(match[1]) + 1, int(match[2]))

    @property
    def name(self) -> str:
        return f"{MONTH_CODES[self.start_month - 1]}{self.months}"

    @property
    def years_spanned(self) -> int:
        """The length in years, rounded up. Totals that start this far apart share no month."""
        return math.ceil(self.months / 12)

    def in_words(self, say: Translator = ENGLISH) -> str:
        month = say(MONTH_NAMES[self.start_month - 1])
        if self.months == 1:
            return month
        return say("{months} months from {month}", months=self.months, month=month)


def parse_windows(names: str | Iterable[str]) -> list[Window]:
    """Windows in the order given, each once."""
    listed = [names] if isinstance(names, str) else list(names)
    if not listed:
        raise LmapError("The list of windows is empty. Name at least one, such as jan12.")
    return list(dict.fromkeys(Window.parse(name) for name in listed))


def month_text(month: int) -> str:
    """A month that is counted from January of the year 0, as in 2019-08."""
    return f"{month // 12}-{month % 12 + 1:02}"
