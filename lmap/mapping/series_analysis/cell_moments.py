"""The sample statistics of each cell's totals, which are arrays by cell and year."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from lmap.arrays import Array
from lmap.statistics.lmoments import order_weights, sorted_sample_ratios

FEWEST_RAINY = 5


class CellMoments(NamedTuple):
    """`mean` is that of all totals, and the ratios are those of the rainy ones.

    Ratios are NaN where a cell has too few rainy totals, or where they are all equal.
    """

    years: Array
    rainy_years: Array
    mean: Array
    l_cv: Array
    l_skew: Array
    l_kurtosis: Array

    @property
    def zero_probability(self) -> Array:
        return 1 - self.rainy_years / np.maximum(self.years, 1)

    @property
    def has_ratios(self) -> Array:
        return np.isfinite(self.l_skew)

    def ratios(self) -> dict[str, Array]:
        """Each cell's own ratios, named as the grids of a model."""
        return {
            "l_cv": self.l_cv,
            "l_skew": self.l_skew,
            "l_kurtosis": self.l_kurtosis,
            "zero_probability": np.where(self.has_ratios, self.zero_probability, np.nan),
        }


def cell_moments(totals: Array) -> CellMoments:
    if totals.min(initial=np.inf) > 0:  # As in most places, which is worth the short cut.
        years = rainy_years = np.full(len(totals), totals.shape[1])
        ordered = totals.copy()
    else:
        is_rainy = totals > 0
        years, rainy_years = (~np.isnan(totals)).sum(axis=1), is_rainy.sum(axis=1)
        ordered = np.where(is_rainy, totals, np.inf)
    ordered.sort(axis=1)
    sums, ratios = np.zeros(len(totals)), np.full((len(totals), 3), np.nan)
    for count in np.flatnonzero(np.bincount(rainy_years)[1:]) + 1:
        cells = np.flatnonzero(rainy_years == count)
        rainy = (ordered if cells.size == len(totals) else ordered[cells])[:, :count].astype(float)
        sums[cells] = rainy @ np.ones(count)
        if count >= FEWEST_RAINY:
            with np.errstate(all="ignore"):
                ratios[cells] = sorted_sample_ratios(rainy)
            # Equal months may add up to totals that differ in their last bits.
            ratios[cells[rainy[:, -1] - rainy[:, 0] <= 1e-5 * rainy[:, 0]]] = np.nan
    return CellMoments(years, rainy_years, sums / np.where(years > 0, years, np.nan), *ratios.T)


def ratios_without_each_year(totals: Array) -> tuple[Array, Array]:
    """L-Cv and L-skew by cell and by the year that is left out; NaN unless that year is rainy.

    Leaving out a value lowers the rank of the larger ones by one, so running sums give them all.
    """
    rainy = np.where(totals > 0, totals, np.nan).astype(float)
    order = np.argsort(rainy, axis=1)
    ordered = np.take_along_axis(rainy, order, axis=1)
    rest = np.isfinite(ordered).sum(axis=1, keepdims=True) - 1
    values, rank = np.nan_to_num(ordered), np.arange(totals.shape[1])

    def moment(weights_below: Array, weights_above: Array) -> Array:
        below, above = weights_below * values, weights_above * values
        smaller = below.cumsum(axis=1) - below
        return smaller + above.sum(axis=1, keepdims=True) - above.cumsum(axis=1)

    with np.errstate(all="ignore"):
        kept, lowered = order_weights(rank, rest), order_weights(rank - 1, rest)
        l1 = moment(1 / rest, 1 / rest)
        l2, l3 = moment(kept[0], lowered[0]), moment(kept[1], lowered[1])
        by_rank = np.where(np.isnan(ordered), np.nan, [l2 / l1, l3 / l2])
    l_cv, l_skew = np.take_along_axis(by_rank, np.argsort(order, axis=1)[None], axis=2)
    return l_cv, l_skew


def mean_over_square(values: Array, weights: Array, reach: int) -> Array:
    """The weighted mean over a square of a grid, in cells that have a value of their own."""
    if not reach:
        return values
    sums = np.nan_to_num(np.array([values * weights, weights]))
    for axis in (1, 2):
        padded = np.pad(np.moveaxis(sums, axis, 0), [(reach, reach), (0, 0), (0, 0)])
        length = sums.shape[axis]
        total = reduce(np.add, (padded[n : n + length] for n in range(2 * reach + 1)))
        sums = np.moveaxis(total, 0, axis)
    return sums[0] / np.where(np.isnan(values), np.nan, sums[1])
