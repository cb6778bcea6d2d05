"""The exact CDF and quantile of the blend, in scores: L-scales above its mean."""

import numpy as np

from lmap.arrays import Array, Numbers
from lmap.statistics.distributions.distribution import Parameters
from lmap.statistics.distributions.gev import GeneralizedExtremeValue
from lmap.statistics.distributions.glo import GeneralizedLogistic
from lmap.statistics.distributions.gno import GeneralizedNormal
from lmap.statistics.distributions.pe3 import PearsonThree

MEMBERS = (GeneralizedExtremeValue(), GeneralizedNormal(), PearsonThree(), GeneralizedLogistic())
_MOST_ROUNDS = 60
_CLOSE_ENOUGH = 1e-9  # The last step, in L-scales. What it leaves is far smaller.
_MISS_OF_A_GUESS = 3e-5


def blended_cdf(score: Array, l_skew: Array) -> Array:
    """The blend's CDF at `score` L-scales above its mean."""
    return _mean_cdf(score, _fits(l_skew))


@np.errstate(all="ignore")
def blended_quantile(probability: Numbers, l_skew: Array, guess: Numbers = np.nan) -> Array:
    """The inverse of `blended_cdf`.

    It is sought close to the guess, or else between the least and the greatest of the members'
    quantiles.
    """
    shape = np.broadcast_shapes(np.shape(probability), np.shape(l_skew))
    chance, skew, near = (
        np.broadcast_to(each, shape).astype(float).ravel() for each in (probability, l_skew, guess)
    )
    fits = _fits(skew)
    margin = _MISS_OF_A_GUESS * np.maximum(np.abs(near), 1)
    ends = np.array([near - margin, near + margin])
    misses = _mean_cdf(ends, fits) - chance
    lost = ~((misses[0] < 0) & (misses[1] > 0))
    if lost.any():
        own = _some(fits, lost)
        theirs = [each.quantile(chance[lost], fit) for each, fit in zip(MEMBERS, own, strict=True)]
        ends[:, lost] = np.min(theirs, axis=0), np.max(theirs, axis=0)
        misses[:, lost] = _mean_cdf(ends[:, lost], own) - chance[lost]
    return _root_between(ends, misses, chance, fits).reshape(shape)


def _root_between(ends: Array, misses: Array, chance: Array, fits: list[Parameters]) -> Array:
    """False position, with the rule of Anderson and Björck (1973) for an end that does not move.

    Each value stops on its own, so that none depends on the others in its array.
    """
    roots = np.where(misses[0] >= 0, ends[0], ends[1])
    sought = np.flatnonzero((misses[0] < 0) & (misses[1] > 0) & np.isfinite(ends[1] - ends[0]))
    (far, latest), (far_miss, miss) = ends[:, sought], misses[:, sought]
    for _ in range(_MOST_ROUNDS):
        step = miss * (latest - far) / (miss - far_miss)
        roots[sought] = latest - step
        going = np.abs(step) > _CLOSE_ENOUGH
        if not going.any():
            break
        sought, far, latest, far_miss, miss = (
            each[going] for each in (sought, far, latest, far_miss, miss)
        )
        new_miss = _mean_cdf(roots[sought], _some(fits, sought)) - chance[sought]
        crossed, shrink = new_miss * miss < 0, 1 - new_miss / miss
        far_miss = np.where(crossed, miss, far_miss * np.where(shrink > 0, shrink, 0.5))
        far = np.where(crossed, latest, far)
        latest, miss = roots[sought], new_miss
    return roots


def _fits(l_skew: Array) -> list[Parameters]:
    return [member.fit(0.0, 1.0, l_skew) for member in MEMBERS]


def _some(fits: list[Parameters], which: Array) -> list[Parameters]:
    return [
        Parameters(fit.location[which], fit.scale[which], (fit.shapes[0][which],)) for fit in fits
    ]


def _mean_cdf(score: Array, fits: list[Parameters]) -> Array:
    chances = [member.cdf(score, fit) for member, fit in zip(MEMBERS, fits, strict=True)]
    return np.mean(chances, axis=0)
