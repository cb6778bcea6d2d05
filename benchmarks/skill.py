"""How well the default model does where the answer is known. Prints Markdown tables.

Colorado ships with lmap. The rows on Chile need --chile and --worldclim.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
import rioxarray

import lmap
from lmap.gauges.normals import normals_of, with_common_normal
from lmap.gauges.totals import CALENDAR_YEAR, describe_climate, totals_of
from lmap.model.regimes import climates_at
from lmap.model.window import Window
from lmap.options import Options
from lmap.regional.quick_fit import fit_windows

if __package__:  # The tests import this file.
    from benchmarks.networks import Network
    from benchmarks.timing import print_head, print_row
else:
    from networks import Network
    from timing import print_head, print_row

YEARS_AND_SEASONS = ["jan12", "jul12", "apr6", "oct6", "mar3", "jun3", "sep3", "dec3"]
CENTRAL_CHILE = (-74, -38, -69, -30)
CHILE = (-76, -56, -66, -17)
BEYOND_REACH = 32


def fit(records, **options):
    """Simulations serve H, Z and the regions' bounds, none of which is measured here."""
    return lmap.fit_model(records, simulations=50, **options)


def far_tail(reliability, test="years"):
    """Totals, observed over due at the 100 and 1,000-year levels, and totals rated impossible."""
    rows = reliability[reliability["test"] == test]
    century, millennium = (rows[rows["return_period"] == years] for years in (100, 1000))
    ratios = [
        np.average(each["observed"] / each["expected"], weights=each["totals"])
        for each in (century, millennium)
    ]
    return century["totals"].sum(), *ratios, century["impossible"].sum()


def print_tails(networks, options):
    tables = {
        name: fit(records, window=YEARS_AND_SEASONS, bounds=bounds, **options).reliability
        for name, (records, bounds) in networks.items()
    }
    tables["Pooled"] = pd.concat(tables.values())
    print_head("Network", "Held out", "Totals", "100-year", "1,000-year", "Rated impossible")
    for name, table in tables.items():
        for test in ("years", "gauges"):
            totals, century, millennium, impossible = far_tail(table, test)
            print_row(name, test, f"{totals:,}", f"{century:.2f}", f"{millennium:.2f}", impossible)


def print_like_windows(chile, options):
    """Two windows that share 33 of their 36 months, at the gauges with a MAP near 265 mm."""
    result = fit(chile, window=["apr36", "jul36"], bounds=CENTRAL_CHILE, **options)
    gauges = result.stations.drop_duplicates("station").query("215 < map < 315")
    places = gauges[["map", "lon", "lat"]].to_numpy().T
    periods = np.full((2, len(gauges)), np.nan)
    for row, window in zip(periods, result.model.windows, strict=True):
        for where, climate in climates_at(result.model, Window.parse(window), *places):
            row[where] = 1 / np.maximum(climate.growth_curve().cdf(0.4), 1e-4)
    ratios = periods.max(axis=0) / periods.min(axis=0)
    print_head("Gauges", "Median years to 40%: apr36", "jul36", "Median ratio", "Largest ratio")
    medians = (f"{years:.0f}" for years in np.median(periods, axis=1))
    print_row(len(gauges), *medians, f"{np.median(ratios):.2f}", f"{ratios.max():.2f}")


def average_seasons(records, window, folds=10, **options):
    """Each gauge's own mean season as a fraction of the normal that the other gauges give it."""
    totals, gauges = totals_of(records, window), describe_climate(records)
    gauges = gauges[(totals.count() >= 15) & gauges["map"].notna()]
    order, fractions = np.random.default_rng(0).permutation(gauges.index), []
    for first in range(folds):
        held = gauges.loc[order[first::folds]]
        model = fit_windows(records.drop_sel(station=held.index), [window], Options.of(**options))
        for where, climate in climates_at(model, window, *held[["map", "lon", "lat"]].to_numpy().T):
            fractions += list(totals[held.index[where]].mean() / climate.mean)
    return np.array(fractions)


def largest_jump(map_mm, periods):
    """The largest ratio of return periods between neighbouring cells with MAP within 3%."""
    jumps = []
    for axis in (0, 1):
        alike = np.abs(np.diff(np.log(map_mm), axis=axis)) <= np.log(1.03)
        jumps += list(np.abs(np.diff(np.log(periods), axis=axis))[alike])
    return np.exp(np.nanmax(jumps))


