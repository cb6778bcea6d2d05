"""Zones: parts of a network with their own rainfall regime, and so their own curves."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from lmap.arrays import Array
from lmap.errors import LmapError, Message
from lmap.files import FilePath
from lmap.files.features import polygon_names, read_polygons, source_name
from lmap.statistics.sphere import middle_longitude, unwrapped

if TYPE_CHECKING:
    import geopandas as gpd

NO_ZONE = -1
# Two groups differ in regime if their mean season vectors are this far apart. Winter rain against
# rain all year passes it; Colorado's plains against its mountains does not.
_DISTINCT_REGIMES = 0.5
_FEWEST_IN_A_ZONE = 15
_VOTERS = 7
_VOTING_ROUNDS = 2
_DECIMALS = 5  # Gauges whose degrees agree to this many decimals are at one place.
_MARGIN_DEGREES = 5


class Zoning(ABC):
    """A division of the map into named zones."""

    names: list[str]
    may_blend = False

    @abstractmethod
    def zone_of(self, lon: Array, lat: Array) -> Array:
        """The index in `names` of each place's zone, or NO_ZONE."""

    @abstractmethod
    def outlines(self) -> Sequence[BaseGeometry | None]:
        """Each zone's outline in degrees, or None for a zone that is everywhere."""

    def refitted(self, lon: Array, lat: Array, season: Array) -> Zoning:
        """The zoning that these gauges alone would have given."""
        return self


class OneZone(Zoning):
    """The whole map as one zone without a name."""

    def __init__(self) -> None:
        self.names = [""]

    def zone_of(self, lon: Array, lat: Array) -> Array:
        return np.zeros(len(lon), int)

    def outlines(self) -> Sequence[BaseGeometry | None]:
        return [None]


@dataclass
class PolygonZones(Zoning):
    """Zones that the user has drawn."""

    names: list[str]
    shapes: list[BaseGeometry]

    @classmethod
    def read(cls, source: FilePath | gpd.GeoDataFrame) -> PolygonZones:
        what = Message("the zones")
        polygons = read_polygons(source, what)
        if polygons.crs is None:
            raise LmapError(
                "{name}: has no coordinate system. Assign one.", name=source_name(source, what)
            )
        labels = polygon_names(polygons, first_choice="zon[ea]")
        merged = polygons.to_crs("EPSG:4326").dissolve(labels.to_numpy(), sort=False)
        return cls(list(merged.index), list(merged.geometry))

    def zone_of(self, lon: Array, lat: Array) -> Array:
        inside = [shapely.intersects_xy(shape, lon, lat) for shape in self.shapes]
        return np.select(inside, range(len(inside)), NO_ZONE)

    def outlines(self) -> Sequence[BaseGeometry | None]:
        return self.shapes


