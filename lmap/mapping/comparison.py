"""Checking a MAP raster against the gauges' own means."""

import numpy as np
import pandas as pd

from lmap.errors import LmapError, log, name_some, warn
from lmap.rasters.geometry.grid import describe_extent
from lmap.rasters.reading.opening import require_crs
from lmap.rasters.reading.raster import Raster

_BIASED = 0.1
_OTHER_UNITS = 4
_SCATTERED = 1.5


def values_at_gauges(raster: Raster, gauges: pd.DataFrame) -> pd.Series:
    """NaN, with a warning, for gauges that the raster does not cover."""
    require_crs(raster, "finding the gauges on it")
    values = pd.Series(raster.at(gauges["lon"].to_numpy(), gauges["lat"].to_numpy()), gauges.index)
    if values.isna().all():
        box = [*gauges[["lon", "lat"]].min(), *gauges[["lon", "lat"]].max()]
        raise LmapError(
            f"{raster.name}: has no data at any gauge. It covers "
            f"{describe_extent(raster.grid.bounds)}, and the gauges {describe_extent(box)}. "
            "Check its units, the coordinate systems, and that longitude comes first."
        )
    if values.isna().any():
        warn(
            "{name}: has no data at the gauges {stations}.",
            name=raster.name,
            stations=name_some(values.index[values.isna()]),
        )
    return values


def in_other_units(comparison: pd.DataFrame) -> bool:
    return (
        bool(len(comparison)) and not 1 / _OTHER_UNITS < comparison["ratio"].median() < _OTHER_UNITS
    )


def compare_with_gauges(raster: Raster, gauges: pd.DataFrame) -> pd.DataFrame:
    """A row for each gauge on the raster."""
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
    if (share := np.mean(~table["ratio"].between(1 / _SCATTERED, _SCATTERED))) > 0.2:
        warn(
            "{name}: differs from the gauges by more than half at {share:.0%} of them. "
            "See map_check.csv.",
            name=raster.name,
            share=float(share),
        )
    return table
