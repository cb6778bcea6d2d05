"""Which zone of a model each cell lies in, and whether it lies within the model's reach."""

import threading
from collections.abc import Iterable

import numpy as np

from lmap.arrays import Array
from lmap.mapping.places import PatchPlaces, Places
from lmap.model.model import Model
from lmap.model.network import NETWORK_STEP
from lmap.rasters.geometry.grid import DEGREES, Patch
from lmap.rasters.geometry.outline import Outline, project
from lmap.rasters.reading.placing import require_crs
from lmap.rasters.reading.raster import Raster

NO_ZONE = -1


class _LatestZones(threading.local):
    """The zones of each thread's latest patch, which every window asks for in turn."""

    patch: Patch | None = None
    zones: Array | int = NO_ZONE
    beyond_reach: Array | bool = False

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """Another process gets an empty one."""
        return _LatestZones, ()


class ZoneMap:
    """The index of each cell's zone, or a single index where all cells share it.

    Where zones overlap, the first one wins.
    """

    def __init__(self, model: Model, raster: Raster) -> None:
        self._outlines: list[Outline] = []
        self._latest = _LatestZones()
        self._grid = raster.grid
        # A raster without a coordinate system has had its warning, and cannot be placed.
        self._network = None if raster.grid.crs is None else model.network
        if model.has_borders:
            import geopandas as gpd

            require_crs(raster, "a model with zones")
            shapes = gpd.GeoSeries([zone.outline for zone in model.zones], crs=DEGREES)
            projected = project(shapes, raster.grid)
            self._outlines = [Outline.on_grid(shape, raster.grid) for shape in projected]

    def of_patch(self, patch: Patch) -> Array | int:
        return self._look_at(patch).zones

    def beyond_reach_in_patch(self, patch: Patch) -> Array | bool:
        return self._look_at(patch).beyond_reach

    def beyond_reach(self, places: Places) -> Array | bool:
        """Whether each cell is too far from every gauge of the model."""
        network = self._network
        if network is None:
            return False
        found = places.evaluate(
            lambda lon, lat: {"km": network.distance_km(lon, lat)}, NETWORK_STEP, slice(None)
        )
        return found["km"] > network.reach_km

    def _beyond_reach_of(self, patch: PatchPlaces) -> Array | bool:
        """One answer for a patch that lies wholly on one side of the reach."""
        whole = self._network and self._network.is_beyond_reach(*patch.sample())
        return whole if isinstance(whole, bool) else self.beyond_reach(patch)

    def _look_at(self, patch: Patch) -> _LatestZones:
        if self._latest.patch != patch:
            self._latest.beyond_reach = self._beyond_reach_of(PatchPlaces(self._grid, patch))
            covers = (outline.covers(patch).ravel() for outline in self._outlines)
            self._latest.zones = self._first_covering(covers)
            self._latest.patch = patch
        return self._latest

    def of_cells(self, rows: Array, columns: Array) -> Array | int:
        return self._first_covering(each.covers_cells(rows, columns) for each in self._outlines)

    def _first_covering(self, covers: Iterable[Array]) -> Array | int:
        if not self._outlines:
            return 0
        zone: Array = np.array(NO_ZONE, np.int16)
        for index, inside in enumerate(covers):
            zone = np.where(inside & (zone == NO_ZONE), np.int16(index), zone)
        return int(zone[0]) if zone.size and (zone == zone[0]).all() else zone
