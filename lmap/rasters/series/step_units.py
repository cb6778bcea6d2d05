"""The millimetres that one stored unit stands for in each step."""

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError
from lmap.files.rain_variable import units_with_period
from lmap.files.units import DAYS_IN_YEAR, rain_units
from lmap.rasters.series.stack import Stack
from lmap.rasters.series.timeline import Timeline

_STEPS_A_YEAR = {"day": DAYS_IN_YEAR, "pentad": 72, "dekad": 36, "month": 12, "year": 1}


def understood_units(stack: Stack, timeline: Timeline, option: str | None, flag: str) -> str:
    """The stack's units with their period. If they could mean two things, it asks for `flag`."""
    if option is not None:
        return stack.source.units
    return units_with_period(
        stack.name,
        stack.source.units,
        stack.notes,
        _STEPS_A_YEAR[timeline.step],
        flag=flag,
        may_be_sums=timeline.may_be_a_month,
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
