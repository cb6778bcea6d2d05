"""Each cell's ratios, drawn towards those of like climate as far as chance explains the gap.

Sampling errors come from leaving out one year at a time in all cells at once, so they allow for
cells sharing their droughts. docs/series_method.md gives the formulas.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from lmap.arrays import Array
from lmap.mapping.series_analysis.cell_moments import (
    FEWEST_RAINY,
    CellMoments,
    cell_moments,
    ratios_without_each_year,
)
from lmap.mapping.series_analysis.like_climate import ClimateLattice, LikeClimate
from lmap.rasters.geometry.grid import Grid

# True cells are taken to scatter about their curve by at least these standard deviations.
_LEAST_L_CV_SCATTER = 0.05  # In its logit.
_LEAST_L_SKEW_SCATTER = 0.015
# How far a region's true L-skew is taken to lie from a gamma's: this, plus a tenth of its L-Cv.
_SKEW_ABOUT_GAMMA = 0.04
_L_CV_LIMITS = (1e-3, 0.95)
_LARGEST_SKEW = 0.9
_ZERO_PROBABILITY_LIMITS = (1e-4, 0.98)  # A smaller one is what distant deserts leave, and is 0.
# A table of the gamma distribution (Hosking and Wallis 1997, A.9).
_SHAPES = np.geomspace(1e4, 0.02, 200)
_GAMMA_L_CV = special.poch(_SHAPES + 1, -0.5) / np.sqrt(np.pi)
_GAMMA_L_SKEW = 6 * special.betainc(_SHAPES, 2 * _SHAPES, 1 / 3) - 3


class CellSample(NamedTuple):
    """Some cells of a grid, with their totals by cell and year."""

    rows: Array
    columns: Array
    totals: Array

    def some(self, cells: Array | slice) -> "CellSample":
        return CellSample(self.rows[cells], self.columns[cells], self.totals[cells])


class _Pooled(NamedTuple):
    """A quantity's curve, and the variances that say how far to trust a cell against it.

    `scatter` is that of true cells about the curve, and `noise` the sampling variance of a cell's
    gap from the curve, times its years. `covariance` is between the errors of the curve and a gap.
    """

    curve: Array
    curve_variance: Array
    scatter: Array
    noise: Array
    covariance: Array

    def shrink(self, own: Array, years: Array, least_scatter: float) -> tuple[Array, Array]:
        """The estimate and its standard error. A cell without a value takes the curve's."""
        scatter = np.maximum(self.scatter, least_scatter**2)
        noise = self.noise / years
        trust = np.where(np.isnan(own), 0, scatter / np.maximum(scatter + noise, 1e-30))
        sampling = self.curve_variance + 2 * trust * self.covariance + trust**2 * noise
        error = np.sqrt(np.maximum(sampling, 0) + (1 - trust) ** 2 * scatter)
        return self.curve + trust * np.nan_to_num(own - self.curve), error


@dataclass(frozen=True)
class RegionalCurves:
    """What cells of like climate say, at the nodes of a lattice.

    `l_cv` is of the logit. `shared_error` is the covariance of the curves of L-Cv and L-skew.
    """

    lattice: ClimateLattice
    l_cv: _Pooled
    l_skew: _Pooled
    zero_probability: _Pooled | None
    l_kurtosis: Array
    shared_error: Array

    def estimate(self, own: CellMoments, rows: Array, columns: Array) -> dict[str, Array]:
        """The ratios of some cells and their errors, named as the grids of a model.

        They are NaN where a cell never has rain, or has the same total every year.
        """
        usable = (own.rainy_years > 0) & (own.has_ratios | (own.rainy_years < FEWEST_RAINY))
        to_cells = self.lattice.interpolation(rows, columns, np.nan_to_num(own.mean))

        def at_cells(pooled: _Pooled) -> _Pooled:
            return _Pooled(*(to_cells @ np.column_stack(pooled)).T)

        logit, l_cv_error = at_cells(self.l_cv).shrink(
            _logit(own.l_cv), np.maximum(own.rainy_years, 1), _LEAST_L_CV_SCATTER
        )
        l_cv = np.clip(special.expit(logit), *_L_CV_LIMITS)
        # A small region shares so few years that even its mean L-skew is mostly chance.
        skew, of_gamma = at_cells(self.l_skew), gamma_l_skew(l_cv)
        doubt = (_SKEW_ABOUT_GAMMA + l_cv / 10) ** 2
        trust = doubt / (doubt + skew.curve_variance)
        l_skew = of_gamma + trust * (skew.curve - of_gamma)
        scatter = np.maximum(skew.scatter, _LEAST_L_SKEW_SCATTER**2)
        l_skew_error = np.sqrt(trust * skew.curve_variance + scatter)
        correlation = trust * (to_cells @ self.shared_error) / (l_cv_error * l_skew_error)
        zeros = zeros_error = np.zeros(rows.size)
        if self.zero_probability is not None:
            zeros, zeros_error = at_cells(self.zero_probability).shrink(
                own.zero_probability, np.maximum(own.years, 1), least_scatter=0
            )
            least, most = _ZERO_PROBABILITY_LIMITS
            zeros, zeros_error = np.where(zeros < least, 0, [np.minimum(zeros, most), zeros_error])
        found = {
            "l_cv": l_cv,
            "l_skew": np.clip(l_skew, -_LARGEST_SKEW, _LARGEST_SKEW),
            "l_kurtosis": to_cells @ self.l_kurtosis,
            "zero_probability": zeros,
            "l_cv_error": l_cv_error,
            "l_skew_error": l_skew_error,
            "correlation": np.clip(correlation, -0.99, 0.99),
            "zero_probability_error": zeros_error,
        }
        return {name: np.where(usable, values, np.nan) for name, values in found.items()}


