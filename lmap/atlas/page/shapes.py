"""The lines and points of the page's map, in its units."""

from collections.abc import Iterable
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from scipy import ndimage

from lmap.arrays import Array
from lmap.atlas.contents import Contents
from lmap.atlas.preview import Preview
from lmap.geography.islands import split_off_islands
from lmap.geography.landmarks import Geography, geography_of
from lmap.rasters.geometry.grid import DEGREES, Grid
from lmap.statistics.sphere import on_sphere

_MOST_VERTICES = 80_000  # Of one kind of shape.
_MOST_TOWNS = 5000
_MOST_RIVERS = 300
# Shapes are true to this share of the map's longer side, if they then have few enough vertices.
_TOLERANCE = 1e-4
_BLOCKS_ACROSS = 60
_SCREEN_SHAPE = 1.5  # Width by height.


class MapUnits:
    """x runs right and y down from the grid's corner. A row is 1 high, which is `km`.

    `cell` is the width and the height of a cell, so that the middle has its true shape.
    """

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        columns = grid.width / 2 + np.array([0, 1, 0])
        rows = grid.height / 2 + np.array([0, 0, 1])
        points = on_sphere(*grid.to_degrees(grid.x(columns - 0.5), grid.y(rows - 0.5)))
        width, height = np.linalg.norm(points[1:] - points[0], axis=1)
        self.km, self.cell = float(height), np.array([width / height, 1])
        self.tolerance = _TOLERANCE * float(max(grid.width * self.cell[0], grid.height))
        self._decimals = max(int(np.ceil(-np.log10(self.tolerance))), 0)

    def of_coordinates(self, points: Array) -> Array:
        """From rows of x and y in the grid's coordinates."""
        return np.column_stack(self._grid.position(*points.T)[::-1]) * self.cell

    def of_degrees(self, points: Array) -> Array:
        grid = self._grid
        if grid.is_geographic:
            return self.of_coordinates(points)
        return self.of_coordinates(np.column_stack(grid.from_degrees(*points.T)))

    def listed(self, points: Array) -> list[float]:
        """As a flat list of x and y, with no more digits than can be seen."""
        return list(points.round(self._decimals).ravel().tolist())


def shapes_of(contents: Contents, preview: Preview, units: MapUnits) -> dict[str, object]:
    """The part of the scripts' `data` that places things on the map."""
    geography = _wide_geography(contents)
    borders = geography.borders
    is_disputed = borders["is_disputed"].astype(bool)
    themes = {
        "land": geography.land,
        "lakes": geography.lakes,
        "borders": borders[~is_disputed],
        "disputed": borders[is_disputed],
        "provinces": geography.provinces,
        "rivers": geography.rivers.sort_values("rank", kind="stable").head(_MOST_RIVERS),
    }
    lines = {
        name: _lines(_simplified(shapely.transform(each.geometry, units.of_degrees), units), units)
        for name, each in themes.items()
    }
    edge = shapely.segmentize(shapely.box(*geography.box), 1)
    return {
        "view": units.listed(_opening_view(preview) * units.cell),
        "edge": _lines(_simplified([shapely.transform(edge, units.of_degrees)], units), units),
        **lines,
        "areas": _areas(contents, units),
        "towns": _towns(_on_data_first(geography.towns, preview, units).head(_MOST_TOWNS), units),
        "gauges": _gauges(contents, units),
    }


def _wide_geography(contents: Contents) -> Geography:
    """A screen is wider than tall, and shows more to the sides of a long country than a plate."""
    west, south, east, north = contents.geography.box
    wanted = min(_SCREEN_SHAPE * (north - south) / np.cos(np.radians((south + north) / 2)), 360)
    if not contents.grid.is_geographic or wanted <= east - west:
        return contents.geography
    more = (wanted - (east - west)) / 2
    box = west - more, south, east + more, north
    return geography_of(box, contents.own_borders, contents.say.language)


