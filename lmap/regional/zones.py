"""Zones: parts of a network with their own rainfall regime, and so their own curves."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from lmap.arrays import Array
from lmap.errors import LmapError
from lmap.files.features import polygon_names, read_polygons, source_name

NO_ZONE = -1
# Two groups differ in regime if their mean season vectors are this far apart. Winter rain against
# rain all year passes it; Colorado's plains against its mountains does not.
_DISTINCT_REGIMES = 0.5
_FEWEST_IN_A_ZONE = 15
_VOTERS = 7
_MARGIN_DEGREES = 5


class Zoning(ABC):
    names: list[str]

    @abstractmethod
    def zone_of(self, lon: Array, lat: Array) -> Array: ...

    @abstractmethod
    def outlines(self) -> list[Any]: ...

    def refitted(self, lon: Array, lat: Array, season: Array) -> "Zoning":
        """The zoning that these gauges alone would have given."""
        return self


class OneZone(Zoning):
    names = [""]  # noqa: RUF012

    def zone_of(self, lon: Array, lat: Array) -> Array:
        return np.zeros(len(lon), int)

    def outlines(self) -> list[Any]:
        return [None]


@dataclass
class PolygonZones(Zoning):
    names: list[str]
    shapes: list[Any]

    @classmethod
    def read(cls, source: Any) -> "PolygonZones":
        polygons = read_polygons(source, "the zones")
        if polygons.crs is None:
            raise LmapError(
                f"{source_name(source, 'the zones')}: has no coordinate system. Assign one."
            )
        labels = polygon_names(polygons, first_choice="zon[ea]")
        merged = polygons.to_crs("EPSG:4326").dissolve(labels.to_numpy(), sort=False)
        return cls(list(merged.index), list(merged.geometry))

    def zone_of(self, lon: Array, lat: Array) -> Array:
        inside = [shapely.intersects_xy(shape, lon, lat) for shape in self.shapes]
        return np.select(inside, range(len(inside)), NO_ZONE)

    def outlines(self) -> list[Any]:
        return self.shapes


class SeasonalZones(Zoning):
    """Gauges are split by their seasons; a place belongs to the zone of its nearest gauge."""

    def __init__(self, lon: Array, lat: Array, season: Array) -> None:
        known = np.isfinite(season).all(axis=1) & np.isfinite(lon)
        self.names = [""]
        if (
            len({*zip(lon[known].round(5), lat[known].round(5), strict=True)})
            < 2 * _FEWEST_IN_A_ZONE
        ):
            return
        self._squeeze = np.array([np.cos(np.radians(lat[known].mean())), 1])
        points = np.column_stack([lon, lat])[known].round(5) * self._squeeze
        self._points, first = np.unique(points, axis=0, return_index=True)
        self._tree = KDTree(self._points)
        labels = self._smoothed(_regimes(season[known][first]))
        # Number the zones from north to south.
        order = sorted(set(labels), key=lambda label: -self._points[labels == label, 1].mean())
        self._labels = np.array([order.index(label) for label in labels])
        if len(order) > 1:
            self.names = [f"Z{number}" for number in range(1, len(order) + 1)]

    def _smoothed(self, labels: Array) -> Array:
        """A gauge takes its neighbours' regime, so that one odd record makes no island."""
        near = self._tree.query(self._points, min(_VOTERS, len(labels)))[1]
        for _ in range(2):
            labels = (
                (labels[near][..., None] == np.arange(labels.max() + 1)).sum(axis=1).argmax(axis=1)
            )
        # A few gauges that share a regime only with some far-off zone join those around them.
        gauge, rank = np.nonzero(labels[near] == labels[:, None])
        links = coo_array((np.ones(gauge.size), (gauge, near[gauge, rank])), (len(labels),) * 2)
        patches = connected_components(links, directed=False)[1]
        large = np.bincount(patches)[patches] >= _FEWEST_IN_A_ZONE
        if not large.any():
            return np.zeros_like(labels)
        return labels[large][KDTree(self._points[large]).query(self._points)[1]]

    def zone_of(self, lon: Array, lat: Array) -> Array:
        if len(self.names) == 1:
            return np.zeros(len(lon), int)
        return self._labels[self._tree.query(np.column_stack([lon, lat]) * self._squeeze)[1]]

    def outlines(self) -> list[Any]:
        if len(self.names) == 1:
            return [None]
        low, high = self._points.min(axis=0), self._points.max(axis=0)
        frame = shapely.box(*(low - _MARGIN_DEGREES), *(high + _MARGIN_DEGREES))
        sites = shapely.multipoints(self._points)
        cells = shapely.get_parts(shapely.voronoi_polygons(sites, extend_to=frame, ordered=True))
        world = shapely.box(-180, -90, 180, 90)
        return [
            shapely.transform(
                shapely.union_all(shapely.make_valid(cells[self._labels == zone])) & frame,
                lambda points: (points / self._squeeze).round(7),
            ).buffer(0)
            & world
            for zone in range(len(self.names))
        ]

    def refitted(self, lon: Array, lat: Array, season: Array) -> Zoning:
        return SeasonalZones(lon, lat, season)


def _regimes(season: Array) -> Array:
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
    """Of the cuts across the main axis whose sides are distinct, the one with least variance."""
    count = len(season)
    if count < 2 * _FEWEST_IN_A_ZONE:
        return None
    centred = season - season.mean(axis=0)
    order = np.argsort(centred @ np.linalg.svd(centred, full_matrices=False)[2][0], kind="stable")
    sizes = np.arange(_FEWEST_IN_A_ZONE, count - _FEWEST_IN_A_ZONE + 1)
    sums = np.linalg.norm(np.cumsum(centred[order], axis=0)[sizes - 1], axis=1)
    gaps = sums * count / (sizes * (count - sizes))
    best = np.argmax(gaps * sums * (gaps > _DISTINCT_REGIMES))
    return (
        np.isin(np.arange(count), order[: sizes[best]]) if gaps[best] > _DISTINCT_REGIMES else None
    )
