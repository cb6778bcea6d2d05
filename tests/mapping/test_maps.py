import io
import warnings

import dask
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rioxarray
import shapely
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import lmap
from lmap import LmapError, LmapWarning
from lmap.rasters.running import job
from tests.builders import (
    RAIN,
    cells_in,
    read_band,
    write_large_raster,
    write_model,
    write_raster,
)
from tests.statistics.closeness import assert_close


def test_every_layer_against_scipys_normal(tmp_path, rain):
    model = write_model(tmp_path / "m.toml", l_cv=0.2, l_skew=0, months=24)
    kinds = ["probability", "return_period", "depth", "deficit", "drought_class", "scale"]
    layers = lmap.map_drought(
        rain, model, percent=[62.5, 150], return_period=10, layers=kinds, exact=True
    ).compute()
    normal = stats.norm(1, 0.2 * np.sqrt(np.pi))
    expected = {
        "probability_62p5": normal.cdf(0.625),
        "probability_150": normal.cdf(1.5),
        "return_period_62p5": 1 / normal.cdf(0.625),
        "wet_return_period_150": 1 / normal.sf(1.5),
        "depth_10y": 2 * RAIN * normal.ppf(0.1),
        "deficit_10y": 100 * (1 - normal.ppf(0.1)),
        "drought_class_10y": 3,
        "scale": normal.std(),
    }
    assert list(layers) == [f"jan24_{name}" for name in expected]
    for name, value in expected.items():
        assert_close(layers[f"jan24_{name}"], value, rtol=3e-7)


@pytest.mark.parametrize(
    ("keys", "bit", "layer", "value"),
    [
        ({"distribution": '"glo"', "l_cv": 0.1, "l_skew": 0.25}, 4, "return_period_40", 10_000),
        ({"l_cv": 0.5, "l_skew": 0.3}, 16, "depth_100y", 0),
        ({"l_skew": 1}, 2, "l_cv", np.nan),
        ({"distribution": '"kappa"', "l_kurtosis": 0.2}, 8, "l_skew", 0.1),
        ({"distribution": '"kappa"', "l_skew": 0, "l_kurtosis": -0.2}, 2, "l_skew", np.nan),
        ({"map_range": "[10, 20]"}, 1, "l_skew", 0.1),
    ],
)
def test_quality_bits(tmp_path, rain, keys, bit, layer, value):
    layers = lmap.map_drought(rain, write_model(tmp_path / "m.toml", **keys), return_period=100)
    assert (layers.jan12_quality & bit).all()
    assert_allclose(layers[f"jan12_{layer}"], value, rtol=1e-4)


def test_clamp_holds_the_ratios_but_not_the_depth(tmp_path, rain):
    model = write_model(tmp_path / "m.toml", map_range="[400, 600]")
    layers = lmap.map_drought(rain, model, clamp=True, return_period=10, exact=True).compute()
    assert_close(layers.jan12_l_cv, 0.09 * np.exp(-0.003 * RAIN.clip(400, 600)) + 0.2, rtol=1e-6)
    assert_close(layers.jan12_depth_10y, RAIN * (1 - layers.jan12_deficit_10y / 100), rtol=1e-6)
    assert_array_equal(layers.jan12_quality & 1, (RAIN < 400) | (RAIN > 600))


def test_a_desert_cell_is_counted_and_the_rest_go_on(tmp_path, model):
    rain = write_raster(tmp_path / "a.tif", np.where(RAIN == 200, 0, RAIN))
    with pytest.warns(LmapWarning, match="1 of 48 cells are nodata"):
        lmap.write_maps(rain, model, tmp_path / "out")
    assert_array_equal(read_band(tmp_path / "out" / "jan12_quality.tif") == 2, RAIN == 200)
    assert_array_equal(read_band(tmp_path / "out" / "jan12_l_cv.tif") == -9999, RAIN == 200)


def test_part_of_a_year_needs_a_mean_for_depths(tmp_path, rain):
    with pytest.warns(LmapWarning, match="No depth layer for jan3"):
        layers = lmap.map_drought(rain, write_model(tmp_path / "m.toml", months=3), return_period=5)
    assert "jan3_deficit_5y" in layers
    assert "jan3_depth_5y" not in layers
    layers = lmap.map_drought(
        rain, write_model(tmp_path / "m.toml", months=3, mean=80), return_period=5
    )
    assert_close(layers.jan3_depth_5y, 80 * (1 - layers.jan3_deficit_5y / 100), rtol=1e-4)


def test_zones(tmp_path, rain):
    boxes = [shapely.box(-73, -35, -71.5, -32), shapely.box(-71.5, -35, -70.5, -32)]
    gpd.GeoDataFrame({"zone": ["a", "b"]}, geometry=boxes, crs=4326).to_file(tmp_path / "z.gpkg")
    zone = (
        '[[zone]]\nname = "{}"\n[[zone.window]]\nstart_month = 1\nmonths = 12\n'
        'distribution = "gev"\nl_cv = {}\nl_skew = 0.1\n'
    )
    text = 'format = 1\nzones_file = "z.gpkg"\n' + zone.format("a", 0.25) + zone.format("b", 0.5)
    (tmp_path / "m.toml").write_text(text)
    lmap.write_model(lmap.read_model(tmp_path / "m.toml"), tmp_path / "copy" / "m.toml")
    layers = lmap.map_drought(rain, tmp_path / "copy" / "m.toml")
    assert_array_equal(layers.jan12_l_cv[0], [0.25] * 3 + [0.5] * 4 + [np.nan])
    assert layers.jan12_quality[0, -1] == 2
    assert lmap.drought_at_points(rain, tmp_path / "m.toml", at=(-71.4, -33.3)).l_cv[0] == 0.5