def _on_data_first(towns: gpd.GeoDataFrame, preview: Preview, units: MapUnits) -> gpd.GeoDataFrame:
    """So that the neighbours' cities do not take the room of the atlas's own."""
    has_data = ndimage.binary_dilation(np.isfinite(preview.values["map"]), np.ones((3, 3)))
    points = units.of_degrees(shapely.get_coordinates(towns.geometry))
    columns, rows = np.nan_to_num(points / units.cell / preview.stride, posinf=-1, neginf=-1).T
    on_data = ndimage.map_coordinates(has_data, [rows - 0.5, columns - 0.5], order=0)
    return towns.iloc[np.argsort(~on_data, kind="stable")]


def _opening_view(preview: Preview) -> Array:
    """Two corners, in columns and rows, around the cells with data. Far islands are left out."""
    rows, columns = np.nonzero(np.isfinite(preview.values["map"]) & (preview.areas > 0))
    cells = np.column_stack([columns, rows])
    if not len(cells):
        return preview.stride * np.array([[0, 0], preview.areas.shape[::-1]])
    side = max(preview.areas.shape) // _BLOCKS_ACROSS + 1
    blocks = np.unique(cells // side, axis=0)
    main, _ = split_off_islands(shapely.box(*blocks.T, *(blocks + 1).T))
    left, top, right, bottom = side * shapely.total_bounds(main)
    cells = cells[((cells >= [left, top]) & (cells < [right, bottom])).all(axis=1)]
    return preview.stride * np.array([cells.min(axis=0), cells.max(axis=0) + 1])


def _simplified(shapes: Iterable[shapely.Geometry], units: MapUnits) -> Array:
    found, tolerance = np.array(list(shapes), object), units.tolerance
    # What lies on the far side of the Earth has no place in a projection.
    found[~np.isfinite(shapely.bounds(found)).all(axis=1)] = shapely.Point()
    while True:
        found = shapely.simplify(found, tolerance, preserve_topology=False)
        if shapely.get_num_coordinates(found).sum() <= max(_MOST_VERTICES, 8 * len(found)):
            return found
        tolerance *= 2


def _lines(shapes: Array | shapely.Geometry, units: MapUnits) -> list[list[float]]:
    """Each line, each outer edge of a polygon and each hole."""
    parts = shapely.get_parts(shapes)
    lines = [*parts[shapely.get_dimensions(parts) == 1], *shapely.get_rings(parts)]
    return [units.listed(shapely.get_coordinates(line)) for line in lines if not line.is_empty]


def _areas(contents: Contents, units: MapUnits) -> list[dict[str, Any]]:
    """The outlines of the areas, or those of a mask, which have no names."""
    outlines = np.array(contents.boundaries, object)
    names = [""] * len(outlines) if contents.areas is None else contents.areas["area"].tolist()
    inside = gpd.GeoSeries(shapely.point_on_surface(outlines), crs=contents.grid.crs)
    shapes = _simplified(shapely.transform(outlines, units.of_coordinates), units)
    return [
        {"name": name, "label": name, "rings": _lines(shape, units), "lon": at.x, "lat": at.y}
        for name, shape, at in zip(names, shapes, inside.to_crs(DEGREES), strict=True)
        if at is not None and not at.is_empty
    ]


def _towns(towns: gpd.GeoDataFrame, units: MapUnits) -> list[dict[str, Any]]:
    """A name that several towns have gets its province in the `label`, by which it is found."""
    degrees = shapely.get_coordinates(towns.geometry)
    is_shared = towns["name"].duplicated(keep=False) & towns["province"].astype(bool)
    labels = towns["name"].mask(is_shared, towns["name"] + ", " + towns["province"])
    return [
        {"name": name, "label": label, "lon": round(lon, 4), "lat": round(lat, 4)}
        | dict(zip("xy", units.listed(point), strict=True))
        for name, label, (lon, lat), point in zip(
            towns["name"], labels, degrees.tolist(), units.of_degrees(degrees), strict=True
        )
        if np.isfinite(point).all()
    ]


def _gauges(contents: Contents, units: MapUnits) -> list[list[str | float]]:
    gauges = contents.gauges
    x, y = contents.grid.from_degrees(gauges["lon"].to_numpy(float), gauges["lat"].to_numpy(float))
    points = units.of_coordinates(np.column_stack([x, y]))
    return [
        [str(name or station), *units.listed(point)]
        for station, name, point in zip(gauges["station"], gauges["name"], points, strict=True)
        if np.isfinite(point).all()
    ]
