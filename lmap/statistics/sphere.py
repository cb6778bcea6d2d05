"""Places on the Earth as points in space, and their longitudes across the date line."""

import numpy as np

from lmap.arrays import Array

EARTH_RADIUS_KM = 6371.0088


def on_sphere(lon: Array, lat: Array) -> Array:
    """Kilometres, on a new last axis. Straight distances between them need no projection."""
    east, north = np.broadcast_arrays(np.radians(lon), np.radians(lat))
    directions = [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    return EARTH_RADIUS_KM * np.stack(directions, axis=-1)


def middle_longitude(lon: Array) -> float:
    """The middle of the shortest arc that holds all longitudes, from 0 up if it crosses 180.

    >>> middle_longitude(np.array([-70, -110])), middle_longitude(np.array([178, -176]))
    (-90.0, 181.0)
    """
    ordered = np.unique((np.asarray(lon, float) + 180) % 360 - 180)
    if not ordered.size:
        return 0.0
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    return float(ordered[gaps.argmax()] + (360 - gaps.max()) / 2)


def unwrapped(lon: Array, middle: float) -> Array:
    """Longitudes moved by whole turns to within half a turn of `middle`."""
    return lon - 360 * np.round((lon - middle) / 360)


def side_by_side(lon: Array) -> Array:
    """Longitudes that run on past 180 if the places lie across the date line."""
    return unwrapped(lon, middle_longitude(lon))