@pytest.mark.filterwarnings("ignore::lmap.LmapWarning")
@pytest.mark.parametrize("exact", [False, True])
def test_results_do_not_depend_on_chunks_or_workers(tmp_path, model, monkeypatch, exact):
    large = write_large_raster(tmp_path / "large.tif", tiled=True)
    mask = gpd.GeoDataFrame(geometry=[shapely.Point(-71.3, -33.6).buffer(0.55)], crs=4326)
    options = {"exact": exact, "mask": mask, "return_period": 10}
    lmap.write_maps(large, model, tmp_path / "a", workers=1, **options)
    monkeypatch.setattr(job, "CHUNK_CELLS", 1)
    lmap.write_maps(large, model, tmp_path / "b", workers=5, **options)
    assert cells_in(tmp_path / "a") == cells_in(tmp_path / "b")
    layers = lmap.map_drought(large, model, chunks=333, **options).compute()
    assert layers.jan12_depth_10y.count() > 1000
    for name, layer in layers.items():
        assert_array_equal(layer.fillna(-9999), read_band(tmp_path / "a" / f"{name}.tif"))


def test_lazy_input_stays_lazy_and_unchanged(rain, model):
    def forbid(*_, **__):
        raise AssertionError("computed too early")

    eager = rioxarray.open_rasterio(rain).load()
    with dask.config.set(scheduler=forbid):
        layers = lmap.map_drought(eager.chunk(3), model)
    assert layers.jan12_probability_70.count() == RAIN.size
    xr.testing.assert_identical(layers.compute(), lmap.map_drought(eager, model).compute())
    assert_array_equal(eager[0], RAIN)
    assert layers.rio.crs == "EPSG:4326"


def test_ratio_grids_in_place_of_predictors(rain, model):
    from_model = lmap.map_drought(rain, model, return_period=10, exact=True)
    l_cv = from_model.jan12_l_cv.where(RAIN != 200, -0.1)
    layers = lmap.map_from_ratios(l_cv, from_model.jan12_l_skew, "gno", mean=rain, return_period=10)
    for name in ("probability_70", "depth_10y"):
        assert_array_equal(layers[name].isnull(), RAIN == 200)
        assert_allclose(layers[name], from_model[f"jan12_{name}"].where(RAIN != 200), rtol=1e-6)
    assert layers.quality[0, 0] == 2
    with pytest.raises(LmapError, match="not on the grid"):
        lmap.map_from_ratios(l_cv, l_cv[1:], "gno")


def test_point_prints_the_cell_of_the_map(rain, model, run_lmap):
    done = run_lmap("point", rain, "--model", model, "--at", -71.6, -33.3, "--return-period", 10)
    (row,) = pd.read_csv(io.StringIO(done.out)).to_dict("records")
    assert (row["window"], row["map"]) == ("jan12", RAIN[1, 2])
    for name, layer in lmap.map_drought(rain, model, return_period=10, exact=True).items():
        assert np.float32(row[name.removeprefix("jan12_")]) == layer[1, 2]
    assert "longitude first" in run_lmap("point", rain, "--model", model, "--at", -33.3, -71.6).err


@pytest.mark.parametrize(("west", "north", "is_at_home"), [(-71, -33, True), (-105, 40, False)])
def test_the_published_model_warns_far_from_its_region(west, north, is_at_home):
    cells = {"lat": north - np.arange(3) / 1000, "lon": west + np.arange(3) / 1000}
    rain = xr.DataArray(np.full((3, 3), 400.0), cells).rio.write_crs("EPSG:4326")
    with warnings.catch_warnings(record=True, action="always") as caught:
        lmap.map_drought(rain, "central-chile", window="apr12")
    assert any("outside the region" in str(each.message) for each in caught) != is_at_home


@pytest.mark.filterwarnings("ignore::lmap.LmapWarning")
def test_central_chile_on_worldclim(shared, tmp_path):
    world, mask = shared / "world" / "bio12.bil", shared / "chile" / "communes_13.geojson"
    for name in ("geotiff", "idrisi"):
        lmap.write_maps(world, "central-chile", tmp_path / name, mask=mask, format=name)
    tiffs = list((tmp_path / "geotiff").glob("*.tif"))
    assert len(tiffs) == 14 * 7
    for path in tiffs:
        assert_array_equal(read_band(path), read_band(tmp_path / "idrisi" / f"{path.stem}.rst"))
    globe = lmap.map_drought(world, "central-chile", layers="quality").compute()
    assert len(globe) == 14
    for quality in globe.values():
        assert_array_equal((quality != 255) & (quality & 2 > 0), read_band(world) == 0)
