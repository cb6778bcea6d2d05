"""The uncertainty of a model's maps.

Whole years are resampled across all gauges at once, which keeps their correlation, and the curves
are fitted again to each replicate. What the gauges scatter about the curve beyond their sampling
error is the scatter of true sites.
"""

import math

import numpy as np

from lmap.arrays import Array
from lmap.model.model import WindowModel
from lmap.model.residuals import residual_unit
from lmap.model.uncertainty import Uncertainty
from lmap.regional.curves import rounded
from lmap.regional.predictor_fitting import (
    FittedCurve,
    floored_unit,
    mean_residuals,
    standard_residuals,
)
from lmap.regional.sample import Sample
from lmap.statistics.kriging import Kriging

REPLICATES = 300
_KNOTS = 13
_KNOT_FRACTIONS = 64
_LARGEST_ERROR = 10  # In residual units.
_LEAST_MEAN = 0.25  # Of its curve: errors are not taken relative to a smaller kriged mean.
_DIGITS = 3
_TINY = 1e-30  # Keeps a divisor above 0.


def resample_years(present: Array, block: int, random: np.random.Generator) -> Array:
    """How often each replicate (row) draws each year. Overlapping totals are drawn in blocks."""
    years = np.flatnonzero(present)
    block_count = math.ceil(years.size / block)
    starts = random.integers(years.size, size=(REPLICATES, block_count, 1))
    positions = (starts + np.arange(block)).reshape(REPLICATES, -1)[:, : years.size]
    drawn = years[positions % years.size]  # A block wraps round the end of the record.
    return np.array([np.bincount(row, minlength=present.size) for row in drawn])


def replicate_statistics(sample: Sample, draws: Array) -> dict[str, Array]:
    """By replicate and gauge: how far each statistic departs from its mean over replicates."""
    statistics = np.full((3, len(draws), len(sample)), np.nan)
    l_cv, l_skew, zero_share = statistics
    by_year = np.ascontiguousarray(draws.T, float)
    with np.errstate(all="ignore"):
        drawn = np.isfinite(sample.totals) @ by_year
        zero_share[:] = 1 - ((sample.totals > 0) @ by_year / drawn).T
        for gauge, totals in enumerate(sample.totals):
            known = np.argsort(totals)[: sample.years[gauge]]  # Gaps sort last.
            rainy = known[totals[known] > 0]
            if sample.usable[gauge]:
                l_cv[:, gauge], l_skew[:, gauge] = _weighted_ratios(totals[rainy], by_year[rainy])
        counts = np.isfinite(statistics).sum(axis=1, keepdims=True)
        means = np.nansum(statistics, axis=1, keepdims=True) / counts
    departures = np.nan_to_num(statistics - means)
    return dict(zip(("l_cv", "l_skew", "zero_probability"), departures, strict=True))


def _weighted_ratios(ordered: Array, counts: Array) -> tuple[Array, Array]:
    """The unbiased L-Cv and L-skew of samples that hold each sorted value `counts` times.

    The samples are the columns of `counts`.
    Each gap between neighbouring values counts once for every pair (l2) or triple (l3) that
    spans it. A sample with fewer than four values, or with no spread, gives NaN.
    """
    below = np.cumsum(counts, axis=0)
    size, below, gaps = below[-1], below[:-1], np.diff(ordered)
    pairs = below * (size - below)
    l2 = gaps @ pairs / (size * (size - 1))
    l3 = gaps @ (pairs * (2 * below - size)) / (size * (size - 1) * (size - 2))
    enough = np.where((size >= 4) & (l2 > 0), 1, np.nan)
    return enough * l2 * size / (ordered @ counts), enough * l3 / l2


def estimate_uncertainty(
    model: WindowModel, sample: Sample, curves: dict[str, FittedCurve], random: np.random.Generator
) -> Uncertainty:
    """The standard errors of a model's curves along MAP, and the scatter of sites about them."""
    # Blocks of 1, 4, 7, ... years keep most overlapping totals together.
    block = 3 * sample.window.years_spanned - 2
    gauges_by_year = np.isfinite(sample.totals).sum(axis=0)
    draws = resample_years(gauges_by_year > 0, block, random)
    departures = replicate_statistics(sample, draws)
    knots = _knots(sample.map)
    errors, scatters = {}, {}
    for name in departures.keys() & curves.keys():
        curve = curves[name]
        field = model.residuals.fields.get(name) if model.residuals else None
        errors[name], scatters[name] = _carry_through(
            name, curve, departures[name][:, curve.gauges], knots, field.kriging if field else None
        )
    l_cv, l_skew = errors["l_cv"], errors["l_skew"]
    l_cv_error, l_skew_error = l_cv.std(axis=0), l_skew.std(axis=0)
    correlation = (l_cv * l_skew).mean(axis=0) / np.maximum(l_cv_error * l_skew_error, _TINY)
    zero_error = np.zeros(knots.size)
    if "zero_probability" in curves:
        unit = residual_unit("zero_probability", curves["zero_probability"].predictor(knots))
        far_scatter = scatters["zero_probability"][0]
        zero_error = unit * np.hypot(errors["zero_probability"].std(axis=0), far_scatter)
    return Uncertainty(
        map=tuple(knots.tolist()),
        l_cv=rounded(l_cv_error.clip(max=_LARGEST_ERROR), _DIGITS),
        l_skew=rounded(l_skew_error.clip(max=_LARGEST_ERROR), _DIGITS),
        correlation=rounded(correlation.clip(-1, 1), _DIGITS),
        zero_probability=rounded(zero_error.clip(max=1), _DIGITS),
        mean=rounded(_mean_error(model, sample, knots), _DIGITS),
        l_cv_scatter=rounded(scatters["l_cv"], _DIGITS),
        l_skew_scatter=rounded(scatters["l_skew"], _DIGITS),
    )


