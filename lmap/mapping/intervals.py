"""Confidence bounds of a cell's probabilities and depths.

The errors of L-Cv, L-skew, p0 and the mean are normal. A quantile is nearly linear in them, so its
bounds lie where the errors move z standard deviations in the direction that changes it most. The
probability at that quantile has its bounds at the same two points.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from lmap.arrays import Array, Numbers
from lmap.model.model import Climate
from lmap.statistics.growth import GrowthCurve

# For these a GNO with the same ratios gives the direction, whose error counts only when squared.
_SLOW_QUANTILES = ("pe3", "kappa")
# Beyond the support there is no slope to follow, so that at this probability is taken.
_RARE = 1e-3
# An error never takes L-skew or p0 beyond this, so that a distribution still exists.
LARGEST_RATIO = 0.99


class Bounds(NamedTuple):
    """The two ends of a confidence interval."""

    lower: Array
    upper: Array

    def on_side(self, side: str) -> Array:
        return self.lower if side == "lower" else self.upper


class Intervals:
    """The bounds for a climate that has a `spread`, at a confidence `level` in percent.

    The errors are written as independent standard normal scores: one for L-Cv, one for the part
    of L-skew that does not follow L-Cv, and one for p0 if that is uncertain.
    """

    def __init__(self, climate: Climate, level: float, quick: bool = False) -> None:
        assert climate.spread is not None
        self._climate = climate
        self._spread = climate.spread
        self._quick = quick
        self._z = float(special.ndtri(0.5 + level / 200))
        self._logit_l_cv = np.log(climate.l_cv / (1 - climate.l_cv))
        self._uncertain_zeros = bool(np.any(climate.spread.zero_probability))
        # Each probe moves one score alone, by z up and by z down.
        moves = self._z * np.eye(3 if self._uncertain_zeros else 2)
        family = "gno" if climate.distribution in _SLOW_QUANTILES else climate.distribution
        self._probes = [(self._curve(move, family), self._curve(-move, family)) for move in moves]

    def of_probability(self, fraction: float, estimate: Array) -> Bounds:
        """The bounds of `estimate`, the chance of at most this fraction of the mean."""
        changes = self._quantile_changes(np.clip(estimate, _RARE, 1 - _RARE))
        scores = self._steepest_scores(changes)
        family = self._climate.distribution
        ends = [self._curve(sign * scores, family).cdf(fraction) for sign in (1, -1)]
        return around(estimate, ends)

    def of_depth(self, probability: float, fraction: Array) -> Bounds:
        """The bounds in mm of the quantile at `probability`, which is `fraction` of the mean."""
        mean, family = self._climate.mean, self._climate.distribution
        assert mean is not None
        change_by_mean = fraction * self._z * self._spread.mean
        scores = self._steepest_scores([*self._quantile_changes(probability), change_by_mean])
        of_curve, of_mean = scores[:-1], scores[-1]
        ends = [
            self._curve(sign * of_curve, family).quantile(probability)
            * np.exp(sign * of_mean * self._spread.mean)
            for sign in (1, -1)
        ]
        lower, upper = around(fraction, ends)
        return Bounds(lower * mean, upper * mean)

    def _quantile_changes(self, probability: Numbers) -> list[Array]:
        """How far the quantile moves when each score in turn moves by z."""
        return [
            (up.unfloored_quantile(probability) - down.unfloored_quantile(probability)) / 2
            for up, down in self._probes
        ]

    def _steepest_scores(self, changes: list[Array]) -> Array:
        """The scores at a distance of z from zero, in the direction that changes the most."""
        slopes = np.array(changes)
        length = np.sqrt((slopes * slopes).sum(axis=0))
        return self._z * slopes / np.maximum(length, 1e-300)

    def _curve(self, scores: Array, family: str) -> GrowthCurve:
        """The distribution when the errors have these scores, which lie along the first axis."""
        climate, spread = self._climate, self._spread
        l_cv_score, own_skew_score = scores[0], scores[1]
        shared = spread.correlation
        skew_score = shared * l_cv_score + np.sqrt(1 - shared * shared) * own_skew_score
        l_skew = climate.l_skew + spread.l_skew * skew_score
        zeros = climate.zero_probability
        if self._uncertain_zeros:
            zeros = np.clip(zeros + scores[2] * spread.zero_probability, 0, LARGEST_RATIO)
        return climate._replace(
            distribution=family,
            l_cv=1 / (1 + np.exp(-self._logit_l_cv - l_cv_score * spread.l_cv)),
            l_skew=np.clip(l_skew, -LARGEST_RATIO, LARGEST_RATIO),
            zero_probability=zeros,
        ).growth_curve(self._quick)


def around(estimate: Array, ends: list[Array]) -> Bounds:
    """The smallest interval that holds both ends and the estimate."""
    return Bounds(
        lower=np.minimum(np.minimum(*ends), estimate), upper=np.maximum(np.maximum(*ends), estimate)
    )