def seams(chile, worldclim, **options):
    """The largest jump in all cells and in those within reach, and the row of validation."""
    result = fit(chile, map=worldclim, **options)
    maps = lmap.map_drought(worldclim, result.model, percent=40, bounds=CHILE).compute()
    with rioxarray.open_rasterio(worldclim, masked=True) as world:
        rain = world[0].sel(x=maps["x"], y=maps["y"], method="nearest")
        map_mm = rain.where(rain > 0).to_numpy()
    periods = maps["jan12_return_period_40"].to_numpy()
    near = maps["jan12_quality"].fillna(0).to_numpy().astype(int) & BEYOND_REACH == 0
    jumps = (largest_jump(map_mm, each) for each in (periods, np.where(near, periods, np.nan)))
    return *jumps, result.validation.query("used").iloc[0]


def print_seams(chile, worldclim, options):
    anywhere, within_reach, used = seams(chile, worldclim, **options)
    print_head("Largest jump", "Within reach", "Held-out RMSE of L-Cv", "20-year level", "In mm")
    print_row(
        f"{anywhere:.2f}",
        f"{within_reach:.2f}",
        f"{used['l_cv_rmse']:.4f}",
        *(f"{used[column]:.1%}" for column in ("undercut_20y", "depth_undercut_20y")),
    )


def print_coverage(options, repeats=30):
    print_head("Gauges", "Years", "Scatter", "Error of MAP", "Probability of 70%", "20-year depth")
    cases = [(100, 40, 0.06, 0), (100, 40, 0.06, 0.15), (100, 40, 0.15, 0.15), (40, 25, 0.06, 0.15)]
    for gauges, years, scatter, error in cases:
        networks = (Network(gauges, years, scatter, seed) for seed in range(repeats))
        shares = np.mean([network.coverage(error, **options) for network in networks], axis=0)
        print_row(gauges, years, f"{scatter:.0%}", f"{error:.0%}", *(f"{s:.1%}" for s in shares))


def errors_of_normals(records, period, short):
    """The relative errors of the normal of `period`, at gauges cut down to the years `short`."""
    totals = totals_of(records, CALENDAR_YEAR)
    known = (totals.loc[period[0] : period[1]].count() >= 29) & (totals.mean() > 100)
    known &= totals.loc[short[0] : short[1]].count() >= 14
    year, errors = records["time"].dt.year, []
    for first in range(4):
        tested = totals.columns[known][first::4]
        hidden = records["station"].isin(list(tested)) & ((year < short[0]) | (year > short[1]))
        cut = records.assign(precipitation=records["precipitation"].where(~hidden))
        found = normals_of(with_common_normal(cut, period), CALENDAR_YEAR)[tested]
        errors += list(found / totals.loc[period[0] : period[1], tested].mean() - 1)
    return np.array(errors)


def print_normals(colorado, chile):
    print_head("Network", "Normal", "Record", "Gauges", "Bias", "RMSE")
    for name, records, period, short in (
        ("Colorado", colorado, (1951, 1980), (1975, 1989)),
        ("Chile", chile, (1981, 2010), (2004, 2018)),
    ):
        if records is not None:
            errors = errors_of_normals(records, period, short)
            spans = (f"{first}-{last}" for first, last in (period, short))
            rmse = np.sqrt(np.mean(errors**2))
            print_row(name, *spans, errors.size, f"{errors.mean():.1%}", f"{rmse:.1%}")


def main():
    everything = ["tails", "windows", "seasons", "seams", "coverage", "normals"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=everything, default=everything)
    parser.add_argument("--chile", help="the monthly gauges of (CR)2, cr2_prAmon_2019.txt")
    parser.add_argument("--worldclim", help="WorldClim's mean annual precipitation, bio12")
    parser.add_argument("--papers", action="store_true", help="test the published method instead")
    asked = parser.parse_args()
    options = {"distribution": "z", "predictor": "exponential"} if asked.papers else {}
    colorado = lmap.read_records(lmap.example_data())
    chile = lmap.read_records(asked.chile) if asked.chile else None
    networks = {"Colorado": (colorado, None)}
    if chile is not None:
        networks["Central Chile"] = (chile, CENTRAL_CHILE)
    if "tails" in asked.only:
        print_tails(networks, options)
    if "windows" in asked.only and chile is not None:
        print_like_windows(chile, options)
    if "seasons" in asked.only:
        fractions = average_seasons(colorado, Window(12, 3), **options)
        print_head("Held-out Colorado gauges", "Whose average dec3 reads as 70% or less")
        print_row(fractions.size, f"{np.mean(fractions <= 0.7):.1%}")
    if "seams" in asked.only and chile is not None and asked.worldclim:
        print_seams(chile, asked.worldclim, options)
    if "coverage" in asked.only:
        print_coverage(options)
    if "normals" in asked.only:
        print_normals(colorado, chile)


if __name__ == "__main__":
    warnings.simplefilter("ignore", lmap.LmapWarning)
    main()
