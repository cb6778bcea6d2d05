"""How far from its gauges a model may be trusted, and over what distance its zones blend."""

import math

import numpy as np
from scipy.spatial import KDTree

from lmap.arrays import Array
from lmap.model.network import Network
from lmap.statistics.sphere import on_sphere

_NARROWEST_BLEND_KM, _WIDEST_BLEND_KM = 100, 300
SHORTEST_REACH_KM, LONGEST_DEFAULT_REACH_KM = 50, 300
_NEIGHBOUR = 3  # The nearest would mislead where gauges stand in pairs.
_SPARSE_QUANTILE = 0.95
_ROUNDING_KM = 10


def default_reach(lon: Array, lat: Array, validated_km: float = 0.0) -> float:
    """The reach in km: twice the spacing where the network is sparse, within fixed limits.

    It is longer if the model has held up at gauges that were `validated_km` from all others.

    >>> default_reach(np.arange(9) * 0.25, np.zeros(9))
    170.0
    """
    points = np.unique(on_sphere(lon, lat), axis=0)
    distances, _ = KDTree(points).query(points, [min(_NEIGHBOUR + 1, len(points))])
    reach = max(2 * np.quantile(distances, _SPARSE_QUANTILE), validated_km, SHORTEST_REACH_KM)
    return float(min(_ROUNDING_KM * math.ceil(reach / _ROUNDING_KM), LONGEST_DEFAULT_REACH_KM))


def _blend_km(points: Array, zone: Array) -> float:
    """The gap between the most remote zone and the others, within fixed limits.

    Across a wide gap each zone is extrapolated, so they differ much and need room to meet.
    """
    gap = max(
        KDTree(points[zone != each]).query(points[zone == each])[0].min()
        for each in np.unique(zone)
    )
    return float(np.clip(np.round(gap, -1), _NARROWEST_BLEND_KM, _WIDEST_BLEND_KM))


def make_network(lon: Array, lat: Array, reach_km: float, zone: Array | None = None) -> Network:
    """The network of these gauges. If their `zone` is given, the zones blend."""
    return Network(
        reach_km=float(reach_km),
        lon=tuple(lon.round(4).tolist()),
        lat=tuple(lat.round(4).tolist()),
        blend_km=0.0 if zone is None else _blend_km(on_sphere(lon, lat), zone),
        zone=() if zone is None else tuple(zone.tolist()),
    )
