"""The observed totals of a window: from a series, or from a raster for each year."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from lmap.errors import LmapError, warn
from lmap.files.units import parse_rain_units
from lmap.model.window import MAX_MONTHS, Window
from lmap.options import as_list
from lmap.options.reading_options import ReadingOptions
from lmap.rasters.reading.opening import open_raster
from lmap.rasters.reading.quantities import RAIN_TOTAL
from lmap.rasters.reading.raster import Raster
from lmap.rasters.series.dating import UndatedError, date_steps
from lmap.rasters.series.named_dates import stamps_in
from lmap.rasters.series.series_reader import SeriesFiles, assemble, open_files
from lmap.rasters.series.stack import Stack, Stamp

if TYPE_CHECKING:
    from lmap.options.kinds import RasterLike

_YEAR = re.compile(r"(?<!\d)(?:1[7-9]|2[01])\d\d(?!\d)")


def open_totals(observed: object, reading: ReadingOptions, window: Window) -> dict[int, Raster]:
    """The observed total of the window, by the year in which it starts."""
    if isinstance(observed, Mapping):
        return _open_each(observed, reading, window)
    sources = as_list(observed)
    if not sources:
        raise LmapError("There is no observed rain. Give a raster for each year, or a series.")
    files = open_files(sources, reading, may_differ=True)
    stamps = _series_stamps(files, reading)
    if stamps is not None:
        return assemble(files, stamps, reading).totals(window)
    for stack in files.stacks:
        _require_whole_window(stack, reading, window)
    by_name = {stack.name: stack for stack in files.stacks}
    names = _by_year([stack.name for stack in files.stacks])
    return {
        year: files.total(by_name[names[year]], reading, window.months / 12)
        for year in sorted(names)
    }


def _series_stamps(files: SeriesFiles, reading: ReadingOptions) -> list[Stamp] | None:
    """The dates of a series, or None if each file is the total of one year's window."""
    stacks = files.stacks
    if reading.start is not None or (reading.band is None and any(s.count > 1 for s in stacks)):
        return date_steps(files.name, stacks, reading.start)
    try:
        stamps = date_steps(files.name, stacks, None)
    except UndatedError:
        return None
    has_parts = len({stamp.year for stamp in stamps}) < len({stamp[:3] for stamp in stamps})
    return stamps if has_parts or any(stack.count > 1 for stack in stacks) else None


def _require_whole_window(stack: Stack, reading: ReadingOptions, window: Window) -> None:
    """Refuse the rain of one month that would pass for that of a longer window."""
    name = Path(stack.name).name
    named = stamps_in([name]) if len(set(_YEAR.findall(name))) < 2 else None
    named_month = named[0].month if named and named[0].step != "year" else None
    stamp = stack.stamps[0] if stack.stamps else None
    is_month = stamp is not None and stamp.step == "month"
    month = stamp.month if stamp is not None and is_month else named_month
    _, times_a_year = parse_rain_units(reading.units or stack.source.units) or (1, None)
    is_rate = times_a_year is not None and times_a_year > 1
    if month is None:
        if stamp is not None and stamp.step is None and is_rate and window.months > 1:
            warn(
                "{name}: its rate is taken as the mean over all of {window}. If it is that of "
                "one month, give the files of every month.",
                name=stack.name,
                window=window.name,
            )
        return
    if month != window.start_month or (window.months > 1 and (is_month or is_rate)):
        raise LmapError(
            "{name}: is dated as month {month}, so it is not the total of {window}. Give the "
            "files of every month. If it is that total, name it by the year alone, as in "
            "rain_2019.tif.",
            name=stack.name,
            month=month,
            window=window.name,
        )
    if window.months > 1:
        warn(
            "{name}: is dated as one month, but is taken as the total of {window}. If it is not, "
            "give the files of every month.",
            name=stack.name,
            window=window.name,
        )


def _open_each(
    observed: Mapping[int, RasterLike], reading: ReadingOptions, window: Window
) -> dict[int, Raster]:
    return {
        int(year): open_raster(
            observed[year],
            RAIN_TOTAL,
            band=reading.band,
            years=window.months / 12,
            units=reading.units,
            crs=reading.crs,
            variable=reading.variable,
        )
        for year in sorted(observed)
    }


def _by_year(paths: Sequence[str]) -> dict[int, str]:
    """A name may also hold the year in which the window ends, as rain_2019-2020.tif does."""
    files: dict[int, str] = {}
    for path in paths:
        name = Path(path).name
        years = sorted({int(text) for text in _YEAR.findall(name)})
        if not years or years[-1] - years[0] > MAX_MONTHS // 12 or years[0] in files:
            raise LmapError(
                "{name}: needs a year of its own in its name, that in which the window starts, as "
                "in rain_2019.tif. From Python, give a mapping of years.",
                name=name,
            )
        files[years[0]] = path
    return files
