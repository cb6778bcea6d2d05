"""From dated steps to whole months or years. No step is shifted, and none is made up."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError, log, name_some, warn
from lmap.model.window import month_text
from lmap.rasters.series.stack import Stamp

MOST_YEARS = 10_000
_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
# The length of all but the last step of a month, and the most steps that a month has.
_PARTS = {"day": (1, 31), "pentad": (5, 6), "dekad": (10, 3)}


@dataclass(frozen=True)
class Timeline:
    """`months` are the consecutive first months of the totals, counted from the year 0.

    Each stored step has its length in `days`, and in `targets` the index of the total that it
    belongs to, or -1 if that total lacks another step. `may_be_a_month` marks steps a year apart
    that could each be one month.
    """

    step: str
    months: Array
    targets: Array
    days: Array
    may_be_a_month: bool = False

    @property
    def months_a_step(self) -> int:
        return 12 if self.step == "year" else 1


def days_in(months: Array, calendar: str) -> Array:
    """The length of each month, counted from the year 0, in a CF calendar."""
    if calendar == "360_day":
        return np.full(months.shape, 30)
    year, month = np.divmod(months, 12)
    leap = year % 4 == 0
    if calendar in ("noleap", "365_day", "all_leap", "366_day"):
        leap = np.full(months.shape, calendar in ("all_leap", "366_day"))
    elif calendar != "julian":
        leap &= (year % 100 != 0) | (year % 400 == 0)
    return _DAYS[month] + (leap & (month == 1))


def lay_out(name: str, stamps: Sequence[Stamp], calendar: str, files: Sequence[str]) -> Timeline:
    """The timeline of the steps. `files` names the file of each."""
    year, month, day, hour = np.array([stamp[:4] for stamp in stamps]).T
    months = 12 * year + month - 1
    if np.ptp(year) > MOST_YEARS or np.abs(year).max() > MOST_YEARS:
        raise LmapError(
            "{name}: its dates run from the year {first} to {last}. Check its time axis.",
            name=name,
            first=year.min(),
            last=year.max(),
        )
    stated = {stamp.step for stamp in stamps}
    step = (stated.pop() if len(stated) == 1 else None) or _step_of(name, months, day, hour)
    month_days = days_in(months, calendar)
    part, parts, days = np.zeros_like(day), np.ones_like(day), month_days
    may_be_a_month = step == "year" and stamps[0].step is None and month[0] not in (1, 12)
    if step == "year":
        months = 12 * year
        days = days_in(months[:, None] + np.arange(12), calendar).sum(axis=1)
        if may_be_a_month and month[0] not in (6, 7):
            warn(
                "{name}: has one step a year, dated in month {month}. Each is taken as the total "
                "of its calendar year. If it is not, give monthly rain.",
                name=name,
                month=month[0],
            )
    elif step in _PARTS:
        length, most = _PARTS[step]
        parts = np.minimum(month_days, most)
        part = np.minimum((day - 1) // length, most - 1)
        days = np.where(part == parts - 1, month_days - part * length, length)
        _require_real_days(day > month_days, stamps, files)
    _require_no_doubles(months * 31 + part, step, stamps, files)
    size = 12 if step == "year" else 1
    targets = (months - months.min()) // size
    whole = np.bincount(targets)[targets] == parts
    if not whole.any():
        raise LmapError(
            "{name}: has no month with all its days. Check that every file is there.", name=name
        )
    all_months = np.arange(months.min(), months.max() + 1, size)
    _name_missing(name, all_months, months[whole], size)
    first, last = targets[whole].min(), targets[whole].max()
    targets = np.where(whole, targets - first, -1)
    return Timeline(step, all_months[first : last + 1], targets, days, may_be_a_month)


def _step_of(name: str, months: Array, day: Array, hour: Array) -> str:
    """The kind of step, from the spacing of the dates."""
    days = np.unique(months * 31 + day)
    if np.unique((months * 31 + day) * 24 + hour).size > 1.5 * days.size:
        raise LmapError(
            "{name}: has several steps in a day. Add them up to daily or monthly totals, or "
            "download those.",
            name=name,
        )
    distinct = np.unique(months)
    gaps = np.diff(distinct)
    if days.size < 1.5 * distinct.size:
        if not gaps.size or gaps.min() == 1:
            return "month"
        if not (gaps % 12).any():
            return "year"
    else:
        gap = np.quantile(np.diff(days), 0.25, method="lower")
        # Steps that keep to the months fall on few days of the month.
        dates = np.unique(day).size
        if gap == 1:
            return "day"
        if gap == 5 and dates <= 9:
            return "pentad"
        if 9 <= gap <= 11 and dates <= 6:
            return "dekad"
    raise LmapError(
        "{name}: its steps are not days, months, years, or pentads or dekads that keep to the "
        "months, so they cannot be added up to months. Give daily or monthly rain.",
        name=name,
    )


def _date(stamp: Stamp, step: str) -> str:
    length = {"year": 4, "month": 7}.get(step, 10)
    return f"{stamp.year:04}-{stamp.month:02}-{stamp.day:02}"[:length]


def _require_real_days(unreal: Array, stamps: Sequence[Stamp], files: Sequence[str]) -> None:
    if unreal.any():
        first = int(unreal.argmax())
        raise LmapError(
            "{name}: is dated {date}, and there is no such day. Check the date.",
            name=files[first],
            date=_date(stamps[first], "day"),
        )


def _require_no_doubles(
    slots: Array, step: str, stamps: Sequence[Stamp], files: Sequence[str]
) -> None:
    order = np.argsort(slots, kind="stable")
    doubled = np.flatnonzero(np.diff(slots[order]) == 0)
    if doubled.size:
        pair = order[doubled[0] : doubled[0] + 2]
        raise LmapError(
            "{files}: more than one step is dated {dates}. Keep one step for each date.",
            files=", ".join(dict.fromkeys(files[index] for index in pair)),
            dates=name_some(dict.fromkeys(_date(stamps[index], step) for index in order[doubled])),
        )


def _name_missing(name: str, months: Array, present: Array, size: int) -> None:
    missing = np.setdiff1d(months, present)
    in_season = np.isin(missing % 12, present % 12)
    if months.size > 12 and not in_season.all():
        season = ", ".join(map(str, np.unique(present % 12) + 1))
        log.info("%s: holds only the months %s of each year", name, season)
        missing = missing[in_season]
    if missing.size:
        warn(
            "{name}: lacks all or part of {dates}. Totals that need those dates are left out.",
            name=name,
            dates=name_some(
                (month // 12 if size == 12 else month_text(month) for month in missing), 12
            ),
        )
