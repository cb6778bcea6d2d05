"""Generalized extreme value: F = exp(-exp(-y)), with y = -ln(1 - k z) / k."""

import numpy as np

from lmap.arrays import Array
from lmap.statistics.distributions.distribution import Distribution
from lmap.statistics.inverse import ShapeSolver
from lmap.statistics.special import bend, log_gamma_ratio, unbend


def _l_skew(shape: Array) -> Array:
    """t3 = 2 (1 - 3^-k) / (1 - 2^-k) - 3."""
    return 2 * bend(np.log(3), shape) / bend(np.log(2), shape) - 3


_solve = ShapeSolver(_l_skew, np.geomspace(17, 1e-5, 2000) - 1)


class GeneralizedExtremeValue(Distribution):
    def shapes(self, l_skew: Array, l_kurtosis: Array) -> tuple[Array, ...]:
        return (_solve(l_skew),)

    def standard_moments(self, shape: Array) -> tuple[Array, Array]:
        """l1 = (1 - Gamma(1 + k)) / k and l2 = Gamma(1 + k) (1 - 2^-k) / k."""
        mean = bend(-log_gamma_ratio(shape), shape)
        gamma = 1 - shape * mean
        return mean, gamma * bend(np.log(2), shape)

    def ratios(self, shape: Array) -> tuple[Array, Array]:
        """t3, and t4 = (5 (1 - 4^-k) - 10 (1 - 3^-k) + 6 (1 - 2^-k)) / (1 - 2^-k)."""
        two, three, four = (bend(np.log(order), shape) for order in (2, 3, 4))
        return _l_skew(shape), (5 * four - 10 * three + 6 * two) / two

    def standard_cdf(self, value: Array, shape: Array) -> Array:
        return np.exp(-np.exp(-unbend(value, shape)))

    def standard_quantile(self, probability: Array, shape: Array) -> Array:
        return bend(-np.log(-np.log(probability)), shape)
