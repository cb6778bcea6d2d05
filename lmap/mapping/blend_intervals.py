"""Confidence bounds of the blend.

They are defined as in `intervals`, but the direction comes from the blend's tabulated slopes,
which cost far less than curves that probe for it.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from lmap.arrays import Array, Numbers
from lmap.mapping.intervals import LARGEST_RATIO, Bounds, around
from lmap.model.model import Climate
from lmap.model.uncertainty import Spread
from lmap.statistics.distributions.blend_slopes import BlendSlopes
from lmap.statistics.growth import GrowthCurve


class _Move(NamedTuple):
    """The errors that raise a quantile the most, in the units of `Spread`."""

    l_cv: Array
    l_skew: Array
    zero_probability: Numbers
    mean: Numbers


class _Errors:
    """The ratios of some cells and their errors at z standard deviations, in one precision."""

    def __init__(self, climate: Climate, z: float, dtype: str) -> None:
        spread = climate.spread
        assert spread is not None
        self._l_cv = np.asarray(climate.l_cv, dtype)
        self._l_cv_complement = np.asarray(1 - climate.l_cv, dtype)
        self._l_skew = np.asarray(climate.l_skew, dtype)
        self._zeros = climate.zero_probability
        self._of_l_cv = z * np.asarray(spread.l_cv, dtype)
        self._of_l_skew = z * np.asarray(spread.l_skew, dtype)
        self._correlation = np.asarray(spread.correlation, dtype)
        self._of_zeros = z * spread.zero_probability if np.any(spread.zero_probability) else None

    def steepest_move(self, probability: Numbers, of_mean: Array | None = None) -> _Move:
        """The move for the quantile at `probability`. `of_mean` is the error of the mean's log."""
        l_cv, zeros, wet = self._l_cv, self._zeros, 1 - self._zeros
        among_wet = (probability - zeros) / wet if np.any(zeros) else probability
        slopes = BlendSlopes(among_wet, self._l_skew)
        departure = l_cv * slopes.score()
        # How far each error alone moves the quantile of the non-zero totals.
        by_l_cv = departure * self._l_cv_complement * self._of_l_cv
        by_l_skew = l_cv * slopes.by_l_skew() * self._of_l_skew
        with_l_cv = by_l_cv + self._correlation * by_l_skew
        with_l_skew = by_l_skew + self._correlation * by_l_cv
        variance = by_l_cv * with_l_cv + by_l_skew * with_l_skew
        if self._of_zeros is not None:
            slope = (1 + departure - l_cv * slopes.by_logit() / slopes.probability) / wet
            # The probability of no rain cannot fall below zero, which shortens its reach.
            by_zeros = slope * (self._of_zeros + np.minimum(self._of_zeros, zeros)) / 2
            variance = variance + by_zeros * by_zeros
        if of_mean is not None:
            by_mean = np.maximum(1 + departure, 0) * of_mean
            variance = variance + by_mean * by_mean
        per_length = 1 / np.sqrt(np.abs(variance) + 1e-30)
        return _Move(
            l_cv=self._of_l_cv * with_l_cv * per_length,
            l_skew=self._of_l_skew * with_l_skew * per_length,
            zero_probability=0.0
            if self._of_zeros is None
            else self._of_zeros * by_zeros * per_length,
            mean=0.0 if of_mean is None else of_mean * by_mean * per_length,
        )

    def curves(self, move: _Move, quick: bool) -> list[GrowthCurve]:
        """The distributions after the move, and after its opposite."""
        odds_ratio = np.exp(move.l_cv)
        rests = self._l_cv_complement / odds_ratio, self._l_cv_complement * odds_ratio
        skews = self._l_skew + move.l_skew, self._l_skew - move.l_skew
        return [
            GrowthCurve.fit(
                "blend",
                l_cv=self._l_cv / (self._l_cv + rest),
                l_skew=l_skew.clip(-LARGEST_RATIO, LARGEST_RATIO),
                zero_probability=self._moved_zeros(sign * move.zero_probability),
                quick=quick,
            )
            for sign, rest, l_skew in zip((1, -1), rests, skews, strict=True)
        ]

    def _moved_zeros(self, shift: Numbers) -> Numbers:
        if self._of_zeros is None:
            return self._zeros
        return np.clip(self._zeros + shift, 0, LARGEST_RATIO)


class BlendIntervals:
    """The bounds for a blend whose climate has a `spread`, at a confidence `level` in percent."""

    def __init__(self, climate: Climate, level: float, quick: bool = False) -> None:
        self._climate = climate
        self._quick = quick
        self._z = float(special.ndtri(0.5 + level / 200))

    def of_probability(self, fraction: float, estimate: Array) -> Bounds:
        """The bounds of `estimate`, the chance of at most this fraction of the mean."""
        errors = self._in_single_precision if self._quick else self._in_double_precision
        move = errors.steepest_move(estimate)
        ends = [curve.cdf(fraction) for curve in errors.curves(move, self._quick)]
        if self._quick and np.ndim(move.zero_probability):
            self._mend_cancellation(fraction, ends, np.abs(move.zero_probability))
        return around(estimate, ends)

    def of_depth(self, probability: float, fraction: Array) -> Bounds:
        """The bounds in mm of the quantile at `probability`, which is `fraction` of the mean."""
        mean, spread = self._climate.mean, self._climate.spread
        assert mean is not None
        assert spread is not None
        # A depth near zero is a small difference of large numbers.
        errors = self._in_double_precision
        move = errors.steepest_move(probability, self._z * spread.mean)
        raised, lowered = (each.quantile(probability) for each in errors.curves(move, self._quick))
        factor = np.exp(move.mean)
        lower, upper = around(fraction, [raised * factor, lowered / factor])
        return Bounds(lower * mean, upper * mean)

    def _mend_cancellation(self, fraction: float, ends: list[Array], shift: Array) -> None:
        """Solve exactly the cells in which `shift` takes away nearly all of the chance of no rain.

        What is left there would magnify the small error of a quick direction.
        """
        nearly_all = np.minimum(*ends) < shift / 2
        cells = np.flatnonzero(nearly_all & (self._climate.zero_probability > 0.999 * shift))
        if cells.size:
            climate = _some_cells(self._climate, cells)
            errors = _Errors(climate, self._z, "f8")
            move = errors.steepest_move(climate.growth_curve().cdf(fraction))
            for end, curve in zip(ends, errors.curves(move, quick=False), strict=True):
                end[cells] = curve.cdf(fraction)

    @cached_property
    def _in_single_precision(self) -> _Errors:
        return _Errors(self._climate, self._z, "f4")

    @cached_property
    def _in_double_precision(self) -> _Errors:
        return _Errors(self._climate, self._z, "f8")


def _some_cells(climate: Climate, cells: Array) -> Climate:
    def some(values: Numbers) -> Array:
        return np.broadcast_to(values, climate.l_cv.shape)[cells]

    assert climate.spread is not None
    return Climate(
        climate.distribution,
        l_cv=some(climate.l_cv),
        l_skew=some(climate.l_skew),
        zero_probability=some(climate.zero_probability),
        spread=Spread(*map(some, climate.spread)),
    )
