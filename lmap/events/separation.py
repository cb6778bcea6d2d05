"""Cutting a series of rain into storms."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.errors import LmapError, log, warn
from lmap.model.window import Window
from lmap.statistics.compound import StormTotal

_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def window_hours(window: Window) -> float:
    if window.months > 12:
        raise LmapError(
            f"--window: storms are for a season or a year, not {window.name}. Give up to 12 months."
        )
    return float(24 * np.roll(_DAYS, 1 - window.start_month)[: window.months].sum())


@dataclass(frozen=True)
class StormRecord:
    """The storms that start in a window, and its years. One with much missing has no total."""

    window: Window
    storms: pd.DataFrame
    years: pd.DataFrame

    @classmethod
    def separate(
        cls, series: pd.Series, window: Window, dry_hours: float, min_depth: float, max_gap: float
    ) -> "StormRecord":
        """`series` has a fixed step."""
        step = (series.index[1] - series.index[0]) / pd.Timedelta(hours=1)
        if step > 3:
            warn(
                "A step of {step:g} hours merges storms, which biases the derived tails: Meier et "
                "al. (2016) found daily data to overstate the spread. Use finer data if there are "
                "any.",
                step=step,
            )
        storms = _storms(series, step, dry_hours)
        storms = storms[
            (storms["depth"] >= min_depth) & (_start_year(storms["start"].to_numpy(), window) > 0)
        ]
        if min_depth:
            log.info("Storms under %g mm are left out", min_depth)
        storms = storms.assign(year=_start_year(storms["start"].to_numpy(), window)).reset_index(
            drop=True
        )
        record = cls(window, storms, _years(series, step, storms, window, max_gap))
        hours = record.years["observed_hours"].sum()
        log.info(
            "%d storms in %.1f years' worth of observations, at steps of %g minutes; %d years "
            "have a total",
            *(len(storms), hours / window_hours(window), 60 * step, record.years["total"].count()),
        )
        _warn_of_uneven_months(series, window)
        return record

    def fit(self) -> StormTotal:
        """Storms arrive in observed time: a gap is not a dry spell."""
        depths = self.storms["depth"].to_numpy()
        expected = depths.size * window_hours(self.window) / self.years["observed_hours"].sum()
        return StormTotal.from_depths(depths.size, depths.sum(), depths @ depths, expected)


def _months(times: Array, window: Window) -> Array:
    """Months since the window's start in the year 0."""
    return times.astype("M8[M]").astype(int) + 1970 * 12 - (window.start_month - 1)


def _start_year(times: Array, window: Window) -> Array:
    """0 for a time outside the window."""
    year, month = np.divmod(_months(times, window), 12)
    return np.where(month < window.months, year, 0)


def _storms(series: pd.Series, step: float, dry_hours: float) -> pd.DataFrame:
    rain = series.to_numpy()
    wet = np.flatnonzero(rain > 0)
    needed = int(np.ceil(dry_hours / step - 1e-9))
    dry_so_far = np.cumsum(rain == 0)[wet]
    starts = np.flatnonzero(np.diff(dry_so_far, prepend=-needed) >= needed)
    first, last = wet[starts], wet[np.append(starts[1:], wet.size)[: starts.size] - 1]
    gaps = np.concatenate([[0], np.cumsum(np.isnan(rain))])
    return pd.DataFrame(
        {
            "start": series.index[first],
            "hours": (last - first + 1) * step,
            "depth": np.add.reduceat(rain[wet], starts).round(6) if wet.size else np.empty(0),
            "touches_gap": gaps[np.minimum(last + needed + 1, rain.size)]
            > gaps[np.maximum(first - needed, 0)],
        }
    )


def _years(
    series: pd.Series, step: float, storms: pd.DataFrame, window: Window, max_gap: float
) -> pd.DataFrame:
    by_year = series.groupby(_start_year(series.index.to_numpy(), window))
    years = pd.DataFrame({"observed_hours": by_year.count() * step, "total": by_year.sum()})
    years = years.drop(index=0, errors="ignore").rename_axis("year")
    first = ((years.index.to_numpy() - 1970) * 12 + window.start_month - 1).astype("M8[M]")
    hours = ((first + window.months).astype("M8[h]") - first.astype("M8[h]")).astype(int)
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
    return years.assign(
        **{k: v.reindex(years.index, fill_value=0) for k, v in sums.items()}
    ).reset_index()


def _warn_of_uneven_months(series: pd.Series, window: Window) -> None:
    months = _months(series.dropna().index.to_numpy(), window) % 12
    observed = (np.bincount(months, minlength=12) / np.roll(_DAYS, 1 - window.start_month))[
        : window.months
    ]
    if observed.min() < 0.75 * observed.max():
        warn(
            "Some months of the year are observed much less than others, which biases the result "
            "if rain is seasonal."
        )
