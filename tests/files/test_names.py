"""File names and standard output as other systems have them."""

import os
import subprocess
import sys

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import lmap
from lmap.files.wildcards import POLYGON_ENDINGS, expand_datasets
from tests.builders import RAIN, write_raster

pytestmark = pytest.mark.filterwarnings("ignore::lmap.LmapWarning")


def write_gauge(path, level=500):
    path.write_text(
        "year,rain\n" + "".join(f"{y},{level + y * 7 % 90}\n" for y in range(1981, 2001))
    )


def test_wildcards_and_folders_give_the_files_that_a_shell_would(tmp_path, rain, model):
    folder = tmp_path / "lluvia [2020]"
    folder.mkdir()
    for year in (2018, 2019):
        write_raster(folder / f"rain_{year}.tif", RAIN)
        (folder / f"rain_{year}.tif.aux.xml").write_text("<PAMDataset/>")
        write_gauge(folder / f"gauge_{year}.csv")
    for observed in (folder / "rain_*.tif", folder / "rain_*", folder):
        layers = lmap.map_rarity(observed, rain, model, layers="spi")
        assert list(layers) == ["jan12_2018_spi", "jan12_2019_spi"]
    assert lmap.read_records(str(folder / "gauge_20??.csv")).sizes["station"] == 2
    with pytest.raises(lmap.LmapError, match="none matches"):
        lmap.read_records(folder / "*.xlsx")


def test_a_folder_of_shapefiles_gives_each_once(tmp_path):
    for name in ("north", "south"):
        gpd.GeoSeries([shapely.box(0, 0, 1, 1)], crs=4326).to_file(tmp_path / f"{name}.shp")
    for source in (tmp_path, tmp_path / "*"):
        found = expand_datasets([source], POLYGON_ENDINGS)
        assert [path.name for path in found] == ["north.shp", "south.shp"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux allows names that are not Unicode")
def test_file_names_in_latin_1(tmp_path, run_lmap):
    folder = tmp_path / os.fsdecode("años".encode("latin-1"))
    folder.mkdir()
    for number in range(4):
        write_gauge(folder / os.fsdecode(f"Ñuñoa{number}.csv".encode("latin-1")), 400 + 50 * number)
    done = run_lmap("fit", folder, "--simulations", 50, "--no-figures", "-o", tmp_path / "fit")
    assert done.status == 0, done.err
    assert lmap.read_model(tmp_path / "fit").name == "años"
    assert "Ñuñoa0" in set(pd.read_csv(tmp_path / "fit" / "stations.csv")["station"])
    assert "not UTF-8" in run_lmap("screen", folder, "-o", folder / "out").err
    (tmp_path / "atlas.toml").write_text('records = ["años/*.csv"]', encoding="utf-8")
    saved = lmap.read_settings(tmp_path / "atlas.toml")
    assert lmap.read_records(saved["records"]).sizes["station"] == 4


def test_redirected_points_open_in_excel(tmp_path, rain, model):
    (tmp_path / "places.csv").write_text("name,lon,lat\nÑuñoa,-71,-33.5\n", encoding="utf-8")
    command = ["point", rain, "--model", model, "--points", tmp_path / "places.csv"]
    windows = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(
        [sys.executable, "-m", "lmap", *command], capture_output=True, env=windows
    )
    assert done.stdout.startswith(b"\xef\xbb\xbfpoint,")
    assert "Ñuñoa".encode() in done.stdout
