"""Countries by name, against places whose country is common knowledge."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

from lmap.errors import LmapError
from lmap.geography.countries import country_codes_at, country_outline
from lmap.geography.extract import EXTRACT, read_theme
from lmap.geography.islands import gathered, split_off_islands
from lmap.geography.landmarks import geography_of
from lmap.statistics.sphere import middle_longitude

PLACES = {
    "Arica, on the shore": (-70.33, -18.47, "CL"),
    "Tacna": (-70.25, -18.01, "PE"),
    "the bay of Valparaíso": (-71.63, -32.98, "CL"),
    "Hanga Roa": (-109.43, -27.15, "CL"),
    "Mendoza": (-68.83, -32.89, "AR"),
    "Maseru, in an enclave": (27.6, -29.4, "LS"),
    "Suva": (178.44, -18.14, "FJ"),
    "Lakeba": (-178.8, -18.2, "FJ"),
    "Lakeba, counted eastwards": (181.2, -18.2, "FJ"),
    "Chukotka": (-175.0, 66.5, "RU"),
    "the sea off Tijuana": (-117.2, 32.4, "MX"),
    "the sea off San Diego": (-117.3, 32.7, "US"),
    "the open Pacific": (-90.0, -30.0, ""),
}


def test_places_are_in_their_countries():
    lon, lat, codes = zip(*PLACES.values(), strict=True)
    found = country_codes_at(np.array(lon), np.array(lat))
    assert dict(zip(PLACES, found, strict=True)) == dict(zip(PLACES, codes, strict=True))


@pytest.mark.parametrize(
    "name", ["Germany", "alemania", "Alemanha", "ALLEMAGNE", "de", "DEU", "276", " Germany "]
)
def test_a_country_has_many_names(name):
    assert country_outline(name)["name"].tolist() == ["Germany"]


def test_accents_do_not_matter_and_a_slip_gets_a_suggestion():
    assert country_outline("Etats Unis").equals(country_outline("USA"))
    with pytest.raises(LmapError, match=r"Did you mean Bolivia\?"):
        country_outline("Bolibia")
    with pytest.raises(LmapError, match="ISO code"):
        country_outline("")


@pytest.mark.parametrize(("code", "km2"), [("BO", 1_098_581), ("CL", 756_102), ("FJ", 18_274)])
def test_areas_are_near_the_official_ones(code, km2):
    country = read_theme("countries").query("code == @code")
    assert country.to_crs("EPSG:6933").area.sum() / 1e6 == pytest.approx(km2, rel=0.04)


def test_the_extract_is_small_and_valid():
    assert EXTRACT.stat().st_size < 10e6
    for theme in ("land", "countries", "territories", "lakes"):
        assert read_theme(theme).is_valid.all(), theme


def test_own_borders_are_taken_exactly_by_name_or_by_place():
    west, east = shapely.box(-71.5, -34, -70.5, -33), shapely.box(-69, -34, -67, -33)
    named = gpd.GeoDataFrame({"PAIS": ["Chili", "Ruritania"]}, geometry=[west, east], crs=4326)
    assert country_outline("CL", named).geometry[0].equals(west)
    assert country_outline("ruritania", named).geometry[0].equals(east)
    assert country_outline("Argentina", named[["geometry"]]).geometry[0].equals(east)
    with pytest.raises(LmapError, match="no polygon for 'Peru'"):
        country_outline("Peru", named)
    geography = geography_of([-73, -35, -66, -32], named)
    assert geography.borders.union_all().equals(west.boundary | east.boundary)
    assert geography.provinces.empty


@pytest.mark.parametrize("box", [(176, -20, 183, -15), (176, -20, -177, -15)])
def test_the_date_line_does_not_cut_an_island(box):
    geography = geography_of(box)
    assert geography.towns["name"][0] == "Suva"
    taveuni = geography.land[geography.land.contains(shapely.Point(180, -16.87))]
    assert len(taveuni) == 1
    assert geography.land.total_bounds[2] > 181


def test_galapagos_is_far_from_ecuador_but_borneo_is_half_of_malaysia():
    def split(code):
        return split_off_islands(gathered(shapely.get_parts(country_outline(code).geometry[0])))

    main, far = split("EC")
    assert shapely.total_bounds(main)[0] > -82
    assert [round(shapely.total_bounds(group)[2]) for group in far] == [-89]
    assert split("MY")[1] == []


def test_the_middle_of_an_arc_is_found_anywhere_on_the_globe():
    random = np.random.default_rng(3)
    for middle, half in zip(random.uniform(-180, 180, 50), random.uniform(0, 80, 50), strict=True):
        lon = (middle + half * np.linspace(-1, 1, 9) + 180) % 360 - 180
        assert (middle_longitude(lon) - middle + 180) % 360 == pytest.approx(180)
