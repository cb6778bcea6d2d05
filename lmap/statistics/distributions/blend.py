"""The blend: the mean of the CDFs of the GEV, GNO, PE3 and GLO that have the same L-moments.

Records cannot tell these families apart, yet their far dry tails differ by orders of magnitude.
Their mean is better calibrated there than any one of them, or than the one that fits best.
"""

import numpy as np

from lmap.arrays import Array
from lmap.statistics.distributions.distribution import Distribution, Parameters
from lmap.statistics.distributions.gev import GeneralizedExtremeValue
from lmap.statistics.distributions.glo import GeneralizedLogistic
from lmap.statistics.distributions.gno import GeneralizedNormal
from lmap.statistics.distributions.pe3 import PearsonThree

_GNO = GeneralizedNormal()
MEMBERS = (GeneralizedExtremeValue(), _GNO, PearsonThree(), GeneralizedLogistic())
_MOST_ROUNDS = 60
_CLOSE_ENOUGH = 1e-11  # In L-scales.


def blended_cdf(score: Array, l_skew: Array) -> Array:
    """The blend's CDF at `score` L-scales above its mean."""
    return _mean_cdf(score, [member.fit(0.0, 1.0, l_skew) for member in MEMBERS])


def _mean_cdf(score: Array, fits: list[Parameters]) -> Array:
    chances = [member.cdf(score, fit) for member, fit in zip(MEMBERS, fits, strict=True)]
    return np.mean(chances, axis=0)


@np.errstate(all="ignore")
def blended_quantile(probability: Array, l_skew: Array) -> Array:
    """The inverse of `blended_cdf`.

    It lies between the least and the greatest of the members' quantiles, and is found there by
    false position, with the rule of Anderson and Björck (1973) for an end that does not move.
    """
    fits = [member.fit(0.0, 1.0, l_skew) for member in MEMBERS]
    ends = [member.quantile(probability, fit) for member, fit in zip(MEMBERS, fits, strict=True)]
    far, latest = np.min(ends, axis=0), np.max(ends, axis=0)
    far_miss, miss = (_mean_cdf(end, fits) - probability for end in (far, latest))
    # Each value stops on its own, so that none depends on the others in its array.
    searching = (far_miss < 0) & (miss > 0) & np.isfinite(latest - far)
    latest = np.where(far_miss >= 0, far, latest)
    for _ in range(_MOST_ROUNDS):
        if not searching.any():
            break
        step = np.where(searching, miss * (latest - far) / (miss - far_miss), 0.0)
        new_miss = _mean_cdf(latest - step, fits) - probability
        crossed, shrink = new_miss * miss < 0, 1 - new_miss / miss
        far_miss = np.where(crossed, miss, far_miss * np.where(shrink > 0, shrink, 0.5))
        far = np.where(crossed, latest, far)
        latest, miss = latest - step, new_miss
        searching &= (np.abs(step) > _CLOSE_ENOUGH) & (miss != 0)
    return latest


class Blend(Distribution):
    """Its location, scale and first shape are those of its GNO; its second shape is L-skew."""

    def shapes(self, l_skew: Array, l_kurtosis: Array) -> tuple[Array, ...]:
        return (*_GNO.shapes(l_skew, l_kurtosis), l_skew)

    def standard_moments(self, shape: Array, /, *_: Array) -> tuple[Array, Array]:
        return _GNO.standard_moments(shape)

    def ratios(self, shape: Array, /, *l_skew: Array) -> tuple[Array, Array]:
        """The members' L-skew, and the mean of their L-kurtoses."""
        fits = [member.fit(0.0, 1.0, *l_skew) for member in MEMBERS]
        kurtoses = [member.l_moments(fit)[3] for member, fit in zip(MEMBERS, fits, strict=True)]
        return l_skew[0], np.mean(kurtoses, axis=0)

    def standard_cdf(self, value: Array, shape: Array, /, *l_skew: Array) -> Array:
        mean, l_scale = _GNO.standard_moments(shape)
        return blended_cdf((value - mean) / l_scale, *l_skew)

    def standard_quantile(self, probability: Array, shape: Array, /, *l_skew: Array) -> Array:
        mean, l_scale = _GNO.standard_moments(shape)
        return mean + l_scale * blended_quantile(probability, *l_skew)
