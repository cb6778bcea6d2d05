"""Heterogeneity H and goodness of fit Z (Hosking and Wallis 1997, chapters 4 and 5)."""

from functools import cache
from typing import NamedTuple

import numpy as np

from lmap.arrays import Array
from lmap.regional.simulation import simulate_sites
from lmap.statistics.distributions import DISTRIBUTIONS, THREE_PARAMETER
from lmap.statistics.growth import GrowthCurve
from lmap.statistics.lmoments import sorted_sample_ratios

ACCEPTED_Z = 1.64
# Where nothing is simulated, the regional L-kurtosis errs by about this over the root of the years.
_KURTOSIS_ERROR = 0.37
_SKEWS = np.linspace(-0.9, 0.9, 361)


class RegionTests(NamedTuple):
    """`z` follows THREE_PARAMETER. `l_cv_spread` is the dispersion that chance does not explain."""

    h: Array
    z: Array
    l_cv_spread: float


def dispersions(ratios: Array, weights: Array) -> tuple[Array, Array]:
    """Regional ratios and V1 to V3, from ratios by site (first axis) and kind (last axis)."""
    regional = np.tensordot(weights, ratios, 1)
    cv, skew, kurtosis = np.moveaxis((ratios - regional) ** 2, -1, 0)
    measures = (
        np.sqrt(weights @ cv),
        weights @ np.sqrt(cv + skew),
        weights @ np.sqrt(skew + kurtosis),
    )
    return regional, np.stack(measures, axis=-1)


def fitted_kurtoses(l_skew: Array) -> Array:
    """The L-kurtosis of each three-parameter distribution, on a new last axis."""
    families = [DISTRIBUTIONS[name] for name in THREE_PARAMETER]
    return np.stack([each.l_moments(each.fit(1.0, 1.0, l_skew))[3] for each in families], axis=-1)


def assess_region(
    ratios: Array, years: Array, repeats: int, random: np.random.Generator, overlap: Array
) -> RegionTests:
    """Compare a region with homogeneous ones drawn from its kappa. NaN where none fits."""
    weights = years / years.sum()
    regional, observed = dispersions(ratios, weights)
    kappa = GrowthCurve.fit("kappa", *regional)
    if not kappa.valid:
        return RegionTests(np.full(3, np.nan), np.full(len(THREE_PARAMETER), np.nan), 0.0)
    samples = simulate_sites(kappa, years, repeats, random, overlap)
    simulated, expected = dispersions(
        np.array([sorted_sample_ratios(each) for each in samples]), weights
    )
    h = np.full(3, np.nan)
    if len(years) > 1:
        h = (observed - expected.mean(axis=0)) / expected.std(axis=0, ddof=1)
    bias = simulated[:, 2].mean() - regional[2]
    z = (fitted_kurtoses(regional[1]) - regional[2] + bias) / simulated[:, 2].std(ddof=1)
    spread = np.sqrt(max(observed[0] ** 2 - np.mean(expected[:, 0] ** 2), 0))
    return RegionTests(h, z, float(spread))


@cache
def _kurtosis_curves() -> Array:
    return fitted_kurtoses(_SKEWS).T


def rough_z(regional_ratios: Array, total_years: Array) -> Array:
    """Z for each region without simulation, for the many fits of a cross-validation."""
    fitted = [np.interp(regional_ratios[:, 1], _SKEWS, curve) for curve in _kurtosis_curves()]
    misses = np.column_stack(fitted) - regional_ratios[:, 2:]
    return misses * np.sqrt(total_years)[:, None] / _KURTOSIS_ERROR


def choose_distribution(z: Array) -> str:
    """The one that most regions (rows) accept; of those, the one with the smallest sum of |Z|."""
    size = np.abs(z)
    order = np.lexsort([np.nansum(size, axis=0), -(size <= ACCEPTED_Z).sum(axis=0)])
    return THREE_PARAMETER[order[0]]
