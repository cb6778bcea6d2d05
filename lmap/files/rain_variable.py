"""Whether a variable holds totals of rain, and the period that its units stand for.

`notes` are a variable's attributes as text, with its name as "variable" and its file's "history".
"""

import re
from collections.abc import Mapping

from lmap.errors import LmapError
from lmap.files.units import parse_rain_units

# In ECMWF's monthly means of daily means, an accumulation in "m" is one of a day.
_MEANS_OF_DAYS = ("avgad", "avgid")
_OTHER_UNITS = re.compile(r"k|kelvin|(deg(rees?)?[ _]?|°)?(c|celsius|f)|h?pa|%|percent", re.I)
# These come in mm too, so neither their units nor their amounts give them away.
_OTHER_NAMES = re.compile(r"[ap]et|et[aop0]?|e|pev|evap|evspsbl|s?ro|q|def|swe|soil|rx\dday", re.I)
_OTHER_WORDS = re.compile(
    r"evapo|runoff|discharge|soil|deficit|snow|convect|large.scale|precipitable|anomal", re.I
)


def require_rain_totals(name: str, notes: Mapping[str, str], *, is_named_rain: bool) -> None:
    """Refuse a variable that says that it is something else, unless the user has named it."""
    variable = notes.get("variable", "")
    words = " ".join(filter(None, map(notes.get, ("variable", "long_name", "standard_name"))))
    extreme = re.search(r"time\w*: *(maximum|minimum)", notes.get("cell_methods", ""))
    is_other = _OTHER_NAMES.fullmatch(variable) or _OTHER_WORDS.search(words)
    if extreme or (is_other and not is_named_rain):
        raise LmapError(
            "{name}: holds '{text:.80}', and not totals of rain. Give the file of rain or, if "
            "this is it, give --variable {variable}.",
            name=name,
            text=f"{variable}, {extreme[0]}" if extreme else words,
            variable=variable,
        )


def units_with_period(
    name: str,
    stated: str,
    notes: Mapping[str, str],
    steps_a_year: float,
    *,
    flag: str = "--units",
    may_be_sums: bool = False,
) -> str:
    """The stated units with their period. If they could mean two things, it asks for `flag`."""
    parsed = parse_rain_units(stated)
    if parsed is None:
        _require_no_other_units(name, stated, flag)
        return stated
    is_sum = bool(re.search(r"time\w*: *sum(?!.*time\w*: *mean)", notes.get("cell_methods", "")))
    is_ecmwf = notes.get("variable") == "tp" or any(key.startswith("GRIB_") for key in notes)
    if is_ecmwf and parsed == (1000, None):
        if steps_a_year == 12 and not is_sum and _is_mean_of_days(notes):
            return "m/day"
        raise LmapError(
            "{name}: its units, 'm', do not say over what time. Give {flag} m/day for the monthly "
            "means of ERA5, m/hour for means of its hours, or m if each step is a total.",
            name=name,
            flag=flag,
        )
    if parsed[1] not in (None, steps_a_year) and (is_sum or may_be_sums):
        raise LmapError(
            "{name}: its units, '{units}', are a rate, but its steps may be sums that kept the "
            "units of their parts. Give {flag} mm if they are totals in mm, or else the rate, "
            "as in {flag} mm/day.",
            name=name,
            flag=flag,
            units=stated,
        )
    return stated


def _require_no_other_units(name: str, stated: str, flag: str) -> None:
    if _OTHER_UNITS.fullmatch(stated.strip()):
        raise LmapError(
            "{name}: its units, '{units}', are not those of rain. Give the file of rain, or "
            "its true units with {flag}.",
            name=name,
            units=stated,
            flag=flag,
        )
    if re.search(r"3imerg|3b4[23]", name, re.IGNORECASE) and not stated:
        raise LmapError(
            "{name}: states no units, and this product comes as rates and as totals, often "
            "scaled. Give {flag}, such as mm/hour, or download it as NetCDF or HDF5.",
            name=name,
            flag=flag,
        )


def _is_mean_of_days(notes: Mapping[str, str]) -> bool:
    """Whether it is one of ECMWF's monthly means, and no program has changed its values since."""
    history = notes.get("history", "")
    if re.search(r"(mon|day|year|tim)(sum|mean)|mul(c|dpm)", history):
        return False
    if "GRIB_stepType" in notes:
        return notes["GRIB_stepType"] in _MEANS_OF_DAYS
    return "grib_to_netcdf" in history or "expver" in notes
