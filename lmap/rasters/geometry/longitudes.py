"""Longitudes, which come round again after 360 degrees."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from lmap.arrays import Array

if TYPE_CHECKING:
    import geopandas as gpd
    from shapely import Geometry


def in_one_run(longitudes: Array) -> tuple[Array, int]:
    """Rising longitudes without a jump, and the index at which they start.

    A region that is cut across the seam of its grid has its two parts in the wrong order.

    >>> in_one_run(np.array([0.5, 1.5, 359.5]))
    (array([-0.5,  0.5,  1.5]), 2)
    """
    gaps = np.diff(longitudes) % 360
    rising = longitudes[0] + np.r_[0, np.cumsum(gaps)]
    start = int(gaps.argmax()) + 1
    if gaps.max() < 1.5 * gaps.min():
        return rising, 0
    run = np.r_[rising[start:] - 360, rising[:start]]
    return (run + 360 if run[0] < -180 else run), start


def narrowest_span(polygons: gpd.GeoSeries) -> tuple[float, float]:
    """The west and east of polygons in degrees, going across the date line if that is shorter."""
    import shapely

    west, _, east, _ = shapely.bounds(shapely.get_parts(polygons.to_numpy())).T
    turn = np.where(east <= 0, 360, 0)
    plain = float(np.nanmin(west)), float(np.nanmax(east))
    turned = float(np.nanmin(west + turn)), float(np.nanmax(east + turn))
    return turned if turned[1] - turned[0] < min(plain[1] - plain[0] - 1, 270) else plain


def without_tears(geometry: Geometry | None) -> Geometry | None:
    """Polygons that were projected to degrees, with each ring whole where it crosses 180."""
    import shapely

    def continued(points: Array) -> Array:
        x = np.unwrap(points[:, 0], period=360)
        # A ring round a pole cannot close.
        return np.column_stack([x, points[:, 1]]) if abs(x[-1] - points[-1, 0]) < 180 else points

    if geometry is None or geometry.is_empty or geometry.bounds[2] - geometry.bounds[0] < 180:
        return geometry
    parts = []
    for part in shapely.get_parts(geometry):
        if rings := [shapely.transform(ring, continued) for ring in shapely.get_rings(part)]:
            shell, *holes = (shapely.make_valid(shapely.Polygon(ring)) for ring in rings)
            west, _, east, _ = shell.bounds
            parts.append(shell - shapely.union_all([brought_near(h, west, east) for h in holes]))
    return shapely.union_all(parts)


def brought_near(geometry: Geometry | None, west: float, east: float) -> Geometry | None:
    """Each part moved by whole turns to where it meets these longitudes, or is nearest to them."""
    import shapely
    from shapely.affinity import translate

    if geometry is None or geometry.is_empty:
        return geometry
    parts = shapely.get_parts(geometry)
    left, _, right, _ = shapely.bounds(parts).T
    turns = np.array([[0], [-360], [360]])
    distance = np.maximum(left + turns - east, west - right - turns)
    chosen = (distance < 0) | (np.arange(3)[:, None] == distance.argmin(axis=0))
    if not chosen[1:].any():
        return geometry
    moved = [translate(parts[part], turns[turn, 0]) for turn, part in np.argwhere(chosen)]
    return shapely.union_all(moved)
