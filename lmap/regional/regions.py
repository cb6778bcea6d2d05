"""Grouping a zone's gauges into regions, and dealing with the discordant ones."""

from typing import NamedTuple

import numpy as np

from lmap.arrays import Array
from lmap.regional.discordancy import FEWEST_GAUGES, critical_discordancy, discordancy
from lmap.regional.sample import Sample
from lmap.statistics.sphere import on_sphere

METHODS = ("map", "ward")
LEFT_OUT = -1
END_GROUP = 8  # Gauges in each of the two extra groups of Núñez et al. (2011).
_REGION_SIZE = 20
_MAP_WEIGHT = 2
_REGIONS_TRIED = 2  # For a discordant gauge, before it is left out.


class Step(NamedTuple):
    """A discordant gauge, its region, and the region that took it or LEFT_OUT."""

    gauge: int
    discordancy: float
    origin: int
    target: int


def form_regions(gauges: Sample, method: str) -> tuple[Array, list[Step]]:
    """Each gauge's region, numbered from the driest, and what was done to discordant ones."""
    count = max(1, round(len(gauges) / _REGION_SIZE))
    features = np.log(gauges.map)[:, None] if method == "map" else _characteristics(gauges)
    # Groups of equal size, in order of MAP.
    labels = np.empty(len(gauges), int)
    labels[np.argsort(gauges.map, kind="stable")] = np.arange(len(gauges)) * count // len(gauges)
    if method == "ward" and count > 1:
        labels = _ward(features, count, gauges.map)
    return _settle_discordant(labels, features, gauges.ratios)


def end_groups(gauges: Sample) -> dict[str, Array]:
    """The driest and the wettest few, which show whether the curves hold at their ends."""
    order = np.argsort(gauges.map, kind="stable")
    if order.size < 3 * END_GROUP:
        return {}
    return {"dry": order[:END_GROUP], "wet": order[-END_GROUP:]}


def _characteristics(gauges: Sample) -> Array:
    """Site characteristics, each kind with unit variance but MAP, which counts double."""
    kinds = [
        (np.log(gauges.map)[:, None], _MAP_WEIGHT),
        (on_sphere(gauges.lon, gauges.lat), 1),
        (gauges.elevation[:, None], 1),
        (gauges.season, 1),
    ]
    columns = [np.zeros((len(gauges), 1))]
    for values, weight in kinds:
        known = values[np.isfinite(values).all(axis=1)]
        if len(known) > 1 and (variance := known.var(axis=0).sum()):
            columns.append(
                np.nan_to_num(weight * (values - known.mean(axis=0)) / np.sqrt(variance))
            )
    return np.hstack(columns)


def _centres(labels: Array, features: Array) -> Array:
    return np.array([features[labels == label].mean(axis=0) for label in range(labels.max() + 1)])


def _ward(features: Array, count: int, map_mm: Array) -> Array:
    """Ward's clusters, numbered from the driest. Gauges of a tiny one join the nearest other."""
    from scipy.cluster import hierarchy
    from scipy.spatial.distance import cdist

    labels = hierarchy.fcluster(hierarchy.ward(features), count, "maxclust") - 1
    large = np.flatnonzero(np.bincount(labels) >= FEWEST_GAUGES)
    nearest = large[cdist(features, _centres(labels, features)[large]).argmin(axis=1)]
    merged = np.where(np.isin(labels, large), labels, nearest)
    _, labels = np.unique(merged, return_inverse=True)
    rank_by_map = np.argsort(np.argsort(_centres(labels, map_mm)))
    return rank_by_map[labels]


def _settle_discordant(labels: Array, features: Array, ratios: Array) -> tuple[Array, list[Step]]:
    """Each gauge's region once the discordant ones are dealt with, and the steps taken.

    A discordant gauge moves to one of the two most similar regions if it is not discordant
    there. Otherwise it is left out. There is one pass, worst first: repeating it would go on
    trimming a region that is sound.
    """
    centres, labels = _centres(labels, features), labels.copy()
    found: list[tuple[float, int]] = []
    for region in range(len(centres)):
        members = np.flatnonzero(labels == region)
        values = discordancy(ratios[members])
        # With five gauges D cannot tell an odd one from the rest.
        odd = (values > critical_discordancy(members.size)) & (members.size > FEWEST_GAUGES)
        found += zip(values[odd].tolist(), members[odd].tolist(), strict=True)
    steps = []
    for value, gauge in sorted(found, reverse=True):
        origin, target = int(labels[gauge]), LEFT_OUT
        similar = np.argsort(np.linalg.norm(centres - features[gauge], axis=1), kind="stable")
        for other in similar[similar != origin][:_REGIONS_TRIED].tolist():
            joined = np.append(np.flatnonzero(labels == other), gauge)
            if discordancy(ratios[joined])[-1] <= critical_discordancy(joined.size):
                target = other
                break
        labels[gauge] = target
        steps.append(Step(gauge, value, origin, target))
    return labels, steps
