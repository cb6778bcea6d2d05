"""One normal for all gauges: each one's mean over the same years, as if it had reported in all.

A month that a gauge lacks is estimated from its neighbours, each scaled by the ratio of the two
gauges' means. The estimates serve the normal only; they never enter the records.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from lmap.arrays import Array
from lmap.errors import LmapError, log, name_some, warn
from lmap.gauges.neighbours import nearest_gauges
from lmap.gauges.totals import NORMAL, mean_of, rain_of, station_frame, steps_a_year, years_of
from lmap.model.window import Window

_FEWEST_YEARS = 10
_CANDIDATES = 40
_FARTHEST_KM = 500
_FEWEST_COMMON_YEARS = 5
# The WMO's guidelines on normals (No. 1203) ask for values in this share of the period's years.
_LEAST_COVER = 0.8
# A neighbour's weight falls with this power of the variance that it leaves unexplained.
_SHARPNESS = 3


def with_common_normal(records: xr.Dataset, period: Sequence[int]) -> xr.Dataset:
    """The records with each gauge's normal of each month, or of the year, as a coordinate.

    A gauge that cannot be adjusted keeps the mean of its own record, with a warning.
    """
    years, stations = years_of(records), station_frame(records)
    _require_period(period, years)
    rain = rain_of(records).astype(float).reshape(years.size, steps_a_year(records), -1)
    within = (years >= period[0]) & (years <= period[1])
    estimated = rain[within].copy()
    for gauge, neighbours in enumerate(nearest_gauges(stations, _CANDIDATES, _FARTHEST_KM)):
        gaps = np.isnan(estimated[..., gauge])
        if gaps.any() and neighbours.size:
            estimates = _estimates(rain[..., gauge], rain[..., neighbours], within)
            estimated[..., gauge][gaps] = estimates[gaps]
    normals = mean_of(estimated, int(np.ceil(_LEAST_COVER * within.sum())))
    own_means = mean_of(rain, _FEWEST_COMMON_YEARS)
    lacking = np.isnan(normals).any(axis=0)
    unadjusted = lacking & np.isfinite(own_means).all(axis=0)
    if lacking.all():
        raise LmapError(
            "--normal: no gauge covers four fifths of {first} to {last}, even with the help of its "
            "neighbours. Choose other years, or give --stations with the gauges' coordinates.",
            first=period[0],
            last=period[1],
        )
    if unadjusted.any():
        warn(
            "The gauges {stations} have too few years in common with neighbours that cover {first} "
            "to {last}. Their normal is the mean of their own record.",
            stations=name_some(stations.index[unadjusted]),
            first=period[0],
            last=period[1],
        )
    log.info("The normal is of %d to %d at %d gauges", period[0], period[1], (~lacking).sum())
    return records.assign_coords(
        {NORMAL: (("step", "station"), np.where(lacking, own_means, normals))}
    )


def normals_of(records: xr.Dataset, window: Window) -> pd.Series | None:
    """Each station's normal total of a window; None unless the records have a common normal."""
    if NORMAL not in records.coords:
        return None
    normals, per_year = records[NORMAL].to_numpy(), steps_a_year(records)
    steps = (window.start_month - 1 + np.arange(window.months * per_year // 12)) % per_year
    return pd.Series(normals[steps].sum(axis=0), station_frame(records).index)


def _require_period(period: Sequence[int], years: Array) -> None:
    if (
        len(period) != 2
        or not years[0] <= period[0] <= period[1] + 1 - _FEWEST_YEARS
        or period[1] > years[-1]
    ):
        raise LmapError(
            "--normal: {period} is not a period of at least {fewest} years within the record, "
            "which runs from {first} to {last}. Give its first and its last year.",
            period=" ".join(map(str, period)),
            fewest=_FEWEST_YEARS,
            first=years[0],
            last=years[-1],
        )


@np.errstate(all="ignore")
def _estimates(own: Array, others: Array, within: Array) -> Array:
    """A gauge's rain in the years `within`, as its neighbours imply it; NaN where none reports.

    The axes are year, month and, in `others`, neighbour.
    """
    common = np.isfinite(own)[..., None] & np.isfinite(others)
    mine, theirs = np.where(common, own[..., None], 0), np.where(common, others, 0)
    my_sums, their_sums, counts = mine.sum(axis=0), theirs.sum(axis=0), common.sum(axis=0)
    # One average month at the ratio of the whole year steadies the ratios of the dry months.
    months = counts.sum(axis=0)
    ratios = (my_sums + my_sums.sum(axis=0) / months) / (
        their_sums + their_sums.sum(axis=0) / months
    )
    # Errors are judged against the gauge's variance in the same years, since those differ.
    unexplained = ((mine - ratios * theirs) ** 2).sum(axis=(0, 1))
    variance = (common * (mine - my_sums / counts) ** 2).sum(axis=(0, 1))
    useful = (counts.min(axis=0) >= _FEWEST_COMMON_YEARS) & (unexplained < 2 * variance)
    weights = np.where(useful, (0.02 + unexplained / variance) ** -_SHARPNESS, 0)
    scaled = ratios * others[within]
    weights = weights * np.isfinite(scaled)
    return (weights * np.nan_to_num(scaled, posinf=0)).sum(axis=-1) / weights.sum(axis=-1)
