"""Validation of a series: the whole analysis is repeated without each fifth of the years."""

from collections.abc import Mapping, Sequence

import numpy as np

from lmap.arrays import Array
from lmap.mapping.request import number_in_name
from lmap.mapping.series_analysis.cell_moments import cell_moments
from lmap.mapping.series_analysis.shrinkage import CellSample, fit_regional_curves
from lmap.mapping.solution import MAX_RETURN_PERIOD
from lmap.model.window import Window
from lmap.rasters.geometry.grid import Grid
from lmap.statistics.growth import GrowthCurve

TESTED_YEARS = (5, 10, 20, 100)
REGIONAL, ALONE = "regional", "each cell alone"
_FOLDS = 5
_MOST_CELLS = 1000


def validate_on_years(
    grid: Grid, sample: CellSample, window: Window, distribution: str, percents: Sequence[float]
) -> list[dict[str, object]]:
    """A row of scores for each method, on the totals that both of them can rate."""
    sample = sample.some(slice(None, None, -(-len(sample.rows) // _MOST_CELLS)))
    count, span = sample.totals.shape[1], window.years_spanned
    scores: dict[str, list[Array]] = {REGIONAL: [], ALONE: []}
    for held in np.array_split(np.arange(count), min(_FOLDS, count)):
        training = sample.totals.copy()
        # Totals that share a month with a held-out one are left out too.
        training[:, max(held[0] - span + 1, 0) : held[-1] + span] = np.nan
        curves = fit_regional_curves(grid, sample._replace(totals=training), span)
        if curves is None:
            continue
        own = cell_moments(training)
        fractions = sample.totals[:, held] / np.where(own.mean > 0, own.mean, np.nan)[:, None]
        ratios = {
            REGIONAL: curves.estimate(own, sample.rows, sample.columns),
            ALONE: own.ratios(),
        }
        found = {name: _scores(distribution, ratios[name], fractions, percents) for name in scores}
        rated = np.isfinite(found[REGIONAL] + found[ALONE]).all(axis=0)
        for name, each in found.items():
            scores[name].append(each[:, rated])
    if not sum(each.size for each in scores[REGIONAL]):
        return []
    names = [f"undercut_{years}y" for years in TESTED_YEARS] + ["beyond_cap"]
    for percent in map(number_in_name, percents):
        names += [f"observed_{percent}", f"predicted_{percent}"]
    return [
        {"window": window.name, "method": method, "cells": len(sample.rows), "years": count}
        | dict(zip(names, np.hstack(parts).mean(axis=1).tolist(), strict=True))
        for method, parts in scores.items()
    ]


def _scores(
    distribution: str, ratios: Mapping[str, Array], fractions: Array, percents: Sequence[float]
) -> Array:
    """By score, cell and held-out year; NaN where a total cannot be rated."""
    with np.errstate(all="ignore"):
        curve = GrowthCurve.fit(
            distribution,
            l_cv=ratios["l_cv"][:, None],
            l_skew=ratios["l_skew"][:, None],
            l_kurtosis=ratios["l_kurtosis"][:, None],
            zero_probability=ratios["zero_probability"][:, None],
            quick=True,
        )
        chance = curve.cdf(fractions)
        # Rainless totals tie, so each counts by the share of them that lie below the level.
        scores = [
            np.where(fractions == 0, np.minimum(1 / years / chance, 1), chance < 1 / years)
            for years in TESTED_YEARS
        ]
        scores.append(chance < 1 / MAX_RETURN_PERIOD)
        for percent in percents:
            predicted = curve.cdf(percent / 100) + np.zeros_like(fractions)
            scores += [fractions <= percent / 100, predicted]
    return np.where(np.isnan(chance + fractions), np.nan, scores)
