"""Fitting a predictor to the gauges, robustly and within limits that keep it sane."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lmap.arrays import Array
from lmap.model.predictors import FORMS, Predictor
from lmap.regional.regions import END_GROUP

# Residuals beyond this many standard deviations lose weight. Sample ratios are skewed, so the
# usual 1.345 would pull the curve low.
_HUBER_LIMIT = 2.5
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
        """On the last axis."""
        weights = weights / weights.sum()
        if self.form == "exponential":
            return self._exponential(np.atleast_2d(values), weights).reshape(*values.shape[:-1], 3)
        count = len(FORMS[self.form].coefficients)
        design = np.column_stack(
            [Predictor(self.form, tuple(unit))(self.map_mm) for unit in np.eye(count)]
        )
        scale, root = np.maximum(np.abs(design).max(axis=0), 1e-30), np.sqrt(weights)
        return (
            np.linalg.lstsq(design / scale * root[:, None], (values * root).T, rcond=1e-10)[0].T
            / scale
        )

    def evaluate(self, coefficients: Array, map_mm: Array) -> Array:
        return FORMS[self.form].formula(map_mm, *np.moveaxis(coefficients, -1, 0)[..., None])

    def robust(
        self,
        values: Array,
        years: Array,
        variance: Callable[[Array], Array],
        *,
        resist: bool = True,
    ) -> tuple[Predictor, Array]:
        """The curve and its final weights. `variance` is a record's, in terms of the curve."""
        weights = years.astype(float)
        for _ in range(_ROUNDS):
            fitted = self.evaluate(self.coefficients(values, weights), self.map_mm)
            weights = years / variance(fitted)
            sizes = np.abs(values - fitted) * np.sqrt(weights)
            limit = _HUBER_LIMIT * 1.4826 * np.median(sizes)
            if resist and limit > 0:
                weights = weights * limit / np.maximum(sizes, limit)
        return Predictor(self.form, rounded(self.coefficients(values, weights))), weights

    def _exponential(self, values: Array, weights: Array) -> Array:
        """Try each rate of decay; the curve is then linear in its values at MAP 0 and infinity.

        The slowest rate still bends within the data, where a free fit would run off to a line
        with huge coefficients. The fastest cannot act on the driest few gauges alone.
        """
        dry_end = np.sort(self.map_mm)[:END_GROUP].mean()
        rates = np.geomspace(0.5 / self.map_mm.max(), 2 / dry_end, _DECAY_RATES)
        near = np.exp(-np.outer(self.map_mm, rates))
        far = 1 - near
        nn, nf, ff = weights @ (near * near), weights @ (near * far), weights @ (far * far)
        ny, fy = (values * weights) @ near, (values * weights) @ far
        low, high = self.limits
        floors = (low, high) if self.floor is None else (self.floor, self.floor)
        with np.errstate(all="ignore"):
            free = np.nan_to_num((fy * nn - ny * nf) / (nn * ff - nf * nf))
        # The optimum is the free one or lies on an edge of the box; for each, start from its end.
        trials = [free, *(np.full(ny.shape, end) for end in floors)]
        trials += [(fy - start * nf) / ff for start in (low, high)]
        ends = np.clip(trials, *floors)
        starts = np.clip((ny - ends * nf) / nn, low, high)
        costs = starts * (starts * nn + 2 * ends * nf - 2 * ny) + ends * (ends * ff - 2 * fy)
        trial, rate = np.divmod(
            costs.transpose(1, 0, 2).reshape(len(values), -1).argmin(axis=1), rates.size
        )
        best = trial, np.arange(len(values)), rate
        return np.column_stack([starts[best] - ends[best], rates[rate], ends[best]])


def rounded(values: Array, digits: int = 6) -> tuple[float, ...]:
    """For a model file that people can read."""
    return tuple(float(f"{value:.{digits}g}") for value in np.ravel(values).tolist())
