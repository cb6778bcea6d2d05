"""Confidence bounds of a cell's probabilities and depths.

The errors of L-Cv, L-skew, p0 and the mean are normal. A quantile is nearly linear in them, so its
bounds lie where the errors move z standard deviations in the direction that changes it most. The
probability at that quantile has its bounds at the same two points.
"""

import numpy as np
from scipy import special

from lmap.arrays import Array, Numbers
from lmap.model.model import Climate
from lmap.statistics.growth import GrowthCurve

# For these a GNO with the same ratios gives the direction, whose error counts only when squared.
_SLOW_QUANTILES = ("pe3", "kappa")
Pair = tuple[Array, Array]


class Intervals:
    def __init__(self, climate: Climate, level: float, quick: bool = False) -> None:
        assert climate.spread is not None
        self._climate, self._spread = climate, climate.spread
        self._z = float(special.ndtri(0.5 + level / 200))
        self._logit_l_cv = np.log(climate.l_cv / (1 - climate.l_cv))
        self._count = 3 if np.any(climate.spread.zero_probability) else 2
        steps = self._z * np.eye(3)[: self._count]
        self._quick = quick
        probe = "gno" if climate.distribution in _SLOW_QUANTILES else climate.distribution
        self._probes = [
            [self._curve(*(sign * step), name=probe) for sign in (1, -1)] for step in steps
        ]

    def of_probability(self, fraction: float, estimate: Array) -> Pair:
        # Beyond the support there is no slope to follow; take that of a rare event.
        changes = self._changes(np.clip(estimate, 1e-3, 1 - 1e-3))
        step = self._step(changes)
        return _around(estimate, [self._curve(*(sign * step)).cdf(fraction) for sign in (1, -1)])

    def of_depth(self, probability: float, fraction: Array) -> Pair:
        assert self._climate.mean is not None
        changes = [*self._changes(probability), fraction * self._z * self._spread.mean]
        *step, of_mean = self._step(changes)
        ends = [
            self._curve(*(sign * each for each in step)).quantile(probability)
            * np.exp(sign * of_mean * self._spread.mean)
            for sign in (1, -1)
        ]
        lower, upper = _around(fraction, ends)
        return lower * self._climate.mean, upper * self._climate.mean

    def _changes(self, probability: Numbers) -> list[Array]:
        return [
            (up.unfloored_quantile(probability) - down.unfloored_quantile(probability)) / 2
            for up, down in self._probes
        ]

    def _step(self, changes: list[Array]) -> Array:
        slopes = np.array(changes)
        return self._z * slopes / np.maximum(np.sqrt((slopes * slopes).sum(axis=0)), 1e-300)

    def _curve(
        self, first: Numbers, second: Numbers, third: Numbers = 0.0, *, name: str = ""
    ) -> GrowthCurve:
        """The distribution when three independent standard errors have these values."""
        climate, spread = self._climate, self._spread
        shared = spread.correlation
        skew_error = spread.l_skew * (shared * first + np.sqrt(1 - shared * shared) * second)
        zeros = climate.zero_probability
        if self._count == 3:
            zeros = np.clip(zeros + third * spread.zero_probability, 0, 0.99)
        return climate._replace(
            distribution=name or climate.distribution,
            l_cv=1 / (1 + np.exp(-self._logit_l_cv - first * spread.l_cv)),
            l_skew=np.clip(climate.l_skew + skew_error, -0.99, 0.99),
            zero_probability=zeros,
        ).growth_curve(self._quick)


def _around(estimate: Array, ends: list[Array]) -> Pair:
    return np.minimum(np.minimum(*ends), estimate), np.maximum(np.maximum(*ends), estimate)
