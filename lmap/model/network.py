"""Where a fitted model's gauges are: how far it reaches, and how its zones blend."""

import threading
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from lmap.arrays import Array
from lmap.files.toml_table import TomlTable
from lmap.model.residuals import read_gauge_places
from lmap.statistics.lattice import on_lattice
from lmap.statistics.sphere import on_sphere

if TYPE_CHECKING:
    from scipy.spatial import KDTree

# Distances and shares are bilinear between nodes this many degrees apart. It is part of the format.
NETWORK_STEP = 0.05
LONGEST_REACH_KM = 20_000
# The diagonal of a step, which is the most by which a bilinear distance can err.
_MOST_ERROR_KM = 8.0


class _LatestWeights(threading.local):
    """The weights at each thread's latest places, which every window asks for in turn."""

    def __init__(self) -> None:
        self.lon, self.lat = np.empty(0), np.empty(0)
        self.weights: dict[int, Array] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """Another process gets an empty one."""
        return _LatestWeights, ()


@dataclass(frozen=True)
class Network:
    """The gauges' places. A place farther than `reach_km` from all of them is beyond the model.

    With `blend_km`, `zone` holds the index of each gauge's zone, and zones have no sharp borders.
    A zone whose nearest gauge is d km farther from a place than the nearest of all has the weight
    (1 - d / blend_km)^2 there, or none from d = blend_km.
    """

    reach_km: float
    lon: tuple[float, ...] = field(repr=False)
    lat: tuple[float, ...] = field(repr=False)
    blend_km: float = 0.0
    zone: tuple[int, ...] = field(default=(), repr=False)

    def distance_km(self, lon: Array, lat: Array) -> Array:
        """From each place to its nearest gauge. Places are given as to `on_lattice`."""
        return on_lattice([partial(_nearest_km, self._tree)], lon, lat, NETWORK_STEP)[0]

    def is_beyond_reach(self, lon: Array, lat: Array, around_km: float) -> bool | None:
        """Whether all within `around_km` of these places is beyond reach; None if only some is."""
        distances = _nearest_km(self._tree, on_sphere(lon, lat))
        margin = around_km + _MOST_ERROR_KM
        if distances.max() + margin < self.reach_km:
            return False
        return True if distances.min() - margin > self.reach_km else None

    def weights(self, lon: Array, lat: Array) -> dict[int, Array]:
        """The weight of each zone that has any at these places. They do not add up to 1.

        Do not change the arrays, which are kept for the next caller.
        """
        latest = self._latest
        if not (np.array_equal(latest.lon, lon) and np.array_equal(latest.lat, lat)):
            latest.weights = self._weights(lon, lat)
            latest.lon, latest.lat = lon.copy(), lat.copy()
        return latest.weights

    @cached_property
    def _latest(self) -> _LatestWeights:
        return _LatestWeights()

    def _weights(self, lon: Array, lat: Array) -> dict[int, Array]:
        distances = [partial(_nearest_km, tree) for tree in self._zone_trees.values()]
        to_zones = on_lattice(distances, lon, lat, NETWORK_STEP)
        nearest = np.min(to_zones, axis=0)
        closeness = (np.maximum(1 - (each - nearest) / self.blend_km, 0) for each in to_zones)
        pairs = zip(self._zone_trees, closeness, strict=True)
        return {zone: each**2 for zone, each in pairs if each.any()}

    @cached_property
    def _tree(self) -> "KDTree":
        return self._tree_of(slice(None))

    @cached_property
    def _zone_trees(self) -> dict[int, "KDTree"]:
        return {zone: self._tree_of(np.equal(self.zone, zone)) for zone in sorted(set(self.zone))}

    def _tree_of(self, gauges: Array | slice) -> "KDTree":
        from scipy.spatial import KDTree

        return KDTree(on_sphere(np.array(self.lon), np.array(self.lat))[gauges])

    @classmethod
    def read(cls, table: TomlTable, zones: int) -> "Network":
        """Read the table of a model that has this many zones."""
        table.allow(cls.__dataclass_fields__)
        lon, lat = read_gauge_places(table)
        blend_km = (
            table.number("blend_km", low=0, high=LONGEST_REACH_KM) if "blend_km" in table else 0.0
        )
        zone = table.numbers("zone", count=len(lon), low=0, high=zones - 1) if blend_km else ()
        return cls(
            reach_km=table.number("reach_km", low=0, high=LONGEST_REACH_KM),
            lon=lon,
            lat=lat,
            blend_km=blend_km,
            zone=tuple(map(int, zone)),
        )

    def document(self) -> dict[str, object]:
        """The table of the model file, as plain data."""
        places: dict[str, object] = {"reach_km": self.reach_km, "lon": self.lon, "lat": self.lat}
        return places | ({"blend_km": self.blend_km, "zone": self.zone} if self.blend_km else {})


def _nearest_km(gauges: "KDTree", points: Array) -> Array:
    return gauges.query(points)[0]
