"""The rasters of rain that a bulletin's maps rate, and the job that makes those maps."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lmap.errors import LmapError, warn
from lmap.events.gauge_field import FEWEST_GAUGES, GaugeField, HeldOutError
from lmap.events.gauge_totals import TotalRule, interpolated_totals
from lmap.events.placed_curves import ModelOnGrid
from lmap.mapping.layers import map_layer
from lmap.model.window import month_text
from lmap.monitoring.kernels import (
    CellNormals,
    OutlookKernel,
    RecentTotal,
    StatusKernel,
    TotalSoFar,
)
from lmap.monitoring.periods import Period, Periods
from lmap.monitoring.ratings import index_of
from lmap.monitoring.sites import Sites
from lmap.rasters.reading.raster import Raster
from lmap.rasters.running.job import CopyKernel, Job, Kernel
from lmap.translations import Translator


@dataclass(frozen=True)
class ObservedRain:
    """The total of each scale and of the water year so far, with the errors of interpolation."""

    recent: dict[int, Raster]
    so_far: Raster
    errors: pd.DataFrame


def interpolate_gauges(
    sites: Sites, periods: Periods, on_grid: ModelOnGrid, map_raster: Raster
) -> ObservedRain:
    """A scale at which too few gauges report gets no map."""
    if sites.model.network is None:
        raise LmapError("Maps need the gauges' coordinates. Give --stations.")
    reach_km = sites.model.network.reach_km
    normals, errors = CellNormals(on_grid, periods), []

    def interpolated(period: Period, rule: TotalRule, purpose: str) -> Raster | None:
        window, total = period.window, sites.total(period)
        _, spi = index_of(total, sites.normal(window), sites.curves(window))
        # A gauge whose season is too dry for a distribution still shows that its area reports.
        spi[np.isnan(spi) & ~np.isnan(total) & sites.dry_season(window)] = 0
        field = GaugeField.fit(sites.lon, sites.lat, spi, reach_km)
        if field is None:
            return None
        errors.append([purpose, window.months, *field.held_out_error()])
        return interpolated_totals(field, map_raster, rule)

    recent = {}
    for scale, period in periods.recent.items():
        if raster := interpolated(period, RecentTotal(normals, period), "status"):
            recent[scale] = raster
        else:
            warn(
                "Too few gauges have all of the last {months} months for a map of them.",
                months=scale,
            )
    so_far = interpolated(periods.so_far, TotalSoFar(normals), "so_far")
    if so_far is None or not recent:
        raise LmapError(
            "Maps need {fewest} gauges with long records that have every month from {first} to "
            "{last}. Bring the records up to date, or choose an earlier --month.",
            fewest=FEWEST_GAUGES,
            first=month_text(min(periods.so_far.first, periods.recent[min(periods.recent)].first)),
            last=month_text(periods.month),
        )
    return ObservedRain(
        recent, so_far, pd.DataFrame(errors, columns=["map", "months", *HeldOutError._fields])
    )


def bulletin_job(
    map_raster: Raster,
    rain: ObservedRain,
    on_grid: ModelOnGrid,
    periods: Periods,
    percents: list[float],
    say: Translator,
) -> Job:
    normals = CellNormals(on_grid, periods)
    kernels: list[Kernel] = [CopyKernel([map_layer(say)])]
    kernels += [
        StatusKernel(normals, periods.recent[n], total, say) for n, total in rain.recent.items()
    ]
    kernels.append(OutlookKernel(normals, rain.so_far, percents, say))
    return Job([map_raster], kernels, read_by_kernels=[*rain.recent.values(), rain.so_far])
