"""Simulated records of a region, drawn as normal scores and turned into totals."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from scipy import special

from lmap.arrays import Array
from lmap.model.window import Window
from lmap.statistics.growth import GrowthCurve

# Quantiles are read from a table at these normal scores, which is quicker than solving. Rounding to
# the nearest adds two millionths to the variance.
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
    quick: bool = False,
) -> Iterator[Array]:
    """For each site in turn, `repeats` sorted samples. Records start in the same year.

    With `quick`, normal scores are picked from 65,536 equally likely ones. That is for the blend:
    with a single family, a seed must give the simulations that it gave in release 1.0.
    """

    def normal_scores(years: int) -> Array:
        if not quick:
            return random.standard_normal((repeats, years), "f4")
        words = random.integers(2**64, size=-(-repeats * years // 4), dtype="u8")
        picks = words.view("u2")[: repeats * years].reshape(repeats, years)
        return _equally_likely_scores().take(picks, mode="clip")

    table = curve.unfloored_quantile(special.ndtr(_SCORES)).astype("f4")
    extra = overlap.size - 1
    # The part of each year's score that all sites have in common.
    shared = None
    if correlation:
        shared = np.float32(np.sqrt(correlation)) * normal_scores(int(lengths.max()) + extra)
    for length in lengths.tolist():
        scores = normal_scores(length + extra)
        if shared is not None:
            scores *= np.float32(np.sqrt(1 - correlation))
            scores += shared[:, : length + extra]
        if extra:
            terms = (
                weight * scores[:, lag : lag + length]
                for lag, weight in enumerate(overlap.astype("f4"))
            )
            scores = np.asarray(sum(terms))
        scores.sort(axis=1)
        # Scores become positions in the table, in place to save time.
        step = _SCORES[1] - _SCORES[0]
        scores *= np.float32(1 / step)
        scores += np.float32(0.5 - _SCORES[0] / step)
        yield table.take(scores.astype(np.intp), mode="clip")


@cache
def _equally_likely_scores() -> Array:
    return special.ndtri((np.arange(2**16) + 0.5) / 2**16).astype("f4")
