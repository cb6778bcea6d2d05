import json

import numpy as np
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import lmap
from lmap.mapping.layers import PROBABILITY
from lmap.rasters.writing import geotiff
from tests.builders import read_band, write_large_raster, write_model

pytestmark = pytest.mark.filterwarnings("ignore:.*are nodata because")
LAYERS = ["probability_70", "drought_class_10y", "quality"]


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    folder = tmp_path_factory.mktemp("large")
    return write_large_raster(folder / "rain.tif"), write_model(folder / "model.toml")


@pytest.fixture(scope="module")
def expected(large):
    layers = lmap.map_drought(*large, return_period=10, layers=LAYERS).compute()
    # Comparisons with these would pass on no layers, or on nodata alone.
    assert len(layers) == len(LAYERS)
    assert layers.jan12_probability_70.notnull().mean() > 0.5
    return layers


def write(large, folder, **options):
    lmap.write_maps(*large, folder, return_period=10, layers=LAYERS, **options)


@pytest.mark.parametrize(
    ("options", "pattern"),
    [
        ({}, "{0}/{1}.tif"),
        ({"compress": "zstd", "overviews": True}, "{0}/{1}.tif"),
        ({"format": "cog"}, "{0}/{1}.tif"),
        ({"format": "idrisi"}, "{0}/{1}.rst"),
        ({"format": "netcdf"}, 'NETCDF:"{0}/layers.nc":{1}'),
        ({"format": "zarr"}, 'ZARR:"{0}/layers.zarr":/{1}'),
    ],
)
def test_gdal_reads_the_same_cells_from_every_format(large, expected, tmp_path, options, pattern):
    write(large, tmp_path, **options)
    for name, layer in expected.items():
        with rasterio.open(pattern.format(tmp_path, name)) as dataset:
            assert dataset.nodata == (255 if layer.dtype == "u1" else -9999)
            assert_array_equal(dataset.read(1), layer.fillna(-9999))
            assert_allclose(dataset.bounds, (-72, -34.1, -70.7, -33))
            assert dataset.crs.to_epsg() == 4326
        assert (tmp_path / f"{name}.qml").is_file()


@pytest.mark.parametrize(
    ("options", "name"),
    [({"format": "netcdf"}, "layers.nc"), ({"format": "zarr", "compress": "zstd"}, "layers.zarr")],
)
def test_xarray_reads_cells_and_cf_attributes(large, expected, tmp_path, options, name):
    write(large, tmp_path, **options)
    with xr.open_dataset(tmp_path / name, decode_coords="all") as dataset:
        assert_array_equal(dataset.jan12_probability_70, expected.jan12_probability_70)
        assert dataset.jan12_probability_70.units == "1"
        assert list(dataset.jan12_quality.flag_masks) == [1, 2, 4, 8, 16, 32]
        assert dataset.rio.crs == "EPSG:4326"


@pytest.mark.parametrize(("kind", "name"), [("netcdf", "layers.nc"), ("zarr", "layers.zarr")])
def test_what_a_cf_checker_asks_for(rain, model, tmp_path, kind, name):
    lmap.write_maps(rain, model, tmp_path / "out", format=kind)
    with xr.open_dataset(tmp_path / "out" / name, mask_and_scale=False) as stored:
        for dataset in (stored, lmap.map_drought(rain, model)):
            assert dataset.jan12_quality.dtype == "u1"
            assert dataset.Conventions == "CF-1.9"  # The first with unsigned types.
            assert dataset.title
            assert dataset.history
            assert (dataset.x.units, dataset.y.units) == ("degrees_east", "degrees_north")
        if kind == "netcdf":
            for layer in (stored.jan12_quality, stored.jan12_l_cv):
                assert layer.actual_range.dtype == layer.dtype


def test_geotiff_is_tiled_deflated_described_and_has_exact_statistics(large, tmp_path):
    write(large, tmp_path)
    with rasterio.open(tmp_path / "jan12_probability_70.tif") as dataset:
        assert (dataset.block_shapes, dataset.compression.name) == ([(512, 512)], "deflate")
        assert dataset.descriptions[0].startswith("Probability of 70% of normal")
        cells, tags = dataset.read(1, masked=True).compressed().astype(float), dataset.tags(1)
    found = [float(tags[f"STATISTICS_{key}"]) for key in ("MINIMUM", "MAXIMUM", "MEAN", "STDDEV")]
    assert_allclose(found, [cells.min(), cells.max(), cells.mean(), cells.std()], rtol=1e-12)
    record = json.loads((tmp_path / "run.json").read_text(encoding="utf-8"))
    assert record["counts"]["jan12: no_distribution"] == 20 * 300
    assert len(record["inputs"][0]["checksums"][0]["sha256"]) == 64
    assert record["model"]["window"][0]["distribution"] == "gno"


def test_bigtiff(large, expected, tmp_path, monkeypatch):
    monkeypatch.setattr(geotiff, "MOST_CLASSIC_BYTES", 0)
    write(large, tmp_path)
    assert (tmp_path / "jan12_quality.tif").read_bytes()[:3] == b"II+"
    assert_array_equal(read_band(tmp_path / "jan12_quality.tif"), expected.jan12_quality)


@pytest.mark.parametrize("options", [{"format": "cog"}, {"overviews": True}])
def test_overviews_invent_no_values(large, tmp_path, options):
    write(large, tmp_path, **options)
    path = tmp_path / "jan12_probability_70.tif"
    with rasterio.open(path) as dataset, rasterio.open(path, overview_level=1) as overview:
        assert np.isin(overview.read(1), dataset.read(1)).all()
        assert ("LAYOUT" in dataset.tags(ns="IMAGE_STRUCTURE")) == ("format" in options)


def test_a_value_on_a_break_is_in_the_class_below():
    style = PROBABILITY.style(0, 1, frozenset())
    assert style.labels[style.classify(np.float32(0.1))] == "0.05 – 0.1"
