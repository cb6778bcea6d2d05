"""What short records would have told: the resampling test of Meier et al. (2016)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from lmap.errors import LmapError, require_range
from lmap.events.separation import StormRecord
from lmap.statistics.compound import StormTotal

_RESAMPLES = 200


def resample_years(record: StormRecord, lengths: Sequence[int], seed: int) -> pd.DataFrame:
    """Records of whole years drawn without replacement, each fitted both ways."""
    require_range(seed, 0, 2**63, "--seed")
    years, random = record.years.dropna(subset="total"), np.random.default_rng(seed)
    chances, rows = np.array([0.01, 0.1, 0.5, 0.9, 0.99])[:, None], []
    names = ["mean", "standard_deviation", *(f"quantile_{p:g}" for p in chances.ravel())]
    for length in lengths:
        if not 2 <= length < len(years):
            raise LmapError(
                f"--resample: the series has {len(years)} years with a total, so {length} cannot "
                "be drawn from them. Give lengths from 2 to one less than that."
            )
        drawn = np.array([random.permutation(len(years))[:length] for _ in range(_RESAMPLES)])
        count, depth, squares = (
            years[name].to_numpy()[drawn].sum(axis=1)
            for name in ("storms", "storm_depth", "storm_depth_squared")
        )
        enough = (count > 1) & (squares * count > depth**2 * (1 + 1e-9))
        storms = count / years["observed_share"].to_numpy()[drawn].sum(axis=1)
        if enough.sum() < 2:
            raise LmapError(f"--resample: {length} years hold too few storms. Give longer records.")
        derived = StormTotal.from_depths(
            *(each[enough] for each in (count, depth, squares, storms))
        )
        totals = years["total"].to_numpy()[drawn]
        mean, deviation = totals.mean(axis=1), totals.std(axis=1, ddof=1)
        results = {
            "derived": [derived.mean, derived.deviation, *derived.quantile(chances)],
            "normal": [mean, deviation, *(mean + deviation * stats.norm.ppf(chances))],
        }
        for method, values in results.items():
            for name, found in zip(names, values, strict=True):
                rows.append([length, method, name, np.mean(found), np.std(found, ddof=1)])
    return pd.DataFrame(rows, columns=["years", "method", "statistic", "mean", "spread"])
