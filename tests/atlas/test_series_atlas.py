"""The atlas of a gridded series, and its model in the other commands."""

import json
import re
import shlex
import shutil
from collections import Counter

import numpy as np
import pandas as pd
import pytest
import rasterio
from pyproj import Transformer

import lmap
from lmap.mapping.series_analysis import rain_copy, series_model, work_folder
from lmap.rasters.series.cube import Series
from tests.builders import monthly_cube, write_raster
from tests.paths import ROOT

WINDOWS = ["jan12", "nov4"]


def cells(path):
    with rasterio.open(path) as dataset:
        return dataset.read(1, masked=True).astype(float).filled(np.nan)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("series")
    cube = monthly_cube()
    cube[:, 2, 3] = np.nan
    cube.to_netcdf(folder / "cube.nc")
    lmap.write_atlas(folder / "cube.nc", output=folder / "atlas", window=WINDOWS, percent=[70])
    return folder


@pytest.fixture
def rasters_only(monkeypatch):
    """The page and the plates take most of the time of a small atlas."""
    monkeypatch.setattr("lmap.atlas.atlas._stage_products", lambda *_: None)


def test_the_model_gives_the_numbers_of_the_atlas(made, tmp_path):
    atlas, cube = made / "atlas", monthly_cube()
    lmap.write_model(lmap.read_model(atlas), tmp_path / "copy.toml")
    lmap.write_model(
        lmap.read_model(tmp_path / "copy.toml"), tmp_path / "copy.toml", overwrite=True
    )
    assert lmap.read_model(tmp_path / "copy.toml") == lmap.read_model(atlas)
    given = {
        "model": tmp_path / "copy.toml",
        "percent": [70],
        "return_period": [10],
        "interval": 90,
    }
    maps = lmap.map_drought(atlas / "map.tif", **given).compute()
    place = [float(maps.x[4]), float(maps.y[1])]
    points = lmap.drought_at_points(atlas / "map.tif", at=place, **given).set_index("window")
    for window in WINDOWS:
        for name in ("return_period_70", "return_period_70_upper", "depth_10y", "depth_10y_lower"):
            written = cells(atlas / f"{window}_{name}.tif")
            assert np.isfinite(written).sum() == 29
            np.testing.assert_allclose(maps[f"{window}_{name}"], written, rtol=1e-6)
            assert points.loc[window, name] == pytest.approx(written[1, 4], rel=2e-4)
    dry = cube[0].copy(data=0.7 * cells(atlas / "nov4_mean.tif")).drop_vars("time")
    rarity = lmap.map_rarity({2001: dry}, map=atlas / "map.tif", model=atlas, window="nov4")
    (name,) = (each for each in rarity if each.endswith("2001_return_period"))
    np.testing.assert_allclose(rarity[name], cells(atlas / "nov4_return_period_70.tif"), rtol=2e-4)


def test_map_from_series_gives_them_too(made):
    layers = lmap.map_from_series(made / "cube.nc", window=WINDOWS, percent=[70]).compute()
    for name in ("map", "nov4_mean", "nov4_l_kurtosis", "jan12_return_period_70"):
        np.testing.assert_allclose(layers[name], cells(made / "atlas" / f"{name}.tif"), rtol=2e-4)


def test_the_report_gives_the_validation(made):
    table = pd.read_csv(made / "atlas" / "validation.csv")
    assert list(table.window) == ["jan12", "jan12", "nov4", "nov4"]
    assert f"{table.undercut_20y[0]:.1%} of the time" in (made / "atlas/index.html").read_text(
        "utf-8"
    )


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("../model_jan12.tif", "without a folder"),
        ("gone.tif", "is missing"),
        ("map.tif", "no bands"),
    ],
)
def test_grids_that_are_not_the_models_are_refused(made, tmp_path, name, message):
    shutil.copy(made / "atlas" / "map.tif", tmp_path)
    text = (made / "atlas" / "model.toml").read_text("utf-8")
    (tmp_path / "model.toml").write_text(text.replace("model_jan12.tif", name), "utf-8")
    with pytest.raises(lmap.LmapError, match=message):
        lmap.read_model(tmp_path)


def test_grids_are_opened_only_as_a_geotiff(made, tmp_path):
    import rasterio.shutil

    shutil.copy(made / "atlas" / "model.toml", tmp_path)
    rasterio.shutil.copy(made / "atlas/model_jan12.tif", tmp_path / "model_jan12.tif", driver="VRT")
    with pytest.raises(lmap.LmapError, match="not a whole GeoTIFF"):
        lmap.read_model(tmp_path)


@pytest.mark.usefixtures("rasters_only")
def test_a_stopped_run_goes_on_and_reads_each_value_once(made, tmp_path, monkeypatch):
    cube = monthly_cube()
    cube[:, 2, 3] = np.nan
    cube.rename("rain").to_netcdf(
        tmp_path / "a.nc", engine="h5netcdf", encoding={"rain": {"chunksizes": (50, 3, 4)}}
    )
    monkeypatch.setattr(rain_copy, "_BLOCK_BYTES", 4000)
    for module in (work_folder, series_model):
        monkeypatch.setattr(module, "TILE_SHAPE", (2, 4) if module is work_folder else (16, 16))
    times_read, calls, read = np.zeros(cube.shape, int), Counter(), Series.read

    def counting(self, patch, steps, counts):
        calls["read"] += 1
        if calls["read"] == 9:
            raise OSError("the disk is full")
        times_read[steps, *patch.slices] += 1
        return read(self, patch, steps, counts)

    monkeypatch.setattr(Series, "read", counting)
    options = {"output": tmp_path / "out", "window": WINDOWS, "percent": [70], "workers": 1}
    with pytest.raises(lmap.LmapError, match="disk is full"):
        lmap.write_atlas(tmp_path / "a.nc", **options)
    with pytest.raises(lmap.LmapError, match="differs in its options"):
        lmap.write_atlas(tmp_path / "a.nc", resume=True, min_years=20, **options)
    lmap.write_atlas(tmp_path / "a.nc", resume=True, **options)
    assert (times_read == 1).all()
    assert not (tmp_path / "out" / ".lmap-work").exists()
    for name in ("map.tif", "nov4_return_period_70.tif"):
        np.testing.assert_allclose(
            cells(tmp_path / "out" / name), cells(made / "atlas" / name), 2e-4
        )


