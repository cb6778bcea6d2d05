"""Accuracy of a regional growth curve, by simulation (Hosking and Wallis 1997, section 6.4)."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from lmap.arrays import Array
from lmap.regional.simulation import simulate_sites
from lmap.statistics.growth import GrowthCurve
from lmap.statistics.lmoments import sorted_sample_ratios

_MOST_SITES_FOR_CORRELATION = 60
_FEWEST_COMMON_YEARS = 10
_LEAST_VALID_SHARE = 0.9  # Of the simulations, for there to be bounds.
# Errors are relative if the ratio of found to true has its lower bound above the first of these,
# and its largest value below the second.
_LOWEST_RATIO = 0.6
_HIGHEST_RATIO = 5


class QuantileBounds(NamedTuple):
    """Quantiles, with their root mean square errors and their bounds."""

    estimate: Array
    rmse: Array
    lower: Array
    upper: Array

    def columns(self, name: str) -> dict[str, Array]:
        """The columns of a table in which the estimate is called `name`."""
        return {name: self.estimate, "rmse": self.rmse, "lower": self.lower, "upper": self.upper}


class SimulatedRegion(NamedTuple):
    """The region from which records are drawn.

    `ratios` and `years` are those of the non-zero totals. `l_cv_spread` is the standard deviation
    of the sites' true L-Cv.
    """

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
    """The mean correlation of the gauges' (rows') normal scores, over pairs that share years."""
    stride = math.ceil(len(totals) / _MOST_SITES_FOR_CORRELATION)
    ranks = pd.DataFrame(totals[::stride].T).rank().to_numpy()
    normal_scores = special.ndtri(ranks / (np.isfinite(ranks).sum(axis=0) + 1))
    matrix = pd.DataFrame(normal_scores).corr(min_periods=_FEWEST_COMMON_YEARS)
    pairs = matrix.to_numpy()[np.triu_indices(len(matrix), 1)]
    pairs = pairs[np.isfinite(pairs)]
    return float(np.clip(pairs.mean(), 0, 0.99)) if pairs.size else 0.0


def simulate_bounds(
    region: SimulatedRegion,
    probabilities: Array,
    level: float,
    repeats: int,
    random: np.random.Generator,
) -> tuple[QuantileBounds, QuantileBounds]:
    """Bounds of the growth curve, and of each site's quantiles (rows) in units of its mean."""
    years, zeros = region.years, region.zero_probability
    estimate = region.curve(region.ratios, zeros).quantile(probabilities)
    is_blend = region.distribution == "blend"
    if is_blend:
        # Its quantiles need a search, and from 1% to 99% they err as those of its GNO do.
        region = region._replace(distribution="gno")
    rainy_curve = region.curve(region.ratios, 0.0)
    samples = simulate_sites(
        rainy_curve,
        years,
        repeats=repeats,
        random=random,
        overlap=region.overlap,
        correlation=region.correlation,
        quick=is_blend,
    )
    means, ratios = [], []
    for sample in samples:
        means.append(sample @ np.full(sample.shape[1], 1 / sample.shape[1], "f4"))
        ratios.append(sorted_sample_ratios(sample))
    regional = np.tensordot(years / years.sum(), np.array(ratios), 1)
    # Correlated sites count as fewer in the share of rainless years.
    independent = years.sum() / (1 - zeros) / (1 + (len(years) - 1) * region.correlation)
    trials = max(1, round(independent / region.overlap.size))
    simulated_zeros = random.binomial(trials, zeros, (repeats, 1)) / trials
    found = region.curve(regional[:, None], simulated_zeros).quantile(probabilities)
    truth = region.curve(region.ratios, zeros).quantile(probabilities)
    # A site's true curve differs from the region's by the spread of L-Cv.
    site_l_cv = region.ratios[0] + region.l_cv_spread * random.standard_normal(repeats)
    site_ratios = np.tile(region.ratios, (repeats, 1, 1))
    site_ratios[:, 0, 0] = np.clip(site_l_cv, 0.01, 0.99)
    site_truth = region.curve(site_ratios, zeros).quantile(probabilities)
    all_years = years / (1 - zeros)
    found, site_truth = (np.ascontiguousarray(each.T, "f4") for each in (found, site_truth))
    sites = []
    for mean, count in zip(means, np.rint(all_years).astype(int), strict=True):
        # A site's mean also errs by how many of its years happen to have rain.
        rainy = random.binomial(count, 1 - zeros, repeats) / (count * (1 - zeros))
        sites.append(_bounds(estimate, (mean * rainy).astype("f4") * found, site_truth, level))
    return _bounds(estimate, found, truth[:, None], level), QuantileBounds(*np.stack(sites, axis=1))


def _bounds(estimate: Array, found: Array, truth: Array, level: float) -> QuantileBounds:
    """Bounds of `level` percent about the estimate, from simulated quantiles (a column a repeat).

    They come from the ratio of found to true, or from the difference where a quantile can be
    near 0.
    """
    errors = found - truth
    kept = np.isfinite(errors.sum(axis=0))
    if kept.mean() < _LEAST_VALID_SHARE:
        return QuantileBounds(estimate, *np.full((3, estimate.size), np.nan))
    with np.errstate(all="ignore"):
        ratios = found / truth
        if not kept.all():
            errors, ratios = errors[:, kept], ratios[:, kept]
        errors.sort()
        ratios.sort()
        tail_probabilities = np.array([0.5 + level / 200, 0.5 - level / 200])
        high, low = np.rint((kept.sum() - 1) * tail_probabilities).astype(int)
        relative = (ratios[:, low] > _LOWEST_RATIO) & (ratios[:, -1] < _HIGHEST_RATIO)
        rmse = np.where(relative, estimate * _rms(ratios - 1), _rms(errors))
        # If the estimate is too high the truth lies below it, so the high tail gives `lower`.
        lower = np.where(relative, estimate / ratios[:, high], estimate - errors[:, high]).clip(0)
        upper = np.where(relative, estimate / ratios[:, low], estimate - errors[:, low]).clip(0)
    # Quantiles rise with the probability, so a bound on one also bounds its neighbour.
    lower = np.maximum.accumulate(lower)
    upper = np.minimum.accumulate(upper[::-1])[::-1]
    return QuantileBounds(estimate, rmse, lower, upper)


def _rms(errors: Array) -> Array:
    return np.sqrt(np.mean(errors**2, axis=1))
