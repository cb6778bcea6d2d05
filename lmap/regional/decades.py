"""Whether dry totals came as often in each decade as the model says.

Gauges share their droughts, so ten years at a hundred gauges are worth little more than ten years.
The range that chance allows is therefore found by drawing whole years, with all their gauges.
"""

import numpy as np
import pandas as pd
import xarray as xr

from lmap.arrays import Array
from lmap.errors import name_some, warn
from lmap.gauges.normals import normals_of
from lmap.gauges.totals import describe_climate, totals_of
from lmap.model.model import Model, select_windows
from lmap.model.regimes import climates_at
from lmap.model.window import Window

PERCENT = 70
DECADE_COLUMNS = [
    "window",
    "first_year",
    "last_year",
    "totals",
    "percent",
    "observed",
    "expected",
    "lower",
    "upper",
]
_DECADE = 10
_FEWEST_YEARS = 5
_REPEATS = 4000
_ALLOWED_BY_CHANCE = (0.025, 0.975)
# The record ends with the last year that has this share of the most gauges in any year.
_LEAST_SHARE_OF_GAUGES = 0.2


def compare_decades(
    model: Model, records: xr.Dataset, stations: pd.DataFrame, seed: int
) -> pd.DataFrame:
    """A row for each window and decade, counted back from the end of the record.

    `stations` names the gauges of each window. `observed` is the share of their totals that were at
    most `percent` of normal, and `expected` the model's. Chance allows `lower` to `upper`.
    """
    gauges, rows = describe_climate(records), []
    for window in select_windows(model, None):
        used = gauges.loc[stations["station"][stations["window"] == window.name]]
        years = _yearly_counts(model, records, used, window)
        random = np.random.default_rng([seed, window.start_month, window.months])
        rows += _decades(years, window, random) if len(years) else []
    return pd.DataFrame(rows, columns=DECADE_COLUMNS)


def _yearly_counts(
    model: Model, records: xr.Dataset, gauges: pd.DataFrame, window: Window
) -> pd.DataFrame:
    """For each year: how many totals there are, how many are dry, and how many should be."""
    chances = np.full(len(gauges), np.nan)
    map_mm, lon, lat = gauges[["map", "lon", "lat"]].to_numpy(float).T
    for places, climate in climates_at(model, window, map_mm, lon, lat):
        chances[places] = climate.growth_curve().cdf(PERCENT / 100)
    totals = totals_of(records, window)[gauges.index]
    normals = normals_of(records, window)
    fractions = totals / (totals.mean() if normals is None else normals[gauges.index])
    known = fractions.notna() & np.isfinite(chances)
    counts = pd.DataFrame(
        {
            "totals": known.sum(axis=1),
            "dry": (known & (fractions <= PERCENT / 100)).sum(axis=1),
            "expected": known.to_numpy() @ np.nan_to_num(chances),
        }
    )
    return counts[counts["totals"] > 0]


def _decades(
    years: pd.DataFrame, window: Window, random: np.random.Generator
) -> list[list[object]]:
    end = years.index[years["totals"] >= _LEAST_SHARE_OF_GAUGES * years["totals"].max()][-1]
    rows: list[list[object]] = []
    for last in range(end, years.index[0] - 1, -_DECADE):
        own = years.loc[last - _DECADE + 1 : last]
        if len(own) < _FEWEST_YEARS:
            continue
        totals = int(own["totals"].sum())
        observed, expected = own["dry"].sum() / totals, own["expected"].sum() / totals
        by_chance = _departures_by_chance(years, own["totals"].to_numpy() / totals, window, random)
        lower, upper = np.clip(expected + np.quantile(by_chance, _ALLOWED_BY_CHANCE), 0, 1)
        rows.append(
            [
                window.name,
                own.index[0],
                own.index[-1],
                totals,
                PERCENT,
                observed,
                expected,
                lower,
                upper,
            ]
        )
    return rows[::-1]


def _departures_by_chance(
    years: pd.DataFrame, weights: Array, window: Window, random: np.random.Generator
) -> Array:
    """The share of dry totals less the expected one, in decades made of years drawn at random."""
    departures = ((years["dry"] - years["expected"]) / years["totals"]).to_numpy()
    shares = (years["totals"] / years["totals"].sum()).to_numpy()
    departures = departures - shares @ departures
    # Totals that overlap are drawn in runs, which keeps their dependence.
    run = 2 * window.years_spanned - 1
    starts = random.choice(len(years), (_REPEATS, -(-weights.size // run), 1), p=shares)
    drawn = (starts + np.arange(run)).reshape(_REPEATS, -1)[:, : weights.size] % len(years)
    return departures[drawn] @ weights


def warn_of_latest_decade(decades: pd.DataFrame) -> None:
    latest = decades.groupby("window", sort=False).tail(1)
    odd = latest[(latest["observed"] < latest["lower"]) | (latest["observed"] > latest["upper"])]
    if len(odd):
        first = odd.iloc[0]
        warn(
            "In {first_year} to {last_year}, {percent:g}% of normal or less came in {observed:.0%} "
            "of years, where the model expects {expected:.0%} ({window}). That is beyond what "
            "chance allows, for {windows}. The maps describe the whole record, not its latest "
            "years; see decades.csv.",
            first_year=int(first["first_year"]),
            last_year=int(first["last_year"]),
            percent=PERCENT,
            observed=float(first["observed"]),
            expected=float(first["expected"]),
            window=first["window"],
            windows=name_some(odd["window"]),
        )
