"""Rasters of observed totals, from gauges.

Rain in mm changes with every slope, but how unusual it is changes slowly. So the gauges' SPI is
interpolated, and turned back into mm by each cell's own distribution.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from lmap.arrays import Array
from lmap.errors import Message
from lmap.events.gauge_field import GaugeField
from lmap.events.placed_curves import ModelOnGrid
from lmap.files.provenance import fingerprint
from lmap.mapping.places import PatchPlaces
from lmap.model.window import Window
from lmap.rasters.geometry.grid import Patch
from lmap.rasters.reading.quantities import RAIN_TOTAL
from lmap.rasters.reading.raster import Cleaner, Raster
from lmap.rasters.reading.source import Source


class TotalRule(Protocol):
    def __call__(self, patch: Patch, map_mm: Array, values: Array) -> Array:
        """The totals in mm of the flat cells of a patch, from the interpolated values."""


@dataclass(frozen=True)
class TotalOfIndex:
    """The total that has a given SPI."""

    on_grid: ModelOnGrid
    window: Window

    def __call__(self, patch: Patch, map_mm: Array, values: Array) -> Array:
        curves = self.on_grid.curves(self.window, patch, map_mm)
        return curves.mean * curves.quantile(special.ndtr(values))


@dataclass(frozen=True)
class _InterpolatedCells:
    field: GaugeField
    normal: Raster
    rule: TotalRule

    def __getitem__(self, slices: tuple[slice, slice]) -> Array:
        patch = Patch.of(slices)
        map_mm = self.normal.read(patch).ravel()
        values = self.field.in_patch(PatchPlaces(self.normal.grid, patch), ~np.isnan(map_mm))
        return self.rule(patch, map_mm, values).reshape(patch.height, patch.width)

    def __dask_tokenize__(self) -> str:
        return fingerprint([self.field.level, self.field.kriging.values.tolist()])


def interpolated_totals(field: GaugeField, normal: Raster, rule: TotalRule) -> Raster:
    """A raster on the cells of the MAP raster `normal`, which is computed as it is read."""
    cells = _InterpolatedCells(field, normal, rule)
    source = Source(cells, normal.grid, selection=cells.__dask_tokenize__())
    return Raster(source, normal.grid, Cleaner(str(Message("the gauges")), RAIN_TOTAL))
