"""The distribution of one window's total at each of many places, whatever their zones."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from lmap.arrays import Array
from lmap.mapping.places import PatchPlaces
from lmap.mapping.solution import Quality
from lmap.mapping.zoning import ZoneMap
from lmap.model.model import Climate, Model
from lmap.model.regimes import climates_at, regimes_of
from lmap.model.window import Window
from lmap.rasters.geometry.grid import Grid, Patch
from lmap.rasters.writing.layer import BYTE_NODATA

NO_FLAGS = BYTE_NODATA


class PlacedCurves:
    """Each array has a value for each place, which is NaN where the model says nothing.

    `mean` is the model's normal total in mm, and `flags` holds the bits of `Quality`.
    """

    def __init__(
        self, size: int, climates: Iterable[tuple[Array, Climate]], quick: bool = False
    ) -> None:
        self.mean, self.zero_probability = np.full((2, size), np.nan)
        self.flags = np.full(size, Quality.NO_DISTRIBUTION, "u1")
        self._curves = []
        for places, climate in climates:
            curve = climate.growth_curve(quick)
            self._curves.append((places, curve))
            mean = np.nan if climate.mean is None else climate.mean
            self.mean[places] = np.where(curve.valid, mean, np.nan)
            self.zero_probability[places] = np.where(curve.valid, climate.zero_probability, np.nan)
            self.flags[places] = (
                Quality.OUTSIDE_MAP_RANGE * climate.extrapolated
                + Quality.NO_DISTRIBUTION * ~curve.valid
                + Quality.KAPPA_REPLACED * curve.replaced
            )

    @classmethod
    def at_points(
        cls, model: Model, window: Window, map_mm: Array, lon: Array, lat: Array
    ) -> "PlacedCurves":
        return cls(map_mm.size, climates_at(model, window, map_mm, lon, lat))

    @property
    def valid(self) -> Array:
        return ~np.isnan(self.zero_probability)

    def cdf(self, fractions: Array) -> Array:
        """The chance of at most these fractions of the normal. Places are along the last axis."""
        chances = np.full(fractions.shape, np.nan)
        for places, curve in self._curves:
            chances[..., places] = curve.cdf(fractions[..., places])
        return chances

    def quantile(self, chances: Array) -> Array:
        fractions = np.full(chances.shape, np.nan)
        for places, curve in self._curves:
            fractions[..., places] = curve.quantile(chances[..., places])
        return fractions


@dataclass(frozen=True)
class ModelOnGrid:
    """A model laid over the cells of a MAP raster."""

    model: Model
    grid: Grid
    zones: ZoneMap
    clamp: bool = False
    quick: bool = False

    def curves(self, window: Window, patch: Patch, map_mm: Array) -> PlacedCurves:
        """For the flat cells of a patch. Those without a MAP get `NO_FLAGS`."""
        has_data, zone_of = ~np.isnan(map_mm), self.zones.of_patch(patch)
        places, climates = PatchPlaces(self.grid, patch), []
        for index, regime in regimes_of(self.model, window).items():
            cells = has_data & (zone_of == index)
            if cells.any():
                local = places.local(regime, cells)
                climates.append(
                    (cells, regime.predict(map_mm[cells].astype(float), local, clamp=self.clamp))
                )
        curves = PlacedCurves(map_mm.size, climates, self.quick)
        curves.flags |= np.uint8(Quality.BEYOND_REACH) * self.zones.beyond_reach_in_patch(patch)
        curves.flags[~has_data] = NO_FLAGS
        return curves
