"""Tests of a series for trend, serial correlation and a break. Years may have gaps."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from lmap.arrays import Array

_SNHT_SIMULATIONS = 2000
_FEWEST_PAIRS = 5


class TrendTest(NamedTuple):
    """The normal score of a trend, its two-sided p-value, and its slope in units a year."""

    z: float
    p_value: float
    slope: float


class Persistence(NamedTuple):
    """The lag-1 autocorrelation, its two-sided p-value, and the Durbin-Watson statistic."""

    lag_1: float
    p_value: float
    durbin_watson: float


class Break(NamedTuple):
    """The largest shift in the mean, its p-value, and the index of the first value after it."""

    statistic: float
    p_value: float
    first_after: int


def _two_sided(z: float) -> float:
    return float(2 * special.ndtr(-abs(z)))


def mann_kendall(years: Array, values: Array) -> TrendTest:
    """The Mann-Kendall test, corrected for ties and continuity, with Sen's (1968) slope."""
    earlier, later = np.triu_indices(values.size, 1)
    rises = values[later] - values[earlier]
    score = np.sign(rises).sum()
    # Var S = (n (n - 1)(2n + 5) - the same term for each group of tied values) / 18.
    _, ties = np.unique(values, return_counts=True)
    count = values.size
    tied = (ties * (ties - 1) * (2 * ties + 5)).sum()
    variance = (count * (count - 1) * (2 * count + 5) - tied) / 18
    z = float((score - np.sign(score)) / np.sqrt(variance)) if variance else 0.0
    slope = float(np.median(rises / (years[later] - years[earlier])))
    return TrendTest(z=z, p_value=_two_sided(z), slope=slope)


def persistence(years: Array, values: Array, step: int = 1) -> Persistence:
    """Serial correlation, from the pairs of values that are `step` years apart.

    The p-value is by Anderson's (1942) approximation: for n independent pairs the correlation is
    normal, with mean -1 / n and variance (n - 1) / n^2.
    """
    departures = values - values.mean()
    _, first, second = np.intersect1d(years + step, years, return_indices=True)
    before, after, variance = departures[first], departures[second], np.mean(departures**2)
    pairs = before.size
    if pairs < _FEWEST_PAIRS or not variance:
        return Persistence(np.nan, np.nan, np.nan)
    # For a series without gaps these are the textbook ratios of sums.
    total = (pairs + 1) * variance
    lag_1 = float(before @ after / total)
    z = (lag_1 + 1 / pairs) * pairs / np.sqrt(pairs - 1)
    return Persistence(lag_1, _two_sided(z), float(np.sum((after - before) ** 2) / total))


def _shifts(values: Array) -> Array:
    """T(k) = k a^2 + (n - k) b^2 for each split of a series after k of its n values.

    a and b are the means of the standardized values before and after it. Since those values sum
    to zero, T(k) = S^2 n / (k (n - k)), where S is the sum of the first k.
    """
    count = values.shape[-1]
    centred = values - values.mean(axis=-1, keepdims=True)
    sums = np.cumsum(centred / values.std(axis=-1, ddof=1, keepdims=True), axis=-1)[..., :-1]
    before = np.arange(1, count)
    return sums**2 * count / (before * (count - before))


@cache
def _shifts_by_chance(count: int) -> Array:
    """The largest T(k) of each of many normal series of this length that have no shift."""
    normal = np.random.default_rng(count).standard_normal((_SNHT_SIMULATIONS, count))
    return _shifts(normal).max(axis=-1)


def standard_normal_homogeneity(values: Array) -> Break:
    """Alexandersson's (1986) test for one shift in the mean, with a simulated p-value."""
    if np.ptp(values) <= 1e-9 * np.abs(values).max():
        return Break(0.0, 1.0, 0)
    shifts = _shifts(values)
    exceeding = np.count_nonzero(_shifts_by_chance(values.size) >= shifts.max())
    p_value = (exceeding + 1) / (_SNHT_SIMULATIONS + 1)
    return Break(float(shifts.max()), float(p_value), int(shifts.argmax()) + 1)
