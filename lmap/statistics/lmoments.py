"""Sample L-moments (Hosking 1990)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lmap.arrays import Array


class SampleRatios(NamedTuple):
    """The number of values in each sample, their mean and their L-moment ratios."""

    size: Array
    mean: Array
    l_cv: Array
    l_skew: Array
    l_kurtosis: Array


def order_weights(rank: Array, count: Array | int) -> tuple[Array, Array, Array]:
    """Weights of the sorted values (rank 0 first) in the second, third and fourth L-moment.

    They combine the unbiased probability-weighted moments with shifted Legendre coefficients.
    """
    b1 = rank / (count - 1)
    b2 = b1 * (rank - 1) / (count - 2)
    b3 = b2 * (rank - 2) / (count - 3)
    return (
        (2 * b1 - 1) / count,
        (6 * b2 - 6 * b1 + 1) / count,
        (20 * b3 - 30 * b2 + 12 * b1 - 1) / count,
    )


def sample_ratios(values: Array) -> SampleRatios:
    """Mean and L-moment ratios along the last axis, leaving out NaN.

    A ratio is NaN where there are too few values, and L-skew and L-kurtosis where all are equal.

    >>> [round(float(x), 4) for x in sample_ratios(np.array([1, 2, np.nan, 4, 9]))]
    [4.0, 4.0, 0.5417, 0.4615, 0.2308]
    """
    ordered = np.sort(np.asarray(values, dtype=float), axis=-1)
    present = ~np.isnan(ordered)
    count = present.sum(axis=-1)
    # Measuring from the smallest value makes the spread of equal values exactly zero.
    excess = np.where(present, ordered - ordered[..., :1], 0.0)
    with np.errstate(all="ignore"):
        mean = np.where(present, ordered, 0.0).sum(axis=-1) / count
        weights = order_weights(np.arange(ordered.shape[-1]), count[..., None])
        l2, l3, l4 = ((weight * excess).sum(axis=-1) for weight in weights)
        return SampleRatios(count, mean, l2 / mean, l3 / l2, l4 / l2)


def sorted_sample_ratios(ordered: Array) -> Array:
    """L-Cv, L-skew and L-kurtosis, on a new last axis, of complete samples that are sorted."""
    moments = (ordered @ _moment_weights(ordered.shape[-1]).astype(ordered.dtype)).astype(float)
    # L-Cv is l2 / l1, L-skew l3 / l2, and L-kurtosis l4 / l2.
    l1, l2, l3, l4 = np.moveaxis(moments, -1, 0)
    return np.stack([l2 / l1, l3 / l2, l4 / l2], axis=-1)


@lru_cache(maxsize=256)
def _moment_weights(count: int) -> Array:
    return np.column_stack([np.full(count, 1 / count), *order_weights(np.arange(count), count)])
