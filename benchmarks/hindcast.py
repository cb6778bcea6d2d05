"""How good the bulletin's outlook and SPI would have been in the past.

    python benchmarks/hindcast.py [CHILE_RECORDS]

Colorado ships with lmap. Chile needs CR2's cr2_prAmon_2019.txt.
"""

import sys
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from timing import print_head, print_row

import lmap
from lmap.gauges.selection import select_records
from lmap.gauges.totals import totals_of, years_of
from lmap.model.window import MONTH_NAMES, Window
from lmap.monitoring.gauge_tables import outlook_table
from lmap.monitoring.periods import Period, Periods
from lmap.monitoring.ratings import index_of
from lmap.monitoring.sites import Sites, months_of
from lmap.options import Options
from lmap.regional.quick_fit import fit_windows

OPTIONS = Options()
MIN_YEARS = OPTIONS.selection.min_years
BINS = np.linspace(0, 1, 6)
LONG_RECORD = 50


class Place(NamedTuple):
    """Outlooks are issued after so many months of the water year as `elapsed` lists."""

    name: str
    records: object
    window: Window
    years: range
    elapsed: tuple


def outlooks(place, year):
    """What would have been said in a year, by normals and distributions that lack that year."""
    whole, months = Period(place.window, year), months_of(place.records)
    others = (months < whole.first) | (months > whole.last)
    rain = place.records["precipitation"]
    reference = place.records.assign(precipitation=rain.where(rain["time"].copy(data=others)))
    issues = [Periods.of(whole.first + n - 1, [12], place.window) for n in place.elapsed]
    model = fit_windows(reference, [place.window, *(each.rest.window for each in issues)], OPTIONS)
    sites = Sites(place.records, reference, model, MIN_YEARS)
    ending = pd.Series(sites.total(whole) / sites.normal(place.window), sites.table.index)
    curves = sites.curves(place.window)
    for periods in issues:
        table = outlook_table(sites, periods, [70, 100]).set_index("station")
        for percent in (70, 100):
            usual = pd.Series(curves.cdf(np.full(len(ending), percent / 100)), ending.index)
            yield pd.DataFrame(
                {
                    "issued": periods.rest.window.start_month,
                    "percent": percent,
                    "forecast": table[f"probability_{percent}"],
                    "climatology": usual,
                    "happened": (ending <= percent / 100).where(ending.notna()).astype(float),
                }
            ).dropna()


def brier_skill(cases):
    errors = cases[["forecast", "climatology"]].sub(cases["happened"], axis=0) ** 2
    return 1 - errors["forecast"].mean() / errors["climatology"].mean()


def report_outlook(place):
    cases = pd.concat([table for year in place.years for table in outlooks(place, year)])
    months = list(dict.fromkeys(cases["issued"]))
    print_head(f"{place.name}: Brier skill on the 1st of", *(MONTH_NAMES[n - 1] for n in months))
    for percent, own in cases.groupby("percent"):
        skills = [f"{brier_skill(own[own['issued'] == month]):.3f}" for month in months]
        print_row(f"Ending at {percent}% or less", *skills)
    dry = cases[cases["percent"] == 70]
    print_head("Forecast of 70%, then frequency (cases)", *(f"to {top:.1f}" for top in BINS[1:]))
    for label, own in [
        *((MONTH_NAMES[n - 1], dry[dry["issued"] == n]) for n in months),
        ("All", dry),
    ]:
        bins = own.groupby(pd.cut(own["forecast"], BINS, include_lowest=True), observed=False)
        print_row(
            label,
            *(
                f"{each['forecast'].mean():.2f}, {each['happened'].mean():.2f} ({len(each):,})"
                if len(each)
                else ""
                for _, each in bins
            ),
        )


def gamma_spi(totals):
    """The usual SPI of one gauge: a gamma by maximum likelihood, beside the share of zeros."""
    known = totals[np.isfinite(totals)]
    zeros = np.mean(known == 0)
    shape, _, scale = stats.gamma.fit(known[known > 0], floc=0)
    chance = zeros + (1 - zeros) * stats.gamma.cdf(totals, shape, scale=scale)
    return stats.norm.ppf(np.where(totals == 0, zeros / 2, chance))


def report_spi(place):
    print_head(f"{place.name}: months", "Gauge-months", "SPI at most -1", "Correlation with gamma")
    for scale in (3, 6, 12, 24):
        windows = [Window(month, scale) for month in range(1, 13)]
        model = fit_windows(place.records, windows, OPTIONS)
        sites, indices, pairs = Sites(place.records, place.records, model, MIN_YEARS), [], []
        for window in windows:
            totals = totals_of(place.records, window).to_numpy()
            normal = np.where(sites.dry_season(window), np.nan, sites.normal(window))
            spi = index_of(totals, normal, sites.curves(window))[1]
            indices.append(spi[np.isfinite(spi)])
            for gauge in np.flatnonzero(np.isfinite(spi).sum(axis=0) >= LONG_RECORD):
                pairs.append(
                    pd.DataFrame({"lmap": spi[:, gauge], "gamma": gamma_spi(totals[:, gauge])})
                )
        every = np.concatenate(indices)
        correlation = pd.concat(pairs).corr().iloc[0, 1]
        print_row(scale, f"{every.size:,}", f"{np.mean(every <= -1):.1%}", f"{correlation:.3f}")


def places(chile):
    if chile:
        central = Options().changed(bounds=(-75, -38, -69, -30)).selection
        records = select_records(lmap.read_records(chile), central).records
        yield Place("Central Chile", records, Window(4, 12), range(1950, 2019), (1, 2, 3, 4, 5, 6))
    records = lmap.read_records(lmap.example_data())
    last = int(years_of(records)[-1])
    yield Place("Colorado", records, Window(1, 12), range(1950, last + 1), (3, 5, 6, 7, 8, 9))


if __name__ == "__main__":
    warnings.simplefilter("ignore", lmap.LmapWarning)
    for each in places(sys.argv[1] if len(sys.argv) > 1 else None):
        report_spi(each)
        report_outlook(each)