def fit_regional_curves(
    grid: Grid, sample: CellSample, years_spanned: int = 1
) -> RegionalCurves | None:
    """The curves of a window whose totals span this many years; None if no cell has ratios."""
    own = cell_moments(sample.totals)
    if not own.has_ratios.any():
        return None
    lattice = ClimateLattice.over(grid, own.mean[own.mean > 0])

    def pooling(cells: Array, years: Array) -> _Pooling:
        like = LikeClimate(
            grid,
            lattice,
            rows=sample.rows[cells],
            columns=sample.columns[cells],
            mean_mm=own.mean[cells],
            weights=years[cells],
        )
        return _Pooling(like, years[cells], years_spanned)

    cells = own.has_ratios
    rainy = pooling(cells, own.rainy_years)
    other_cv, other_skew = ratios_without_each_year(sample.totals[cells])
    l_cv, l_cv_errors = rainy.pool(_logit(own.l_cv[cells]), _logit(other_cv))
    l_skew, l_skew_errors = rainy.pool(own.l_skew[cells], np.clip(other_skew, -1, 1))
    zeros, wet = None, own.rainy_years > 0
    if own.zero_probability[wet].any():
        totals, years = sample.totals[wet], own.years[wet, None]
        others = (years - own.rainy_years[wet, None] - (totals == 0)) / np.maximum(years - 1, 1)
        zeros, _ = pooling(wet, own.years).pool(
            own.zero_probability[wet], np.where(np.isnan(totals), np.nan, others)
        )
    return RegionalCurves(
        lattice,
        l_cv=l_cv,
        l_skew=l_skew,
        zero_probability=zeros,
        l_kurtosis=rainy.like.curve(own.l_kurtosis[cells, None])[:, 0],
        shared_error=(l_cv_errors * l_skew_errors).sum(axis=1),
    )


class _Pooling(NamedTuple):
    like: LikeClimate
    years: Array
    years_spanned: int

    def pool(self, own: Array, without_each_year: Array) -> tuple[_Pooled, Array]:
        """A quantity at the nodes, and the part of its curve's error that each year brings."""
        like, errors = self.like, self._errors(without_each_year)
        curve, curve_errors = like.curve(own[:, None])[:, 0], like.curve(errors)
        errors_at_cells = like.to_cells @ curve_errors
        gap, gap_errors = own - like.to_cells @ curve, errors - errors_at_cells
        noise = (gap_errors**2).sum(axis=1)
        covariance = (gap_errors * errors_at_cells).sum(axis=1)
        means = like.mean(np.column_stack([gap**2 - noise, noise * self.years, covariance]))
        return _Pooled(curve, (curve_errors**2).sum(axis=1), *means.T), curve_errors

    def _errors(self, without_each_year: Array) -> Array:
        """Terms by cell and year whose squares add up to the jackknife's variance."""
        years = self.years[:, None]
        centre = np.nansum(without_each_year, axis=1, keepdims=True) / years
        errors = np.nan_to_num(without_each_year - centre) * np.sqrt((years - 1) / years)
        # Totals of several years overlap, so the terms of neighbouring years go together.
        count = errors.shape[1]
        run = min(3 * self.years_spanned - 2, max(count // 3, 1))
        together = np.sum([np.roll(errors, shift, axis=1) for shift in range(run)], axis=0)
        return together * np.sqrt((count - 1) / (run * (count - run)))


def _logit(l_cv: Array) -> Array:
    return special.logit(np.clip(l_cv, *_L_CV_LIMITS))


def gamma_l_skew(l_cv: Array) -> Array:
    """The L-skew of the gamma distribution that has this L-Cv.

    >>> round(float(gamma_l_skew(np.array(0.5))), 3)
    0.333
    """
    return np.interp(l_cv, _GAMMA_L_CV, _GAMMA_L_SKEW)


def gamma_shape(l_cv: Array) -> Array:
    """The shape of the gamma distribution that has this L-Cv."""
    return np.interp(l_cv, _GAMMA_L_CV, _SHAPES)
