"""Accuracy of a regional growth curve, by simulation (Hosking and Wallis 1997, section 6.4)."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from lmap.arrays import Array
from lmap.regional.simulation import simulate_sites
from lmap.statistics.growth import GrowthCurve
from lmap.statistics.lmoments import sorted_sample_ratios

_MOST_SITES_FOR_CORRELATION = 60


class Bounds(NamedTuple):
    estimate: Array
    rmse: Array
    lower: Array
    upper: Array


class SimulatedRegion(NamedTuple):
    """`ratios` are those of the non-zero totals, and `l_cv_spread` the sites' true dispersion."""

    distribution: str
    ratios: Array
    years: Array
    correlation: float = 0.0
    zero_probability: float = 0.0
    l_cv_spread: float = 0.0
    overlap: Array = np.ones(1)

    def curve(self, ratios: Array, zero_probability: Array | float) -> GrowthCurve:
        l_cv, l_skew, l_kurtosis = np.moveaxis(ratios, -1, 0)
        return GrowthCurve.fit(self.distribution, l_cv, l_skew, l_kurtosis, zero_probability)


def mean_correlation(totals: Array) -> float:
    """Between the normal scores of the gauges (rows), over pairs with ten years in common."""
    ranks = pd.DataFrame(totals[:: -(-len(totals) // _MOST_SITES_FOR_CORRELATION)].T).rank()
    matrix = pd.DataFrame(special.ndtri(ranks / (ranks.count() + 1))).corr(min_periods=10)
    pairs = matrix.to_numpy()[np.triu_indices(len(matrix), 1)]
    pairs = pairs[np.isfinite(pairs)]
    return float(np.clip(pairs.mean(), 0, 0.99)) if pairs.size else 0.0


def simulate_bounds(
    region: SimulatedRegion,
    probabilities: Array,
    level: float,
    repeats: int,
    random: np.random.Generator,
) -> tuple[Bounds, Bounds]:
    """Bounds of the growth curve, and of each site's quantiles (rows) in units of its mean."""
    years, zeros = region.years, region.zero_probability
    samples = simulate_sites(
        region.curve(region.ratios, 0.0), years, repeats, random, region.overlap, region.correlation
    )
    means, ratios = zip(
        *((each.mean(axis=1), sorted_sample_ratios(each)) for each in samples), strict=True
    )
    regional = np.tensordot(years / years.sum(), np.array(ratios), 1)
    # Correlated sites count as fewer in the share of rainless years.
    independent = years.sum() / (1 - zeros) / (1 + (len(years) - 1) * region.correlation)
    trials = max(1, round(independent / region.overlap.size))
    estimates = region.curve(
        regional[:, None], random.binomial(trials, zeros, (repeats, 1)) / trials
    )
    found = estimates.quantile(probabilities)
    truth = region.curve(region.ratios, zeros).quantile(probabilities)
    own = np.tile(region.ratios, (repeats, 1, 1))
    own[:, 0, 0] = np.clip(
        own[:, 0, 0] + region.l_cv_spread * random.standard_normal(repeats), 0.01, 0.99
    )
    site_truth = region.curve(own, zeros).quantile(probabilities)
    all_years = years / (1 - zeros)
    sites = []
    for mean, count in zip(means, np.rint(all_years).astype(int), strict=True):
        rainy = random.binomial(count, 1 - zeros, repeats) / (count * (1 - zeros))
        sites.append(_bounds(truth, (mean * rainy)[:, None] * found, site_truth, level))
    return _bounds(truth, found, truth, level), Bounds(*np.stack(sites, axis=1))


def _bounds(estimate: Array, found: Array, truth: Array, level: float) -> Bounds:
    """From the ratio of found to true; from their difference where a quantile can be near 0."""
    errors = (found - truth).T
    kept = np.isfinite(errors.sum(axis=0))
    if kept.mean() < 0.9:
        return Bounds(estimate, *np.full((3, estimate.size), np.nan))
    with np.errstate(all="ignore"):
        errors, ratios = np.sort(errors[:, kept]), np.sort((found / truth).T[:, kept])
        tails = np.rint((kept.sum() - 1) * np.array([0.5 + level / 200, 0.5 - level / 200])).astype(
            int
        )
        relative = (ratios[:, tails[1]] > 0.6) & (ratios[:, -1] < 5)
        rmse = np.where(relative, estimate * _rms(ratios - 1), _rms(errors))
        lower, upper = np.where(
            relative, estimate / ratios[:, tails].T, estimate - errors[:, tails].T
        ).clip(0)
    # Quantiles rise with the probability, so a bound on one also bounds its neighbour.
    return Bounds(
        estimate, rmse, np.maximum.accumulate(lower), np.minimum.accumulate(upper[::-1])[::-1]
    )


def _rms(errors: Array) -> Array:
    return np.sqrt(np.mean(errors**2, axis=1))
