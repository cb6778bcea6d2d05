"""Gauge coordinates: reading them, and catching the usual slips."""

import math
import re
from typing import TYPE_CHECKING, TypeAlias, Union

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from lmap.arrays import Array
from lmap.errors import LmapError, Message, name_some, warn
from lmap.files.features import parse_crs
from lmap.gauges.doubts import doubt
from lmap.gauges.tables.numbers import parse_number
from lmap.gauges.tables.words import plain
from lmap.statistics.sphere import on_sphere

if TYPE_CHECKING:
    import pyproj
    import rasterio

CrsInput: TypeAlias = Union[str, int, "pyproj.CRS", "rasterio.CRS"]
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([nsewol-]?) ?{_NUMBER}(?:[°º˚:d ]+{_NUMBER}(?:['’′´: ]+{_NUMBER})?)?"
    r"[°º˚'’′´\"”″ ]*([nsewol]?)"
)
_SOUTH_OR_WEST = re.compile(r"(lat|lon)[a-z]*[ _(]+o?(s|w|o|sur|sul|south|west|oeste)\)?$")
_ISOLATED_KM = 800


def parse_coordinate(text: str) -> float:
    """Decimal degrees, or degrees, minutes and seconds. NaN for anything else.

    >>> parse_coordinate("33°30'S"), parse_coordinate("-70,25")
    (-33.5, -70.25)
    """
    text = text.replace("−", "-").lower()[:40]
    if match := _SEXAGESIMAL.fullmatch(text):
        degrees, minutes, seconds = (
            float((p or "0").replace(",", ".")) for p in match.groups()[1:4]
        )
        if max(minutes, seconds) <= 60:
            negative = {match[1], match[5]} & set("-swo")
            return (-1 if negative else 1) * (degrees + minutes / 60 + seconds / 3600)
    with_point = parse_number(text, ".")
    return parse_number(text, ",") if math.isnan(with_point) else with_point


def is_south_or_west(label: str) -> bool:
    """Whether a header such as "Latitud S" says that its unsigned degrees are negative."""
    return bool(_SOUTH_OR_WEST.match(plain(label)))


def parse_packed(text: str) -> float:
    """Degrees, minutes and seconds without separators, or NaN.

    >>> parse_packed("033000W")
    -3.5
    """
    match = re.fullmatch(r"(\d{2,3})(\d\d)(\d\d) ?([NSEWO])", text.upper())
    return parse_coordinate(" ".join(match.groups())) if match else math.nan


def in_degrees(
    x: Array, y: Array, ids: Array, name: str | Message, crs: CrsInput | None
) -> tuple[Array, Array]:
    """The longitudes and latitudes of some stations.

    The numbers are taken to be in `crs` if that is given and they fit it.
    """
    x, y = x.copy(), y.copy()
    if crs is None and ((np.abs(x) <= 180) & (np.abs(y) <= 90) & (x != 0)).all():
        return x, y
    unknown = np.isnan(x) | np.isnan(y) | np.isin(x, [-999, -9999]) | np.isin(y, [-999, -9999])
    if (origin := (x == 0) & (y == 0)).any():
        doubt(
            Message(
                "{name}: the coordinates of {stations} are 0, 0 and are taken as unknown.",
                name=name,
                stations=name_some(ids[origin]),
            )
        )
    x[unknown | origin] = y[unknown | origin] = np.nan
    large = np.maximum(np.abs(x), np.abs(y)) > 360
    system = None if crs is None else parse_crs(crs)
    if system is not None and (system.is_geographic or large.any()):
        from pyproj import Transformer

        moved = Transformer.from_crs(system, "EPSG:4326", always_xy=True).transform(
            list(x), list(y)
        )
        x, y = (np.where(np.isnan(x), np.nan, axis) for axis in moved)
    if (np.abs(y) > 90).any() and np.nanmax(np.abs(x)) <= 90 and np.nanmax(np.abs(y)) <= 180:
        doubt(
            Message(
                "{name}: longitude and latitude are swapped, and are read the other way.", name=name
            )
        )
        x, y = y, x
    swapped = (np.abs(y) > 90) & (np.abs(y) <= 180) & (np.abs(x) <= 90)
    if (wrong := ((np.abs(x) > 360) | (np.abs(y) > 90)) & ~swapped).any():
        first = int(np.argmax(wrong))
        raise LmapError(
            "{name}: {station} lies at {x:g}, {y:g}, which are not "
            "degrees. Mend it, or give the coordinate system with --crs, as in --crs EPSG:32719.",
            name=name,
            station=ids[first],
            x=float(x[first]),
            y=float(y[first]),
        )
    return np.where(x > 180, x - 360, x), y


def mend_strays(stations: pd.DataFrame) -> pd.DataFrame:
    """Swap back the coordinates of a lone gauge where that puts it among the others."""
    located = stations.dropna(subset=["lon", "lat"])
    lon, lat = located["lon"].to_numpy(), located["lat"].to_numpy()
    swapped = np.abs(lat) > 90
    if len(located) >= 5:
        tree = KDTree(on_sphere(lon, lat))
        # Several gauges may share the slip, so look past the nearest few.
        ranks = [2, max(2, len(located) // 10)]
        nearest, here = tree.query(on_sphere(lon, lat), ranks)[0].T
        there = tree.query(on_sphere(lat, lon), ranks)[0][:, 1]
        swapped |= (here > _ISOLATED_KM) & (there < here / 4) & (np.abs(lon) <= 90)
        if (alone := (nearest > max(_ISOLATED_KM, 10 * np.median(nearest))) & ~swapped).any():
            warn(
                "The gauges {stations} lie far from all others. Check the signs of their "
                "coordinates, unless they are on islands.",
                stations=name_some(located.index[alone]),
            )
    if swapped.any():
        warn(
            "Longitude and latitude of {stations} are swapped, and are read the other way.",
            stations=name_some(located.index[swapped]),
        )
        stations = stations.copy()
        stations.loc[located.index[swapped], ["lon", "lat"]] = np.column_stack([lat, lon])[swapped]
    if 2 * len(located[["lon", "lat"]].drop_duplicates()) < len(located):
        warn(
            "Most gauges share their coordinates with others. Check that they have their decimals."
        )
    if len(located) and np.median(stations["lat"].dropna()) < -60:
        warn("The gauges lie in Antarctica. Check whether longitude and latitude are swapped.")
    return stations
