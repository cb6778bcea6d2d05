"""A model's reach, and zones that blend."""

from dataclasses import replace

import numpy as np
import pytest
import rasterio
import shapely

import lmap
from lmap.model.model import Model, WindowModel, Zone
from lmap.model.network import Network
from lmap.model.predictors import Predictor
from lmap.model.window import Window
from tests.builders import write_raster

KM_IN_A_DEGREE = 111.195
YEAR = Window(1, 12)


def zone(name, l_cv, outline):
    ratios = Predictor.constant(l_cv), Predictor.constant(0.1)
    return Zone(name, {YEAR: WindowModel(YEAR, "blend", *ratios)}, outline)


@pytest.fixture
def two_zones(tmp_path):
    """Gauges on the equator at longitudes 0 and 2, saved and read again."""
    zones = (
        zone("west", 0.1, shapely.box(-9, -9, 1, 9)),
        zone("east", 0.3, shapely.box(1, -9, 9, 9)),
    )
    network = Network(150.0, lon=(0.0, 2.0), lat=(0.0, 0.0), blend_km=100.0, zone=(0, 1))
    lmap.write_model(Model("two", "", zones, network), tmp_path / "two.toml")
    return lmap.read_model(tmp_path / "two.toml")


@pytest.fixture
def equator(tmp_path):
    transform = rasterio.Affine(0.01, 0, -2, 0, -0.01, 0.005)
    return write_raster(tmp_path / "line.tif", np.full((1, 600), 500, "f4"), transform)


def test_zones_blend_by_the_distance_to_their_gauges(two_zones, equator):
    l_cv = lmap.map_drought(equator, two_zones)["jan12_l_cv"][0].load()
    lon = l_cv["x"].to_numpy()
    to_west, to_east = (KM_IN_A_DEGREE * np.abs(lon - gauge) for gauge in (0, 2))
    nearest = np.minimum(to_west, to_east)
    west, east = (np.maximum(1 - (km - nearest) / 100, 0) ** 2 for km in (to_west, to_east))
    assert np.abs(l_cv - (0.1 * west + 0.3 * east) / (west + east)).max() < 1e-4
    sharp = replace(two_zones, network=replace(two_zones.network, blend_km=0.0))
    assert np.unique(lmap.map_drought(equator, sharp)["jan12_l_cv"]).size == 2


def test_cells_and_points_beyond_the_reach_are_flagged(two_zones, equator, tmp_path):
    quality = lmap.map_drought(equator, two_zones)["jan12_quality"][0].load()
    far = np.abs(quality["x"] - 1) > 1 + 150 / KM_IN_A_DEGREE
    assert np.array_equal(quality & 32 > 0, far)
    with pytest.warns(lmap.LmapWarning, match=f"{int(far.sum())} of 600 cells lie beyond"):
        lmap.write_maps(equator, two_zones, tmp_path / "maps")
    with pytest.warns(lmap.LmapWarning, match="beyond the reach"):
        assert lmap.drought_at_points(equator, two_zones, at=(3.9, 0))["quality"][0] & 32
    assert not lmap.drought_at_points(equator, two_zones, at=(3.9, 0), reach=250)["quality"][0] & 32
    rarity = lmap.map_rarity({2000: equator}, equator, two_zones, layers="quality")
    assert np.array_equal(rarity["jan12_2000_quality"][0] & 32 > 0, far)


def test_a_model_is_written_in_the_earliest_format_that_holds_it(two_zones, tmp_path):
    lmap.write_model(lmap.read_model("central-chile"), tmp_path / "old.toml")
    assert (tmp_path / "old.toml").read_text("utf-8").startswith("format = 1\n")
    assert (tmp_path / "two.toml").read_text("utf-8").startswith("format = 2\n")
