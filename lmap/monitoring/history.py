"""The whole area's rain through the water year, and its index in earlier years."""

import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.gauges.totals import mean_of, totals_of, years_of
from lmap.model.window import Window
from lmap.monitoring.periods import Periods
from lmap.monitoring.ratings import index_of
from lmap.monitoring.sites import Sites

_FEWEST_SITES = 3
# An earlier year counts if it has this share of the sites that report now.
_LEAST_SHARE_OF_SITES = 0.1


def index_history(sites: Sites, periods: Periods, chosen: Array) -> pd.DataFrame:
    """For each scale, the `chosen` sites' median SPI in the bulletin's month of every year."""
    tables = []
    for scale, period in periods.recent.items():
        window = period.window
        totals = totals_of(sites.records, window)
        normal = np.where(chosen & ~sites.dry_season(window), sites.normal(window), np.nan)
        spi = pd.DataFrame(index_of(totals.to_numpy(), normal, sites.curves(window))[1])
        counts = spi.count(axis=1)
        table = pd.DataFrame(
            {
                "months": scale,
                "year": totals.index + (periods.month // 12 - period.year),
                "sites": counts,
                "spi": spi.median(axis=1),
                "percent_of_normal": (100 * totals / normal).median(axis=1).to_numpy(),
                "share_in_drought": (spi <= -1).sum(axis=1) / counts,
            }
        )
        now = counts[table["year"] == periods.month // 12].sum()
        tables.append(table[counts >= _enough(now, counts.max())])
    return pd.concat(tables, ignore_index=True)


def _enough(now: int, most: int) -> float:
    return max(min(_FEWEST_SITES, most), _LEAST_SHARE_OF_SITES * now, 1)


def accumulation(sites: Sites, periods: Periods, chosen: Array) -> pd.DataFrame:
    """The rain from the start of each water year to the end of each month, in percent of normal.

    It is the mean of the `chosen` sites. Each month adds their normal share of the year, plus the
    mean departure of those that report, so that it does not matter which sites do. The column
    `normal` is the course of a normal year.
    """
    window = periods.water_year.window
    normal = np.where(chosen & ~sites.dry_season(window), sites.normal(window), np.nan)
    years, usual, actual = years_of(sites.records), [], []
    for step in range(window.months):
        later, month = divmod(window.start_month - 1 + step, 12)
        shares = totals_of(sites.records, Window(month + 1, 1)).shift(-later).to_numpy() / normal
        normal_shares = sites.normal(Window(month + 1, 1)) / normal
        counts = np.isfinite(shares).sum(axis=1)
        enough = int(_enough(counts[-2:].max(), counts.max()))
        usual.append(float(mean_of(normal_shares)))
        actual.append(np.maximum(usual[-1] + mean_of((shares - normal_shares).T, enough), 0))
    # Means of months and of years rest on different years, and need not add up exactly.
    to_percent = 100 / sum(usual) if sum(usual) > 0 else np.nan
    table = pd.DataFrame(
        {
            "year": np.repeat(years, window.months),
            "months": np.tile(np.arange(1, window.months + 1), years.size),
            "percent_of_normal": to_percent * np.cumsum(actual, axis=0).T.ravel(),
            "normal": np.tile(to_percent * np.cumsum(usual), years.size),
        }
    )
    is_whole = table.groupby("year")["percent_of_normal"].transform("count") == window.months
    return table[is_whole | (table["year"] == periods.water_year.year)].reset_index(drop=True)
