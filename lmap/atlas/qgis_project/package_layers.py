"""The layers of the GeoPackage that a QGIS project shows."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from lmap.arrays import Array
from lmap.atlas.contents import Contents
from lmap.atlas.qgis_project.framing import ProjectView
from lmap.geography.islands import gathered
from lmap.geography.landmarks import Geography
from lmap.rasters.geometry.grid import DEGREES, Grid

_TOWNS_A_SIDE = 18  # Named towns stand at least this fraction of the view apart.


def gauge_points(table: pd.DataFrame, grid: Grid) -> gpd.GeoDataFrame:
    """A table with lon and lat as points, on the same side of the date line as the grid."""
    points = shapely.points(table["lon"].to_numpy(float), table["lat"].to_numpy(float))
    return gpd.GeoDataFrame(table, geometry=_beside(points, grid), crs=DEGREES)


def _beside(shapes: Array, grid: Grid) -> Array:
    if not grid.is_geographic or not len(shapes):
        return shapes
    return gathered(shapes, (grid.bounds[0] + grid.bounds[2]) / 2)


def zone_outlines(contents: Contents) -> gpd.GeoDataFrame:
    """The model's zones. One without an outline covers the whole grid."""
    footprint = gpd.GeoSeries([shapely.box(*contents.grid.bounds)], crs=contents.grid.crs)
    everywhere = footprint.to_crs(DEGREES).iloc[0]
    zones = contents.model.zones
    names = [zone.name for zone in zones]
    outlines = [everywhere if zone.outline is None else zone.outline for zone in zones]
    return gpd.GeoDataFrame({"zone": names}, geometry=outlines, crs=DEGREES)


def region_points(contents: Contents) -> gpd.GeoDataFrame | None:
    """Each region of each window as the points of its gauges; None without gauges."""
    if contents.fit is None or not len(contents.gauges):
        return None
    keys = ["window", "region"]
    members = gauge_points(contents.fit.stations.dropna(subset="lon"), contents.grid)
    regions = members[[*keys, "geometry"]].dissolve(keys, as_index=False, sort=False)
    return regions.merge(contents.fit.regions, on=keys)


def geography_layers(
    geography: Geography, grid: Grid, view: ProjectView
) -> dict[str, gpd.GeoDataFrame]:
    """The themes that have features, each with one type of geometry."""
    rim = shapely.box(*geography.box).boundary
    coasts = geography.land.boundary.difference(rim)  # Where the land was cut there is no coast.
    themes = {
        "land": (geography.land, 2),
        "lakes": (geography.lakes, 2),
        "coasts": (gpd.GeoDataFrame(geometry=coasts.line_merge()), 1),
        "rivers": (geography.rivers, 1),
        "provinces": (geography.provinces, 1),
        "borders": (geography.borders.astype({"is_disputed": int}), 1),
        "towns": (geography.towns.assign(is_shown=_spaced(geography.towns, grid, view)), 0),
    }
    layers = {}
    for name, (features, dimension) in themes.items():
        parts = features.explode(ignore_index=True)
        shapes = parts.geometry.to_numpy()
        is_kept = (shapely.get_dimensions(shapes) == dimension) & ~shapely.is_empty(shapes)
        if is_kept.any():
            layers[name] = parts[is_kept]
    return layers


def _spaced(towns: gpd.GeoDataFrame, grid: Grid, view: ProjectView) -> Array:
    """1 for each town on the data that is not close to a more notable one, and 0 for the rest."""
    west, south, east, north = view.bounds
    spacing = max(east - west, north - south) / _TOWNS_A_SIDE
    x, y = grid.from_degrees(*shapely.get_coordinates(towns.geometry).T)
    is_free = shapely.intersects_xy(view.outline, x, y)
    is_shown = np.zeros(len(towns), int)
    while is_free.any():
        first = is_free.argmax()
        is_shown[first] = 1
        is_free &= np.hypot(x - x[first], y - y[first]) > spacing
    return is_shown
