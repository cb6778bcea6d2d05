"""The uncertainty of a model's maps.

Whole years are resampled across all gauges at once, which keeps their correlation, and the curves
are fitted again to each replicate. What the gauges scatter about the curve beyond their sampling
error is the scatter of true sites.
"""

import numpy as np

from lmap.arrays import Array
from lmap.model.model import WindowModel
from lmap.model.residuals import residual_unit
from lmap.model.uncertainty import Uncertainty
from lmap.regional.curves import rounded
from lmap.regional.predictor_fitting import FittedCurve, mean_residuals, standard_residuals
from lmap.regional.sample import Sample
from lmap.statistics.kriging import Kriging

REPLICATES = 300
_KNOTS = 13
_SMALLEST_UNIT = 0.05


def resample_years(present: Array, block: int, random: np.random.Generator) -> Array:
    """How often each replicate (row) draws each year. Overlapping totals are drawn in blocks."""
    years = np.flatnonzero(present)
    starts = random.integers(years.size, size=(REPLICATES, -(-years.size // block), 1))
    drawn = years[(starts + np.arange(block)).reshape(REPLICATES, -1)[:, : years.size] % years.size]
    return np.array([np.bincount(row, minlength=present.size) for row in drawn])


def replicate_statistics(sample: Sample, draws: Array) -> dict[str, Array]:
    """By replicate and gauge: how far each statistic departs from its mean over replicates."""
    found = np.full((3, len(draws), len(sample)), np.nan)
    with np.errstate(all="ignore"):
        for gauge, totals in enumerate(sample.totals):
            order = np.argsort(totals)[: sample.years[gauge]]
            rainy = order[totals[order] > 0]
            found[2, :, gauge] = 1 - draws[:, rainy].sum(axis=1) / draws[:, order].sum(axis=1)
            if sample.usable[gauge]:
                found[:2, :, gauge] = _weighted_ratios(totals[rainy], draws[:, rainy])
        centres = np.nansum(found, axis=1, keepdims=True) / np.isfinite(found).sum(
            axis=1, keepdims=True
        )
    return dict(
        zip(("l_cv", "l_skew", "zero_probability"), np.nan_to_num(found - centres), strict=True)
    )


def _weighted_ratios(ordered: Array, counts: Array) -> tuple[Array, Array]:
    """The unbiased L-Cv and L-skew of samples that hold each sorted value `counts` times."""
    below = np.cumsum(counts, axis=1)
    size = below[:, -1]
    above = (size[:, None] - below)[:, :-1]
    below, gaps = below[:, :-1], np.diff(ordered)
    l2 = (below * above) @ gaps / (size * (size - 1))
    l3 = (below * above * (below - above)) @ gaps / (size * (size - 1) * (size - 2))
    enough = np.where((size >= 4) & (l2 > 0), 1, np.nan)
    return enough * l2 * size / (counts @ ordered), enough * l3 / l2


def estimate_uncertainty(
    model: WindowModel, sample: Sample, curves: dict[str, FittedCurve], random: np.random.Generator
) -> Uncertainty:
    spanned = sample.window.years_spanned
    draws = resample_years(np.isfinite(sample.totals).sum(axis=0) > 0, 3 * spanned - 2, random)
    departures = replicate_statistics(sample, draws)
    inner = np.geomspace(sample.map.min(), sample.map.max(), _KNOTS)
    # With few binary digits the knots are nodes of the mapping table, and cost it no accuracy.
    fractions, exponents = np.frexp([inner[0] / 4, *inner, inner[-1] * 3])
    knots = np.unique(np.ldexp(np.round(64 * fractions) / 64, exponents))
    errors, scatters = {}, {}
    for name in departures.keys() & curves.keys():
        curve = curves[name]
        field = model.residuals.fields.get(name) if model.residuals else None
        errors[name], scatters[name] = _carry_through(
            name, curve, departures[name][:, curve.gauges], knots, field.kriging if field else None
        )
    l_cv, l_skew = errors["l_cv"], errors["l_skew"]
    product = np.maximum(l_cv.std(axis=0) * l_skew.std(axis=0), 1e-30)
    zeros = np.zeros(knots.size)
    if (name := "zero_probability") in curves:
        unit = residual_unit(name, curves[name].predictor(knots))
        zeros = unit * np.hypot(errors[name].std(axis=0), scatters[name][0])
    return Uncertainty(
        tuple(knots.tolist()),
        rounded(l_cv.std(axis=0).clip(max=10), 3),
        rounded(l_skew.std(axis=0).clip(max=10), 3),
        rounded((l_cv * l_skew).mean(axis=0) / product, 3),
        rounded(zeros.clip(max=1), 3),
        rounded(_mean_error(model, sample, knots), 3),
        rounded(scatters["l_cv"], 3),
        rounded(scatters["l_skew"], 3),
    )


def _carry_through(
    name: str, curve: FittedCurve, departures: Array, knots: Array, kriging: Kriging | None
) -> tuple[Array, Array]:
    """The curve's errors at the knots by replicate, and the scatter, both in residual units."""
    fitter, weights = curve.fitter, curve.weights
    unit = np.maximum(residual_unit(name, curve.fitted), _SMALLEST_UNIT)
    residuals = standard_residuals(name, curve)
    terms = len(curve.predictor.coefficients)
    inflation = len(residuals) / max(len(residuals) - terms, 1)
    share = weights * unit**2 / np.sum(weights * unit**2)

    def refitted(values: Array, map_mm: Array) -> Array:
        return fitter.evaluate(fitter.coefficients(values, weights), map_mm)

    replicates = curve.fitted + departures
    noise = (replicates - refitted(replicates, fitter.map_mm)) / unit
    errors = refitted(replicates, knots)
    errors = (errors - errors.mean(axis=0)) / np.maximum(
        residual_unit(name, curve.predictor(knots)), _SMALLEST_UNIT
    )
    of_curve = float(np.median(errors.var(axis=0)))
    far = inflation * _beyond_sampling(residuals, noise, share, of_curve, terms)
    if kriging is None:
        return errors, np.sqrt([far, far])
    # Predict each gauge from the others. Less its own sampling error, and that of the curve,
    # what is left is the error at a place without a gauge, kriged sampling error included.
    misses, unexplained = kriging.left_out(np.column_stack([residuals, noise.T]))
    borrowed = share @ np.mean((noise.T - misses[:, 1:]) ** 2, axis=1)
    true_misses = _beyond_sampling(misses[:, 0], misses[:, 1:].T, share, of_curve + borrowed, terms)
    typical = min(share @ unexplained, 0.99)
    near = max(inflation * true_misses + borrowed - far * typical, 0) / (1 - typical)
    # Even at a gauge, kriging cannot err by more than the residuals vary.
    return errors, np.sqrt([far, min(near, max(share @ residuals**2, far))])


def _beyond_sampling(
    observed: Array, by_chance: Array, share: Array, other: float, terms: int
) -> float:
    """The variance of `observed` less that of its replicates, allowing for its own error.

    The replicates' variances show how many independent gauges the correlated ones are worth.
    `other` is the rest of the variance that the result will be added to.
    """
    total, replicated = share @ observed**2, by_chance**2 @ share
    relative_error = replicated.std() / max(replicated.mean(), 1e-30)
    excess, error = total - replicated.mean(), total * relative_error
    # The excess also moves the curve, by its share of the degrees of freedom.
    excess *= 1 + terms * relative_error**2 / 2
    # An estimated variance calls for Student's t, of which this is the first term. It is meant
    # for a large excess: near 0, cutting off negative estimates already widens the bounds.
    widening = error**2 * excess / max(error**2 + (excess + other) ** 2, 1e-30)
    return float(max(excess + widening, 0))


def _mean_error(model: WindowModel, sample: Sample, knots: Array) -> Array:
    """The relative scatter of the gauges' means about the curve, from gauges of like MAP."""
    if model.mean is None:
        return np.zeros(knots.size)
    misses = mean_residuals(model.mean, sample)
    weights = np.exp(-2 * np.log(knots[:, None] / sample.map) ** 2) + 1 / len(sample)
    return np.sqrt(weights @ misses**2 / weights.sum(axis=1))
