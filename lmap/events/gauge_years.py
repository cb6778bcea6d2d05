"""Gauge records as the observed totals of `lmap rarity`."""

import os
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from lmap.errors import LmapError, Message, log, name_some, warn
from lmap.events.gauge_field import FEWEST_GAUGES, GaugeField, HeldOutError
from lmap.events.gauge_totals import TotalOfIndex, interpolated_totals
from lmap.events.placed_curves import ModelOnGrid, PlacedCurves
from lmap.gauges.totals import describe_climate, mean_of, require_min_years, totals_of
from lmap.model.window import Window
from lmap.options import Options, as_list
from lmap.rasters.reading.placing import require_crs
from lmap.rasters.reading.raster import Raster
from lmap.rasters.series.band_stack import open_band_stack
from lmap.rasters.series.series_files import holds_grids, is_document, listed_files
from lmap.regional.reach import default_reach
from lmap.statistics.recurrence import LONGEST_RUN, standardized_index


def are_gauges(observed: object) -> bool:
    """Whether the observed rain is gauge records, and not rasters."""
    sources = (
        [] if isinstance(observed, Mapping) and not _is_records(observed) else as_list(observed)
    )
    if not (sources and all(isinstance(each, str | os.PathLike) for each in sources)):
        return any(map(_is_records, sources))
    paths = [path for path in listed_files(sources) if not is_document(path.name)]
    if not paths or any(map(holds_grids, paths)):
        return False
    try:
        open_band_stack(paths[0], str(paths[0]), None)
    except LmapError:
        return True
    return False


def _is_records(source: object) -> bool:
    return isinstance(source, pd.DataFrame) or (
        isinstance(source, xr.Dataset) and "station" in source.dims
    )


def totals_between_gauges(
    records: xr.Dataset, window: Window, normal: Raster, on_grid: ModelOnGrid, options: Options
) -> tuple[dict[int, Raster], pd.DataFrame]:
    """A raster for each year in which enough gauges report, and its SPI's held-out errors."""
    require_crs(normal, Message("a map from gauges"))
    spi, gauges = _indices(records, window, normal, on_grid, options.selection.min_years)
    lon, lat = gauges["lon"].to_numpy(float), gauges["lat"].to_numpy(float)
    network = on_grid.model.network
    reach_km = network.reach_km if network else default_reach(lon, lat)
    if options.selection.years:  # Earlier years count only towards runs.
        first, last = options.selection.years[0], options.selection.years[-1]
        spi = spi.loc[first - (LONGEST_RUN - 1) * window.years_spanned : last]
    rule, totals, errors = TotalOfIndex(on_grid, window), {}, {}
    for year, values in zip(spi.index.tolist(), spi.to_numpy(), strict=True):
        if field := GaugeField.fit(lon, lat, values, reach_km):
            totals[year] = interpolated_totals(field, normal, rule)
            errors[year] = field.held_out_error()
    if not totals:
        raise LmapError(
            "No year has a total of {window} at {fewest} or more gauges with coordinates. Check "
            "--stations and --years.",
            window=window.name,
            fewest=FEWEST_GAUGES,
        )
    table = pd.DataFrame(errors.values(), pd.Index(errors, name="year"), list(HeldOutError._fields))
    log.info("Interpolating the SPI. Typical RMSE at held-out gauges: %.2f", table["rmse"].median())
    return totals, table.reset_index()


def _indices(
    records: xr.Dataset, window: Window, normal: Raster, on_grid: ModelOnGrid, min_years: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The SPI by year and gauge, and the gauges. Their own normals serve if enough have one."""
    require_min_years(min_years)
    gauges = describe_climate(records).dropna(subset=["lon", "lat"])
    if gauges.empty:
        raise LmapError("Maps need the gauges' coordinates. Give --stations.")
    totals = totals_of(records, window)[gauges.index]
    lon, lat = gauges["lon"].to_numpy(float), gauges["lat"].to_numpy(float)
    mean = mean_of(totals.to_numpy(), min_years)
    has_own = np.isfinite(mean).sum() >= FEWEST_GAUGES
    map_mm = gauges["map"].to_numpy(float) if has_own else normal.at(lon, lat).astype(float)
    curves = PlacedCurves.at_points(on_grid.model, window, map_mm, lon, lat)
    if not has_own:
        mean = curves.mean
        warn(
            "The records have under {years} years, so the normal at each gauge is taken from "
            "{name}. Its errors will look like drought or plenty; longer records avoid that.",
            years=min_years,
            name=normal.name,
        )
    elif np.isnan(mean).any():
        warn(
            "Left out of {window}, with too few complete totals or no rain: {stations}.",
            window=window.name,
            stations=name_some(gauges.index[np.isnan(mean)]),
        )
    fractions = totals.to_numpy() / np.where(mean > 0, mean, np.nan)
    spi = standardized_index(curves.cdf(fractions), fractions == 0)
    return pd.DataFrame(spi, totals.index), gauges
