"""Synthetic gauge networks whose truth is known everywhere."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

import lmap


def smooth_field(random, wavelength, count=()):
    """A function of place with mean 0 and variance 1, or `count` independent ones."""
    waves = random.normal(0, 1 / wavelength, (2, 60))
    heights = random.normal(0, np.sqrt(1 / 60), (2, 60, *count))

    def field(lon, lat):
        phase = np.stack(np.broadcast_arrays(lon, lat), axis=-1) @ waves
        return np.cos(phase) @ heights[0] + np.sin(phase) @ heights[1]

    return field


@dataclass
class Network:
    """Lognormal totals. L-Cv is exponential in MAP, times a smooth field of relative `scatter`."""

    gauges: int = 100
    years: int = 40
    scatter: float = 0.06
    seed: int = 0
    sigma = 0.25  # Of the logarithm, which gives an L-skew of 0.1217.

    def __post_init__(self):
        self.random = np.random.default_rng(self.seed)
        self.side = 0.45 * np.sqrt(self.gauges)
        self._wetness = smooth_field(self.random, 1.0)
        self._departure = smooth_field(self.random, 0.5)

    def map_mm(self, lon, lat):
        return 500 * np.exp(0.55 * self._wetness(lon, lat))

    @staticmethod
    def l_cv_curve(map_mm):
        return 0.2 * np.exp(-0.003 * map_mm) + 0.14

    def truth(self, lon, lat):
        """SciPy's distribution of a total divided by its mean."""
        l_cv = self.l_cv_curve(self.map_mm(lon, lat)) * (
            1 + self.scatter * self._departure(lon, lat)
        )
        width = l_cv / (2 * stats.norm.cdf(self.sigma / np.sqrt(2)) - 1)
        return stats.lognorm(self.sigma, loc=1 - width, scale=width * np.exp(-(self.sigma**2) / 2))

    def records(self):
        """Annual totals. A third of the variance is common to all, and a third to near gauges."""
        random = self.random
        lon, lat = random.uniform(0, self.side, (2, self.gauges))
        near = smooth_field(random, 1.0, (self.years,))(lon, lat).T
        scores = (
            random.normal(size=(self.years, 1)) + near + random.normal(size=near.shape)
        ) / 3**0.5
        totals = self.truth(lon, lat).ppf(stats.norm.cdf(scores)) * self.map_mm(lon, lat)
        ids = [f"g{n:04}" for n in range(self.gauges)]
        table = pd.DataFrame(
            totals.clip(1).round(1), pd.RangeIndex(1961, 1961 + self.years, name="year"), ids
        )
        return lmap.read_records(
            table, stations=pd.DataFrame({"station": ids, "lon": lon, "lat": lat})
        )

    def raster(self, cells=20):
        axis = (np.arange(cells) + 0.5) * self.side / cells
        return xr.DataArray(self.map_mm(axis, axis[::-1, None]), {"lat": axis[::-1], "lon": axis})

    def erring_raster(self, error, cells):
        """MAP times a field whose logarithm has the standard deviation `error`."""
        raster = self.raster(cells)
        field = smooth_field(np.random.default_rng([self.seed, 1]), 0.3)
        return raster * np.exp(error * field(raster.lon.values, raster.lat.values[:, None]))

    def coverage(self, map_error=0.0, **options):
        """The share of cells whose 90% bounds hold the true probability, and the true depth.

        With a `map_error`, both the fit and the maps get a raster that is so much in error.
        """
        cells = 60 if map_error else 20
        raster, given = self.raster(cells), self.erring_raster(map_error, cells)
        fit = lmap.fit_model(
            self.records(), map=given if map_error else None, simulations=50, workers=1, **options
        )
        layers = lmap.map_drought(
            given, fit.model, percent=70, return_period=20, interval=90
        ).compute()
        truth = self.truth(raster.lon.values, raster.lat.values[:, None])
        true = {"probability_70": truth.cdf(0.7), "depth_20y": truth.ppf(0.05) * raster.values}
        return [
            float(
                (
                    (layers[f"jan12_{name}_lower"] <= value)
                    & (value <= layers[f"jan12_{name}_upper"])
                ).mean()
            )
            for name, value in true.items()
        ]
