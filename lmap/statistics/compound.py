"""The total of a Poisson number of storms with gamma depths (Eagleson 1978; Meier et al. 2016)."""

from dataclasses import dataclass

import numpy as np
from scipy import integrate, special
from scipy.optimize import elementwise

from lmap.arrays import Array, Numbers


@dataclass(frozen=True)
class StormTotal:
    """The distribution of a season's total rain, as the sum of its storms.

    Depths have `rate` lambda (1/mm) and `shape` kappa; `storms` is their expected number.

    >>> round(float(StormTotal(0.02784, 0.6157, 0.00626 * 8766).mean), 1)
    1213.6
    """

    rate: Numbers
    shape: Numbers
    storms: Numbers

    @classmethod
    def from_depths(
        cls, count: Numbers, total: Numbers, squares: Numbers, storms: Numbers
    ) -> "StormTotal":
        """Fit the depths by moments, which keeps the mean, from their sum and sum of squares."""
        mean = total / count
        variance = (squares - total * mean) / (count - 1)
        return cls(rate=mean / variance, shape=mean * mean / variance, storms=storms)

    @property
    def mean(self) -> Numbers:
        return self.storms * self.shape / self.rate

    @property
    def deviation(self) -> Array:
        return np.sqrt(self.storms * self.shape * (self.shape + 1)) / self.rate

    @property
    def skewness(self) -> Array:
        return (self.shape + 2) / np.sqrt(self.storms * self.shape * (self.shape + 1))

    def cdf(self, total: Numbers) -> Array:
        return _cdf(*np.broadcast_arrays(total, self.rate, self.shape, self.storms))

    def quantile(self, probability: Numbers) -> Array:
        # By Cantelli's inequality the quantile is below this.
        top = self.mean + self.deviation * np.sqrt(1 / (1 - probability))
        found = elementwise.find_root(
            lambda total, wanted, *parameters: _cdf(total, *parameters) - wanted,
            (0.0, top),
            args=(probability, self.rate, self.shape, self.storms),
            tolerances={"xrtol": 1e-9},
        )
        chance_of_no_storm = np.exp(-self.storms)
        return np.where(probability <= chance_of_no_storm, 0.0, found.x)

    def ratios(self) -> Array:
        """L-Cv, L-skew and L-kurtosis of all totals, zeros included."""

        # L-moments 2, 3 and 4 are integrals of F (1 - F) times 1, 2F - 1 and 1 - 5F (1 - F).
        def integrands(total: float) -> Array:
            below = float(self.cdf(total))
            spread = below * (1 - below)
            return spread * np.array([1, 2 * below - 1, 1 - 5 * spread])

        low = max(0.0, float(self.mean - 10 * self.deviation))
        high = float(self.mean + 10 * self.deviation + 40 / self.rate)
        l2, l3, l4 = integrate.quad_vec(integrands, low, high, epsrel=1e-9)[0]
        return np.array([l2 / self.mean, l3 / l2, l4 / l2])


def _cdf(total: Array, rate: Array, shape: Array, storms: Array) -> Array:
    """Equation 6 of Meier et al., over the counts of storms that have any weight."""
    # Eight standard deviations of the Poisson count, and more for when few storms are expected.
    reach = 8 * np.sqrt(storms) + 10
    fewest = np.maximum(1, np.floor(storms - reach))
    counts = fewest[..., None] + np.arange(int(2 * reach.max(initial=0)))
    expected = storms[..., None]
    poisson = np.exp(counts * np.log(expected) - expected - special.gammaln(counts + 1))
    below = special.gammainc(counts * shape[..., None], (rate * total)[..., None])
    return np.minimum(np.exp(-storms) + (poisson * below).sum(axis=-1), 1.0)
