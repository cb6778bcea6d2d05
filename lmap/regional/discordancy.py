"""Hosking and Wallis's (1997) discordancy measure."""

from functools import cache

import numpy as np
from scipy import special

from lmap.arrays import Array

FEWEST_GAUGES = 5
_SIGNIFICANCE = 0.1
_LARGEST_CRITICAL_VALUE = 3.0


def discordancy(ratios: Array) -> Array:
    """Each gauge's discordancy, D = N (u - mean)' A^-1 (u - mean) / 3.

    Here u is the gauge's row of ratios, and A is the matrix of sums of squares and products of
    the N gauges. D is NaN with too few gauges or with collinear ratios.
    """
    count = len(ratios)
    if count < FEWEST_GAUGES:
        return np.full(count, np.nan)
    left, singular_values, _ = np.linalg.svd(ratios - ratios.mean(axis=0), full_matrices=False)
    invertible = singular_values[-1] > 1e-7 * max(singular_values[0], 1e-3)
    if not invertible:
        return np.full(count, np.nan)
    # The quadratic form is the squared length of the gauge's row of left singular vectors.
    return count / 3 * (left * left).sum(axis=1)


@cache
def critical_discordancy(count: int) -> float:
    """The D above which a gauge is discordant: the 10% level for the whole region, and at most 3.

    >>> [round(critical_discordancy(count), 3) for count in (5, 10, 14, 15)]
    [1.333, 2.491, 2.971, 3.0]
    """
    if count < FEWEST_GAUGES:
        return np.inf
    f = special.fdtri(3, count - 4, 1 - _SIGNIFICANCE / count)
    return min(float((count - 1) * f / (count - 4 + 3 * f)), _LARGEST_CRITICAL_VALUE)
