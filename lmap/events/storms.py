"""The distribution of a year's or a season's total, derived from its storms (Meier et al. 2016)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from lmap.arrays import Array
from lmap.errors import LmapError, log, require_choice, require_range, warn
from lmap.events.resampling import resample_years
from lmap.events.separation import StormRecord, window_hours
from lmap.files.features import source_name
from lmap.files.inputs import inputs_so_far
from lmap.files.units import rain_units
from lmap.gauges.records import start_reading
from lmap.gauges.selection import selected_windows
from lmap.gauges.timeseries import read_timeseries, regular_steps
from lmap.mapping.request import checked_percents
from lmap.mapping.solution import return_period
from lmap.model.window import Window
from lmap.options import Options
from lmap.options.unit_choices import DEPTH_UNITS
from lmap.statistics.compound import StormTotal
from lmap.statistics.growth import PROBABILITIES
from lmap.statistics.lmoments import sample_ratios

_FEWEST_STORMS = 10
_FEWEST_YEARS = 3
_RATIOS = ("l_cv", "l_skew", "l_kurtosis")


@dataclass(frozen=True)
class Storms:
    """The result of `analyse_storms`: the tables that ``lmap storms`` writes as CSV.

    Only lmap makes these objects. The methods are ``derived``, from the storms, and ``normal`` and
    ``lognormal``, which are fitted to the observed totals.

    Attributes
    ----------
    parameters : pandas.DataFrame
        One row: ``window``, ``lambda``, ``kappa``, ``omega``, ``hours`` and ``storms_expected``.
    moments : pandas.DataFrame
        For each ``method``, the total's ``mean``, ``standard_deviation``, ``skewness`` and ratios.
    quantiles : pandas.DataFrame
        For each ``probability``, the total in mm, with a column for each method.
    return_periods : pandas.DataFrame
        For each ``method`` and ``percent``: ``depth``, ``probability`` and ``return_period``.
    storms : pandas.DataFrame
        Each storm's ``start``, ``hours`` and ``depth``, and whether it ``touches_gap``.
    totals : pandas.DataFrame
        Each ``year`` with its ``total``, its number of ``storms`` and its ``observed_share``.
    resampling : pandas.DataFrame
        The ``mean`` and ``spread`` of each ``statistic`` over short records, if they were drawn.
    settings : dict
        The options of the analysis.

    Examples
    --------
    >>> import lmap
    >>> storms = lmap.analyse_storms(parameters=(0.028, 0.62, 0.0063))
    >>> storms.return_periods["percent"].tolist()
    [70.0, 40.0]
    """

    parameters: pd.DataFrame
    moments: pd.DataFrame
    quantiles: pd.DataFrame
    return_periods: pd.DataFrame
    storms: pd.DataFrame
    totals: pd.DataFrame
    resampling: pd.DataFrame
    settings: dict[str, Any]


def derive_from_storms(options: Options) -> Storms:
    """The analysis of `lmap.analyse_storms`."""
    series, asked = options.inputs.series, options.storms
    window = selected_windows(options.selection)[0]
    percents, hours = checked_percents(options.layers.percent), window_hours(window)
    if (series is None) == (asked.parameters is None) or (asked.resample and series is None):
        raise LmapError("Give either a series or --parameters. --resample needs a series.")
    storms, totals, resampling = pd.DataFrame(), pd.DataFrame(), pd.DataFrame()
    if asked.parameters is not None:
        derived = _given(asked.parameters, hours)
    else:
        record = _read(window, options)
        derived, storms, totals = record.fit(), record.storms, record.years
        if asked.resample:
            resampling = resample_years(record, asked.resample, options.analysis.seed)
    observed = totals["total"].dropna().to_numpy() if len(totals) else np.empty(0)
    methods = {"derived": derived, **_usual_fits(observed)}
    fitted = {"lambda": derived.rate, "kappa": derived.shape, "omega": derived.storms / hours}
    log.info("lambda %.4g /mm, kappa %.4g, omega %.4g /h", *fitted.values())
    parameters = pd.DataFrame(
        [{"window": window.name, **fitted, "hours": hours, "storms_expected": derived.storms}]
    )
    parameters.attrs["inputs"] = [str(path) for path in inputs_so_far()]  # Never to be replaced.
    quantiles = {name: _quantiles(each, PROBABILITIES) for name, each in methods.items()}
    return Storms(
        parameters=parameters,
        moments=_moments(derived, observed, methods),
        quantiles=pd.DataFrame({"probability": PROBABILITIES, **quantiles}),
        return_periods=_return_periods(methods, percents),
        storms=storms,
        totals=totals,
        resampling=resampling,
        settings=options.for_record(),
    )


def _given(parameters: Sequence[float], hours: float) -> StormTotal:
    if len(parameters) != 3:
        raise LmapError("--parameters: give lambda, kappa and omega, as in 0.028 0.62 0.0063.")
    rate, shape, arrivals = map(float, parameters)
    require_range(rate, 1e-5, 1e3, "--parameters, lambda")
    require_range(shape, 1e-3, 1e3, "--parameters, kappa")
    require_range(arrivals, 1e-6, 1, "--parameters, omega")
    return StormTotal(rate, shape, arrivals * hours)


def _read(window: Window, options: Options) -> StormRecord:
    asked, source = options.storms, options.inputs.series
    reading = start_reading(options.reading)
    require_range(asked.dry_hours, 0.01, 720, "--dry-hours")
    require_range(asked.min_depth, 0, 1000, "--min-depth")
    require_range(asked.max_gap, 0, 50, "--max-gap")
    name = source_name(source, "the series")
    if isinstance(source, pd.Series):
        require_choice(reading.units or "mm", DEPTH_UNITS, "--units:")
        millimetres, _ = rain_units(name, "", reading.units)
        series = source * millimetres
    else:
        series = read_timeseries(source, reading)
        log.info("Read %s\n  %s", name, "\n  ".join(map(str, reading.account())))
    record = StormRecord.separate(
        regular_steps(series, name),
        window,
        dry_hours=asked.dry_hours,
        min_depth=asked.min_depth,
        max_gap=asked.max_gap,
    )
    if len(record.storms) < _FEWEST_STORMS or not np.ptp(record.storms["depth"]):
        raise LmapError(
            "{name}: has only {count} storms in {window}, or all alike, and the fit needs "
            "{fewest}. Give a longer series, or lower --dry-hours or --min-depth.",
            name=name,
            count=len(record.storms),
            window=window.name,
            fewest=_FEWEST_STORMS,
        )
    return record


def _usual_fits(totals: Array) -> dict[str, Any]:
    """The normal and the lognormal, fitted by the moments of the totals and their logarithms."""
    if totals.size < _FEWEST_YEARS or not np.ptp(totals):
        return {}
    fits = {"normal": stats.norm(totals.mean(), totals.std(ddof=1))}
    if totals.all():
        logs = np.log(totals)
        fits["lognormal"] = stats.lognorm(logs.std(ddof=1), scale=np.exp(logs.mean()))
    return fits


def _quantiles(method: Any, probabilities: Array) -> Array:
    return (
        method.quantile(probabilities)
        if isinstance(method, StormTotal)
        else method.ppf(probabilities).clip(0)
    )


def _moments(derived: StormTotal, observed: Array, methods: dict[str, Any]) -> pd.DataFrame:
    rows = [
        {
            "method": "derived",
            "mean": derived.mean,
            "standard_deviation": derived.deviation,
            "skewness": derived.skewness,
            **dict(zip(_RATIOS, derived.ratios(), strict=True)),
            "zero_probability": np.exp(-derived.storms),
        }
    ]
    if "normal" in methods:
        _warn_of_other_spread(derived, observed)
        sample = sample_ratios(observed)
        rows.append(
            {
                "method": "observed",
                "mean": observed.mean(),
                "standard_deviation": observed.std(ddof=1),
                "skewness": stats.skew(observed, bias=False),
                **{name: float(getattr(sample, name)) for name in _RATIOS},
                "zero_probability": np.mean(observed == 0),
            }
        )
    for name in ("normal", "lognormal"):
        if fit := methods.get(name):
            rows.append(
                {
                    "method": name,
                    "mean": fit.mean(),
                    "standard_deviation": fit.std(),
                    "skewness": float(fit.stats("s")),
                }
            )
    return pd.DataFrame(rows)


def _warn_of_other_spread(derived: StormTotal, observed: Array) -> None:
    """Test the variance of the totals against the derived one, by chi-squared at the 5% level."""
    deviation, freedom = observed.std(ddof=1), observed.size - 1
    chance = stats.chi2.cdf(freedom * (deviation / derived.deviation) ** 2, freedom)
    if not 0.025 < chance < 0.975:
        warn(
            "The observed totals have a standard deviation of {observed:.0f} mm, and the storms "
            "give {derived:.0f} mm. Storms do not come at one steady rate here, or the record is "
            "not uniform: distrust the derived tails.",
            observed=float(deviation),
            derived=float(derived.deviation),
        )


def _return_periods(methods: dict[str, Any], percents: list[float]) -> pd.DataFrame:
    rows = []
    for name, method in methods.items():
        mean = method.mean if isinstance(method, StormTotal) else method.mean()
        for percent in percents:
            probability = float(method.cdf(mean * percent / 100))
            years = return_period(np.array(probability if percent <= 100 else 1 - probability))
            rows.append([name, percent, mean * percent / 100, probability, float(years)])
    return pd.DataFrame(
        rows, columns=["method", "percent", "depth", "probability", "return_period"]
    )
