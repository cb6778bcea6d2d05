"""Hosking and Wallis's (1997) discordancy measure."""

from functools import cache

import numpy as np
from scipy import special

from lmap.arrays import Array

FEWEST_GAUGES = 5


def discordancy(ratios: Array) -> Array:
    """D = N (u - mean)' A^-1 (u - mean) / 3. NaN with too few gauges or collinear ratios."""
    count = len(ratios)
    if count >= FEWEST_GAUGES:
        left, sizes, _ = np.linalg.svd(ratios - ratios.mean(axis=0), full_matrices=False)
        if sizes[-1] > 1e-7 * max(sizes[0], 1e-3):
            return count / 3 * (left * left).sum(axis=1)
    return np.full(count, np.nan)


@cache
def critical_discordancy(count: int) -> float:
    """The 10% level for the region as a whole, and at most 3.

    >>> [round(critical_discordancy(count), 3) for count in (5, 10, 14, 15)]
    [1.333, 2.491, 2.971, 3.0]
    """
    if count < FEWEST_GAUGES:
        return np.inf
    f = special.fdtri(3, count - 4, 1 - 0.1 / count)
    return min(float((count - 1) * f / (count - 4 + 3 * f)), 3.0)
