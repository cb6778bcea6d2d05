"""Cutting a series of rain into storms."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.errors import LmapError, log, warn
from lmap.model.window import Window
from lmap.statistics.compound import StormTotal

_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_EPOCH_YEAR = 1970  # NumPy counts months from its January.
_COARSE_STEP_HOURS = 3
_EVEN_COVERAGE = 0.75  # The least observed month, as a share of the most observed.


def _month_lengths(window: Window) -> Array:
    """The mean number of days in each month of the window."""
    return np.roll(_DAYS, 1 - window.start_month)[: window.months]


def window_hours(window: Window) -> float:
    """The mean length of a window, which may be a year at most."""
    if window.months > 12:
        raise LmapError(
            "--window: storms are for a season or a year, not {window}. Give up to 12 months.",
            window=window.name,
        )
    return float(24 * _month_lengths(window).sum())


@dataclass(frozen=True)
class StormRecord:
    """The storms that start in a window, and a table of the window's years."""

    window: Window
    storms: pd.DataFrame
    years: pd.DataFrame

    @classmethod
    def separate(
        cls, series: pd.Series, window: Window, dry_hours: float, min_depth: float, max_gap: float
    ) -> "StormRecord":
        """Cut a series with a fixed step into storms, wherever `dry_hours` pass without rain.

        Storms under `min_depth` mm are left out. A year that lacks more than `max_gap` percent
        of its time has no total.
        """
        step = (series.index[1] - series.index[0]) / pd.Timedelta(hours=1)
        if step > _COARSE_STEP_HOURS:
            warn(
                "A step of {step:g} hours merges storms, which biases the derived tails: Meier et "
                "al. (2016) found daily data to overstate the spread. Use finer data if there are "
                "any.",
                step=step,
            )
        storms = _storms(series, step, dry_hours)
        storms["year"] = _start_year(storms["start"].to_numpy(), window)
        in_window = storms["year"] > 0
        storms = storms[in_window & (storms["depth"] >= min_depth)].reset_index(drop=True)
        if min_depth:
            log.info("Storms under %g mm are left out", min_depth)
        record = cls(window, storms, _years(series, storms, window, step=step, max_gap=max_gap))
        hours = record.years["observed_hours"].sum()
        log.info(
            "%d storms in %.1f years' worth of observations, at steps of %g minutes; %d years "
            "have a total",
            len(storms),
            hours / window_hours(window),
            60 * step,
            record.years["total"].count(),
        )
        _warn_of_uneven_months(series, window)
        return record

    def fit(self) -> StormTotal:
        """The distribution of the total. Storms arrive in observed time: a gap is not dry."""
        depths = self.storms["depth"].to_numpy()
        expected = depths.size * window_hours(self.window) / self.years["observed_hours"].sum()
        return StormTotal.from_depths(depths.size, depths.sum(), depths @ depths, expected)


def _months(times: Array, window: Window) -> Array:
    """Months since the window's start in the year 0."""
    return times.astype("M8[M]").astype(int) + _EPOCH_YEAR * 12 - (window.start_month - 1)


def _start_year(times: Array, window: Window) -> Array:
    """The year in which each time's window starts, or 0 for a time outside the window."""
    year, month = np.divmod(_months(times, window), 12)
    return np.where(month < window.months, year, 0)


def _storms(series: pd.Series, step: float, dry_hours: float) -> pd.DataFrame:
    """A row for each storm. `step` is in hours."""
    rain = series.to_numpy()
    wet = np.flatnonzero(rain > 0)
    # The dry steps that end a storm. Missing steps do not count as dry.
    needed = int(np.ceil(dry_hours / step - 1e-9))
    dry_so_far = np.cumsum(rain == 0)[wet]
    starts = np.flatnonzero(np.diff(dry_so_far, prepend=-needed) >= needed)
    ends = np.append(starts[1:], wet.size)[: starts.size]
    first, last = wet[starts], wet[ends - 1]
    # A gap matters if it lies in the storm or in the dry time on either side.
    missing_so_far = np.concatenate([[0], np.cumsum(np.isnan(rain))])
    missing_before = missing_so_far[np.maximum(first - needed, 0)]
    missing_after = missing_so_far[np.minimum(last + needed + 1, rain.size)]
    return pd.DataFrame(
        {
            "start": series.index[first],
            "hours": (last - first + 1) * step,
            "depth": np.add.reduceat(rain[wet], starts).round(6) if wet.size else np.empty(0),
            "touches_gap": missing_after > missing_before,
        }
    )


def _years(
    series: pd.Series, storms: pd.DataFrame, window: Window, *, step: float, max_gap: float
) -> pd.DataFrame:
    """A row for each year: its observed time, its total, and the sums of its storms."""
    by_year = series.groupby(_start_year(series.index.to_numpy(), window))
    years = pd.DataFrame({"observed_hours": by_year.count() * step, "total": by_year.sum()})
    years = years.drop(index=0, errors="ignore").rename_axis("year")
    first_month = (years.index.to_numpy() - _EPOCH_YEAR) * 12 + window.start_month - 1
    start = first_month.astype("M8[M]")
    end = start + np.timedelta64(window.months, "M")
    hours = (end.astype("M8[h]") - start.astype("M8[h]")).astype(int)
    depths = storms["depth"].groupby(storms["year"])
    sums = {
        "storms": depths.size(),
        "storm_depth": depths.sum(),
        "storm_depth_squared": depths.agg(lambda d: d @ d),
    }
    observed = (years["observed_hours"] / hours).round(9)
    counted = (observed >= 1 - max_gap / 100) & (observed > 0)
    if scaled := int((counted & (observed < 1)).sum()):
        warn(
            "{count} years lack up to {percent:g}% of their time, and their totals are scaled up "
            "for the normal and lognormal fits. --max-gap 0 takes complete years only.",
            count=scaled,
            percent=max_gap,
        )
    years = years.assign(observed_share=observed, total=years["total"] / observed.where(counted))
    for column, values in sums.items():
        years[column] = values.reindex(years.index, fill_value=0)
    return years.reset_index()


def _warn_of_uneven_months(series: pd.Series, window: Window) -> None:
    months = _months(series.dropna().index.to_numpy(), window) % 12
    observed = np.bincount(months, minlength=12)[: window.months] / _month_lengths(window)
    if observed.min() < _EVEN_COVERAGE * observed.max():
        warn(
            "Some months of the year are observed much less than others, which biases the result "
            "if rain is seasonal."
        )
