"""The distribution of a year's or a season's total, derived from its storms (Meier et al. 2016)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from lmap.errors import LmapError, log, require_range, warn
from lmap.events.resampling import resample_years
from lmap.events.separation import StormRecord, window_hours
from lmap.files import FilePath
from lmap.files.features import source_name
from lmap.files.provenance import plain_arguments
from lmap.files.units import rain_units
from lmap.gauges.reading import Codes, Reading
from lmap.gauges.tables.header import Columns
from lmap.gauges.timeseries import read_timeseries, regular_steps
from lmap.mapping.request import DEFAULT_PERCENT, Levels, checked_percents
from lmap.mapping.solution import MAX_RETURN_PERIOD
from lmap.model.window import Window
from lmap.statistics.compound import StormTotal
from lmap.statistics.growth import PROBABILITIES
from lmap.statistics.lmoments import sample_ratios

_FEWEST_STORMS = 10
_FEWEST_YEARS = 3


@dataclass(frozen=True)
class Storms:
    """The result of `analyse_storms`: the tables that `lmap storms` writes as CSV."""

    parameters: pd.DataFrame
    moments: pd.DataFrame
    quantiles: pd.DataFrame
    return_periods: pd.DataFrame
    storms: pd.DataFrame
    totals: pd.DataFrame
    resampling: pd.DataFrame
    settings: dict[str, Any]


def analyse_storms(
    series: FilePath | pd.Series | pd.DataFrame | None = None,
    *,
    parameters: Sequence[float] | None = None,
    window: str = "jan12",
    dry_hours: float = 6,
    min_depth: float = 0,
    max_gap: float = 5,
    percent: Levels = DEFAULT_PERCENT,
    resample: Sequence[int] = (),
    seed: int = 0,
    columns: Columns = None,
    units: str | None = None,
    missing: Codes = (),
    trace: Codes = (),
    decimal: str | None = None,
    date_order: str | None = None,
) -> Storms:
    """Fit Poisson arrivals and gamma depths to the storms of a sub-daily series.

    In place of a series, `parameters` may give lambda (1/mm), kappa and omega (storms an hour).
    `resample` lists record lengths, in years, whose spread of results is to be simulated.
    """
    settings = plain_arguments(dict(locals()))
    period, percents = Window.parse(window), checked_percents(percent)
    if (series is None) == (parameters is None) or (resample and series is None):
        raise LmapError("Give either a series or --parameters. --resample needs a series.")
    hours, storms, totals, resampling = (
        window_hours(period),
        pd.DataFrame(),
        pd.DataFrame(),
        pd.DataFrame(),
    )
    if parameters is not None:
        derived = _given(parameters, hours)
    else:
        reading = Reading.checked(columns, units, missing, trace, decimal, date_order)
        record = _read(series, reading, period, dry_hours, min_depth, max_gap)
        derived, storms, totals = record.fit(), record.storms, record.years
        if resample:
            resampling = resample_years(record, resample, seed)
    observed = totals["total"].dropna().to_numpy() if len(totals) else np.empty(0)
    methods = {"derived": derived, **_usual_fits(observed)}
    found = {"lambda": derived.rate, "kappa": derived.shape, "omega": derived.storms / hours}
    log.info("lambda %.4g /mm, kappa %.4g, omega %.4g /h", *found.values())
    return Storms(
        pd.DataFrame(
            [{"window": period.name, **found, "hours": hours, "storms_expected": derived.storms}]
        ),
        _moments(derived, observed, methods),
        pd.DataFrame(
            {"probability": PROBABILITIES}
            | {name: _quantiles(each, PROBABILITIES) for name, each in methods.items()}
        ),
        _return_periods(methods, percents),
        storms,
        totals,
        resampling,
        settings,
    )


def _given(parameters: Sequence[float], hours: float) -> StormTotal:
    if len(parameters) != 3:
        raise LmapError("--parameters: give lambda, kappa and omega, as in 0.028 0.62 0.0063.")
    rate, shape, arrivals = map(float, parameters)
    require_range(rate, 1e-5, 1e3, "--parameters, lambda")
    require_range(shape, 1e-3, 1e3, "--parameters, kappa")
    require_range(arrivals, 1e-6, 1, "--parameters, omega")
    return StormTotal(rate, shape, arrivals * hours)


def _read(
    series: Any,
    reading: Reading,
    window: Window,
    dry_hours: float,
    min_depth: float,
    max_gap: float,
) -> StormRecord:
    require_range(dry_hours, 0.01, 720, "--dry-hours")
    require_range(min_depth, 0, 1000, "--min-depth")
    require_range(max_gap, 0, 50, "--max-gap")
    name = source_name(series, "the series")
    if isinstance(series, pd.Series):
        series = series * rain_units(name, "", reading.units)[0]
    else:
        series = read_timeseries(series, reading)
        log.info("Read %s\n  %s", name, "\n  ".join(reading.account()))
    record = StormRecord.separate(
        regular_steps(series, name), window, dry_hours, min_depth, max_gap
    )
    if len(record.storms) < _FEWEST_STORMS or not np.ptp(record.storms["depth"]):
        raise LmapError(
            f"{name}: has only {len(record.storms)} storms in {window.name}, or all alike, and the "
            f"fit needs {_FEWEST_STORMS}. Give a longer series, or lower --dry-hours or "
            "--min-depth."
        )
    return record


def _usual_fits(totals: np.ndarray) -> dict[str, Any]:
    """By moments, of the totals and of their logarithms."""
    if totals.size < _FEWEST_YEARS or not np.ptp(totals):
        return {}
    fits = {"normal": stats.norm(totals.mean(), totals.std(ddof=1))}
    if totals.all():
        logs = np.log(totals)
        fits["lognormal"] = stats.lognorm(logs.std(ddof=1), scale=np.exp(logs.mean()))
    return fits


def _quantiles(method: Any, probabilities: np.ndarray) -> np.ndarray:
    return (
        method.quantile(probabilities)
        if isinstance(method, StormTotal)
        else method.ppf(probabilities).clip(0)
    )


def _moments(derived: StormTotal, observed: np.ndarray, methods: dict[str, Any]) -> pd.DataFrame:
    rows = [
        [
            "derived",
            derived.mean,
            derived.deviation,
            derived.skewness,
            *derived.ratios(),
            np.exp(-derived.storms),
        ]
    ]
    if "normal" in methods:
        deviation = observed.std(ddof=1)
        ratios = map(float, sample_ratios(observed)[2:])
        rows.append(
            [
                "observed",
                observed.mean(),
                deviation,
                stats.skew(observed, bias=False),
                *ratios,
                np.mean(observed == 0),
            ]
        )
        # Beyond these, a sample's variance differs from the model's by more than chance.
        chance = stats.chi2.cdf(
            (observed.size - 1) * (deviation / derived.deviation) ** 2, observed.size - 1
        )
        if not 0.025 < chance < 0.975:
            warn(
                "The observed totals have a standard deviation of {observed:.0f} mm, and the "
                "storms "
                "give {derived:.0f} mm. Storms do not come at one steady rate here, or the record "
                "is not uniform: distrust the derived tails.",
                observed=float(deviation),
                derived=float(derived.deviation),
            )
    for name in ("normal", "lognormal"):
        if name in methods:
            rows.append(
                [
                    name,
                    methods[name].mean(),
                    methods[name].std(),
                    float(methods[name].stats("s")),
                    *[np.nan] * 4,
                ]
            )
    names = [
        "method",
        "mean",
        "standard_deviation",
        "skewness",
        "l_cv",
        "l_skew",
        "l_kurtosis",
        "zero_probability",
    ]
    return pd.DataFrame(rows, columns=names)


def _return_periods(methods: dict[str, Any], percents: list[float]) -> pd.DataFrame:
    rows = []
    for name, method in methods.items():
        mean = method.mean if isinstance(method, StormTotal) else method.mean()
        for percent in percents:
            probability = float(method.cdf(mean * percent / 100))
            chance = max(probability if percent <= 100 else 1 - probability, 1 / MAX_RETURN_PERIOD)
            rows.append([name, percent, mean * percent / 100, probability, 1 / chance])
    return pd.DataFrame(
        rows, columns=["method", "percent", "depth", "probability", "return_period"]
    )
