"""Which records are of one gauge. A gauge is its id and its place."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from lmap.arrays import Array
from lmap.errors import Message
from lmap.gauges.doubts import doubt
from lmap.statistics.sphere import on_sphere

# A gauge that is moved, or whose coordinates are rounded to 0.1 degree, stays within this.
SAME_PLACE_KM = 10.0
_PLACE_IN_ID = re.compile(r" \(-?\d+\.\d\d, -?\d+\.\d\d\)$")


def bare_id(station: str) -> str:
    """An id without the place that `told_apart` may have added."""
    return _PLACE_IN_ID.sub("", station)


def told_apart(ids: Sequence[str], lon: Array, lat: Array) -> list[str]:
    """The ids, with the latitude and longitude added to those that lie in places far apart."""
    positions: dict[str, list[int]] = defaultdict(list)
    for position in np.flatnonzero(np.isfinite(lon + lat)).tolist():
        positions[bare_id(ids[position])].append(position)
    distinct = list(ids)
    for station, entries in positions.items():
        # Sorting makes the result the same in whatever order the files come.
        remaining = np.array(sorted(entries, key=lambda entry: (lat[entry], lon[entry])))
        sites = []
        while remaining.size:
            points = on_sphere(lon[remaining], lat[remaining])
            is_near = np.linalg.norm(points - points[0], axis=1) <= SAME_PLACE_KM
            sites.append(remaining[is_near])
            remaining = remaining[~is_near]
        if len(sites) == 1:
            continue
        doubt(
            Message(
                "The id {name} is in places more than {distance:g} km apart. Each is read as a "
                "gauge of its own, with its latitude and longitude added to the id.",
                name=station,
                distance=SAME_PLACE_KM,
            )
        )
        for site in sites:
            for entry in site.tolist():
                distinct[entry] = f"{station} ({lat[site[0]]:.2f}, {lon[site[0]]:.2f})"
    return distinct
