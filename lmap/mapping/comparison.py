"""Checking a MAP raster against the gauges' own means."""

import numpy as np
import pandas as pd

from lmap.errors import LmapError, log, name_some, warn
from lmap.rasters.geometry.grid import describe_extent
from lmap.rasters.reading.placing import require_crs
from lmap.rasters.reading.raster import Raster

# Limits on the ratio of the raster to a gauge's mean, beyond which the user is warned.
_BIASED = 0.1  # The median ratio is this far from 1.
_OTHER_UNITS = 4  # The median ratio is off by this factor.
_SCATTERED = 1.5  # The ratio is off by this factor at more than this share of the gauges:
_SCATTERED_SHARE = 0.2


def values_at_gauges(raster: Raster, gauges: pd.DataFrame) -> pd.Series:
    """The raster's value at each gauge: NaN, with a warning, for those that it does not cover."""
    require_crs(raster, "finding the gauges on it")
    values = pd.Series(raster.at(gauges["lon"].to_numpy(), gauges["lat"].to_numpy()), gauges.index)
    if values.isna().all():
        box = [*gauges[["lon", "lat"]].min(), *gauges[["lon", "lat"]].max()]
        raise LmapError(
            "{name}: has no data at any gauge. It covers {raster_extent}, and the gauges "
            "{gauge_extent}. Check its units, the coordinate systems, and that longitude comes "
            "first.",
            name=raster.name,
            raster_extent=describe_extent(raster.grid.bounds),
            gauge_extent=describe_extent(box),
        )
    if values.isna().any():
        warn(
            "{name}: has no data at the gauges {stations}.",
            name=raster.name,
            stations=name_some(values.index[values.isna()]),
        )
    return values


def in_other_units(comparison: pd.DataFrame) -> bool:
    """Whether the raster is so far from the gauges that their units must differ."""
    if comparison.empty:
        return False
    return not 1 / _OTHER_UNITS < comparison["ratio"].median() < _OTHER_UNITS


def compare_with_gauges(raster: Raster, gauges: pd.DataFrame) -> pd.DataFrame:
    """A table of each gauge's `map`, the `raster` there and their `ratio`. It warns of misfits."""
    if gauges["lon"].isna().all():
        return pd.DataFrame()
    table = gauges[["map"]].assign(raster=values_at_gauges(raster, gauges)).dropna()
    table = table.assign(ratio=table["raster"] / table["map"]).reset_index()
    typical = float(table["ratio"].median())
    log.info(
        "The MAP raster is typically %.2f times the mean of its %d gauges", typical, len(table)
    )
    if in_other_units(table):
        warn(
            "{name}: is typically {ratio:.3g} times the gauges' MAP, so one of them is in other "
            "units. Give --map-units for the raster or --units for the records.",
            name=raster.name,
            ratio=typical,
        )
        return table
    if abs(typical - 1) > _BIASED:
        warn(
            "{name}: is biased, at typically {ratio:.0%} of the gauges' MAP. Depths in mm carry "
            "that bias; lmap grid makes a raster from the gauges.",
            name=raster.name,
            ratio=typical,
        )
    share = np.mean(~table["ratio"].between(1 / _SCATTERED, _SCATTERED))
    if share > _SCATTERED_SHARE:
        warn(
            "{name}: differs from the gauges by more than half at {share:.0%} of them. "
            "See map_check.csv.",
            name=raster.name,
            share=float(share),
        )
    return table
