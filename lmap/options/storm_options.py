"""The options of the analysis of storms."""

from collections.abc import Sequence
from dataclasses import dataclass

from lmap.options.declaration import option


@dataclass(frozen=True)
class StormOptions:
    """How storms are separated and fitted."""

    parameters: Sequence[float] | None = option(
        None,
        "In place of a series: the rate (per mm) and shape of storm depths, and storms an hour.",
        ("LAMBDA", "KAPPA", "OMEGA"),
        float,
    )
    dry_hours: float = option(
        6, "The dry time that separates two storms, in hours.", "HOURS", float
    )
    min_depth: float = option(0, "Leave out storms with less rain than this, in mm.", "MM", float)
    max_gap: float = option(
        5, "The most missing time, in percent, of a year that still gets a total.", "PERCENT", float
    )
    resample: Sequence[int] = option(
        (),
        "Lengths of short records, in years, to draw from the series. The spread of their results "
        "shows what so short a record can tell.",
        "YEARS",
        int,
        many=True,
    )