def _knots(map_mm: Array) -> Array:
    """The values of MAP at which errors are stored: across the gauges, and far to each side."""
    inner = np.geomspace(map_mm.min(), map_mm.max(), _KNOTS)
    # With few binary digits the knots are nodes of the mapping table, and cost it no accuracy.
    fractions, exponents = np.frexp([inner[0] / 4, *inner, inner[-1] * 3])
    return np.unique(np.ldexp(np.round(_KNOT_FRACTIONS * fractions) / _KNOT_FRACTIONS, exponents))


def _carry_through(
    name: str, curve: FittedCurve, departures: Array, knots: Array, kriging: Kriging | None
) -> tuple[Array, Array]:
    """The curve's errors at the knots by replicate, and the scatter, both in residual units.

    The scatter is two standard deviations: far from any gauge, and at a gauge.
    """
    fitter, weights = curve.fitter, curve.weights
    unit = floored_unit(name, curve.fitted)
    residuals = standard_residuals(name, curve)
    terms = len(curve.predictor.coefficients)
    # Residuals understate the scatter by the degrees of freedom that the curve took.
    inflation = len(residuals) / max(len(residuals) - terms, 1)
    share = weights * unit**2 / np.sum(weights * unit**2)

    def refitted(values: Array, map_mm: Array) -> Array:
        return fitter.evaluate(fitter.coefficients(values, weights), map_mm)

    replicates = curve.fitted + departures
    noise = (replicates - refitted(replicates, fitter.map_mm)) / unit
    errors = refitted(replicates, knots)
    errors = (errors - errors.mean(axis=0)) / floored_unit(name, curve.predictor(knots))
    of_curve = float(np.median(errors.var(axis=0)))
    far = inflation * _beyond_sampling(residuals, noise, share, other=of_curve, terms=terms)
    if kriging is None:
        return errors, np.sqrt([far, far])
    # Predict each gauge from the others. Less its own sampling error, and that of the curve,
    # what is left is the error at a place without a gauge, kriged sampling error included.
    misses, unexplained = kriging.left_out(np.column_stack([residuals, noise.T]))
    observed_misses, noise_misses = misses[:, 0], misses[:, 1:]
    borrowed = share @ np.mean((noise.T - noise_misses) ** 2, axis=1)
    true_misses = _beyond_sampling(
        observed_misses, noise_misses.T, share, other=of_curve + borrowed, terms=terms
    )
    # That error is far * typical + near * (1 - typical), which is solved for `near`.
    typical = min(share @ unexplained, 0.99)
    near = max(inflation * true_misses + borrowed - far * typical, 0) / (1 - typical)
    # Even at a gauge, kriging cannot err by more than the residuals vary.
    return errors, np.sqrt([far, min(near, max(share @ residuals**2, far))])


def _beyond_sampling(
    observed: Array, by_chance: Array, share: Array, *, other: float, terms: int
) -> float:
    """The variance of `observed` less that of its replicates, allowing for its own error.

    The replicates' variances show how many independent gauges the correlated ones are worth.
    `other` is the rest of the variance that the result will be added to.
    """
    total, replicated = share @ observed**2, by_chance**2 @ share
    relative_error = replicated.std() / max(replicated.mean(), _TINY)
    excess, error = total - replicated.mean(), total * relative_error
    # The excess also moves the curve, by its share of the degrees of freedom.
    excess *= 1 + terms * relative_error**2 / 2
    # An estimated variance calls for Student's t, of which this is the first term. It is meant
    # for a large excess: near 0, cutting off negative estimates already widens the bounds.
    widening = error**2 * excess / max(error**2 + (excess + other) ** 2, _TINY)
    return float(max(excess + widening, 0))


def _mean_error(model: WindowModel, sample: Sample, knots: Array) -> Array:
    """The relative error of the mean, from gauges of like MAP.

    Where the mean is kriged, each gauge is predicted from the others.
    """
    if model.mean is None:
        return np.zeros(knots.size)
    misses = mean_residuals(model.mean, sample)
    if model.residuals and "mean" in model.residuals.fields:
        left_out = model.residuals.fields["mean"].kriging.left_out(misses[:, None])[0][:, 0]
        misses = left_out / np.maximum(1 + misses - left_out, _LEAST_MEAN)
    return np.sqrt(smoothed_in_map(misses**2, sample.map, knots))


def smoothed_in_map(values: Array, map_mm: Array, knots: Array) -> Array:
    """At each knot, the mean of the values at gauges of like MAP."""
    # A Gaussian kernel in log MAP, with a floor so that all gauges count where none is like it.
    weights = np.exp(-2 * np.log(knots[:, None] / map_mm) ** 2) + 1 / map_mm.size
    return weights @ values / weights.sum(axis=1)
