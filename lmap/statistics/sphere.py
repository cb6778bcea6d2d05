"""Places on the Earth as points in space."""

import numpy as np

from lmap.arrays import Array

EARTH_RADIUS_KM = 6371.0088


def on_sphere(lon: Array, lat: Array) -> Array:
    """Kilometres, on a new last axis. Straight distances between them need no projection."""
    east, north = np.broadcast_arrays(np.radians(lon), np.radians(lat))
    directions = [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    return EARTH_RADIUS_KM * np.stack(directions, axis=-1)
