"""Checks of each gauge's totals. They flag; only the user excludes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lmap.arrays import Array
from lmap.errors import collect_warnings
from lmap.gauges.neighbours import nearest_gauges, normal_ratio
from lmap.gauges.records import Records, as_records
from lmap.gauges.selection import select_records, selected_windows
from lmap.gauges.totals import describe_climate, rain_of, totals_of
from lmap.model.window import Window
from lmap.options.selection_options import SelectionOptions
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
    """The result of `screen_records`. Only lmap makes these objects.

    Attributes
    ----------
    stations : pandas.DataFrame
        A row for each station and window: its place and climate, ``completeness``, the number of
        ``outliers``, the tests for a trend (``mann_kendall_p``, ``sen_slope``), serial correlation
        (``lag_1``, ``lag_1_p``) and a break (``snht_p``, ``break_year``), and the ``flags`` raised.
    totals : pandas.DataFrame
        A row for each total: ``station``, ``window``, ``year``, ``total``, the estimate of its
        ``neighbours``, and whether it is an ``outlier``.
    filled : pandas.DataFrame
        The months that `fill` added: ``station``, ``year``, ``month`` and ``precipitation``.
    records : xarray.Dataset
        The records that were screened, as `read_records` gives them.

    Examples
    --------
    >>> import lmap
    >>> screening = lmap.screen_records(lmap.example_data(), bounds=(-105, 37, -104, 38))
    >>> list(screening.totals.columns[:4])
    ['station', 'window', 'year', 'total']
    """

    stations: pd.DataFrame
    totals: pd.DataFrame
    filled: pd.DataFrame
    records: xr.Dataset = field(repr=False)


def screen_gauges(records: Records, selection: SelectionOptions) -> Screening:
    """Test each gauge for gaps, outliers, trend, serial correlation and breaks."""
    windows = selected_windows(selection)
    read = as_records(records)
    with collect_warnings() as warnings:
        used, _, filled = select_records(read, selection)
    # The page of the results shows how the records were read, and every warning about them.
    messages = [*read.encoding.get("warnings", []), *(each.message for each in warnings)]
    used = used.copy(deep=False)
    used.encoding = {**read.encoding, "warnings": messages}
    gauges = describe_climate(used).assign(completeness=_completeness(rain_of(used)))
    neighbours = nearest_gauges(gauges)
    tables, totals = [], []
    for window in windows:
        table, own_totals = _screen_window(totals_of(used, window), gauges, neighbours, window)
        tables.append(table.assign(flags=_flags(table, selection.min_years)))
        totals.append(own_totals)
    counts = ["first_year", "last_year", "zero_years", "outliers", "break_year"]
    stations = pd.concat(tables, ignore_index=True).astype(dict.fromkeys(counts, "Int64"))
    return Screening(stations, pd.concat(totals, ignore_index=True), filled, used)


def _screen_window(
    totals: pd.DataFrame, gauges: pd.DataFrame, neighbours: Sequence[Array], window: Window
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of one window for `Screening.stations`, and those for `Screening.totals`."""
    by_gauge, years = totals.to_numpy().T, totals.index.to_numpy()
    outliers = np.array([_outliers(own) for own in by_gauge])
    sound = np.where(outliers, np.nan, by_gauge).T
    estimates = np.array(
        [normal_ratio(sound[:, n], sound[:, near]) for n, near in enumerate(neighbours)]
    )
    tests = [
        _test(years, own, estimate, outlying, window)
        for own, estimate, outlying in zip(by_gauge, estimates, outliers, strict=True)
    ]
    stations = gauges.join(pd.DataFrame(tests, gauges.index, _TESTS)).reset_index()
    stations.insert(1, "window", window.name)
    gauge, year = np.nonzero(np.isfinite(by_gauge))
    columns = {
        "station": gauges.index[gauge],
        "window": window.name,
        "year": years[year],
        "total": by_gauge[gauge, year],
        "neighbours": estimates[gauge, year],
        "outlier": outliers[gauge, year],
    }
    return stations, pd.DataFrame(columns)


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
    """The p-values of a trend and of serial correlation; NaN for a short record."""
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
