"""The status and the outlook of each gauge, and the gauges that are late."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.errors import name_some, warn
from lmap.gauges.totals import mean_of, rain_of
from lmap.mapping.request import number_in_name
from lmap.model.window import month_text
from lmap.monitoring.periods import Periods
from lmap.monitoring.ratings import SPI_CLASSES, chance_by_model, rate_outlook, rate_status
from lmap.monitoring.sites import Sites, months_of
from lmap.translations import translatable

# A gauge that has been silent for longer than this is taken to be closed, not late.
_MONTHS_UNTIL_CLOSED = 24
LATE = translatable("late")
_GAP = translatable("a recent month is missing")
_SHORT = translatable("too few years for a normal")
_UNPLACED = translatable("no coordinates")


def status_table(sites: Sites, periods: Periods) -> pd.DataFrame:
    """A row for each gauge and scale that has both a total and a normal."""
    tables = []
    for scale, period in periods.recent.items():
        window = period.window
        total, normal = sites.total(period), sites.normal(window)
        rated = rate_status(total, normal, sites.curves(window), sites.dry_season(window))
        names = [SPI_CLASSES.get(number, "") for number in rated["class"].tolist()]
        columns = {"station": sites.table.index, "months": scale, "total": total, "normal": normal}
        tables.append(pd.DataFrame(columns | rated | {"class": names}))
    table = pd.concat(tables).sort_index(kind="stable")
    return table.dropna(subset=["total", "normal"]).reset_index(drop=True)


def outlook_table(sites: Sites, periods: Periods, percents: Sequence[float]) -> pd.DataFrame:
    """A row for each gauge that has every month of the water year so far, and a normal."""
    year = periods.water_year
    so_far, normal = sites.total(periods.so_far), sites.normal(year.window)
    columns = {
        "station": sites.table.index,
        "window": year.window.name,
        "year": year.year,
        "so_far": so_far,
        "normal": normal,
    }
    chance_of_rest = _chance_of_rest(sites, periods)
    for percent in percents:
        name = number_in_name(percent)
        columns[f"probability_{name}"], columns[f"needed_{name}"] = rate_outlook(
            so_far, normal, percent, chance_of_rest
        )
    return pd.DataFrame(columns).dropna(subset=["so_far", "normal"]).reset_index(drop=True)


def _chance_of_rest(sites: Sites, periods: Periods) -> Callable[[Array], Array]:
    if periods.rest is None:
        return np.ones_like
    window = periods.rest.window
    by_model = chance_by_model(sites.curves(window), sites.normal(window))
    past = sites.past_totals(window)

    def chance(rain: Array) -> Array:
        # Months with almost no rain have no distribution; the gauge's own years serve there.
        by_record = mean_of(np.where(np.isnan(past), np.nan, past <= rain), sites.min_years)
        modelled = by_model(rain)
        return np.where(np.isnan(modelled), by_record, modelled)

    return chance


def left_out_table(sites: Sites, periods: Periods) -> pd.DataFrame:
    """The working gauges that lack some figures, each with its last month and the reason."""
    known, months = np.isfinite(rain_of(sites.records)), months_of(sites.records)
    last = months[len(months) - 1 - known[::-1].argmax(axis=0)]
    recent = [*periods.recent.values(), periods.so_far]
    reasons = np.select(
        [
            last < periods.month,
            np.isnan(sites.normal(periods.water_year.window)),
            np.isnan([sites.total(period) for period in recent]).any(axis=0),
            np.isnan(sites.lon) & ~sites.curves(periods.water_year.window).valid,
        ],
        [LATE, _SHORT, _GAP, _UNPLACED],
        "",
    )
    table = pd.DataFrame(
        {
            "station": sites.table.index,
            "name": sites.table["name"].to_numpy(),
            "last_month": [month_text(month) for month in last.tolist()],
            "reason": reasons,
        }
    )
    working = known.any(axis=0) & (last > periods.month - _MONTHS_UNTIL_CLOSED)
    table = table[working & (reasons != "")].reset_index(drop=True)
    if len(late := table["station"][table["reason"] == LATE]):
        warn(
            "{count} of {working} working gauges have no total for {month}, and are left out: "
            "{stations}. See late.csv.",
            count=len(late),
            working=int(working.sum()),
            month=month_text(periods.month),
            stations=name_some(late),
        )
    return table
