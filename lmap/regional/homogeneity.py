"""Heterogeneity H and goodness of fit Z (Hosking and Wallis 1997, chapters 4 and 5)."""

from functools import cache
from typing import NamedTuple

import numpy as np

from lmap.arrays import Array
from lmap.regional.regions import LEFT_OUT
from lmap.regional.sample import Sample
from lmap.regional.simulation import simulate_sites
from lmap.statistics.distributions import DISTRIBUTIONS, THREE_PARAMETER
from lmap.statistics.distributions.distribution import Parameters
from lmap.statistics.growth import GrowthCurve
from lmap.statistics.lmoments import sorted_sample_ratios

ACCEPTED_Z = 1.64
# Where nothing is simulated, the regional L-kurtosis errs by about this over the root of the years.
_KURTOSIS_ERROR = 0.37
_SKEWS = np.linspace(-0.9, 0.9, 361)


class RegionTests(NamedTuple):
    """A region's H1 to H3, and its Z for each of THREE_PARAMETER.

    `l_cv_spread` is the dispersion of L-Cv that chance does not explain.
    """

    h: Array
    z: Array
    l_cv_spread: float


def dispersions(ratios: Array, weights: Array) -> tuple[Array, Array]:
    """Regional ratios and V1 to V3, from ratios by site (first axis) and kind (last axis)."""
    regional = np.tensordot(weights, ratios, 1)
    cv_square, skew_square, kurtosis_square = np.moveaxis((ratios - regional) ** 2, -1, 0)
    v1 = np.sqrt(weights @ cv_square)
    v2 = weights @ np.sqrt(cv_square + skew_square)
    v3 = weights @ np.sqrt(skew_square + kurtosis_square)
    return regional, np.stack([v1, v2, v3], axis=-1)


def fitted_kurtoses(l_skew: Array) -> Array:
    """The L-kurtosis of each three-parameter distribution, on a new last axis."""
    families = [DISTRIBUTIONS[name] for name in THREE_PARAMETER]
    return np.stack([each.l_moments(each.fit(1.0, 1.0, l_skew))[3] for each in families], axis=-1)


class RegionalFits(NamedTuple):
    """A region's kappa, and the L-kurtosis that each of THREE_PARAMETER would give it."""

    kappa: GrowthCurve
    kurtoses: Array

    @classmethod
    def of_each(cls, regional_ratios: Array) -> list["RegionalFits"]:
        """Regions are rows. Fitting them all takes hardly longer than fitting one."""
        kappas = GrowthCurve.fit("kappa", *regional_ratios.T)
        location, scale, (k, h), _ = kappas.parameters
        return [
            cls(
                GrowthCurve(kappas.distribution, Parameters(location[n], scale[n], (k[n], h[n]))),
                own,
            )
            for n, own in enumerate(fitted_kurtoses(regional_ratios[:, 1]))
        ]


def assess_region(
    ratios: Array,
    years: Array,
    repeats: int,
    random: np.random.Generator,
    overlap: Array,
    *,
    fits: RegionalFits | None = None,
    quick: bool = False,
) -> RegionTests:
    """Compare a region with homogeneous ones drawn from its kappa. NaN where none fits.

    H = (V - mean of simulated V) / standard deviation of simulated V.
    Z = (fitted L-kurtosis - regional L-kurtosis + bias) / standard deviation of simulated ones.
    """
    weights = years / years.sum()
    regional, observed = dispersions(ratios, weights)
    kappa, kurtoses = fits or RegionalFits.of_each(regional[None])[0]
    if not kappa.valid:
        return RegionTests(np.full(3, np.nan), np.full(len(THREE_PARAMETER), np.nan), 0.0)
    samples = simulate_sites(
        kappa, years, repeats=repeats, random=random, overlap=overlap, quick=quick
    )
    simulated, expected = dispersions(
        np.array([sorted_sample_ratios(each) for each in samples]), weights
    )
    h = np.full(3, np.nan)
    if len(years) > 1:
        h = (observed - expected.mean(axis=0)) / expected.std(axis=0, ddof=1)
    l_kurtosis = regional[2]
    simulated_kurtosis = simulated[:, 2]
    bias = simulated_kurtosis.mean() - l_kurtosis
    z = (kurtoses - l_kurtosis + bias) / simulated_kurtosis.std(ddof=1)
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
    """The distribution that most regions (rows) accept. The least sum of |Z| breaks a tie."""
    size = np.abs(z)
    acceptances = (size <= ACCEPTED_Z).sum(axis=0)
    order = np.lexsort([np.nansum(size, axis=0), -acceptances])  # The last key sorts first.
    return THREE_PARAMETER[order[0]]


def likely_distribution(gauges: Sample, labels: Array) -> str:
    """The distribution that the regions would choose, judged without simulation."""
    membership = labels == np.unique(labels[labels != LEFT_OUT])[:, None]  # By region and gauge.
    weights = membership * gauges.rainy_years
    years = weights.sum(axis=1)
    return choose_distribution(rough_z(weights @ gauges.ratios / years[:, None], years))
