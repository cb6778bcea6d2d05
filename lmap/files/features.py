"""Points and polygons from any file that GeoPandas reads."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeVar

from lmap.errors import LmapError, Message, warn
from lmap.files import FilePath, existing_path
from lmap.files.vector_file import read_vector_file

if TYPE_CHECKING:
    import geopandas as gpd
    import pandas as pd
    from rasterio.crs import CRS

_Description = TypeVar("_Description", bound=str | Message)


def source_name(source: object, what: _Description) -> str | _Description:
    """What messages call an input: its path, or `what` if it is an object in memory."""
    return str(source) if isinstance(source, str | os.PathLike) else what


def read_features(source: FilePath | gpd.GeoDataFrame, what: str | Message) -> gpd.GeoDataFrame:
    """The features of a vector file with one layer, or of a GeoPandas object."""
    import geopandas as gpd

    if isinstance(source, gpd.GeoSeries):
        return gpd.GeoDataFrame(geometry=source)
    if isinstance(source, gpd.GeoDataFrame):
        return source
    return read_vector_file(existing_path(source, what), what)


def read_polygons(
    source: FilePath | gpd.GeoDataFrame, what: str | Message, crs: CRS | str | None = None
) -> gpd.GeoDataFrame:
    """Valid polygons. `crs` is taken for a file without one, unless its numbers are degrees."""
    features = read_features(source, what)
    name = source_name(source, what)
    polygonal = features.geom_type.isin(["Polygon", "MultiPolygon"]) & ~features.is_empty
    if not polygonal.any():
        raise LmapError(
            "{name}: holds no polygons. Give a polygon layer for {what}.", name=name, what=what
        )
    if not polygonal.all():
        warn(
            "{name}: {count} features are not polygons and are left out.",
            name=name,
            count=int((~polygonal).sum()),
        )
    polygons = features[polygonal].reset_index(drop=True)
    polygons[polygons.geometry.name] = polygons.geometry.force_2d().make_valid()
    in_degrees = looks_like_degrees(*polygons.total_bounds)
    if polygons.crs is None and (in_degrees or crs is not None):
        polygons = polygons.set_crs("EPSG:4326" if in_degrees else crs)
        warn_of_assumed_crs(name, polygons.crs.name)
    elif polygons.crs is not None and polygons.crs.is_geographic and not in_degrees:
        raise LmapError(
            "{name}: claims to be in degrees, but its coordinates are not. Assign its true "
            "coordinate system in a GIS and save it again.",
            name=name,
        )
    return polygons


def looks_like_degrees(west: float, south: float, east: float, north: float) -> bool:
    """Whether a box could be in longitudes, counted either way, and latitudes."""
    return west >= -181 and east <= 361 and south >= -91 and north <= 91


def check_bounds(bounds: Sequence[float]) -> tuple[float, float, float, float]:
    """The box with its east beyond its west: 177 to -178, across the date line, is 177 to 182."""
    if len(bounds) == 4 and all(map(math.isfinite, bounds)):
        west, south, east, north = bounds
        if 180 <= west - east < 360 and looks_like_degrees(east, south, west, north):
            east += 360
        if west < east and south < north:
            return west, south, east, north
    raise LmapError(
        "--bounds: {bounds} is not a box. Give west, south, east and north in that order, "
        "as in --bounds -76 -35 -69 -29.",
        bounds=" ".join(map(str, bounds)),
    )


def warn_of_assumed_crs(name: str | Message, assumed: str) -> None:
    warn("{name}: states no coordinate system; {crs} is assumed.", name=name, crs=assumed)


def parse_crs(text: object) -> CRS:
    """A rasterio CRS from what a user may type."""
    import rasterio

    try:
        with rasterio.Env():
            crs = rasterio.CRS.from_user_input(int(str(text)) if str(text).isdigit() else text)
    except ValueError:
        crs = None
    if not crs:
        raise LmapError(
            "--crs: '{text}' is not a coordinate system. Give a code, as EPSG:32719.", text=text
        )
    return crs


def polygon_names(polygons: gpd.GeoDataFrame, first_choice: str = "name") -> pd.Series:
    """Each polygon's name: from a column called like one, else from text that tells them apart."""
    import pandas as pd

    table = polygons.drop(columns=polygons.geometry.name)
    texts = [column for column in table if pd.api.types.is_string_dtype(table[column].dropna())]
    # A file of communes also names their province: prefer the column with the most names.
    texts.sort(key=lambda column: -table[column].nunique())
    likely = "n[ao]m|comun|munic|cuenca|basin|bacia|county|distri"
    named = [column for column in table if re.fullmatch(first_choice, str(column), re.IGNORECASE)]
    named += [
        column
        for column in texts
        if re.search(likely, str(column), re.IGNORECASE)
        and table[column].str.contains(r"[^\W\d]").any()
    ]
    numbers = pd.Series(range(1, len(table) + 1), table.index).astype(str)
    candidates = named + texts
    if not candidates:
        return numbers
    names = table[candidates[0]]
    return names.astype(str).where(names.notna(), numbers)
