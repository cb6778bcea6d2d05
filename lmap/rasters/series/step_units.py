"""The millimetres that one stored unit stands for in each step."""

import re

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError
from lmap.files.units import DAYS_IN_YEAR, parse_rain_units, rain_units
from lmap.rasters.series.stack import Stack
from lmap.rasters.series.timeline import Timeline

_STEPS_A_YEAR = {"day": DAYS_IN_YEAR, "pentad": 72, "dekad": 36, "month": 12, "year": 1}
# In ECMWF's monthly means of daily means, an accumulation in "m" is one of a day.
_MEANS_OF_DAYS = ("avgad", "avgid")
_NOT_RAIN = re.compile(r"k|kelvin|(deg(rees?)?[ _]?|°)?(c|celsius|f)|h?pa|%|percent", re.IGNORECASE)


def understood_units(stack: Stack, timeline: Timeline, option: str | None, flag: str) -> str:
    """The stack's units with their period. If they could mean two things, it asks for `flag`."""
    stated = stack.source.units
    if option is not None:
        return stated
    parsed = parse_rain_units(stated)
    if parsed is None:
        if _NOT_RAIN.fullmatch(stated.strip()):
            raise LmapError(
                "{name}: its units, '{units}', are not those of rain. Give the file of rain, or "
                "its true units with {flag}.",
                name=stack.name,
                units=stated,
                flag=flag,
            )
        if re.search(r"3imerg|3b4[23]", stack.name, re.IGNORECASE) and not stated:
            raise LmapError(
                "{name}: states no units, and this product comes as rates and as totals, often "
                "scaled. Give {flag}, such as mm/hour, or download it as NetCDF or HDF5.",
                name=stack.name,
                flag=flag,
            )
        return stated
    millimetres, times_a_year = parsed
    notes = stack.notes
    is_sum = bool(re.search(r"time\w*: *sum(?!.*time\w*: *mean)", notes.get("cell_methods", "")))
    is_ecmwf = notes.get("variable") == "tp" or any(key.startswith("GRIB_") for key in notes)
    if is_ecmwf and (millimetres, times_a_year) == (1000, None):
        return _ecmwf_units(stack, timeline, is_sum, flag)
    if times_a_year in (None, _STEPS_A_YEAR[timeline.step]):
        return stated
    if is_sum or timeline.may_be_a_month:
        raise LmapError(
            "{name}: its units, '{units}', are a rate, but its steps may be sums that kept the "
            "units of their parts. Give {flag} mm if they are totals in mm, or else the rate, "
            "as in {flag} mm/day.",
            name=stack.name,
            flag=flag,
            units=stated,
        )
    return stated


def _ecmwf_units(stack: Stack, timeline: Timeline, is_sum: bool, flag: str) -> str:
    notes = stack.notes
    history = notes.get("history", "")
    if "GRIB_stepType" in notes:
        is_mean = notes["GRIB_stepType"] in _MEANS_OF_DAYS
    else:
        is_mean = "grib_to_netcdf" in history or "expver" in notes
    is_changed = is_sum or re.search(r"(mon|day|year|tim)(sum|mean)|mul(c|dpm)", history)
    if is_mean and timeline.step == "month" and not is_changed:
        return "m/day"
    raise LmapError(
        "{name}: its units, 'm', do not say over what time. Give {flag} m/day for the monthly "
        "means of ERA5, m/hour for means of its hours, or m if each step is a total.",
        name=stack.name,
        flag=flag,
    )


def step_factors(name: str, units: str, option: str | None, timeline: Timeline, flag: str) -> Array:
    """What turns the stored steps, in these units, into totals in mm."""
    millimetres, times_a_year = rain_units(name, units, option)
    days, steps_a_year = timeline.days, _STEPS_A_YEAR[timeline.step]
    if times_a_year is None or times_a_year == steps_a_year:
        return np.full(days.size, millimetres)
    if times_a_year >= DAYS_IN_YEAR:
        return millimetres * (times_a_year / DAYS_IN_YEAR) * days
    if max(times_a_year, steps_a_year) <= 12:
        return np.full(days.size, millimetres * times_a_year / steps_a_year)
    raise LmapError(
        "{name}: its units, '{units}', are for another period than its steps. Give {flag} mm "
        "if each step is a total in mm, or a rate such as {flag} mm/day.",
        name=name,
        flag=flag,
        units=option or units,
    )
