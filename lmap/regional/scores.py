"""How well predictions match the totals that were held out."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lmap.arrays import Array
from lmap.regional.held_out import Trial
from lmap.regional.sample import Sample
from lmap.statistics.growth import GrowthCurve

_LOSS_PERIODS = (5, 10, 20)


def _curves(trial: Trial, *, quick: bool) -> Iterator[tuple[Array, GrowthCurve]]:
    """The rows of each distribution, with their curves. Those have an axis for the years."""
    ratios = np.array([trial.l_cv, trial.l_skew, trial.l_kurtosis, trial.zero_probability])
    for name in np.unique(trial.distribution).tolist():
        rows = np.flatnonzero(trial.distribution == name)
        l_cv, l_skew, l_kurtosis, zeros = ratios[:, rows, None]
        yield (
            rows,
            GrowthCurve.fit(name, l_cv, l_skew, l_kurtosis, zeros, quick and name == "blend"),
        )


def squared_misses(trial: Trial, sample: Sample) -> Array:
    """For each gauge of the sample: the squared errors of L-Cv and L-skew, or NaN if untested."""
    p0, l_cv, l_skew = trial.zero_probability, trial.l_cv, trial.l_skew
    # The ratios of all totals, from those of the non-zero ones and the share p0 of zeros.
    all_cv = p0 + (1 - p0) * l_cv
    all_skew = (
        (1 - p0) ** 2 * l_skew * l_cv + 3 * p0 * (1 - p0) * l_cv + p0 * (2 * p0 - 1)
    ) / all_cv
    misses = np.full((len(sample), 2), np.nan)
    misses[trial.gauge] = np.column_stack([all_cv, all_skew]) - sample.all_ratios[trial.gauge, :2]
    return misses**2


def quantile_loss(trial: Trial) -> float:
    """The mean pinball loss of the dry levels, which the true quantiles make smallest."""
    chances, loss, count = 1 / np.array(_LOSS_PERIODS)[:, None, None], 0.0, 0
    for rows, curve in _curves(trial, quick=False):  # Too few quantiles to be worth a table.
        excess = trial.fractions[rows] - curve.quantile(chances)
        loss += np.nansum((chances - (excess < 0)) * excess)
        count += np.isfinite(excess).sum()
    return loss / count if count else np.nan


class Undercuts(NamedTuple):
    """The share of `totals` below each dry level, and how many were given no chance at all."""

    rates: Array
    totals: int
    impossible: int


def count_undercuts(trial: Trial, periods: Sequence[float]) -> Undercuts:
    """How often the totals fell below the dry level of each return period."""
    chances = np.full(trial.fractions.shape, np.nan)
    for rows, curve in _curves(trial, quick=True):
        chances[rows] = curve.cdf(trial.fractions[rows])
    tested = np.isfinite(trial.fractions + chances)
    chances, rainless = chances[tested], trial.fractions[tested] == 0
    levels = 1 / np.array(periods)[:, None]
    # A rainless total ties with a level of 0; it counts by the share of such years that should.
    below = (chances[~rainless] < levels).sum(axis=1)
    below = below + (levels / np.maximum(chances[rainless], levels)).sum(axis=1)
    return Undercuts(below / (chances.size or np.nan), chances.size, int((chances == 0).sum()))
