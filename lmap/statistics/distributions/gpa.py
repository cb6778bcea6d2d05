"""Generalized Pareto: F = 1 - exp(-y), with y = -ln(1 - k z) / k. SciPy's shape is -k."""

import numpy as np

from lmap.arrays import Array
from lmap.statistics.distributions.distribution import Distribution
from lmap.statistics.special import bend, unbend


class GeneralizedPareto(Distribution):
    def shapes(self, l_skew: Array, l_kurtosis: Array) -> tuple[Array, ...]:
        return ((1 - 3 * l_skew) / (1 + l_skew),)

    def standard_moments(self, shape: Array) -> tuple[Array, Array]:
        mean = 1 / (1 + shape)
        return mean, mean / (2 + shape)

    def ratios(self, shape: Array) -> tuple[Array, Array]:
        l_skew = (1 - shape) / (3 + shape)
        return l_skew, l_skew * (2 - shape) / (4 + shape)

    def standard_cdf(self, value: Array, shape: Array) -> Array:
        return -np.expm1(-unbend(np.maximum(value, 0.0), shape))

    def standard_quantile(self, probability: Array, shape: Array) -> Array:
        return bend(-np.log1p(-probability), shape)
