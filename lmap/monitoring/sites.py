"""The rain of gauges, or of a sample of cells, up to the month of a bulletin."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from lmap.arrays import Array
from lmap.events.placed_curves import PlacedCurves
from lmap.gauges.normals import normals_of
from lmap.gauges.totals import describe_climate, mean_of, rain_of, totals_of, years_of
from lmap.model.model import Model
from lmap.model.window import Window
from lmap.monitoring.periods import Period
from lmap.monitoring.ratings import is_dry_season


def months_of(records: xr.Dataset) -> Array:
    return 12 * years_of(records)[0] + np.arange(records.sizes["time"])


def cut_after(records: xr.Dataset, month: int) -> xr.Dataset:
    """The records as they stood at the end of a month. Gauges that began later are left out."""
    months = months_of(records)
    rain = np.where((months <= month)[:, None], rain_of(records), np.nan)
    known = np.isfinite(rain)
    first_year = months[known.any(axis=1)][0] // 12
    kept_months = (months // 12 >= first_year) & (months // 12 <= month // 12)
    cut = records.assign(precipitation=(("time", "station"), rain))
    return cut.isel(time=kept_months, station=known.any(axis=0))


@dataclass(frozen=True)
class Sites:
    """`records` hold all the rain. The normals come from `reference`, which may be fewer years."""

    records: xr.Dataset
    reference: xr.Dataset
    model: Model
    min_years: int

    @cached_property
    def table(self) -> pd.DataFrame:
        """Each site's name, place and MAP."""
        return describe_climate(self.reference)

    @property
    def lon(self) -> Array:
        return self.table["lon"].to_numpy(float)

    @property
    def lat(self) -> Array:
        return self.table["lat"].to_numpy(float)

    def total(self, period: Period) -> Array:
        """NaN for a site that lacks any month of it."""
        return totals_of(self.records, period.window).reindex([period.year]).to_numpy()[0]

    def past_totals(self, window: Window) -> Array:
        """By year and site."""
        return totals_of(self.reference, window).to_numpy()

    def normal(self, window: Window) -> Array:
        """NaN for a site with too few totals."""
        own = mean_of(self.past_totals(window), self.min_years)
        common = normals_of(self.reference, window)
        return own if common is None else np.where(np.isnan(own), np.nan, common)

    def curves(self, window: Window) -> PlacedCurves:
        return PlacedCurves.at_points(
            self.model, window, self.table["map"].to_numpy(float), self.lon, self.lat
        )

    def dry_season(self, window: Window) -> Array:
        """Whether the window is normally almost rainless, by each site's own record."""
        totals = self.past_totals(window)
        zero_share = mean_of(np.where(np.isnan(totals), np.nan, totals == 0), self.min_years)
        return is_dry_season(self.normal(window), zero_share)