@pytest.mark.usefixtures("rasters_only")
def test_one_season_needs_a_map_and_is_doubted_against_it(made, tmp_path):
    cube, map_file = monthly_cube(), made / "atlas" / "map.tif"
    season = cube[cube.time.dt.month.isin([11, 12, 1, 2])]
    with pytest.raises(lmap.LmapError, match="--map"):
        lmap.write_atlas(season, output=tmp_path / "a", window="nov4")
    assert not (tmp_path / "a").exists()
    lmap.write_atlas(season, map=map_file, output=tmp_path / "a", window="nov4")
    name = "nov4_depth_10y.tif"
    found, expected = cells(tmp_path / "a" / name), cells(made / "atlas" / name)
    np.testing.assert_allclose(found, expected, rtol=0.02)
    with pytest.warns(lmap.LmapWarning, match="of the whole year's"):
        lmap.map_from_series(season / 30, map=map_file, window="nov4").compute()
    with pytest.warns(lmap.LmapWarning, match="typically 200% of that in"):
        lmap.map_from_series(cube * 2, map=map_file).compute()


@pytest.mark.usefixtures("rasters_only")
def test_the_defaults_of_format_1_give_each_cell_its_own_ratios(made, tmp_path):
    lmap.write_atlas(made / "cube.nc", output=tmp_path, pool=0, distribution="z", simulations=50)
    record = json.loads((tmp_path / "run.json").read_text("utf-8"))
    distribution = record["model"]["window"][0]["distribution"]
    assert distribution != "blend"
    alone = lmap.map_from_series(made / "cube.nc", distribution, pool=0).jan12_probability_70
    np.testing.assert_allclose(cells(tmp_path / "jan12_probability_70.tif"), alone, 2e-4, 1e-7)
    assert not list(tmp_path.glob("*_lower.tif"))


@pytest.mark.usefixtures("rasters_only")
@pytest.mark.parametrize(
    ("crs", "west", "north", "cell"),
    [
        ("EPSG:32719", 300_000, 6_300_000, 1000),
        ("EPSG:4326", 179.85, -17, 0.05),
        ("+proj=ob_tran +o_proj=longlat +o_lat_p=39.25 +lon_0=18 +R=6371229", -18, -10, 0.11),
    ],
    ids=["projected", "date line", "rotated pole"],
)
def test_each_cell_finds_its_own_ratios_on_any_grid(tmp_path, crs, west, north, cell):
    cube = monthly_cube(years=16).rename(lat="y", lon="x")
    cube = cube.assign_coords(y=north - cell * np.arange(5), x=west + cell * np.arange(6))
    lmap.write_atlas(cube, crs=crs, output=tmp_path, pool=0)
    own = lmap.map_from_series(cube, crs=crs, pool=0).jan12_l_cv
    np.testing.assert_allclose(cells(tmp_path / "jan12_l_cv.tif"), own, rtol=1e-4)
    to_degrees = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    lon, lat = to_degrees.transform(west + 5 * cell, north - 3 * cell)
    point = lmap.drought_at_points(
        tmp_path / "map.tif", tmp_path, at=[(lon + 180) % 360 - 180, lat]
    )
    assert point.l_cv.item() == pytest.approx(own.values[3, 5], rel=1e-5)


@pytest.mark.usefixtures("rasters_only")
def test_a_cluster_gives_the_same_rasters(made, tmp_path):
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=False, **local) as cluster:
        address = cluster.scheduler_address
        lmap.write_atlas(made / "cube.nc", output=tmp_path, window=WINDOWS, scheduler=address)
    name = "nov4_return_period_70_upper.tif"
    np.testing.assert_allclose(cells(tmp_path / name), cells(made / "atlas" / name), rtol=1e-4)


@pytest.mark.usefixtures("rasters_only")
def test_the_tutorials_commands_run_on_files_named_like_chirps(tmp_path, monkeypatch, run_lmap):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "chirps").mkdir()
    place = rasterio.Affine(0.05, 0, -87.31, 0, -0.05, 14.21)
    for month, rain in enumerate(monthly_cube().values[120:]):
        name = f"chirps-v2.0.{1991 + month // 12}.{month % 12 + 1:02}.tif"
        write_raster(tmp_path / "chirps" / name, rain, place)
    chapter = (ROOT / "docs/tutorial.md").read_text("utf-8").split("## 7.")[1]
    commands = re.findall(r"(?m)^lmap ((?:atlas|point|rarity) .*)", chapter)
    assert len(commands) == 3
    for command in commands:
        done = run_lmap(*shlex.split(command))
        assert done.status == 0, done.err
    assert list((tmp_path / "season_2015").glob("*2015*.tif"))
