"""The error of the MAP that a model will be mapped with, and its part in the model's bounds."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from lmap.arrays import Array
from lmap.gauges.totals import CALENDAR_YEAR, totals_of
from lmap.model.model import WindowModel
from lmap.regional.bootstrap import smoothed_in_map
from lmap.regional.curves import rounded
from lmap.regional.sample import Sample

if TYPE_CHECKING:
    import xarray as xr

OWN_MAP = "gauges"
_LARGEST_LOG_ERROR = 1.5  # So that a few desert gauges do not decide for all.
_STEP = 0.1  # In the logarithm of MAP, for the slopes of the curves.
_TYPICAL_CHANCE = 0.05  # Of the depth whose bounds are to be exact.
_DIGITS = 3


@dataclass(frozen=True)
class MappedMap:
    """The MAP that maps will have at each gauge, and the name of its `source`.

    `noise` is the variance of the logarithm of each gauge's own MAP, where that is no fault of
    the map's.
    """

    source: str
    values: pd.Series
    noise: pd.Series | None = None

    @classmethod
    def of_raster(cls, values: pd.Series, records: xr.Dataset) -> MappedMap:
        totals = totals_of(records, CALENDAR_YEAR)
        return cls("raster", values, totals.var() / totals.mean() ** 2 / totals.count())

    def at(self, sample: Sample) -> Array:
        return self.values.reindex(sample.station).to_numpy(float)

    def widened(self, model: WindowModel, sample: Sample) -> WindowModel:
        """The model with this MAP's error, as measured at the sample's gauges, in its bounds."""
        gauges, known = sample[self.at(sample) > 0], model.uncertainty
        if self.source == OWN_MAP or known is None or not len(gauges):
            return model
        mapped, knots = self.at(gauges), np.array(known.map)
        squares = np.minimum(np.log(mapped / gauges.map) ** 2, _LARGEST_LOG_ERROR**2)
        if self.noise is not None:
            squares -= self.noise.reindex(gauges.station).fillna(0).to_numpy()
        error = np.sqrt(smoothed_in_map(squares, mapped, knots).clip(0))
        of_l_cv, of_l_skew, of_mean = _slopes(model, knots) * error
        l_cv, l_skew = np.hypot(known.l_cv, of_l_cv), np.hypot(known.l_skew, of_l_skew)
        covariance = np.array(known.correlation) * known.l_cv * known.l_skew + of_l_cv * of_l_skew
        uncertainty = replace(
            known,
            l_cv=rounded(l_cv, _DIGITS),
            l_skew=rounded(l_skew, _DIGITS),
            correlation=rounded(covariance / np.maximum(l_cv * l_skew, 1e-30), _DIGITS),
            mean=rounded(np.hypot(known.mean, of_mean), _DIGITS),
        )
        return replace(model, uncertainty=uncertainty)


@np.errstate(all="ignore")
def _slopes(model: WindowModel, map_mm: Array) -> Array:
    """What a unit of error in log MAP does to the logit of L-Cv, to L-skew, and to the log mean.

    Too high a MAP raises the mean, with the slope m, and also a dry quantile, with the slope q.
    The bounds take those errors as independent, so the mean's gets the term 2 m q of (m + q)^2.
    """
    ends = []
    for step in (-_STEP, _STEP):
        climate = model.predict(map_mm * np.exp(step))
        assert climate.mean is not None
        quantile = np.maximum(climate.growth_curve().quantile(_TYPICAL_CHANCE), 1e-9)
        ends.append(
            [special.logit(climate.l_cv), climate.l_skew, np.log(climate.mean), np.log(quantile)]
        )
    l_cv, l_skew, mean, quantile = np.diff(ends, axis=0)[0] / (2 * _STEP)
    mean, quantile = np.nan_to_num(mean, nan=1).clip(0, 3), np.nan_to_num(quantile).clip(0, 1)
    ratios = np.nan_to_num([l_cv, l_skew]).clip(-3, 3)
    return np.array([*ratios, np.sqrt(mean**2 + 2 * mean * quantile)])
