"""Which zone of a model each cell lies in."""

import threading
from typing import Any

import numpy as np

from lmap.arrays import Array
from lmap.model.model import Model
from lmap.rasters.geometry.grid import DEGREES, Patch
from lmap.rasters.geometry.outline import Outline, project
from lmap.rasters.reading.opening import require_crs
from lmap.rasters.reading.raster import Raster

NO_ZONE = -1


class PerThread(threading.local):
    """Holds the latest patch's answer, which every window asks for in turn."""

    key: Any = None
    value: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        return PerThread, ()


class ZoneMap:
    """Where zones overlap, the first one wins. A single index stands for all cells."""

    def __init__(self, model: Model, raster: Raster) -> None:
        self._outlines: list[Outline] = []
        self._latest = PerThread()
        if model.zones[0].outline is not None:
            import geopandas as gpd

            require_crs(raster, "a model with zones")
            shapes = gpd.GeoSeries([zone.outline for zone in model.zones], crs=DEGREES)
            projected = project(shapes, raster.grid)
            self._outlines = [Outline.on_grid(shape, raster.grid) for shape in projected]

    def of_patch(self, patch: Patch) -> Array | int:
        if self._latest.key != patch:
            covers = (outline.covers(patch).ravel() for outline in self._outlines)
            self._latest.value, self._latest.key = self._first_covering(covers), patch
        return self._latest.value

    def of_cells(self, rows: Array, columns: Array) -> Array | int:
        return self._first_covering(each.covers_cells(rows, columns) for each in self._outlines)

    def _first_covering(self, covers: Any) -> Array | int:
        if not self._outlines:
            return 0
        zone: Any = np.int16(NO_ZONE)
        for index, inside in enumerate(covers):
            zone = np.where(inside & (zone == NO_ZONE), np.int16(index), zone)
        return int(zone[0]) if zone.size and (zone == zone[0]).all() else zone
