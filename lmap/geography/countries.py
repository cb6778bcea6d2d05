"""A country's outline from its name, and the country that holds some places."""

import difflib
import re
import unicodedata
from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from babel import Locale

from lmap.arrays import Array
from lmap.errors import LmapError, Message, name_some
from lmap.files import FilePath
from lmap.files.features import polygon_names, read_polygons, source_name
from lmap.geography.extract import DEGREES, read_theme

_LANGUAGES = ("en", "es", "pt", "pt_PT", "fr")
# Names in common use that are neither Natural Earth's nor those of Unicode's locale data.
_OTHER_NAMES = {
    "BO": ("Plurinational State of Bolivia", "Estado Plurinacional de Bolivia"),
    "CD": (
        *("Democratic Republic of the Congo", "República Democrática del Congo", "DRC", "RDC"),
        *("República Democrática do Congo", "République démocratique du Congo"),
    ),
    "CG": ("Republic of the Congo", "República del Congo", "République du Congo"),
    "CI": ("Ivory Coast", "Costa de Marfil"),
    "CZ": ("Czech Republic", "República Checa", "République tchèque"),
    "GB": ("UK",),
    "MM": ("Myanmar", "Burma"),
    "SZ": ("Swaziland",),
    "TL": ("East Timor", "Timor Oriental"),
    "US": ("EE. UU.", "EUA"),
}


def country_outline(
    name_or_iso_code: str, borders: FilePath | gpd.GeoDataFrame | None = None
) -> gpd.GeoDataFrame:
    """A country as one feature in degrees, to use as a mask.

    Natural Earth's outline includes the sea within 0.2° of the coast, so that no coastal cell or
    gauge is lost to its coarseness. Polygons from `borders` are taken exactly as they are.

    >>> country_outline("Brésil")["name"].tolist()
    ['Brazil']
    """
    code = _codes_by_name().get(_plain(name_or_iso_code))
    if borders is not None:
        return _outline_among(borders, name_or_iso_code, code)
    if code is None:
        raise _unknown_country(name_or_iso_code)
    territories = read_theme("territories")
    return territories.loc[territories["code"] == code, ["name", "geometry"]].reset_index(drop=True)


def country_codes_at(lon: Array, lat: Array) -> Array:
    """The code of the country at each place, its coastal sea included; "" on the high seas."""
    territories = read_theme("territories")
    places = shapely.points((np.asarray(lon) + 180) % 360 - 180, lat)
    owners, found = shapely.STRtree(places).query(territories.geometry.to_numpy(), "intersects")
    codes = np.full(len(places), "", object)
    codes[found] = territories["code"].to_numpy()[owners]
    return codes


def country_name(code: str, language: str = "en") -> str:
    """A country's name in a language. An area without an ISO code has its name for a code.

    >>> country_name("PE", "es")
    'Perú'
    """
    return str(Locale.parse(language).territories.get(code, code))


def read_borders(borders: FilePath | gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The user's polygons of countries, in degrees."""
    polygons = read_polygons(borders, Message("the borders"))
    if polygons.crs is None:
        raise LmapError(
            "{name}: states no coordinate system. Assign it in a GIS and save the file again.",
            name=source_name(borders, Message("the borders")),
        )
    in_degrees = polygons.to_crs(DEGREES)
    return in_degrees.set_geometry(in_degrees.geometry.make_valid())


def _plain(name: object) -> str:
    """A name without its accents, capitals, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", str(name)).casefold())


@cache
def _names() -> dict[str, str]:
    """The code for each name of a country, as it is written."""
    territories = read_theme("territories")
    names = dict(zip(territories["name"], territories["code"], strict=True))
    for language in _LANGUAGES:
        known = Locale.parse(language).territories
        names |= {known[code]: code for code in territories["code"] if code in known}
    return names | {name: code for code, others in _OTHER_NAMES.items() for name in others}


@cache
def _codes_by_name() -> dict[str, str]:
    territories = read_theme("territories")
    codes = {_plain(name): code for name, code in _names().items()}
    for column in ("code", "alpha_3", "number"):
        pairs = zip(territories[column], territories["code"], strict=True)
        codes |= {_plain(key): code for key, code in pairs if key}
    return codes


def _unknown_country(name: str) -> LmapError:
    written = {_plain(each): each for each in reversed(_names())}  # The English form prevails.
    nearest = difflib.get_close_matches(_plain(name), written, n=1, cutoff=0.7)
    if nearest:
        return LmapError(
            "--country: '{country}' is not a country that lmap knows. Did you mean {nearest}?",
            country=name,
            nearest=written[nearest[0]],
        )
    return LmapError(
        "--country: '{country}' is not a country that lmap knows. Give its ISO code, such as CL, "
        "or give polygons with --mask.",
        country=name,
    )


def _outline_among(
    borders: FilePath | gpd.GeoDataFrame, name: str, code: str | None
) -> gpd.GeoDataFrame:
    """The user's polygons that bear the country's name, and those that lie mostly in it.

    The second rule finds a country that is given as its provinces, or without any names.
    """
    polygons = read_borders(borders)
    shapes = polygons.geometry.to_numpy()
    chosen = _named(polygons, name, code)
    if code is not None:
        inside = shapely.area(shapely.intersection(shapes, country_outline(code).geometry[0]))
        mostly_inside = inside > shapely.area(shapes) / 2
        # Where the names account for the country, they alone decide what belongs to it.
        if inside[chosen].sum() < inside[mostly_inside].sum() / 2:
            chosen = mostly_inside
    if not chosen.any():
        raise LmapError(
            "{name}: has no polygon for '{country}'. It has {names}. Choose one with --country.",
            name=source_name(borders, Message("the borders")),
            country=name,
            names=name_some(polygon_names(polygons)),
        )
    outline = shapely.union_all(shapes[chosen])
    return gpd.GeoDataFrame({"name": [name]}, geometry=[outline], crs=DEGREES)


def _named(polygons: gpd.GeoDataFrame, name: str, code: str | None) -> Array:
    """Which polygons have any name or code of the country in any column of text."""
    aliases = {_plain(name)} | {key for key, each in _codes_by_name().items() if each == code}
    # In a column of anything else, a number or two letters may match by chance.
    words = {each for each in aliases if len(each) > 2 and not each.isdigit()}
    found = np.zeros(len(polygons), bool)
    for column in polygons.columns.drop(polygons.geometry.name):
        if pd.api.types.is_string_dtype(polygons[column].dropna()):
            wanted = aliases if "iso" in str(column).lower() else words
            found |= polygons[column].map(_plain).isin(wanted).to_numpy()
    return found
