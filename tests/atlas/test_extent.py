"""The default extent, on a global raster whose cells hold their own longitude."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
import xarray as xr
from pyproj import Geod

from benchmarks import networks
from lmap.atlas import extent
from lmap.atlas.extent import choose_extent
from lmap.atlas.planning import annual_rain_raster
from lmap.errors import LmapWarning
from lmap.model.network import Network
from lmap.options import Options
from lmap.rasters.reading.opening import open_raster

SANTIAGO, MENDOZA, LA_SERENA = (-70.65, -33.45), (-68.85, -32.89), (-71.25, -29.9)
HANGA_ROA, SUVA, LAKEBA = (-109.4, -27.15), (178.44, -18.14), (-178.8, -18.2)


@pytest.fixture(scope="module")
def world():
    lon, lat = np.arange(-179.875, 180, 0.25), np.arange(-10.125, -60, -0.25)
    cells = xr.DataArray(
        np.tile(1000 + lon, (len(lat), 1)), {"lat": lat, "lon": lon}, ("lat", "lon")
    )
    return open_raster(cells, crs="EPSG:4326")


def network(*places, reach_km=250):
    return Network(reach_km, *zip(*places, strict=True))


def has_data(raster, *places):
    return np.isfinite(raster.at(*np.array(places).T)).tolist()


def test_gauges_in_one_country_keep_the_atlas_in_it(world):
    raster, chosen = choose_extent(world, network(SANTIAGO), Options.of())
    assert has_data(raster, SANTIAGO, MENDOZA, LA_SERENA) == [True, False, False]
    assert "250 km" in chosen.note
    assert "Chile" in chosen.note


def test_gauges_in_two_countries_keep_all_within_their_reach(world):
    raster, chosen = choose_extent(world, network(SANTIAGO, MENDOZA), Options.of())
    assert chosen.country is None
    grid = raster.grid
    lon, lat = np.meshgrid(grid.x(np.arange(grid.width)), grid.y(np.arange(grid.height)))
    sphere, same = Geod(a=6371008.8, f=0), np.ones_like(lon)
    km = (
        np.minimum(*(sphere.inv(x * same, y * same, lon, lat)[2] for x, y in (SANTIAGO, MENDOZA)))
        / 1000
    )
    kept = np.isfinite(raster.read(grid.whole))
    assert kept[km < 249].all()
    assert not kept[km > 250].any()


@pytest.mark.parametrize("options", [{}, {"country": "Fiji"}])
def test_a_raster_is_cut_across_the_date_line(world, options):
    raster, _ = choose_extent(world, network(SUVA, LAKEBA), Options.of(**options))
    assert raster.grid.width < 40
    assert raster.at(*np.array([SUVA, LAKEBA]).T).tolist() == [1178.375, 821.125]


def test_a_far_island_stays_while_it_is_cheap_and_is_named_when_it_goes(world, monkeypatch):
    gauges = network(SANTIAGO, HANGA_ROA)
    assert has_data(choose_extent(world, gauges, Options.of())[0], HANGA_ROA) == [True]
    monkeypatch.setattr(extent, "_FEW_CELLS", 100)
    with pytest.warns(LmapWarning, match=r"-109\.\d -27\.\d.*--country"):
        raster, _ = choose_extent(world, gauges, Options.of())
    assert raster.grid.west > -73
    assert has_data(choose_extent(world, gauges, Options.of(country="CL"))[0], HANGA_ROA) == [True]


def test_the_users_own_choice_prevails(world):
    raster, chosen = choose_extent(
        world, network(SANTIAGO), Options.of(bounds=[-72, -35, -68, -29])
    )
    assert has_data(raster, SANTIAGO, MENDOZA, LA_SERENA) == [True, True, True]
    assert not chosen.note
    wide = gpd.GeoDataFrame(
        {"name": ["Chile"]}, geometry=[shapely.box(-72, -35, -68, -29)], crs=4326
    )
    raster, _ = choose_extent(world, network(SANTIAGO), Options.of(borders=wide))
    assert has_data(raster, SANTIAGO, MENDOZA, LA_SERENA) == [True, True, False]


def test_a_model_from_elsewhere_leaves_the_raster_whole(world):
    assert choose_extent(world, network((10, 50)), Options.of())[0].grid == world.grid


def test_map_from_the_gauges_stretches_over_the_areas_but_not_without_limit(tmp_path):
    records = networks.Network(45).records()
    east, middle = float(records["lon"].max()), float(records["lat"].mean())
    boxes = [shapely.box(east, middle, east + far, middle + 0.1) for far in (1, 40)]
    edges = []
    for number, box in enumerate(boxes):
        options = Options().changed(areas=gpd.GeoDataFrame(geometry=[box], crs="EPSG:4326"))
        grid = annual_rain_raster(records, options, tmp_path / str(number))[0].grid
        edges.append(grid.bounds[2] - east)
    assert edges == pytest.approx([1, 3], abs=0.1)
