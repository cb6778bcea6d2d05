"""The blend's CDF and quantile from tables, for flat arrays. They are NaN where no table serves.

In scores, which are L-scales above the mean, the blend depends on L-skew alone, so that one table
serves every model and window.
"""

from functools import cache, lru_cache

import numpy as np
from scipy import special

from lmap.arrays import Array
from lmap.statistics.cubic import CubicTable
from lmap.statistics.distributions.mixture import blended_cdf, blended_quantile
from lmap.statistics.quadratic import QuadraticTable

# The errors of quantiles, as a share of the score or of one L-scale, whichever is greater.
QUANTILE_MISS = 3e-6
FIXED_QUANTILE_MISS = 1e-7

_RELATIVE_MISS = 5e-5  # Of the probability in the nearer tail.
_RAREST = 1e-4  # Return periods end here, so the error need shrink no further.
_TINY_CHANCE = 1e-10  # Added to the upper tail, it keeps the odds finite beyond the support.
_ROUNDING = 6e-5  # The error of a score in single precision, as a share of the step between nodes.
_HALFWAY_SCORE = 4  # All scores are squeezed between -1 and 1, and this one to a half.
_MOST_LOGIT = 12
_SKEW_STEP = 1 / 1024
_MOST_SKEW = 0.9


def tabulated_blend_cdf(score: Array, l_skew: Array) -> Array:
    score = score.astype("f4", copy=False)
    squeezed = np.abs(score)
    squeezed += _HALFWAY_SCORE
    np.divide(score, squeezed, out=squeezed)
    odds = _fourth_roots_of_odds()(squeezed, l_skew)
    odds *= odds
    odds *= odds
    if not np.fmax.reduce(score, initial=-1) > 0:
        odds /= odds + 1
        return odds
    # Double precision keeps the upper tail.
    chance = odds.astype(float)
    chance /= chance + 1
    chance *= 1 + 2 * _TINY_CHANCE
    return chance.clip(0, 1, out=chance)


def tabulated_blend_quantile(probability: Array, l_skew: Array) -> Array:
    logit = np.log(probability / (1 - probability))
    return _scores()(logit / _MOST_LOGIT, l_skew).astype(float)


@lru_cache(maxsize=512)
def blend_quantiles_at(probability: float) -> CubicTable:
    """The score at one probability, as a function of L-skew."""
    nodes = round(_MOST_SKEW / _SKEW_STEP)
    scores = blended_quantile(probability, _SKEW_STEP * np.arange(-nodes, nodes + 1))
    # A cubic misses a smooth function by 0.023 fourth differences, and a kink by some more.
    misses = np.pad(0.2 * np.abs(np.diff(scores, 4)), 2, constant_values=np.inf)
    trusted = misses <= FIXED_QUANTILE_MISS * np.maximum(np.abs(scores), 1)
    return CubicTable(np.where(trusted, scores, np.nan), _SKEW_STEP)


@cache
def _fourth_roots_of_odds() -> QuadraticTable:
    """The far dry tail is the GLO's, in which this root is nearly straight down to zero."""

    def exact(squeezed: Array, l_skew: Array) -> Array:
        chance = blended_cdf(_HALFWAY_SCORE * squeezed / (1 - np.abs(squeezed)), l_skew)
        return (chance / (1 - chance + _TINY_CHANCE)) ** 0.25

    def tolerance(root: Array) -> Array:
        tail = np.minimum(root**4, 1) / (1 + root**4)
        relative = _RELATIVE_MISS / 4 * np.maximum(_RAREST / tail, 1)
        allowed = np.fmin(root * relative, 0.003 * np.maximum(root, 1))
        # Rounding the score to single precision is a miss too.
        return allowed - _ROUNDING * np.abs(np.gradient(root, axis=1))

    return QuadraticTable(exact, tolerance, columns=1024, rows=512)


@cache
def _scores() -> QuadraticTable:
    return QuadraticTable(
        lambda logit, l_skew: blended_quantile(special.expit(_MOST_LOGIT * logit), l_skew),
        lambda scores: QUANTILE_MISS * np.maximum(np.abs(scores), 1),
        columns=256,
        rows=256,
    )
