"""What short records would have told: the resampling test of Meier et al. (2016)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from lmap.arrays import Array
from lmap.errors import LmapError, require_range
from lmap.events.separation import StormRecord
from lmap.statistics.compound import StormTotal

_RESAMPLES = 200
_PROBABILITIES = np.array([0.01, 0.1, 0.5, 0.9, 0.99])
_STATISTICS = ("mean", "standard_deviation", *(f"quantile_{p:g}" for p in _PROBABILITIES))


def resample_years(record: StormRecord, lengths: Sequence[int], seed: int) -> pd.DataFrame:
    """The mean and the spread of each statistic over many short records, fitted both ways.

    A short record is made of whole years, drawn without replacement.
    """
    require_range(seed, 0, 2**63, "--seed")
    years = record.years.dropna(subset="total")
    random = np.random.default_rng(seed)
    rows = []
    for length in lengths:
        if not 2 <= length < len(years):
            raise LmapError(
                "--resample: the series has {years} years with a total, so {length} cannot "
                "be drawn from them. Give lengths from 2 to one less than that.",
                years=len(years),
                length=length,
            )
        drawn = np.array([random.permutation(len(years))[:length] for _ in range(_RESAMPLES)])
        results = {
            "derived": _derived_statistics(years, drawn),
            "normal": _normal_statistics(years["total"].to_numpy()[drawn]),
        }
        for method, values in results.items():
            for name, found in zip(_STATISTICS, values, strict=True):
                rows.append([length, method, name, np.mean(found), np.std(found, ddof=1)])
    return pd.DataFrame(rows, columns=["years", "method", "statistic", "mean", "spread"])


def _derived_statistics(years: pd.DataFrame, drawn: Array) -> list[Array | float]:
    """_STATISTICS from the storms of each record. A row of `drawn` lists a record's years."""

    def summed(column: str) -> Array:
        return years[column].to_numpy()[drawn].sum(axis=1)

    count, depth, squares = summed("storms"), summed("storm_depth"), summed("storm_depth_squared")
    storms_a_year = count / summed("observed_share")
    # A gamma needs depths that differ by more than rounding.
    enough = (count > 1) & (squares * count > depth**2 * (1 + 1e-9))
    if enough.sum() < 2:
        raise LmapError(
            "--resample: {length} years hold too few storms. Give longer records.",
            length=drawn.shape[1],
        )
    derived = StormTotal.from_depths(
        count[enough], depth[enough], squares[enough], storms_a_year[enough]
    )
    return [derived.mean, derived.deviation, *derived.quantile(_PROBABILITIES[:, None])]


def _normal_statistics(totals: Array) -> list[Array | float]:
    """_STATISTICS from a normal distribution fitted to each record (row) of totals."""
    mean, deviation = totals.mean(axis=1), totals.std(axis=1, ddof=1)
    quantiles = mean + deviation * stats.norm.ppf(_PROBABILITIES[:, None])
    return [mean, deviation, *quantiles]
