"""Generalized normal (three-parameter lognormal): F = Phi(y), with y = -ln(1 - k z) / k."""

import numpy as np
from scipy import special

from lmap.arrays import Array
from lmap.statistics.distributions.distribution import Distribution
from lmap.statistics.inverse import ShapeSolver
from lmap.statistics.normal_table import tabulated_normal_cdf
from lmap.statistics.special import bend, nonzero, unbend

_NODES = np.arange(-15, 15.1, 0.3)


def _ratios(shape: Array) -> tuple[Array, Array]:
    """L-skew and L-kurtosis.

    L-moments 2, 3 and 4 are integrals over x of F (1 - F) times 1, 2F - 1 and 1 - 5F (1 - F).

    With dx = exp(-k y) dy the integrands are bell-shaped, so the trapezoid rule is exact to
    rounding.
    """
    below, above = special.ndtr(_NODES), special.ndtr(-_NODES)
    spread = below * above
    weights = np.column_stack([spread, spread * (below - above), spread * (1 - 5 * spread)])
    moments = np.exp(-np.multiply.outer(shape, _NODES)) @ weights
    return moments[..., 1] / moments[..., 0], moments[..., 2] / moments[..., 0]


_solve = ShapeSolver(lambda shape: _ratios(shape)[0], np.linspace(6.2, -6.2, 1001))


class GeneralizedNormal(Distribution):
    def shapes(self, l_skew: Array, l_kurtosis: Array) -> tuple[Array, ...]:
        return (_solve(l_skew),)

    def standard_moments(self, shape: Array) -> tuple[Array, Array]:
        """l1 = (1 - exp(k^2 / 2)) / k and l2 = exp(k^2 / 2) erf(k / 2) / k."""
        shape = nonzero(shape)
        growth = np.expm1(shape * shape / 2)
        return -growth / shape, (1 + growth) * special.erf(shape / 2) / shape

    def ratios(self, shape: Array) -> tuple[Array, Array]:
        return _ratios(shape)

    def standard_cdf(self, value: Array, shape: Array) -> Array:
        return special.ndtr(unbend(value, shape))

    def standard_quantile(self, probability: Array, shape: Array) -> Array:
        return bend(special.ndtri(probability), shape)

    def quick(self) -> Distribution:
        return _QuickGeneralizedNormal()


class _QuickGeneralizedNormal(GeneralizedNormal):
    def standard_cdf(self, value: Array, shape: Array) -> Array:
        return tabulated_normal_cdf(unbend(value, shape))
