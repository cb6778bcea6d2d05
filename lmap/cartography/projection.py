"""Equal-area projections, chosen by the shape and the latitude of what is mapped."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pyproj import Proj

from lmap.arrays import Array
from lmap.statistics.sphere import EARTH_RADIUS_KM, unwrapped

_WORLD_FROM = 200  # Degrees of longitude.
_WIDE_FROM = 20
_TROPICS = 15  # Degrees of latitude, as are the next.
_POLAR = 70


@dataclass(frozen=True)
class Projection:
    """A PROJ definition on the sphere, in metres, and its central meridian."""

    definition: str
    middle: float

    @classmethod
    def suited_to(cls, box: Sequence[float]) -> "Projection":
        """The projection for west, south, east and north, after Snyder's (1987) guide.

        >>> Projection.suited_to([-125, 25, -67, 49]).definition.split()[0]
        '+proj=aea'
        """
        west, south, east, north = box
        lon, lat, height = (west + east) / 2, (south + north) / 2, north - south
        is_wide = (
            east - west > _WIDE_FROM and (east - west) * np.cos(np.radians(lat)) > 1.25 * height
        )
        if east - west > _WORLD_FROM and abs(lat) < _POLAR:
            kind = "eqearth"
        elif is_wide and abs(lat) < _TROPICS:
            kind = f"cea +lat_ts={abs(lat):.4f}"
        elif is_wide and abs(lat) < _POLAR:
            kind = f"aea +lat_1={south + height / 6:.4f} +lat_2={north - height / 6:.4f}"
        else:
            return cls.around(lon, lat)
        return cls._on_sphere(kind, lon)

    @classmethod
    def around(cls, lon: float, lat: float) -> "Projection":
        """Lambert's azimuthal projection."""
        return cls._on_sphere(f"laea +lat_0={lat:.4f}", lon)

    @classmethod
    def _on_sphere(cls, kind: str, lon: float) -> "Projection":
        meridian, radius = (lon + 180) % 360 - 180, 1000 * EARTH_RADIUS_KM
        definition = f"+proj={kind} +lon_0={meridian:.4f} +R={radius:.1f} +units=m"
        return cls(definition, round(float(lon), 4))

    @cached_property
    def _proj(self) -> Proj:
        return Proj(self.definition)

    def to_km(self, degrees: Array) -> Array:
        """Rows of x and y for rows of longitude and latitude."""
        lon, lat = degrees.T.tolist() if len(degrees) == 1 else degrees.T
        return np.column_stack(self._proj(lon, lat)) / 1000

    def to_degrees(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Longitudes that run on across the date line, and latitudes. Off the globe, NaN."""
        lon, lat = self._proj(1000 * x, 1000 * y, inverse=True)
        with np.errstate(invalid="ignore"):
            # Past the edge of the world, some projections start it again.
            again_x, again_y = self._proj(lon, lat)
            is_real = np.hypot(again_x - 1000 * x, again_y - 1000 * y) < 1000
        lon, lat = np.where(is_real, lon, np.nan), np.where(is_real, lat, np.nan)
        return unwrapped(lon, self.middle), lat
