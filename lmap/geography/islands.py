"""Which parts of a territory are its main body, and which lie far from it. All is in degrees."""

from itertools import combinations

import numpy as np
import shapely

from lmap.arrays import Array
from lmap.statistics.sphere import middle_longitude, unwrapped

_GAPS = 1.5, 5  # Degrees. The gap that sets a part apart grows with the territory, within these.
_MAJOR_SHARE = 1 / 3  # A group with this share of the largest one's area is no outlier.
_CHEAP_GROWTH = 1.3  # Nor is one that enlarges the main body's box by no more than this.


def gathered(parts: Array, middle: float | None = None) -> Array:
    """Shapes moved by whole turns, so that the date line does not part them."""
    if middle is None:
        middle = middle_longitude(shapely.get_coordinates(parts)[:, 0])
    west, _, east, _ = shapely.bounds(parts).T
    turns = unwrapped((west + east) / 2, middle) - (west + east) / 2
    points, owners = shapely.get_coordinates(parts, return_index=True)
    points[:, 0] += turns.round()[owners]
    return np.asarray(shapely.set_coordinates(parts.copy(), points))


def split_off_islands(parts: Array, most_groups: int = 4) -> tuple[Array, list[Array]]:
    """The polygons of the main body, and those of each far group, the largest group first."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    gap = np.clip(np.sqrt(_area(parts)) / 2, *_GAPS)
    hulls = shapely.convex_hull(parts)
    pairs = shapely.STRtree(hulls).query(hulls, "dwithin", gap)
    links = coo_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(len(parts), len(parts)))
    count, labels = connected_components(links, directed=False)
    main, *others = sorted((parts[labels == each] for each in range(count)), key=_area)[::-1]
    largest, far = _area(main), []
    for group in others:
        both = np.concatenate([main, group])
        is_major = _area(group) >= _MAJOR_SHARE * largest
        if is_major or _box_area(both) <= _CHEAP_GROWTH * _box_area(main):
            main = both
        else:
            far.append(group)
    while len(far) > most_groups:
        boxes = [shapely.box(*shapely.total_bounds(group)) for group in far]
        first, second = min(
            combinations(range(len(far)), 2),
            key=lambda pair: boxes[pair[0]].hausdorff_distance(boxes[pair[1]]),
        )
        far[first] = np.concatenate([far[first], far.pop(second)])
    return main, far


def _area(parts: Array) -> float:
    _, south, _, north = shapely.bounds(parts).T
    return float(shapely.area(parts) @ np.cos(np.radians((south + north) / 2)))


def _box_area(parts: Array) -> float:
    return float(shapely.box(*shapely.total_bounds(parts)).area)
