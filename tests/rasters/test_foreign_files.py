"""Files from a colleague are read as what their names say, and every part of them is noted."""

import json
import os
import sqlite3
import sys
import zipfile
from contextlib import closing

import geopandas as gpd
import h5py
import pytest
import rasterio.shutil
import shapely
from numpy.testing import assert_allclose

from lmap import LmapError
from lmap.files.features import read_features
from lmap.files.indirection import require_self_contained
from lmap.files.inputs import watch_inputs
from lmap.rasters.reading.opening import open_raster
from tests.builders import RAIN

BOX = gpd.GeoDataFrame({"name": ["a"]}, geometry=[shapely.box(-72, -34, -71, -33)], crs=4326)
OGR_VRT = (
    '<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{}</SrcDataSource>'
    "</OGRVRTLayer></OGRVRTDataSource>"
)


@pytest.fixture
def mosaic(rain, tmp_path):
    rasterio.shutil.copy(rain, tmp_path / "mosaic.vrt", driver="VRT")
    return tmp_path / "mosaic.vrt"


@pytest.mark.parametrize("ending", ["geojson", "shp", "gpkg", "kml", "gml", "csv", "zip", "vrt"])
def test_vector_instructions_are_not_followed(tmp_path, ending):
    BOX.to_file(tmp_path / "other.geojson")
    text, path = OGR_VRT.format(tmp_path / "other.geojson"), tmp_path / f"zones.{ending}"
    path.write_text(text)
    if ending == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("zones.geojson", text)
    with pytest.raises(LmapError, match="instructions"):
        read_features(path, "the zones")


@pytest.mark.parametrize("ending", ["geojson", "shp", "gpkg", "kml", "gml", "fgb", "shp.zip"])
def test_true_vector_files_are_read_and_noted_whole(tmp_path, ending):
    written = tmp_path / f"zones.{ending.removesuffix('.zip')}"
    BOX.to_file(written, driver="KML" if ending == "kml" else None)
    if ending == "shp.zip":  # The oldest pyogrio cannot write one.
        parts = list(tmp_path.iterdir())
        with zipfile.ZipFile(tmp_path / "zones.shp.zip", "w") as archive:
            for part in parts:
                archive.write(part, part.name)
                part.unlink()
    before = set(tmp_path.iterdir())
    with watch_inputs() as seen:
        features = read_features(tmp_path / f"zones.{ending}", "the zones")
    assert features.total_bounds.tolist() == [-72, -34, -71, -33]
    assert set(seen) == before == set(tmp_path.iterdir())


def test_a_view_that_reaches_outside(tmp_path):
    BOX.to_file(tmp_path / "a.gpkg")
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as database:
        database.execute("CREATE VIEW v AS SELECT ogr_datasource_load_layers('b.gpkg')")
    with pytest.raises(LmapError, match="points outside"):
        read_features(tmp_path / "a.gpkg", "the zones")


@pytest.mark.parametrize("name", ["b.tif", "b.asc", "b.dat", "{}.ovr", "{}.msk"])
def test_raster_instructions_are_not_followed(rain, mosaic, name):
    path = mosaic.rename(rain.with_name(name.format(rain.name)))
    with pytest.raises(LmapError, match="instructions"):
        open_raster(rain if "{" in name else path)


def test_overviews_named_in_a_sidecar(rain, mosaic):
    rain.with_name(rain.name + ".aux.xml").write_text(
        f'<PAMDataset><Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">{mosaic}</MDI>'
        "</Metadata></PAMDataset>"
    )
    with pytest.raises(LmapError, match="overviews"):
        open_raster(rain)


def test_a_true_vrt_is_read_and_its_sources_are_noted(rain, mosaic):
    sidecars = [rain.with_suffix(ending) for ending in (".qml", ".TFW")]
    for sidecar in sidecars:
        sidecar.touch()
    require_self_contained(mosaic)
    with watch_inputs() as seen:
        raster = open_raster(mosaic)
    assert_allclose(raster.read(raster.grid.whole), RAIN)
    assert set(seen) == {mosaic, rain, *sidecars}


def test_a_settings_file_may_name_only_a_plain_mosaic(rain, mosaic):
    plain = mosaic.read_text()
    for text in (
        plain.replace(rain.name, "/vsimem/rain.tif"),
        plain.replace("<VRTRasterBand", '<VRTRasterBand subClass="VRTDerivedRasterBand"'),
        plain.replace(rain.name, mosaic.name),
        OGR_VRT.format("other.geojson"),
    ):
        mosaic.write_text(text)
        with pytest.raises(LmapError, match="export the data"):
            require_self_contained(mosaic)


def test_hdf5_links_and_zarr_pickles(tmp_path):
    with h5py.File(tmp_path / "a.nc", "w") as file:
        file["pr"] = h5py.ExternalLink("other.nc", "pr")
    with pytest.raises(LmapError, match="links to data outside"):
        open_raster(tmp_path / "a.nc")
    (tmp_path / "a.zarr" / "pr").mkdir(parents=True)
    (tmp_path / "a.zarr" / "pr" / ".zarray").write_text(json.dumps({"filters": [{"id": "pickle"}]}))
    with pytest.raises(LmapError, match="pickle codec"):
        open_raster(tmp_path / "a.zarr")


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux allows such names.")
def test_latin_1_names(rain, tmp_path):
    stem = os.fsdecode(b"a\xf1o")
    rasterio.shutil.copy(rain, tmp_path / "a.nc", driver="netCDF")
    raster = open_raster((tmp_path / "a.nc").rename(tmp_path / f"{stem}.nc"))
    assert_allclose(raster.read(raster.grid.whole), RAIN)
    with pytest.raises(LmapError, match=r"año\.tif.*Rename"):
        open_raster(rain.rename(tmp_path / f"{stem}.tif"))
    (tmp_path / f"{stem}.geojson").write_text(BOX.to_json())
    with pytest.raises(LmapError, match=r"año\.geojson.*Rename"):
        read_features(tmp_path / f"{stem}.geojson", "the mask")
