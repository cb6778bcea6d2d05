"""What a reader finds their way by: the land, borders, provinces, towns and waters of an extent."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from lmap.files import FilePath
from lmap.files.features import polygon_names
from lmap.geography.countries import country_name, read_borders
from lmap.geography.extract import DEGREES, read_theme
from lmap.translations import Translator, translatable

DISCLAIMER = translatable(
    "The boundaries and names on these maps do not imply any opinion on the legal status of a "
    "territory or on the course of its borders."
)
CREDIT = translatable("Geography: Natural Earth and GeoNames.")
CREDIT_WITH_OWN_BORDERS = translatable("Geography, except borders: Natural Earth and GeoNames.")


@dataclass(frozen=True, eq=False)
class Geography:
    """Features cut to `box`, in degrees. Across the date line, longitudes run on past 180.

    Each kind is read when it is first asked for.

    Attributes
    ----------
    box
        West, south, east and north.
    land, lakes
        Polygons. The land has no holes for the lakes.
    countries
        Polygons, with `name`.
    borders
        Lines, with `is_disputed`.
    provinces
        The lines between provinces. There are none if the user gave the borders, since Natural
        Earth's could contradict those.
    rivers
        Lines, with `name`, and `rank` from 0 for the greatest to 12.
    towns
        Points, the most notable first, with `name`, `province`, `population` and `is_capital`.
    """

    box: tuple[float, float, float, float]
    own_borders: gpd.GeoDataFrame | None = None
    language: str = "en"

    def _theme(self, name: str) -> gpd.GeoDataFrame:
        return features_within(read_theme(name), self.box)

    @cached_property
    def land(self) -> gpd.GeoDataFrame:
        land = self._theme("land")
        return _joined_at_date_line(land) if self.box[0] < -180 or self.box[2] > 180 else land

    @cached_property
    def lakes(self) -> gpd.GeoDataFrame:
        return self._theme("lakes")

    @cached_property
    def countries(self) -> gpd.GeoDataFrame:
        if (own := self.own_borders) is not None:
            named = gpd.GeoDataFrame({"name": polygon_names(own)}, geometry=own.geometry.array)
            return features_within(named, self.box)
        countries = self._theme("countries")
        countries["name"] = [country_name(code, self.language) for code in countries.pop("code")]
        return countries

    @cached_property
    def borders(self) -> gpd.GeoDataFrame:
        if self.own_borders is None:
            return self._theme("borders")
        lines = gpd.GeoDataFrame(geometry=self.own_borders.boundary.array)
        return features_within(lines.assign(is_disputed=False), self.box)

    @cached_property
    def provinces(self) -> gpd.GeoDataFrame:
        provinces = self._theme("provinces")
        return provinces if self.own_borders is None else provinces.iloc[:0]

    @cached_property
    def rivers(self) -> gpd.GeoDataFrame:
        return self._theme("rivers")

    @cached_property
    def towns(self) -> gpd.GeoDataFrame:
        return self._theme("towns")

    @property
    def has_own_borders(self) -> bool:
        return self.own_borders is not None

    def notice(self, say: Translator) -> str:
        """The credit and the disclaimer, which belong under every map."""
        credit = CREDIT_WITH_OWN_BORDERS if self.has_own_borders else CREDIT
        return f"{say(credit)} {say(DISCLAIMER)}"


def geography_of(
    box: Sequence[float], borders: FilePath | gpd.GeoDataFrame | None = None, language: str = "en"
) -> Geography:
    """The geography within west, south, east and north. `borders` replace Natural Earth's.

    A box across the date line may be written as 177 to 182, -183 to -178, or 177 to -178.

    >>> geography_of([-71.8, -33.7, -70.4, -32.9]).towns["name"].tolist()[:2]
    ['Santiago', 'Valparaíso']
    """
    west, south, east, north = map(float, box)
    extent = west, max(south, -90), east + 360 if east < west else east, min(north, 90)
    return Geography(extent, None if borders is None else read_borders(borders), language)


def features_within(features: gpd.GeoDataFrame, box: Sequence[float]) -> gpd.GeoDataFrame:
    """The parts of the features in a box, in their order, each moved by whole turns to meet it."""
    west, south, east, north = box
    pieces = []
    for turn in (0, -360, 360):
        near = features.cx[west - turn : east - turn, south:north]
        shapes = near.geometry.to_numpy()
        cut = shapely.intersection(shapes, shapely.box(west - turn, south, east - turn, north))
        moved = shapely.transform(cut, lambda points, turn=turn: points + np.array([turn, 0]))
        piece = near.set_geometry(gpd.GeoSeries(moved, near.index, DEGREES, name="geometry"))
        # A shape that only touches the box leaves a line or a point.
        pieces.append(piece[shapely.get_dimensions(cut) == shapely.get_dimensions(shapes)])
    return pd.concat(pieces).sort_index(kind="stable").reset_index(drop=True)


def _joined_at_date_line(land: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Without this, an island that the date line crosses would get a coast along it."""
    shapes = land.geometry.to_numpy()
    seams = shapely.multilinestrings([[(lon, -90), (lon, 90)] for lon in (-180, 180)])
    cut = shapely.intersects(shapes, seams)
    joined = shapely.get_parts(shapely.union_all(shapes[cut]))
    return gpd.GeoDataFrame(geometry=[*shapes[~cut], *joined], crs=DEGREES)
