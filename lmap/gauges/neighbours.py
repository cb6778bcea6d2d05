"""A gauge's neighbours, as a reference for it and to fill its gaps."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from lmap.arrays import Array
from lmap.errors import LmapError, log
from lmap.gauges.totals import rain_of, station_frame, steps_a_year
from lmap.statistics.sphere import on_sphere

_CANDIDATES = 12
_FARTHEST_KM = 200
_MOST_USED = 5
_FEWEST_COMMON_YEARS = 10
_LEAST_CORRELATION = 0.7
_MOST_FILLED_MONTHS = 3


def nearest_gauges(
    stations: pd.DataFrame, most: int = _CANDIDATES, farthest_km: float = _FARTHEST_KM
) -> list[Array]:
    """For each station, the positions of those near it, nearest first."""
    located = np.flatnonzero(stations["lon"].notna())
    near = [np.empty(0, int)] * len(stations)
    if located.size > 1:
        points = on_sphere(*stations[["lon", "lat"]].to_numpy()[located].T)
        found = KDTree(points).query(points, most + 1, distance_upper_bound=farthest_km)[1]
        for own, others in enumerate(found):
            near[located[own]] = located[others[(others < located.size) & (others != own)]]
    return near


def normal_ratio(own: Array, others: Array, least_correlation: float = -1) -> Array:
    """The series that the neighbours (columns, nearest first) imply, by Paulhus and Kohler (1952).

    Each neighbour is scaled by the ratio of the two means over their common years.
    """
    common = np.isfinite(own)[:, None] & np.isfinite(others)
    count = common.sum(axis=0)
    x, y = np.where(common, own[:, None], 0), np.where(common, others, 0)
    with np.errstate(all="ignore"):
        dx, dy = (np.where(common, each - each.sum(axis=0) / count, 0) for each in (x, y))
        correlation = (dx * dy).sum(axis=0) / np.sqrt((dx * dx).sum(axis=0) * (dy * dy).sum(axis=0))
        scaled = others * (x.sum(axis=0) / y.sum(axis=0))
        used = (
            np.isfinite(scaled)
            & (count >= _FEWEST_COMMON_YEARS)
            & (correlation >= least_correlation)
        )
        used &= used.cumsum(axis=1) <= _MOST_USED
        return np.where(used, scaled, 0).sum(axis=1) / used.sum(axis=1)


def fill_gaps(records: xr.Dataset) -> tuple[xr.Dataset, pd.DataFrame]:
    """Fill single months from well-correlated neighbours, and list what was filled.

    Filled values vary less than real ones, so a year with many gaps stays missing.
    """
    stations = station_frame(records)
    if steps_a_year(records) == 1 or stations["lon"].isna().all():
        raise LmapError("--fill needs monthly or daily records with coordinates. Leave it out.")
    rain = rain_of(records).reshape(-1, 12, len(stations))
    gaps = np.isnan(rain)
    gaps &= gaps.sum(axis=1, keepdims=True) <= _MOST_FILLED_MONTHS
    filled = rain.copy()
    for own, near in enumerate(nearest_gauges(stations)):
        for gappy in np.flatnonzero(gaps[:, :, own].any(axis=0)):
            years, series = gaps[:, gappy, own], rain[:, gappy]
            estimate = normal_ratio(series[:, own], series[:, near], _LEAST_CORRELATION)
            filled[years, gappy, own] = estimate[years].round(1)
    station, year, month = np.nonzero((gaps & np.isfinite(filled)).transpose(2, 0, 1))
    log.info("Filled %d months at %d gauges from their neighbours", year.size, len(set(station)))
    table = pd.DataFrame(
        {
            "station": stations.index[station],
            "year": year + int(records["time"].dt.year[0]),
            "month": month + 1,
            "precipitation": filled[year, month, station],
        }
    )
    values = ("time", "station"), filled.reshape(-1, len(stations))
    return records.assign(precipitation=values), table
