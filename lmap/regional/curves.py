"""Fitting a predictor to the gauges, robustly and within limits that keep it sane."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lmap.arrays import Array
from lmap.model.predictors import FORMS, Predictor
from lmap.regional.regions import END_GROUP

# Residuals beyond this many standard deviations lose weight. Sample ratios are skewed, so the
# usual 1.345 would pull the curve low.
_HUBER_LIMIT = 2.5
# The standard deviation of a normal variable, over the median of its absolute deviations.
_MEDIAN_TO_DEVIATION = 1.4826
_ROUNDS = 3
_DECAY_RATES = 64


@dataclass(frozen=True)
class CurveFitter:
    """Weighted least squares for one form. Values may have a leading axis of replicates.

    An exponential stays within `limits` for every MAP, and `floor`, if given, fixes where it ends.
    """

    form: str
    map_mm: Array
    limits: tuple[float, float]
    floor: float | None = None

    def coefficients(self, values: Array, weights: Array) -> Array:
        """The coefficients that fit the values best, along the last axis."""
        weights = weights / weights.sum()
        if self.form == "exponential":
            return self._exponential(np.atleast_2d(values), weights).reshape(*values.shape[:-1], 3)
        design, column_scale = self._design
        root_weights = np.sqrt(weights)
        scaled_design = design * root_weights[:, None]
        solution, *_ = np.linalg.lstsq(scaled_design, (values * root_weights).T, rcond=1e-10)
        return solution.T / column_scale

    @cached_property
    def _design(self) -> tuple[Array, Array]:
        """The design matrix with its columns scaled to 1, and their scales.

        All forms but the exponential are linear in their coefficients, so unit ones give it.
        """
        count = len(FORMS[self.form].coefficients)
        design = np.column_stack(
            [Predictor(self.form, tuple(unit))(self.map_mm) for unit in np.eye(count)]
        )
        column_scale = np.maximum(np.abs(design).max(axis=0), 1e-30)
        return design / column_scale, column_scale

    @cached_property
    def _decays(self) -> tuple[Array, Array, Array, Array]:
        """The rates to try; `near` and `far` by gauge and rate; and the products of those two.

        The slowest rate still bends within the data, where a free fit would run off to a line
        with huge coefficients. The fastest cannot act on the driest few gauges alone.
        """
        dry_end = np.sort(self.map_mm)[:END_GROUP].mean()
        slowest, fastest = 0.5 / self.map_mm.max(), 2 / dry_end
        rates = slowest * (fastest / slowest) ** (np.arange(_DECAY_RATES) / (_DECAY_RATES - 1))
        near = np.exp(-np.outer(self.map_mm, rates))
        far = 1 - near
        return rates, near, far, np.array([near * near, near * far, far * far])

    def evaluate(self, coefficients: Array, map_mm: Array) -> Array:
        return FORMS[self.form].formula(map_mm, *coefficients.T[..., None])

    def robust(
        self,
        values: Array,
        years: Array,
        variance: Callable[[Array], Array],
        *,
        resist: bool = True,
    ) -> tuple[Predictor, Array]:
        """The curve and its final weights, by iteratively reweighted least squares.

        `variance` gives a record's relative variance from the curve's value at its gauge.
        With `resist`, outliers lose weight by Huber's rule.
        """
        weights = years.astype(float)
        for _ in range(_ROUNDS):
            fitted = self.evaluate(self.coefficients(values, weights), self.map_mm)
            weights = years / variance(fitted)
            sizes = np.abs(values - fitted) * np.sqrt(weights)
            limit = _HUBER_LIMIT * _MEDIAN_TO_DEVIATION * _median(sizes) if resist else 0
            if limit > 0:
                weights = weights * limit / np.maximum(sizes, limit)
        return Predictor(self.form, rounded(self.coefficients(values, weights))), weights

    def _exponential(self, values: Array, weights: Array) -> Array:
        """The coefficients of alpha * exp(-beta * MAP) + delta, for each row of values.

        For a given rate beta the curve is start * near + end * far, which is linear in its values
        at MAP 0 (start) and at infinity (end). So each of a range of rates is tried.
        """
        rates, near, far, products = self._decays
        # The weighted sums of products that make the normal equations, for each rate.
        near_near, near_far, far_far = weights @ products
        near_value = (values * weights) @ near
        far_value = (values * weights) @ far
        low, high = self.limits
        end_limits = (low, high) if self.floor is None else (self.floor, self.floor)
        with np.errstate(all="ignore"):
            determinant = near_near * far_far - near_far * near_far
            free_end = np.nan_to_num((far_value * near_near - near_value * near_far) / determinant)
        # The optimum is the free one, or has its end or its start at a limit. Each trial fixes
        # the end, and takes the best start for it.
        trials = [free_end]
        trials += [np.full(near_value.shape, end) for end in end_limits]
        trials += [(far_value - start * near_far) / far_far for start in (low, high)]
        ends = np.clip(trials, *end_limits)
        starts = np.clip((near_value - ends * near_far) / near_near, low, high)
        # The sum of squares, less a constant, by trial, replicate and rate.
        costs = starts * (starts * near_near + 2 * ends * near_far - 2 * near_value)
        costs += ends * (ends * far_far - 2 * far_value)
        by_replicate = costs.transpose(1, 0, 2).reshape(len(values), -1)
        trial, rate = np.divmod(by_replicate.argmin(axis=1), rates.size)
        best = trial, np.arange(len(values)), rate
        return np.column_stack([starts[best] - ends[best], rates[rate], ends[best]])


def _median(values: Array) -> float:
    """NumPy's own takes five times as long on so few values."""
    ordered = np.sort(values)
    return float(ordered[values.size // 2] + ordered[(values.size - 1) // 2]) / 2


def rounded(values: Array, digits: int = 6) -> tuple[float, ...]:
    """The values to a few significant digits, for a model file that people can read."""
    return tuple(float(f"{value:.{digits}g}") for value in np.ravel(values).tolist())
