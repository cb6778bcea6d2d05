"""The whole area's rain through the water year, and its index in earlier years."""

import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.gauges.totals import totals_of, years_of
from lmap.model.window import Window
from lmap.monitoring.periods import Periods
from lmap.monitoring.ratings import index_of
from lmap.monitoring.sites import Sites
from lmap.statistics.sphere import on_sphere

_FEWEST_SITES = 3
_MOST_BLOCKS = 50
# An earlier year counts if it has this share of the sites that report now.
_LEAST_SHARE_OF_SITES = 0.1


def index_history(sites: Sites, periods: Periods, chosen: Array) -> pd.DataFrame:
    """For each scale, the `chosen` sites' median SPI in the bulletin's month of every year."""
    tables, blocks = [], _blocks(sites, chosen)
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
                "spi": _by_block(spi, blocks).median(),
                "percent_of_normal": _by_block(100 * totals / normal, blocks).median(),
                "share_in_drought": _by_block((spi <= -1).where(spi.notna()), blocks).mean(),
            }
        )
        now = counts[table["year"] == periods.month // 12].sum()
        tables.append(table[counts >= _enough(now, counts.max())])
    return pd.concat(tables, ignore_index=True)


def _blocks(sites: Sites, chosen: Array) -> Array:
    """The number of each site's square block, so that a crowd of gauges can count as one.

    The blocks are the smallest of which no more than `_MOST_BLOCKS` hold a chosen site.
    """
    points = on_sphere(sites.lon, sites.lat)
    if not np.isfinite(points).all():
        return np.arange(len(points))
    for side_km in np.geomspace(1, 4000, 60):
        blocks = np.unique(points // side_km, axis=0, return_inverse=True)[1].ravel()
        if np.unique(blocks[chosen]).size <= _MOST_BLOCKS:
            break
    return blocks


def _by_block(values: Array | pd.DataFrame, blocks: Array) -> pd.DataFrame:
    """From a row for each year and a column a site, to the mean of each block (a row) by year."""
    return pd.DataFrame(np.asarray(values, float).T).groupby(blocks).mean()


def _enough(now: int, most: int) -> float:
    return max(min(_FEWEST_SITES, most), _LEAST_SHARE_OF_SITES * now, 1)


def accumulation(sites: Sites, periods: Periods, chosen: Array) -> pd.DataFrame:
    """The rain from the start of each water year to the end of each month, in percent of normal.

    It is the mean of the blocks of `chosen` sites. Each month adds their normal share of the year,
    plus the mean departure of those that report, so that it matters little which sites do. The
    column `normal` is the course of a normal year.
    """
    window = periods.water_year.window
    normal = np.where(chosen & ~sites.dry_season(window), sites.normal(window), np.nan)
    years, blocks, usual, actual = years_of(sites.records), _blocks(sites, chosen), [], []
    for step in range(window.months):
        later, month = divmod(window.start_month - 1 + step, 12)
        shares = totals_of(sites.records, Window(month + 1, 1)).shift(-later).to_numpy() / normal
        normal_shares = sites.normal(Window(month + 1, 1)) / normal
        counts = np.isfinite(shares).sum(axis=1)
        enough = int(_enough(counts[-2:].max(), counts.max()))
        usual.append(float(_by_block(normal_shares[None], blocks).mean().item()))
        departure = _by_block(shares - normal_shares, blocks).mean().where(counts >= enough)
        actual.append(np.maximum(usual[-1] + departure.to_numpy(), 0))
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
