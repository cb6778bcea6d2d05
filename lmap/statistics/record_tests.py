"""Tests of a series for trend, serial correlation and a break. Years may have gaps."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from lmap.arrays import Array

_SNHT_SIMULATIONS = 2000


class Trend(NamedTuple):
    z: float
    p_value: float
    slope: float


class Persistence(NamedTuple):
    lag_1: float
    p_value: float
    durbin_watson: float


class Break(NamedTuple):
    statistic: float
    p_value: float
    first_after: int


def _two_sided(z: float) -> float:
    return float(2 * special.ndtr(-abs(z)))


def mann_kendall(years: Array, values: Array) -> Trend:
    """With corrections for ties and continuity, and Sen's slope in units a year."""
    earlier, later = np.triu_indices(values.size, 1)
    rises = values[later] - values[earlier]
    score = np.sign(rises).sum()
    groups = np.append(np.unique(values, return_counts=True)[1], values.size)
    terms = groups * (groups - 1) * (2 * groups + 5)
    variance = (terms[-1] - terms[:-1].sum()) / 18
    z = float((score - np.sign(score)) / np.sqrt(variance)) if variance else 0.0
    return Trend(z, _two_sided(z), float(np.median(rises / (years[later] - years[earlier]))))


def persistence(years: Array, values: Array, step: int = 1) -> Persistence:
    """From pairs of values `step` years apart. The p-value is by Anderson's approximation."""
    departures = values - values.mean()
    _, first, second = np.intersect1d(years + step, years, return_indices=True)
    before, after, variance = departures[first], departures[second], np.mean(departures**2)
    pairs = before.size
    if pairs < 5 or not variance:
        return Persistence(np.nan, np.nan, np.nan)
    # For a series without gaps these are the textbook ratios of sums.
    total = (pairs + 1) * variance
    lag_1 = float(before @ after / total)
    z = (lag_1 + 1 / pairs) * pairs / np.sqrt(pairs - 1)
    return Persistence(lag_1, _two_sided(z), float(np.sum((after - before) ** 2) / total))


def _shifts(values: Array) -> Array:
    count = values.shape[-1]
    centred = values - values.mean(axis=-1, keepdims=True)
    sums = np.cumsum(centred / values.std(axis=-1, ddof=1, keepdims=True), axis=-1)[..., :-1]
    before = np.arange(1, count)
    return sums**2 * count / (before * (count - before))


@cache
def _shifts_by_chance(count: int) -> Array:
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