class SeasonalZones(Zoning):
    """Zones found from the gauges' seasons. A place belongs to the zone of its nearest gauge."""

    may_blend = True

    def __init__(self, lon: Array, lat: Array, season: Array) -> None:
        known = np.isfinite(season).all(axis=1) & np.isfinite(lon)
        self.names = [""]
        self._middle = middle_longitude(lon[known])
        places = np.column_stack([unwrapped(lon, self._middle), lat])[known].round(_DECIMALS)
        if len({tuple(place) for place in places.tolist()}) < 2 * _FEWEST_IN_A_ZONE:
            return
        # Longitude is squeezed so that a unit is about as long eastwards as northwards.
        self._squeeze = np.array([np.cos(np.radians(lat[known].mean())), 1])
        points = places * self._squeeze
        self._points, first = np.unique(points, axis=0, return_index=True)
        self._tree = KDTree(self._points)
        labels = self._smoothed(_regimes(season[known][first]))
        # Number the zones from north to south.
        order = sorted(set(labels), key=lambda label: -self._points[labels == label, 1].mean())
        self._labels = np.array([order.index(label) for label in labels])
        if len(order) > 1:
            self.names = [f"Z{number}" for number in range(1, len(order) + 1)]

    def _smoothed(self, labels: Array) -> Array:
        """Labels after each gauge takes its neighbours' regime, so that no odd one is an island."""
        near = self._tree.query(self._points, min(_VOTERS, len(labels)))[1]
        for _ in range(_VOTING_ROUNDS):
            votes = (labels[near][..., None] == np.arange(labels.max() + 1)).sum(axis=1)
            labels = votes.argmax(axis=1)
        # A few gauges that share a regime only with some far-off zone join those around them.
        gauge, rank = np.nonzero(labels[near] == labels[:, None])
        links = coo_array((np.ones(gauge.size), (gauge, near[gauge, rank])), (len(labels),) * 2)
        patches = connected_components(links, directed=False)[1]
        large = np.bincount(patches)[patches] >= _FEWEST_IN_A_ZONE
        if not large.any():
            return np.zeros_like(labels)
        _, nearest = KDTree(self._points[large]).query(self._points)
        return labels[large][nearest]

    def zone_of(self, lon: Array, lat: Array) -> Array:
        if len(self.names) == 1:
            return np.zeros(len(lon), int)
        places = np.column_stack([unwrapped(lon, self._middle), lat])
        return self._labels[self._tree.query(places * self._squeeze)[1]]

    def outlines(self) -> Sequence[BaseGeometry | None]:
        if len(self.names) == 1:
            return [None]
        low, high = self._points.min(axis=0), self._points.max(axis=0)
        frame = shapely.box(*(low - _MARGIN_DEGREES), *(high + _MARGIN_DEGREES))
        sites = shapely.multipoints(self._points)
        cells = shapely.get_parts(shapely.voronoi_polygons(sites, extend_to=frame, ordered=True))
        outlines = []
        for zone in range(len(self.names)):
            squeezed = shapely.union_all(shapely.make_valid(cells[self._labels == zone])) & frame
            outline = shapely.transform(squeezed, lambda points: (points / self._squeeze).round(7))
            outlines.append(_on_world(outline.buffer(0)))  # Rounding can make it invalid.
        return outlines

    def refitted(self, lon: Array, lat: Array, season: Array) -> Zoning:
        return SeasonalZones(lon, lat, season)


def _on_world(outline: BaseGeometry) -> BaseGeometry:
    """The outline between 180 W and 180 E, with any part beyond the date line moved there."""
    world = shapely.box(-180, -90, 180, 90)
    beyond = shapely.transform(outline, lambda points: points - (360, 0)) & world
    return (outline & world) | beyond if beyond.area else outline & world


def _regimes(season: Array) -> Array:
    """Each gauge's regime, from splitting the gauges in two for as long as the sides differ."""
    labels = np.zeros(len(season), int)
    pending = [np.arange(len(season))]
    while pending:
        group = pending.pop()
        side = _split(season[group])
        if side is not None:
            labels[group[side]] = labels.max() + 1
            pending += [group[side], group[~side]]
    return labels


def _split(season: Array) -> Array | None:
    """Which gauges lie on one side of the best cut, or None if no cut has distinct sides.

    Cuts run across the main axis of the season vectors. The best leaves the least variance.
    """
    count = len(season)
    if count < 2 * _FEWEST_IN_A_ZONE:
        return None
    centred = season - season.mean(axis=0)
    main_axis = np.linalg.svd(centred, full_matrices=False)[2][0]
    order = np.argsort(centred @ main_axis, kind="stable")
    sizes = np.arange(_FEWEST_IN_A_ZONE, count - _FEWEST_IN_A_ZONE + 1)
    sums = np.linalg.norm(np.cumsum(centred[order], axis=0)[sizes - 1], axis=1)
    # For each cut: the distance between the sides' means, and the sum of squares that it explains.
    gaps = sums * count / (sizes * (count - sizes))
    explained = gaps * sums
    distinct = gaps > _DISTINCT_REGIMES
    best = np.argmax(explained * distinct)
    if not distinct[best]:
        return None
    return np.isin(np.arange(count), order[: sizes[best]])
