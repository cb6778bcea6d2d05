"""The month of a bulletin, and the periods that end or start with it.

A month is a count from January of the year 0.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError, require_range
from lmap.model.window import MAX_MONTHS, MONTH_NAMES, Window
from lmap.translations import Translator

# "Most gauges" are half of the most that reported in any of so many months before.
_MONTHS_OF_COMPARISON = 60
_MOST_SCALES = 12


def parse_month(text: str) -> int:
    """The count of a month.

    >>> from lmap.model.window import month_text
    >>> month_text(parse_month("2019-08"))
    '2019-08'
    """
    found = re.fullmatch(r"([0-9]{4})-(0?[1-9]|1[0-2])", str(text).strip())
    if not found:
        raise LmapError(
            "--month: '{text:.20}' is not a month. Write it as in 2019-08.", text=str(text)
        )
    return 12 * int(found[1]) + int(found[2]) - 1


def month_in_words(month: int, say: Translator) -> str:
    return say("{month} {year}", month=say(MONTH_NAMES[month % 12]), year=str(month // 12))


def last_months(count: int, say: Translator) -> str:
    return say("Last month") if count == 1 else say("Last {count} months", count=count)


def latest_whole_month(reporting: Array) -> int:
    """The position of the latest month that most gauges have, from how many have each."""
    for position in range(len(reporting) - 1, -1, -1):
        recent = reporting[max(position - _MONTHS_OF_COMPARISON, 0) : position + 1]
        if 2 * reporting[position] > recent.max():
            return position
    raise LmapError("No month of the input has a total. Check the files.")


def default_water_year(monthly_means: Array) -> Window:
    """The twelve months after the driest. There is a row for each month and a column a place."""
    known = monthly_means[
        :, np.isfinite(monthly_means).all(axis=0) & (monthly_means.sum(axis=0) > 0)
    ]
    if not known.size:
        raise LmapError(
            "No gauge has enough years of every month to tell its seasons. Give longer records."
        )
    driest = int(np.median(known / known.sum(axis=0), axis=1).argmin())
    return Window((driest + 1) % 12 + 1, 12)


class Period(NamedTuple):
    """A window in the year in which it starts."""

    window: Window
    year: int

    @classmethod
    def starting(cls, first: int, months: int) -> "Period":
        return cls(Window(first % 12 + 1, months), first // 12)

    @property
    def first(self) -> int:
        return 12 * self.year + self.window.start_month - 1

    @property
    def last(self) -> int:
        return self.first + self.window.months - 1

    def in_words(self, say: Translator) -> str:
        if self.first == self.last:
            return month_in_words(self.last, say)
        return say(
            "{first} to {last}",
            first=month_in_words(self.first, say),
            last=month_in_words(self.last, say),
        )


@dataclass(frozen=True)
class Periods:
    """`recent` has the period of each scale, which ends with `month`.

    The `water_year` is the latest that has begun. It is made of `so_far` and the `rest`, which is
    None once it has ended.
    """

    month: int
    recent: dict[int, Period]
    water_year: Period
    so_far: Period
    rest: Period | None

    @classmethod
    def of(cls, month: int, scales: Sequence[int], window: Window) -> "Periods":
        require_range(len(scales), 1, _MOST_SCALES, "--scale")
        for scale in scales:
            require_range(scale, 1, MAX_MONTHS, "--scale")
        if window.months > 12:
            raise LmapError(
                "--window: a water year has at most 12 months, not {months}. Longer periods belong "
                "in --scale.",
                months=window.months,
            )
        first = month - (month - window.start_month + 1) % 12
        elapsed = min(month - first + 1, window.months)
        return cls(
            month=month,
            recent={int(n): Period.starting(month - int(n) + 1, int(n)) for n in sorted(scales)},
            water_year=Period.starting(first, window.months),
            so_far=Period.starting(first, elapsed),
            rest=Period.starting(month + 1, window.months - elapsed)
            if elapsed < window.months
            else None,
        )

    @property
    def lead_scale(self) -> int:
        """The scale that the bulletin leads with: the nearest to twelve months."""
        return min(self.recent, key=lambda scale: abs(scale - 12))

    @property
    def windows(self) -> list[Window]:
        """Those whose distribution is needed."""
        periods = [*self.recent.values(), self.water_year, self.so_far, self.rest]
        return list(dict.fromkeys(period.window for period in periods if period))
