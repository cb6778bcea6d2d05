"""Units of rain."""

import re

from lmap.errors import log, require_choice, warn

MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "tenths": 0.1, "hundredths": 0.01}
RATES = ("mm/s", "mm/hour", "mm/day", "mm/month", "mm/year", "m/hour", "m/day")
DAYS_IN_YEAR = 365.25
_DEPTHS = {
    r"mm|millimet(?:er|re)s?|mil[ií]metros?|kg/?m-?2|l/?m-?2": 1.0,
    r"cm|centimet(?:er|re)s?|cent[ií]metros?": 10.0,
    r"m|met(?:er|re)s?|metros?": 1000.0,
    r"in|inch(?:es)?|pulgadas?": 25.4,
    r"tenths(?:ofa?mm)?|01mm|mm/10": 0.1,
    r"hundredths(?:ofa?mm)?|001mm|mm/100": 0.01,
}
_TIMES_A_YEAR = {
    r"y|yr|years?|a|an|año|ano|annum": 1.0,
    r"mon?|months?|mes|mês|mois": 12.0,
    r"de[kc]ads?": 36.0,
    r"pentads?": 72.0,
    r"d|days?|d[ií]a|jour": DAYS_IN_YEAR,
    r"h|hrs?|hours?|hora": DAYS_IN_YEAR * 24,
    r"s|sec|seconds?": DAYS_IN_YEAR * 86400,
}
_UNSTATED = ("", "unspecified", "unknown", "none")


def parse_rain_units(units: str) -> tuple[float, float | None] | None:
    """Millimetres in the unit of depth and, for a rate, how many of its periods make a year.

    >>> parse_rain_units("cm"), parse_rain_units("kg m-2 day-1"), parse_rain_units("K")
    ((10.0, None), (1.0, 365.25), None)
    """
    text = re.sub(r"[\s^*.()]|per |por |of water( equivalent)?", "", units.lower())
    text = text.translate(str.maketrans("⁻¹²", "-12"))
    text = "mm/month" if text == "mm/m" else text
    for depth, millimetres in _DEPTHS.items():
        if re.fullmatch(depth, text):
            return millimetres, None
        for period, times in _TIMES_A_YEAR.items():
            if re.fullmatch(rf"(?:{depth})/?(?:{period})(?:-1)?", text):
                return millimetres, times
    return None


def rain_units(name: str, stated: str, option: str | None) -> tuple[float, float | None]:
    """As `parse_rain_units`, from --units or else from what the file states."""
    parsed = parse_rain_units(stated)
    if option is not None:
        require_choice(option, (*MILLIMETRES, *RATES), "--units:")
        given = parse_rain_units(option)
        assert given is not None
        if parsed not in (None, given, (given[0], None), (given[0], given[1] or 1.0)):
            warn(
                "{name}: states its units as '{stated}', but --units {option} is used.",
                name=name,
                stated=stated,
                option=option,
            )
        return given
    if parsed is None and stated.strip().lower() not in _UNSTATED:
        warn(
            "{name}: its units, '{stated}', are not those of rain; mm is assumed. "
            "Check the file, or give --units.",
            name=name,
            stated=stated,
        )
    if parsed not in (None, (1.0, None), (1.0, 1.0)):
        log.info("%s: converting from %s to mm", name, stated)
    return parsed or (1.0, None)
