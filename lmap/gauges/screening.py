"""Checks of each gauge's totals. They flag; only the user excludes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lmap.arrays import Array
from lmap.gauges.neighbours import fill_gaps, nearest_gauges, normal_ratio
from lmap.gauges.records import Records, as_records
from lmap.gauges.totals import DEFAULT_MIN_YEARS, describe_climate, rain_of, select, totals_of
from lmap.model.window import Window, parse_windows
from lmap.statistics.record_tests import mann_kendall, persistence, standard_normal_homogeneity
from lmap.translations import translatable

SIGNIFICANCE = 0.05
FEWEST_FOR_TESTS = 10
_LEAST_COMPLETENESS = 0.8
_OUTLIER_FENCE = 3
_INDEPENDENCE = (
    "mann_kendall_z",
    "mann_kendall_p",
    "sen_slope",
    "lag_1",
    "lag_1_p",
    "durbin_watson",
)
_TESTS = [
    *("first_year", "last_year", "years", "mean", "zero_years", "outliers"),
    *_INDEPENDENCE,
    *("snht", "snht_p", "break_year", "snht_relative", "double_mass_ratio"),
]
FLAGS = {
    "short": translatable("short record"),
    "gaps": translatable("many gaps"),
    "outliers": translatable("outlying totals"),
    "trend": translatable("trend"),
    "serial_correlation": translatable("serial correlation"),
    "break": translatable("break in the mean"),
}


@dataclass(frozen=True)
class Screening:
    """The result of `screen_records`.

    `stations` has a row for each station and window. `totals` has every total with its neighbours'
    estimate and whether it is an outlier. `filled` lists the months that `fill` added.
    """

    stations: pd.DataFrame
    totals: pd.DataFrame
    filled: pd.DataFrame
    records: xr.Dataset = field(repr=False)


def screen_records(
    records: Records,
    *,
    window: str | Sequence[str] = "jan12",
    years: Sequence[int] | None = None,
    min_years: int = DEFAULT_MIN_YEARS,
    bounds: Sequence[float] | None = None,
    exclude: Sequence[str] = (),
    fill: bool = False,
) -> Screening:
    """Test each gauge for gaps, outliers, trend, serial correlation and breaks."""
    windows = parse_windows(window)
    records, _ = select(as_records(records), years, bounds, exclude)
    records, filled = fill_gaps(records) if fill else (records, pd.DataFrame())
    gauges = describe_climate(records).assign(completeness=_completeness(rain_of(records)))
    neighbours = nearest_gauges(gauges)
    tables, series = [], []
    for each in windows:
        totals = totals_of(records, each)
        values, all_years = totals.to_numpy(), totals.index.to_numpy()
        outliers = np.array([_outliers(own) for own in values.T])
        sound = np.where(outliers.T, np.nan, values)
        references = [
            normal_ratio(sound[:, n], sound[:, near]) for n, near in enumerate(neighbours)
        ]
        tests = [
            _test(all_years, *gauge, each)
            for gauge in zip(values.T, references, outliers, strict=True)
        ]
        table = gauges.join(pd.DataFrame(tests, gauges.index, _TESTS)).reset_index()
        table.insert(1, "window", each.name)
        tables.append(table.assign(flags=_flags(table, min_years)))
        station, year = np.nonzero(np.isfinite(values.T))
        columns = {"station": gauges.index[station], "window": each.name, "year": all_years[year]}
        found = {"total": values.T, "neighbours": np.array(references), "outlier": outliers}
        series.append(pd.DataFrame(columns | {k: v[station, year] for k, v in found.items()}))
    stations = pd.concat(tables, ignore_index=True).astype(
        dict.fromkeys(["first_year", "last_year", "zero_years", "outliers", "break_year"], "Int64")
    )
    return Screening(stations, pd.concat(series, ignore_index=True), filled, records)


def _completeness(rain: Array) -> Array:
    """The share of values present between each gauge's first and last."""
    present = np.isfinite(rain)
    return present.sum(axis=0) / (len(rain) - present[::-1].argmax(axis=0) - present.argmax(axis=0))


def _outliers(totals: Array) -> Array:
    """Beyond Tukey's outer fences, on cube roots, which make totals of rain nearly symmetric."""
    roots = np.cbrt(totals)
    if np.isfinite(roots).sum() < FEWEST_FOR_TESTS:
        return np.zeros(totals.size, bool)
    low, high = np.quantile(roots[np.isfinite(roots)], [0.25, 0.75])
    reach = _OUTLIER_FENCE * (high - low)
    return (reach > 0) & ((roots < low - reach) | (roots > high + reach))


def _test(
    years: Array, totals: Array, reference: Array, outliers: Array, window: Window
) -> dict[str, Any]:
    present = np.isfinite(totals)
    row: dict[str, Any] = {"years": int(present.sum())}
    if not present.any():
        return row
    row |= {
        "first_year": years[present][0],
        "last_year": years[present][-1],
        "mean": totals[present].mean(),
        "zero_years": np.sum(totals == 0),
        "outliers": outliers.sum(),
    }
    apart = _apart(years, totals, window)
    if apart.sum() < FEWEST_FOR_TESTS:
        return row
    row |= _test_independence(years[apart], totals[apart], window)
    return row | _test_break(years[apart], totals[apart], reference[apart])


def _apart(years: Array, totals: Array, window: Window) -> Array:
    """Overlapping totals would show a trend, a break and persistence that are not there."""
    present = np.isfinite(totals)
    return present & ((years - years[present][0]) % window.years_spanned == 0)


def _test_independence(years: Array, totals: Array, window: Window) -> dict[str, float]:
    results = *mann_kendall(years, totals), *persistence(years, totals, window.years_spanned)
    return dict(zip(_INDEPENDENCE, results, strict=True))


def independence_p_values(years: Array, totals: Array, window: Window) -> dict[str, float]:
    apart = _apart(years, totals, window)
    enough = apart.sum() >= FEWEST_FOR_TESTS
    tests = _test_independence(years[apart], totals[apart], window) if enough else {}
    return {name: tests.get(name, np.nan) for name in ("mann_kendall_p", "lag_1_p")}


def _test_break(years: Array, totals: Array, reference: Array) -> dict[str, Any]:
    """Against the neighbours where possible, since a shift that they share is the climate's."""
    common = np.isfinite(reference)
    relative = bool(common.sum() >= FEWEST_FOR_TESTS)
    if relative:
        years, totals, reference = years[common], totals[common], reference[common]
    statistic, p_value, split = standard_normal_homogeneity(
        np.sqrt(totals) - np.sqrt(reference) if relative else np.sqrt(totals)
    )
    row = {"snht": statistic, "snht_p": p_value, "snht_relative": relative}
    if p_value < SIGNIFICANCE:
        row["break_year"] = years[split]
    if relative and split and totals[:split].any() and reference[split:].any():
        after = totals[split:].sum() / reference[split:].sum()
        row["double_mass_ratio"] = after * reference[:split].sum() / totals[:split].sum()
    return row


def _flags(table: pd.DataFrame, min_years: int) -> list[str]:
    raised = np.column_stack(
        [
            table["years"] < min_years,
            table["completeness"] < _LEAST_COMPLETENESS,
            table["outliers"] > 0,
            *(table[test] < SIGNIFICANCE for test in ("mann_kendall_p", "lag_1_p", "snht_p")),
        ]
    )
    return [" ".join(name for name, up in zip(FLAGS, row, strict=True) if up) for row in raised]
