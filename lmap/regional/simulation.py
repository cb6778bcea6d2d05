"""Simulated records of a region, drawn as normal scores and turned into totals."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from lmap.arrays import Array
from lmap.model.window import Window
from lmap.statistics.growth import GrowthCurve

# Quantiles are interpolated in a table at these normal scores, which is quicker than solving.
_SCORES = np.linspace(-6, 6, 2401)


def overlap_weights(window: Window, extra_share: float) -> Array:
    """Weights of a moving average whose correlations are those of overlapping totals.

    `extra_share` is the share of a year's rain in the months beyond the window's whole years.
    """
    whole, extra = divmod(window.months, 12)
    if window.months <= 12:
        return np.ones(1)
    share = extra_share if extra else 0.0
    lag_1 = (whole - 1 + share) / (whole + share)
    # Choose the last weight so that consecutive totals have that correlation.
    last = np.linspace(0, 1, 201)
    chosen = np.interp(lag_1, (whole - 1 + last) / (whole + last**2), last)
    weights = np.append(np.ones(whole), chosen) if chosen else np.ones(whole)
    return weights / np.linalg.norm(weights)


def simulate_sites(
    curve: GrowthCurve,
    lengths: Array,
    *,
    repeats: int,
    random: np.random.Generator,
    overlap: Array,
    correlation: float = 0.0,
) -> Iterator[Array]:
    """For each site in turn, `repeats` sorted samples. Records start in the same year."""
    table = curve.unfloored_quantile(special.ndtr(_SCORES)).astype("f4")
    rises = np.diff(table, append=table[-1])
    extra = overlap.size - 1
    # The part of each year's score that all sites have in common.
    shared = None
    if correlation:
        shared = random.standard_normal((repeats, lengths.max() + extra), "f4")
    for length in lengths.tolist():
        scores = random.standard_normal((repeats, length + extra), "f4")
        if shared is not None:
            scores *= np.float32(np.sqrt(1 - correlation))
            scores += np.float32(np.sqrt(correlation)) * shared[:, : length + extra]
        if extra:
            terms = (
                weight * scores[:, lag : lag + length]
                for lag, weight in enumerate(overlap.astype("f4"))
            )
            scores = np.asarray(sum(terms))
        scores.sort(axis=1)
        # Scores become positions in the table, in place to save time.
        scores -= np.float32(_SCORES[0])
        scores *= np.float32(1 / (_SCORES[1] - _SCORES[0]))
        whole = np.floor(scores)
        node = whole.astype(np.intp)
        yield table.take(node, mode="clip") + rises.take(node, mode="clip") * (scores - whole)
