"""Dating every stored step: by the time axis, the names of bands or files, or --start."""

import calendar
import re
import string
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import PurePath

from lmap.errors import LmapError, name_some, warn
from lmap.rasters.series.named_dates import follow_on, months_in, stamps_in
from lmap.rasters.series.stack import Stack, Stamp

# Normals belong to no year. This one is not a leap year.
YEAR_OF_NORMALS = 1


class UndatedError(LmapError):
    """Nothing tells the dates of the steps."""


def date_steps(name: str, stacks: Sequence[Stack], start: str | None) -> list[Stamp]:
    """A stamp for each step of each stack, in their order."""
    stamps = _own_stamps(stacks)
    if stamps is not None:
        if start is not None:
            warn("{name}: states its own dates, so --start is not applied to it.", name=name)
        return stamps
    count = sum(stack.count for stack in stacks)
    if start is None:
        raise UndatedError(
            "{name}: has {count} steps, but no dates on a time axis or in the names of its bands "
            "or files. Give the first month, as in --start 1981-01; or the first year or day, "
            "if the steps are years or days.",
            name=name,
            count=count,
        )
    stamps = _counted_from(str(start), count)
    # Files of unequal lengths were cut by hand, and their names need not count evenly.
    if len({stack.count for stack in stacks}) == 1 and not follow_on(
        [stack.name for stack in stacks], stamps[:: stacks[0].count]
    ):
        raise LmapError(
            "{name}: --start cannot date its files, since their names do not count on evenly "
            "({files}). One may be missing or out of order. Put the date in each name, as in "
            "rain_1981_01.tif.",
            name=name,
            files=name_some(_file_names(stacks)),
        )
    return stamps


def date_normals(name: str, stacks: Sequence[Stack]) -> list[Stamp] | None:
    """Stamps for twelve monthly normals, or None if the stacks are anything else."""
    if sum(stack.count for stack in stacks) != 12:
        return None
    stamps = _own_stamps(stacks)
    if stamps is not None and (stacks[0].stamps or len({stamp.year for stamp in stamps}) > 1):
        return None
    names = stacks[0].labels if len(stacks) == 1 else _file_names(stacks)
    # The name of a normal gives no year, or the first and the last.
    if stamps is not None and not re.search(r"\d{4}\D?\d{4}", names[0]):
        return None
    months = months_in(names)
    if months is None and (len(stacks) > 1 or stamps is not None):
        return None
    if months is None:
        warn(
            "{name}: its twelve bands are taken as the normals of January to December, and are "
            "added up. If they are something else, choose one with --band.",
            name=name,
        )
    return [Stamp(YEAR_OF_NORMALS, month, step="month") for month in months or range(1, 13)]


def _file_names(stacks: Sequence[Stack]) -> list[str]:
    return [PurePath(stack.name).name for stack in stacks]


def _own_stamps(stacks: Sequence[Stack]) -> list[Stamp] | None:
    if all(stack.stamps for stack in stacks):
        stamps = [stamp for stack in stacks for stamp in stack.stamps or ()]
        # Files that were cut from a template may all bear its date.
        if len(stacks) == 1 or len(set(stamps)) > 1:
            return stamps
    count = sum(stack.count for stack in stacks)
    labels = [label for stack in stacks for label in stack.labels]
    if len(labels) == count > len(stacks) and (of_bands := stamps_in(labels)):
        return list(of_bands)
    names = _file_names(stacks)
    # The months of a year are often in a folder that is named for it.
    folders = [PurePath(stack.name).parent.name for stack in stacks]
    with_folders = [
        f"{folder}_{name.lstrip(string.ascii_letters + '_-.')}"
        for folder, name in zip(folders, names, strict=True)
    ]
    of_files = stamps_in(names) or (stamps_in(with_folders) if len(set(folders)) > 1 else None)
    if of_files is None:
        _require_all_or_none_dated(stacks)
        return None
    if count == len(stacks):
        return list(of_files)
    if len(stacks) == 1:
        return None  # A year in the name of one file may be its first, its last or its version.
    within = [_within(stamp, stack.count) for stamp, stack in zip(of_files, stacks, strict=True)]
    return [stamp for stamps in within for stamp in stamps] if all(within) else None


def _require_all_or_none_dated(stacks: Sequence[Stack]) -> None:
    undated = [stack.name for stack in stacks if not stamps_in([PurePath(stack.name).name])]
    if 0 < len(undated) < len(stacks) / 2:
        raise LmapError(
            "{name}: has no date in its name, unlike the other files of the series. Move it "
            "away, or name the others with a wildcard, as in rain_*.tif.",
            name=undated[0],
        )


def _within(file: Stamp, count: int) -> list[Stamp]:
    """The steps of a file that is named for a year or a month, if they fill it."""
    if file.step == "year" and count == 12:
        return _counted_from(f"{file.year}-01", count)
    days = {
        "year": 365 + calendar.isleap(file.year),
        "month": calendar.monthrange(file.year, file.month)[1],
    }
    is_daily = count == days.get(file.step or "")
    return _counted_from(f"{file.year}-{file.month}-01", count) if is_daily else []


def _counted_from(start: str, count: int) -> list[Stamp]:
    given = re.fullmatch(r"(\d{4})(?:[-/](\d\d?)(?:[-/](\d\d?))?)?", start.strip())
    try:
        if given is None:
            raise ValueError(start)
        first = date(*(int(part or 1) for part in given.groups()))
        if given[3]:
            days = (first + timedelta(n) for n in range(count))
            return [Stamp(day.year, day.month, day.day, step="day") for day in days]
    except (ValueError, OverflowError):
        raise LmapError(
            "--start: '{start}' is not a date. Give 1981-01 for steps of a month, 1981 for "
            "years, or 1981-01-01 for days.",
            start=start[:40],
        ) from None
    if not given[2]:
        return [Stamp(first.year + n, step="year") for n in range(count)]
    months = range(first.month - 1, first.month - 1 + count)
    return [Stamp(first.year + month // 12, month % 12 + 1, step="month") for month in months]
