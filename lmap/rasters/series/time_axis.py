"""The dates of a CF time axis, in any calendar."""

import re
import warnings
from collections.abc import Mapping

import cftime
import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError
from lmap.files.cf_attributes import counted_months, never_early, without_time_zone
from lmap.rasters.series.stack import Stamp

_CALENDAR_NAMES = {"360": "360_day", "365": "noleap", "366": "all_leap", "": "standard"}
# A larger count of time is a code for nodata, even in nanoseconds.
_MOST_COUNT = 9e18
# The Climate Data Operators write such "absolute" time axes.
_WRITTEN_OUT = re.compile(r"(day|month|year) as %Y")


def is_time_unit(units: str) -> bool:
    """Whether numbers in these units are dates."""
    return " since " in units or " as %Y" in units or units == "julian_day"


def read_time_axis(
    name: str, values: Array, bounds: Array | None, attributes: Mapping[str, object]
) -> tuple[tuple[Stamp, ...] | None, str]:
    """A stamp for each step, or None if the axis holds no dates, and the calendar."""
    units = without_time_zone(str(attributes.get("units", "")).strip())
    calendar = str(attributes.get("calendar", "")).strip().lower()
    # The IRI Data Library says "360" of any count of real months.
    is_real = calendar == "360" and units.startswith("months")
    calendar = "standard" if is_real else _CALENDAR_NAMES.get(calendar, calendar)
    if units == "julian_day":
        # The Data Library's Julian day 2444606 is 1 January 1981, as is an astronomer's at noon.
        values, units = values - 2_444_605.5, "days since 1981-01-01"
    if re.search(r"since \d{1,4}(-\d\d?)?$", units):
        units += "-01" * (2 - units.count("-"))
    if values.dtype.kind == "O" and hasattr(values[0], "calendar"):
        calendar = values[0].calendar or "standard"
    try:
        if values.dtype.kind in "iuf":
            if is_time_unit(units) and not (np.abs(values) < _MOST_COUNT).all():
                raise ValueError(values[~(np.abs(values) < _MOST_COUNT)][0])
            if counted := _counted_stamps(values, units):
                return counted, calendar
            if " since " not in units:
                return None, calendar
        elif values.dtype.kind != "M" and not hasattr(values[0], "month"):
            return None, calendar
        dates = _dates(values, units, calendar)
        if bounds is None or bounds.shape != (values.size, 2):
            return tuple(Stamp(d.year, d.month, d.day, d.hour) for d in dates), calendar
        starts, ends = (_dates(edge, units, calendar) for edge in np.sort(bounds, axis=1).T)
        steps = zip(dates, starts, ends, strict=True)
        return tuple(_bounded_stamp(name, *step) for step in steps), calendar
    except LmapError:
        raise
    except (ValueError, OverflowError, TypeError, AttributeError) as error:
        raise LmapError(
            "{name}: its time axis, in '{units}', cannot be read as dates ({error}). Mend the "
            "axis, or remove its units and give the first step with --start.",
            name=name,
            units=units[:80],
            error=str(error)[:200],
        ) from None


def _counted_stamps(values: Array, units: str) -> tuple[Stamp, ...] | None:
    """Stamps from counts of months or years, which have no fixed length, or from digits."""
    if written := _WRITTEN_OUT.match(units):
        scale, first_day = {"day": (1, 0), "month": (100, 1), "year": (10_000, 101)}[written[1]]
        digits = [int(value) * scale + first_day for value in values]
        stamps = tuple(Stamp(each // 10_000, each // 100 % 100, each % 100 or 1) for each in digits)
        if wrong := [stamp for stamp in stamps if not 1 <= stamp.month <= 12]:
            raise ValueError(f"{wrong[0].year}-{wrong[0].month}")
        return stamps
    months = counted_months(values, units)
    if months is None:
        return None
    return tuple(
        Stamp(int(whole) // 12, int(whole) % 12 + 1, 1 + int(part * 30))
        for whole, part in zip(*np.divmod(months, 1), strict=True)
    )


def _dates(values: Array, units: str, calendar: str) -> list[cftime.datetime]:
    if values.dtype.kind == "M":
        return list(values.astype("M8[s]").tolist())
    if values.dtype.kind == "O":
        return list(values)
    with warnings.catch_warnings(action="ignore", category=cftime.CFWarning):
        # Normals are often dated in the year 0.
        year_zero = True if re.search(r"since 0+-", units) else None
        return list(cftime.num2date(never_early(values), units, calendar, has_year_zero=year_zero))


def _bounded_stamp(
    name: str, date: cftime.datetime, start: cftime.datetime, end: cftime.datetime
) -> Stamp:
    days = (end - start).total_seconds() / 86_400
    if days == 0 or days > 400:  # The bounds of a normal span all its years.
        return Stamp(date.year, date.month, date.day, date.hour)
    middle = start + (end - start) / 2
    is_month = 26.5 < days < 31.5 and 13 <= middle.day <= 18
    starts_year = start.month == 1 or (start.month, start.day) == (12, 31)
    is_year = days > 329 and starts_year and end.month in (12, 1)
    if days > 26.5 and not (is_month or is_year):
        raise LmapError(
            "{name}: has a step from {start} to {end}, which is not a calendar month or year. "
            "Give daily or monthly rain.",
            name=name,
            start=str(start)[:10],
            end=str(end)[:10],
        )
    step = "month" if is_month else "year" if is_year else None
    return Stamp(middle.year, middle.month, middle.day, middle.hour, step)
