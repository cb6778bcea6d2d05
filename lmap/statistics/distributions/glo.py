"""Generalized logistic: F = 1 / (1 + exp(-y)), with y = -ln(1 - k z) / k."""

import numpy as np

from lmap.arrays import Array
from lmap.statistics.distributions.distribution import Distribution
from lmap.statistics.special import bend, nonzero, unbend


def logistic_kurtosis(l_skew: Array) -> Array:
    """The L-kurtosis of the generalized logistic that has this L-skew."""
    return (1 + 5 * l_skew**2) / 6


class GeneralizedLogistic(Distribution):
    def shapes(self, l_skew: Array, l_kurtosis: Array) -> tuple[Array, ...]:
        return (-l_skew,)

    def standard_moments(self, shape: Array) -> tuple[Array, Array]:
        """l1 = 1 / k - pi / sin(k pi), by its series near k = 0, and l2 = k pi / sin(k pi)."""
        angle = np.pi * nonzero(shape)
        l_scale = angle / np.sin(angle)
        series = -angle * (1 / 6 + 7 / 360 * angle * angle)
        return np.pi * np.where(np.abs(angle) < 2e-3, series, (1 - l_scale) / angle), l_scale

    def ratios(self, shape: Array) -> tuple[Array, Array]:
        return -shape, logistic_kurtosis(shape)

    def standard_cdf(self, value: Array, shape: Array) -> Array:
        return 1 / (1 + np.exp(-unbend(value, shape)))

    def standard_quantile(self, probability: Array, shape: Array) -> Array:
        return bend(np.log(probability / (1 - probability)), shape)
