"""Whether series behave like rain, by their values alone.

Rain comes in bursts. It changes from one day to the next by about its mean or more, and a month's
total differs from that of a year before by a quarter of the mean or more. Temperature, pressure,
humidity, evaporation and the daily flow of rivers change far less. Monthly flows cannot be told.
"""

import numpy as np

from lmap.arrays import Array

# The steps between the values that are compared, the fewest pairs, and the least mean change.
_TESTS = {"daily": (1, 80, 0.55), "monthly": (12, 11, 0.13)}
_FEWEST_WET_VALUES = 10
# Wet days seldom average more than 20 mm or less than 2 mm, and years seldom pass 4,000 mm.
_MOST_MEAN = {"daily": 20.0, "monthly": 4000 / 12}
_LEAST_MEAN = {"daily": 2.0, "monthly": 10.0}


def keys_of(station: Array, step: Array) -> Array:
    """One number for each station and step, which sorts by station and then by time."""
    return (station.astype(np.int64) << 32) + 2**31 + step


def too_steady(resolution: str, keys: Array, value: Array, count: int) -> Array:
    """Whether each of `count` stations changes too little for rain. A short series passes."""
    if resolution not in _TESTS or value.size < 2:
        return np.zeros(count, bool)
    lag, fewest_pairs, least_change = _TESTS[resolution]
    if (keys[1:] < keys[:-1]).any():
        order = np.argsort(keys, kind="stable")
        keys, value = keys[order], value[order]
    if lag == 1:
        later_value, is_paired = value[1:], keys[1:] - keys[:-1] == 1
    else:
        later = np.minimum(np.searchsorted(keys, keys[:-1] + lag), keys.size - 1)
        later_value, is_paired = value[later], keys[later] == keys[:-1] + lag
    keys, value = keys[:-1], value[:-1]
    bounds = np.searchsorted(keys, np.arange(count + 1, dtype=np.int64) << 32)
    has_values = bounds[:-1] < bounds[1:]

    def sums(terms: Array) -> Array:
        totals = np.zeros(count)
        totals[has_values] = np.add.reduceat(terms, bounds[:-1][has_values], dtype=float)
        return totals

    pairs, change = sums(is_paired), sums(np.abs(later_value - value) * is_paired)
    level = sums((later_value + value) * is_paired) / 2
    # Two equal storms a year apart are chance, so a desert needs enough wet pairs.
    wet_pairs = sums((value > 0) & is_paired)
    is_steady = (
        (pairs >= fewest_pairs)
        & (wet_pairs >= _FEWEST_WET_VALUES)
        & (change < least_change * level)
    )
    # Months that repeat exactly are no other variable: they are normals, or an example.
    return is_steady & ((change > 0) | (lag == 1))


def other_likely_units(resolution: str, value: Array) -> str | None:
    """The units, "tenths" or "in", that values without stated units suggest in place of mm."""
    wet = value[value > 0]
    if resolution not in _MOST_MEAN or wet.size < _FEWEST_WET_VALUES:
        return None
    mean = value.sum() / (wet.size if resolution == "daily" else value.size)

    def share_of_multiples(unit: float) -> float:
        return float(np.mean(np.abs(wet / unit - np.round(wet / unit)) < 1e-6))

    if mean > _MOST_MEAN[resolution] and share_of_multiples(1) == 1:
        return "tenths"
    if mean < _LEAST_MEAN[resolution] and share_of_multiples(0.01) == 1:
        return "in" if share_of_multiples(0.1) < 0.5 else None
    return None
