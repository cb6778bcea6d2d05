"""Polygons laid over a grid. A cell is inside when its centre is."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from lmap.arrays import Array
from lmap.rasters.geometry.grid import Grid, Patch
from lmap.rasters.geometry.longitudes import brought_near, without_tears

if TYPE_CHECKING:
    import geopandas as gpd
    from shapely import Geometry

# rasterio changes the process's warning filters while it rasterizes.
_RASTERIZING = threading.Lock()


def project(polygons: gpd.GeoSeries, grid: Grid) -> gpd.GeoSeries:
    """A GeoSeries in the grid's coordinates."""
    if grid.crs is not None and polygons.crs is not None and polygons.crs != grid.crs:
        west, south, east, north = polygons.total_bounds
        # Straight edges bend when projected.
        dense = polygons.segmentize(max(east - west, north - south) / 200)
        polygons = dense.to_crs(grid.crs)
        polygons = polygons.where(np.isfinite(polygons.bounds).all(axis=1))
        if grid.is_angular:
            mended = [without_tears(geometry) for geometry in polygons]
            polygons = type(polygons)(mended, index=polygons.index, crs=polygons.crs)
        polygons = polygons.make_valid()
    if grid.is_angular:
        west, _, east, _ = grid.bounds
        left, _, right, _ = polygons.total_bounds
        if right - west > 180 or east - left > 180:
            moved = [brought_near(geometry, west, east) for geometry in polygons]
            polygons = type(polygons)(moved, index=polygons.index, crs=polygons.crs)
    return polygons


@dataclass(frozen=True)
class Outline:
    """A geometry in units of columns and rows, so that every tiling sees the same numbers."""

    geometry: Geometry

    @classmethod
    def on_grid(cls, geometry: Geometry, grid: Grid) -> Outline:
        import shapely

        def to_cells(points: Array) -> Array:
            return np.column_stack(grid.position(*points.T)[::-1])

        return cls(shapely.transform(geometry, to_cells))

    def covers(self, patch: Patch) -> Array:
        import shapely
        from rasterio import Affine, features

        shape = patch.height, patch.width
        left, top = patch.column - 1, patch.row - 1
        box = left, top, left + patch.width + 2, top + patch.height + 2
        clipped = shapely.clip_by_rect(self.geometry, *box)
        if clipped.area in (0, (patch.width + 2) * (patch.height + 2)):
            return np.full(shape, clipped.area > 0)
        parts = [part for part in shapely.get_parts(clipped) if part.area > 0]
        # A slight offset settles centres that lie exactly on an edge, alike in every tiling.
        shift = Affine.translation(patch.column + 2**-20, patch.row + 2**-21)
        with _RASTERIZING:
            return features.rasterize(parts, shape, transform=shift, dtype="uint8").astype(bool)

    def covers_cells(self, rows: Array, columns: Array) -> Array:
        import shapely

        x, y = columns + 0.5 + 2**-20, rows + 0.5 + 2**-21
        return np.asarray(shapely.contains_xy(self.geometry, x, y))
