"""Cross-validation: of the candidate predictors, and of the maps that the chosen one gives.

In each fold the zones, regions, distribution and curves come from the other gauges alone.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.model.predictors import FORMS
from lmap.regional.choices import CANDIDATES, Settings
from lmap.regional.folds import Fold
from lmap.regional.held_out import FoldFit, Trial, in_held_out_years
from lmap.regional.map_error import MappedMap
from lmap.regional.predictor_fitting import FEWEST_FOR_KRIGING
from lmap.regional.sample import Sample
from lmap.regional.scores import count_undercuts, quantile_loss, squared_misses

RETURN_PERIODS = (5, 10, 20, 100)
RELIABILITY_PERIODS = (2, 5, 10, 20, 50, 100, 200, 1000)
# The name of each test in the table of reliability, by the prefix of its columns in validation.
TESTS = {"": "gauges", "block_": "blocks", "year_": "years", "depth_": "depths"}
_CLEARLY_BETTER = 0.9  # The best candidate's error, as a share of another's.


class Validation(NamedTuple):
    """The predictor to use, a table of all candidates' scores, and one of its own reliability."""

    predictor: str
    scores: pd.DataFrame
    reliability: pd.DataFrame


def cross_validate(
    sample: Sample, folds: list[Fold], whole: Fold, mapped: MappedMap, settings: Settings
) -> Validation:
    """Choose the predictor at held-out gauges. Then test its depths, and its held-out years."""
    candidates = list(CANDIDATES if sample.located else FORMS)
    pieces: dict[str, dict[str, list[Trial]]] = {}
    by_gauge = []
    for fold in folds:
        fitted = FoldFit.of(sample, fold, settings)
        for name in candidates:
            pieces.setdefault(fold.prefix, {}).setdefault(name, []).extend(fitted.of_percents(name))
        if not fold.prefix:
            by_gauge.append(fitted)
    trials = {
        prefix: {name: Trial.joined(each, sample) for name, each in by_candidate.items()}
        for prefix, by_candidate in pieces.items()
    }
    table, predictor = _compare(sample, trials, settings.predictor)
    map_mm = mapped.at(sample)
    depths = [trial for fitted in by_gauge for trial in fitted.of_depths(predictor, map_mm)]
    tests = {prefix: by_candidate[predictor] for prefix, by_candidate in trials.items()}
    tests["year_"] = in_held_out_years(sample, whole, predictor, settings)
    tests["depth_"] = Trial.joined(depths, sample)
    reliability = {prefix: _reliability(trial, TESTS[prefix]) for prefix, trial in tests.items()}
    for prefix in ("year_", "depth_"):
        observed = reliability[prefix].set_index("return_period")["observed"]
        for years in RETURN_PERIODS:
            table[f"{prefix}undercut_{years}y"] = np.where(table["used"], observed[years], np.nan)
    return Validation(
        predictor,
        table.assign(depth_map=mapped.source),
        pd.concat(reliability.values()).assign(window=sample.window.name),
    )


def _compare(
    sample: Sample, trials: dict[str, dict[str, Trial]], asked: str
) -> tuple[pd.DataFrame, str]:
    """A row of scores for each candidate, and the one that is to be used.

    The best is the one with the least error of L-Cv in the random folds. `clearly_worse` compares
    each candidate with it, gauge by gauge.
    """
    candidates = list(trials[""])
    table = pd.DataFrame({"window": sample.window.name, "predictor": candidates})
    for prefix, by_candidate in trials.items():
        scores = pd.DataFrame([_scores(trial, sample) for trial in by_candidate.values()])
        table = table.join(scores.add_prefix(prefix))
    errors = np.array([squared_misses(trial, sample)[:, 0] for trial in trials[""].values()])
    tested = np.isfinite(errors).all(axis=0)
    errors, years = errors[:, tested], sample.years[tested]
    best = int(np.argmin(table["l_cv_rmse"].fillna(np.inf)))
    predictor = asked
    if asked == "best":
        predictor = candidates[best] if tested.any() else "exponential"
    elif asked == "auto":
        predictor = _automatic(dict(zip(candidates, errors, strict=True)), sample[tested])
    table = table.assign(
        stations=int(tested.sum()),
        best=(np.arange(len(table)) == best) & tested.any(),
        clearly_worse=[
            _beats(errors[best], each, years, margin=_CLEARLY_BETTER) for each in errors
        ],
        used=table["predictor"] == predictor,
    )
    return table, predictor


def _automatic(squared_errors: dict[str, Array], tested: Sample) -> str:
    """Kriging, unless there is none or the curve alone is better by more than chance."""
    if "kriged" not in squared_errors or len(tested) < FEWEST_FOR_KRIGING:
        return "exponential"
    alone, kriged = squared_errors["exponential"], squared_errors["kriged"]
    return "exponential" if _beats(alone, kriged, tested.years, margin=1) else "kriged"


def _beats(first: Array, second: Array, years: Array, *, margin: float) -> bool:
    """Whether the first RMSE is under `margin` times the second, and two standard errors less.

    Both are given as squared errors by gauge.
    """
    if years.size < 2:
        return False
    weights, gaps = years / years.sum(), second - first
    standard_error = np.sqrt((gaps - gaps @ weights) ** 2 @ weights**2)
    smaller = first @ weights < margin**2 * (second @ weights)
    return bool(smaller and gaps @ weights > 2 * standard_error)


def _scores(trial: Trial, sample: Sample) -> dict[str, float]:
    """The scores over all gauges, which are weighted by the length of their records."""
    misses = squared_misses(trial, sample)
    weights = np.isfinite(misses) * sample.years[:, None]
    with np.errstate(invalid="ignore"):
        l_cv, l_skew = np.sqrt(np.nansum(misses * weights, axis=0) / weights.sum(axis=0))
    rates = count_undercuts(trial, RETURN_PERIODS).rates
    return {
        "l_cv_rmse": l_cv,
        "l_skew_rmse": l_skew,
        "quantile_loss": quantile_loss(trial),
        **{f"undercut_{years}y": rate for years, rate in zip(RETURN_PERIODS, rates, strict=True)},
    }


def _reliability(trial: Trial, test: str) -> pd.DataFrame:
    undercuts = count_undercuts(trial, RELIABILITY_PERIODS)
    return pd.DataFrame(
        {
            "test": test,
            "return_period": RELIABILITY_PERIODS,
            "expected": 1 / np.array(RELIABILITY_PERIODS),
            "observed": undercuts.rates,
            "totals": undercuts.totals,
            "impossible": undercuts.impossible,
        }
    )
