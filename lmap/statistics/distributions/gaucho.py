"""The Gaucho of Núñez et al. (2011), a kappa with h = 1/2: F = (1 - exp(-y) / 2)^2."""

import numpy as np

from lmap.arrays import Array
from lmap.statistics.distributions.distribution import Distribution
from lmap.statistics.special import bend, nonzero, unbend


class Gaucho(Distribution):
    def shapes(self, l_skew: Array, l_kurtosis: Array) -> tuple[Array, ...]:
        """The shape k, from 1 + t3 = 24 (k + 11) / ((k + 5)(k + 6)(k + 7)).

        With x = k + 6 and r = 24 / (1 + t3), that is the cubic x^3 - (1 + r) x - 5r = 0. Its
        largest root is found by Cardano's formula.
        """
        ratio = 24 / (1 + l_skew)
        third = (1 + ratio) / 3
        radius = np.sqrt(third)
        argument = 2.5 * ratio / (third * radius)
        cube_root = np.cbrt(argument + np.sqrt(argument * argument - 1))
        root = cube_root + 1 / cube_root
        if np.any(argument < 1):  # Three real roots, below an L-skew of about -0.85.
            root = np.where(argument < 1, 2 * np.cos(np.arccos(argument) / 3), root)
        return (radius * root - 6,)

    def standard_moments(self, shape: Array) -> tuple[Array, Array]:
        k = nonzero(shape)
        # g1 - 1, where g1 = 2^(k + 1) / ((k + 1)(k + 2)).
        excess = np.expm1(k * np.log(2) - np.log1p(k) - np.log1p(k / 2))
        return -excess / k, (1 + excess) * (k + 7) / ((k + 3) * (k + 4))

    def ratios(self, shape: Array) -> tuple[Array, Array]:
        k = shape
        l_skew = 24 * (k + 11) / ((k + 5) * (k + 6) * (k + 7)) - 1
        # With g_r / g_(r-1) = 2r (2r - 1) / ((k + 2r)(k + 2r - 1)), k cancels from g_r - g_(r+1).
        second = 12 * (k + 11) / ((k + 5) * (k + 6) * (k + 7))
        third = second * 30 * (k + 15) / ((k + 7) * (k + 8) * (k + 11))
        return l_skew, 1 - 5 * second + 5 * third

    def standard_cdf(self, value: Array, shape: Array) -> Array:
        root = np.maximum(1 - 0.5 * np.exp(-unbend(value, shape)), 0.0)
        return root * root

    def standard_quantile(self, probability: Array, shape: Array) -> Array:
        return bend(-np.log(2 * (1 - np.sqrt(probability))), shape)
