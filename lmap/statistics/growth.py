"""The distribution of a total divided by its mean, with a mass at zero."""

from dataclasses import dataclass

import numpy as np

from lmap.arrays import Array, Numbers
from lmap.statistics.distributions import DISTRIBUTIONS
from lmap.statistics.distributions.distribution import Distribution, Parameters
from lmap.statistics.special import nan_unless

# The probabilities at which the tables of a report give quantiles.
PROBABILITIES = np.array([0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 0.8, 0.9, 0.95, 0.98, 0.99])


@dataclass(frozen=True)
class GrowthCurve:
    """The distribution of a total as a fraction of its mean.

    F(x) = p0 + (1 - p0) G(x (1 - p0)), where p0 is the probability of no rain, and G has mean 1
    and describes the non-zero totals.

    >>> round(float(GrowthCurve.fit("gev", 0.2, 0.25).cdf(0.4)), 6)
    0.001932
    """

    distribution: Distribution
    parameters: Parameters
    zero_probability: Numbers = 0.0

    @classmethod
    def fit(
        cls,
        name: str,
        l_cv: Numbers,
        l_skew: Numbers,
        l_kurtosis: Numbers | None = None,
        zero_probability: Numbers = 0.0,
        quick: bool = False,
    ) -> "GrowthCurve":
        """The curve of the family `name` whose non-zero totals have these L-moment ratios."""
        # The L-Cv of something that cannot be negative is below 1.
        possible = l_cv < 1
        if np.any(zero_probability):
            possible = possible & ((zero_probability >= 0) & (zero_probability < 1))
        distribution = DISTRIBUTIONS[name].quick() if quick else DISTRIBUTIONS[name]
        # A quick distribution may work in the precision that it is given.
        l_scale = (
            l_cv
            if quick and np.all(possible) and np.shape(possible) == np.shape(l_cv)
            else nan_unless(possible, l_cv)
        )
        parameters = distribution.fit(1.0, l_scale, l_skew, l_kurtosis)
        return cls(distribution, parameters, zero_probability)

    @property
    def valid(self) -> Array:
        """Where a member of the family has the ratios."""
        return np.isfinite(self.parameters.location)

    @property
    def replaced(self) -> Array | bool:
        """Where the generalized logistic stands in for the kappa."""
        return self.parameters.replaced

    def cdf(self, fraction: Numbers) -> Array:
        if not np.any(self.zero_probability):
            return self.distribution.cdf(fraction, self.parameters)
        wet = 1 - self.zero_probability
        return self.zero_probability + wet * self.distribution.cdf(fraction * wet, self.parameters)

    def unfloored_quantile(self, probability: Numbers) -> Array:
        """The quantile, which is negative where the fitted distribution reaches below zero."""
        if not np.any(self.zero_probability):
            return self.distribution.quantile(probability, self.parameters)
        wet = np.where(self.valid, 1 - self.zero_probability, np.nan)
        share = (probability - self.zero_probability) / wet
        return np.where(share <= 0, 0.0, self.distribution.quantile(share, self.parameters) / wet)

    def quantile(self, probability: Numbers) -> Array:
        return np.maximum(self.unfloored_quantile(probability), 0.0)
