"""Whether dry totals came as often in each decade as the model says.

Gauges share their droughts, so ten years at a hundred gauges are worth little more than ten years.
The range that chance allows is therefore found by drawing whole years, with all their gauges.
Only the gauges that a decade had count in its draws, so a thin network gets a wide range.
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
# A gauge's k-th driest total of n stands at the chance (k - offset) / n, for each of these.
_RANK_OFFSETS = (np.arange(8) + 0.5) / 8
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
        fractions, chances = _fractions_and_chances(model, records, used, window)
        random = np.random.default_rng([seed, window.start_month, window.months])
        rows += _decades(fractions, chances, window, random) if len(fractions) else []
    return pd.DataFrame(rows, columns=DECADE_COLUMNS)


def _fractions_and_chances(
    model: Model, records: xr.Dataset, gauges: pd.DataFrame, window: Window
) -> tuple[pd.DataFrame, Array]:
    """The totals over their normals, by year and gauge, and each gauge's chance of a dry one."""
    chances = np.full(len(gauges), np.nan)
    map_mm, lon, lat = gauges[["map", "lon", "lat"]].to_numpy(float).T
    for places, climate in climates_at(model, window, map_mm, lon, lat):
        chances[places] = climate.growth_curve().cdf(PERCENT / 100)
    totals = totals_of(records, window)[gauges.index]
    normals = normals_of(records, window)
    fractions = totals / (totals.mean() if normals is None else normals[gauges.index])
    is_rated = np.isfinite(chances)
    return fractions.loc[:, is_rated].dropna(how="all"), chances[is_rated]


def _decades(
    fractions: pd.DataFrame, chances: Array, window: Window, random: np.random.Generator
) -> list[list[object]]:
    known, counts = fractions.notna(), fractions.count(axis=1)
    overlaps, shares = _shares_in_other_years(fractions, chances)
    end = counts.index[counts >= _LEAST_SHARE_OF_GAUGES * counts.max()][-1]
    rows: list[list[object]] = []
    for last in range(end, counts.index[0] - 1, -_DECADE):
        own = (counts.index > last - _DECADE) & (counts.index <= last)
        if own.sum() < _FEWEST_YEARS:
            continue
        totals = int(counts[own].sum())
        observed = (fractions[own] <= PERCENT / 100).to_numpy().sum() / totals
        expected = known[own].sum().to_numpy() @ chances / totals
        drawn = _draw_years(overlaps[own], shares[:, own], window, random)
        lower, upper = np.quantile(drawn @ counts[own].to_numpy() / totals, _ALLOWED_BY_CHANCE)
        years = counts.index[own]
        rows.append(
            [window.name, years[0], years[-1], totals, PERCENT, observed, expected, lower, upper]
        )
    return rows[::-1]


def _shares_in_other_years(fractions: pd.DataFrame, chances: Array) -> tuple[Array, Array]:
    """For each year and each other year: the gauges that they share, and the dry share of those.

    Here a gauge's driest totals count as dry, as many as the model expects. So the draws have the
    model's chances and the records' dependence. The shares have a first axis for `_RANK_OFFSETS`.
    """
    known = fractions.notna().to_numpy(float)
    ranks = fractions.rank(method="first").to_numpy()
    is_dry = ranks - _RANK_OFFSETS[:, None, None] < chances * known.sum(axis=0)
    overlaps = known @ known.T
    dry = np.array([known @ each.T.astype(float) for each in is_dry])
    expected = known @ chances / known.sum(axis=1)
    return overlaps, np.where(overlaps > 0, dry / np.maximum(overlaps, 1), expected[:, None])


def _draw_years(
    overlaps: Array, shares: Array, window: Window, random: np.random.Generator
) -> Array:
    """By repeat and year of a decade: the dry share of that year's gauges in a year drawn for it.

    A year is drawn as often as it has those gauges. Totals that overlap are drawn in runs, which
    keeps their dependence.
    """
    run, (length, years) = 2 * window.years_spanned - 1, overlaps.shape
    starts = [random.choice(years, _REPEATS, p=each / each.sum()) for each in overlaps[::run]]
    year = np.arange(length)
    drawn = (np.transpose(starts)[:, year // run] + year % run) % years
    return shares[random.integers(len(shares), size=drawn.shape), year, drawn]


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
