"""Pearson type III. Its parameters are the mean, the standard deviation and the skewness."""

from collections.abc import Callable
from functools import cache, lru_cache, partial

import numpy as np
from numpy.polynomial import polynomial
from scipy import special

from lmap.arrays import Array
from lmap.statistics.cubic import CubicTable
from lmap.statistics.distributions.distribution import Distribution
from lmap.statistics.distributions.pe3_table import MOST_SKEWNESS, tabulated_cdf
from lmap.statistics.inverse import ShapeSolver
from lmap.statistics.special import nonzero

# Below this skewness the gamma shape passes 40,000, where SciPy's tails lose accuracy.
_NEARLY_NORMAL = 0.01
_FARTHEST_SCORE = 40  # Beyond it the normal CDF is 0 or 1 in double precision.


def _gamma_shape(skewness: Array) -> Array:
    """alpha = 4 / skewness^2, the shape of the gamma distribution with this skewness."""
    return 4 / np.maximum(skewness * skewness, _NEARLY_NORMAL**2)


def _l_skew(skewness: Array) -> Array:
    """t3 = 6 I(1/3; alpha, 2 alpha) - 3, where I is the incomplete beta function ratio."""
    alpha = _gamma_shape(skewness)
    exact = np.sign(skewness) * (6 * special.betainc(alpha, 2 * alpha, 1 / 3) - 3)
    series = skewness / np.sqrt(12 * np.pi) * (1 + 11 / 864 * skewness**2)
    return np.where(np.abs(skewness) < _NEARLY_NORMAL, series, exact)


def _skewing(normal: Array, skewness: Array) -> Array:
    """What the Cornish-Fisher expansion adds to a normal quantile, to the fourth order."""
    terms = (
        polynomial.polyval(normal, [-1, 0, 1]) / 6,
        polynomial.polyval(normal, [0, -7, 0, 1]) / 144,
        polynomial.polyval(normal, [16, 0, -7, 0, -3]) / 6480,
        polynomial.polyval(normal, [0, -433, 0, 256, 0, 9]) / 622080,
    )
    return skewness * (
        terms[0] + skewness * (terms[1] + skewness * (terms[2] + skewness * terms[3]))
    )


_solve = ShapeSolver(_l_skew, np.sinh(np.linspace(-7, 7, 2001)))


class PearsonThree(Distribution):
    def shapes(self, l_skew: Array, l_kurtosis: Array) -> tuple[Array, ...]:
        return (_solve(l_skew),)

    def standard_moments(self, shape: Array) -> tuple[Array, Array]:
        """l1 = 0 and l2 = Gamma(alpha + 1/2) / (Gamma(alpha) sqrt(pi alpha))."""
        alpha = 4 / nonzero(shape) ** 2
        return 0 * shape, special.poch(alpha, 0.5) / np.sqrt(np.pi * alpha)

    def quick(self) -> Distribution:
        return _QuickPearsonThree()

    def ratios(self, shape: Array) -> tuple[Array, Array]:
        # L-kurtosis has no closed form: integrate the quantile function by the tanh-sinh rule.
        step = 1 / 32
        nodes = np.arange(-3, 3 + step, step)
        probability = special.expit(np.pi * np.sinh(nodes))
        spread = probability * (1 - probability)
        weights = step * np.pi * np.cosh(nodes) * spread * (2 * probability - 1) * (1 - 10 * spread)
        fourth = self.standard_quantile(probability, np.abs(shape)[..., None]) @ weights
        return _l_skew(shape), fourth / self.standard_moments(shape)[1]

    def standard_cdf(self, value: Array, shape: Array) -> Array:
        value, shape = np.broadcast_arrays(value, shape)
        result = np.full(value.shape, np.nan)
        for sign, tail in ((1, special.gammainc), (-1, special.gammaincc)):
            where = sign * shape >= _NEARLY_NORMAL
            alpha = _gamma_shape(shape[where])
            result[where] = tail(alpha, np.maximum(alpha + 2 * value[where] / shape[where], 0))
        where = np.abs(shape) < _NEARLY_NORMAL
        if where.any():
            normal = target = np.clip(value[where], -_FARTHEST_SCORE, _FARTHEST_SCORE)
            for _ in range(8):  # Each round gains a factor of skewness * z / 3.
                normal = target - _skewing(normal, shape[where])
            result[where] = special.ndtr(normal)
        return result

    def standard_quantile(self, probability: Array, shape: Array) -> Array:
        probability, shape = np.broadcast_arrays(probability, shape)
        result = np.full(shape.shape, np.nan)
        for sign, inverse in ((1, special.gammaincinv), (-1, special.gammainccinv)):
            where = sign * shape >= _NEARLY_NORMAL
            alpha = _gamma_shape(shape[where])
            result[where] = (inverse(alpha, probability[where]) - alpha) * shape[where] / 2
        where = np.abs(shape) < _NEARLY_NORMAL
        normal = special.ndtri(probability[where])
        result[where] = normal + _skewing(
            np.clip(normal, -_FARTHEST_SCORE, _FARTHEST_SCORE), shape[where]
        )
        return result


class _QuickPearsonThree(PearsonThree):
    """Reads tables over skewness, unless some cell lies beyond them."""

    def standard_moments(self, shape: Array) -> tuple[Array, Array]:
        if _beyond_tables(shape).any():
            return super().standard_moments(shape)
        return np.zeros(()), _l_scales()(shape)

    def standard_cdf(self, value: Array, shape: Array) -> Array:
        result = tabulated_cdf(value, shape)
        if (beyond := _beyond_tables(shape)).any():
            result[beyond] = super().standard_cdf(value[beyond], shape[beyond])
        return result

    def standard_quantile(self, probability: Array, shape: Array) -> Array:
        if probability.ndim or _beyond_tables(shape).any():
            return super().standard_quantile(probability, shape)
        return _quantiles_at(float(probability))(shape)


def _beyond_tables(skewness: Array) -> Array:
    return np.abs(skewness) > MOST_SKEWNESS


def _by_skewness(function: Callable[[Array], Array]) -> CubicTable:
    """A table of a function of skewness, with spare nodes for the cubics at its ends."""
    step = 1 / 512
    nodes = round(MOST_SKEWNESS / step) + 3
    return CubicTable(function(step * np.arange(-nodes, nodes + 1)), step)


@cache
def _l_scales() -> CubicTable:
    return _by_skewness(lambda skewness: PearsonThree().standard_moments(skewness)[1])


@lru_cache(maxsize=64)
def _quantiles_at(probability: float) -> CubicTable:
    return _by_skewness(partial(PearsonThree().standard_quantile, np.array(probability)))
