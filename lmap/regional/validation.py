"""Cross-validation of the candidate predictors.

In each fold the zones, regions, distribution and curves come from the other gauges alone.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.model.model import WindowModel
from lmap.model.predictors import FORMS
from lmap.regional.choices import FEWEST_GAUGES, Settings
from lmap.regional.homogeneity import likely_distribution
from lmap.regional.predictor_fitting import CANDIDATES, curve_model, fit_curves, with_kriging
from lmap.regional.regions import LEFT_OUT
from lmap.regional.sample import Sample, season_vectors
from lmap.regional.zones import Zoning
from lmap.statistics.kriging import compact_groups
from lmap.statistics.sphere import on_sphere

FOLDS = 10
BLOCKS = 8
RETURN_PERIODS = (5, 10, 20)
SCORES = ("l_cv_rmse", "l_skew_rmse", "quantile_loss", *(f"undercut_{t}y" for t in RETURN_PERIODS))
_CLEARLY_BETTER = 0.9  # The best candidate's error, as a share of another's.


@dataclass(frozen=True)
class Fold:
    """Gauges that are held out together, and the zones that the others give.

    `prefix` starts the names of the columns that the fold counts towards.
    """

    prefix: str
    held_out: pd.Index
    zoning: Zoning


def make_folds(gauges: pd.DataFrame, zoning: Zoning, seed: int) -> list[Fold]:
    """Random folds by gauge and, where there are coordinates, compact blocks."""
    order = np.random.default_rng(seed).permutation(len(gauges))
    groups = [("", order[first::FOLDS]) for first in range(min(FOLDS, len(gauges)))]
    lon, lat, season = gauges["lon"].to_numpy(), gauges["lat"].to_numpy(), season_vectors(gauges)
    if np.isfinite(lon).all():
        blocks = compact_groups(on_sphere(lon, lat), math.ceil(len(gauges) / BLOCKS))
        groups += [("block_", block) for block in blocks]
    folds = []
    for prefix, held in groups:
        training = np.delete(np.arange(len(gauges)), held)
        own_zoning = zoning.refitted(lon[training], lat[training], season[training])
        folds.append(Fold(prefix, held_out=gauges.index[held], zoning=own_zoning))
    return folds


def cross_validate(sample: Sample, folds: list[Fold], settings: Settings) -> pd.DataFrame:
    """A table of scores with a row for each candidate.

    `clearly_worse` compares the candidate with the best one, gauge by gauge.
    """
    candidates = list(CANDIDATES if sample.located else FORMS)
    scores = {
        fold.prefix: {name: np.full((len(sample), len(SCORES)), np.nan) for name in candidates}
        for fold in folds
    }
    for fold in folds:
        held = pd.Index(sample.station).isin(fold.held_out)
        zones = fold.zoning.zone_of(sample.lon, sample.lat)
        for zone in np.unique(zones[held & sample.usable]):
            tested = np.flatnonzero(held & sample.usable & (zones == zone))
            training = sample[~held & (zones == zone)]
            for name, model in _candidate_models(training, settings):
                scores[fold.prefix][name][tested] = _score(model, sample[tested])
    table = pd.DataFrame({"window": sample.window.name, "predictor": candidates})
    for prefix, by_candidate in scores.items():
        means = [_mean_scores(each, sample.years) for each in by_candidate.values()]
        table[[prefix + name for name in SCORES]] = means
    # The best is the one with the least error of L-Cv in the random folds.
    errors = np.array([each[:, 0] for each in scores[""].values()])
    tested = np.isfinite(errors).all(axis=0)
    best = int(np.argmin(table["l_cv_rmse"].fillna(np.inf)))
    return table.assign(
        stations=int(tested.sum()),
        best=(np.arange(len(table)) == best) & tested.any(),
        clearly_worse=_clearly_worse(errors[:, tested], sample.years[tested], best),
    )


def _candidate_models(training: Sample, settings: Settings) -> Iterator[tuple[str, WindowModel]]:
    if training.usable.sum() < FEWEST_GAUGES - 1:
        return
    gauges = training[training.usable]
    labels, _ = settings.form_regions(gauges)
    distribution = settings.distribution or likely_distribution(gauges, labels)
    training = training.without(gauges.station[labels == LEFT_OUT])
    for form in FORMS:
        curves = fit_curves(training, form, distribution)
        model = curve_model(training, curves, distribution)
        yield form, model
        if form == "exponential" and training.located:
            yield "kriged", with_kriging(model, training, curves)


def _score(model: WindowModel, gauges: Sample) -> Array:
    """SCORES for each gauge, the first two still squared."""
    points = on_sphere(gauges.lon, gauges.lat)
    fields = model.residuals.fields if model.residuals else {}
    residuals = {name: field.kriging.estimate(points) for name, field in fields.items()}
    climate = model.predict(gauges.map, residuals)
    # A candidate that predicts impossible ratios is scored at the nearest possible ones.
    l_cv, l_skew = np.clip(climate.l_cv, 0.01, 0.99), np.clip(climate.l_skew, -0.95, 0.95)
    p0 = np.clip(climate.zero_probability + np.zeros(len(gauges)), 0, 0.99)
    curve = climate._replace(l_cv=l_cv, l_skew=l_skew, zero_probability=p0).growth_curve()
    # The ratios of all totals, from those of the non-zero ones and the share p0 of zeros.
    all_cv = p0 + (1 - p0) * l_cv
    all_skew = (
        (1 - p0) ** 2 * l_skew * l_cv + 3 * p0 * (1 - p0) * l_cv + p0 * (2 * p0 - 1)
    ) / all_cv
    # The axes from here on are return period, gauge and year.
    chance = 1 / np.array(RETURN_PERIODS)[:, None, None]
    levels = curve.quantile(chance[..., 0])[..., None]
    observed = gauges.totals / gauges.mean[:, None]
    # The pinball loss, which the true quantile makes smallest.
    loss = np.nansum((chance - (observed < levels)) * (observed - levels), axis=2).mean(axis=0)
    # A rainless total ties with a level of 0; it counts by the share of such years that should.
    ties = (observed == 0) & (levels == 0)
    undercut = ((observed < levels) + ties * chance / np.maximum(p0[:, None], chance)).sum(axis=2)
    misses = (np.column_stack([all_cv, all_skew]) - gauges.all_ratios[:, :2]) ** 2
    rates = np.where(curve.valid, np.vstack([loss, undercut]) / gauges.years, np.nan)
    return np.column_stack([misses, rates.T])


def _mean_scores(scores: Array, years: Array) -> Array:
    """SCORES over all gauges, weighted by the length of their records."""
    weights = np.isfinite(scores) * years[:, None]
    with np.errstate(invalid="ignore"):
        means = np.nansum(scores * weights, axis=0) / weights.sum(axis=0)
    return np.concatenate([np.sqrt(means[:2]), means[2:]])


def _clearly_worse(squared_errors: Array, years: Array, best: int) -> Array:
    """Whether the best beats each candidate by a tenth, and by over two standard errors."""
    if years.size < 2:
        return np.zeros(len(squared_errors), bool)
    weights = years / years.sum()
    means = squared_errors @ weights
    gaps = squared_errors - squared_errors[best]
    mean_gaps = gaps @ weights
    standard_errors = np.sqrt((gaps - mean_gaps[:, None]) ** 2 @ weights**2)
    return (means[best] < _CLEARLY_BETTER**2 * means) & (mean_gaps > 2 * standard_errors)
