import geopandas as gpd
import numpy as np
import pytest
import rasterio
import rasterio.shutil
import rioxarray
import shapely
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import lmap
from lmap import LmapError, LmapWarning
from lmap.rasters.reading.opening import open_raster
from tests.builders import RAIN, TRANSFORM, read_band, write_raster

BOUNDS = (-72.25, -34.5, -70.25, -33)
LON, LAT = -72.125 + 0.25 * np.arange(8), -33.125 - 0.25 * np.arange(6)


def cells(source, **options):
    raster = open_raster(source, **options)
    return raster.read(raster.grid.whole)


def assert_is_the_rain(source, **options):
    assert_allclose(cells(source, **options), RAIN, rtol=1e-6)
    assert_allclose(open_raster(source, **options).grid.bounds, BOUNDS)


def rain_array(**attributes):
    return xr.DataArray(RAIN, {"lat": LAT, "lon": LON}, name="pr", attrs=attributes)


@pytest.mark.parametrize(
    ("driver", "ending"), [("AAIGrid", "asc"), ("EHdr", "bil"), ("RST", "rst"), ("netCDF", "nc")]
)
def test_formats_written_by_gdal(rain, tmp_path, driver, ending):
    rasterio.shutil.copy(rain, tmp_path / f"copy.{ending}", driver=driver)
    assert_is_the_rain(tmp_path / f"copy.{ending}")


def test_south_up_and_mirrored_geotiff(tmp_path):
    transform = rasterio.Affine(-0.25, 0, -70.25, 0, 0.25, -34.5)
    assert_is_the_rain(write_raster(tmp_path / "a.tif", RAIN[::-1, ::-1], transform))


def test_packing_and_statistics_do_not_reach_the_outputs(tmp_path, model):
    path = write_raster(tmp_path / "a.tif", (RAIN * 10).astype("i2"))
    with rasterio.open(path, "r+") as dataset:
        dataset.scales = [0.1]
        dataset.update_tags(1, STATISTICS_MAXIMUM="11000")
    assert_is_the_rain(path)
    assert_is_the_rain(rioxarray.open_rasterio(path))
    lmap.write_maps(path, model, tmp_path / "out")
    with rasterio.open(tmp_path / "out" / "jan12_l_cv.tif") as dataset:
        assert dataset.scales == (1,)
        assert float(dataset.tags(1)["STATISTICS_MAXIMUM"]) == dataset.read().max()


@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
def test_netcdf_ascending_transposed_and_east_of_greenwich(tmp_path, engine):
    array = rain_array().sortby("lat").assign_coords(lon=LON + 360).T.expand_dims(time=[0])
    array.to_netcdf(tmp_path / "a.nc", engine=engine)
    assert_is_the_rain(tmp_path / "a.nc")


def test_global_longitudes_are_turned_to_minus_180(tmp_path):
    lon = np.arange(5.0, 360, 10)
    xr.DataArray([200 + lon] * 2, {"lat": [5, -5], "lon": lon}, name="p").to_netcdf(
        tmp_path / "a.nc"
    )
    raster = open_raster(tmp_path / "a.nc")
    assert raster.grid.bounds == (-180, -10, 180, 10)
    assert_array_equal(cells(raster)[0], 200 + np.roll(lon, 18))
    assert_array_equal(cells(tmp_path / "a.nc", bounds=(-10, 0, 10, 10)), [[555, 205]])


@pytest.mark.parametrize(
    ("units", "factor"),
    [("m", 1000), ("mm/day", 365.25), ("kg m-2 s-1", 365.25 * 86400), ("inches", 25.4)],
)
def test_units_in_the_file_are_converted(tmp_path, units, factor):
    (rain_array() / factor).assign_attrs(units=units).to_netcdf(tmp_path / "a.nc")
    assert_is_the_rain(tmp_path / "a.nc")


def test_values_that_look_like_metres(tmp_path):
    path = write_raster(tmp_path / "a.tif", RAIN / 1000)
    with pytest.warns(LmapWarning, match="--units"):
        open_raster(path)
    assert_is_the_rain(path, units="m")


@pytest.mark.parametrize("code", [-9999, -32768, -3.4e38, 9.97e36, np.inf])
def test_undeclared_nodata(tmp_path, model, code):
    path = write_raster(tmp_path / "a.tif", np.where(RAIN > 1090, code, RAIN).astype("f4"))
    with pytest.warns(LmapWarning, match="1 cells .* undeclared"):
        lmap.write_maps(path, model, tmp_path / "out")
    assert read_band(tmp_path / "out" / "jan12_l_cv.tif")[-1, -1] == -9999
    assert read_band(tmp_path / "out" / "jan12_quality.tif")[-1, -1] == 255


def test_internal_mask(rain):
    with rasterio.open(rain, "r+") as dataset:
        dataset.write_mask(RAIN < 500)
    assert_array_equal(np.isnan(cells(rain)), RAIN >= 500)


def test_several_bands_or_variables(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.stack([RAIN * 2, RAIN]))
    with pytest.raises(LmapError, match=r"bands 1, 2.*--band"):
        open_raster(path)
    assert_is_the_rain(path, band=2)
    xr.Dataset({"pr": rain_array(), "pet": rain_array() * 2}).to_netcdf(tmp_path / "b.nc")
    assert_is_the_rain(tmp_path / "b.nc")
    xr.Dataset({"pr": rain_array(), "rain": rain_array() * 2}).to_netcdf(tmp_path / "a.nc")
    with pytest.raises(LmapError, match=r"pr, rain.*--variable"):
        open_raster(tmp_path / "a.nc")
    assert_is_the_rain(tmp_path / "a.nc", variable="pr")


def test_mask_in_another_crs_and_mask_that_misses(rain):
    triangle = shapely.Polygon([(-71.99, -33.26), (-70.8, -33.26), (-71.99, -34.2)])
    mask = gpd.GeoDataFrame(geometry=[triangle], crs=4326).to_crs(32719)
    inside = shapely.contains_xy(triangle, LON, LAT[:, None])
    assert_array_equal(cells(rain, mask=mask), np.where(inside, RAIN, np.nan)[1:5, 1:6])
    far = gpd.GeoDataFrame(geometry=[shapely.box(10, 10, 11, 11)], crs=4326)
    with pytest.raises(LmapError, match=r"x 10 to 11.*x -72.25 to -70.25"):
        open_raster(rain, mask=far)
    country = gpd.GeoDataFrame(
        {"name": ["Fiji"]}, geometry=[shapely.box(177, -19, 179, -17)], crs=4326
    )
    with pytest.raises(LmapError, match="Fiji: covers x 177 to 179"):
        open_raster(rain, mask=country)


def test_missing_crs(tmp_path):
    with pytest.warns(LmapWarning, match="WGS 84 is assumed"):
        assert open_raster(write_raster(tmp_path / "a.tif", crs=None)).grid.crs == "EPSG:4326"
    path = write_raster(tmp_path / "b.tif", RAIN, rasterio.Affine(1e3, 0, 3e5, 0, -1e3, 6e6), None)
    with pytest.warns(LmapWarning, match="--crs"):
        assert open_raster(path).grid.crs is None
    assert open_raster(path, crs="32719").grid.crs == "EPSG:32719"


@pytest.mark.parametrize(("driver", "name"), [("EHdr", "a.bil"), ("GTiff", "a.tif")])
def test_truncated_file(tmp_path, model, driver, name):
    path = write_raster(tmp_path / name, np.tile(RAIN, (10, 10)), driver=driver)
    path.write_bytes(path.read_bytes()[:-5000])
    with pytest.raises(LmapError, match="short"):
        lmap.write_maps(path, model, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_rotated_irregular_and_huge_grids_are_refused(tmp_path):
    with pytest.raises(LmapError, match="rotated"):
        open_raster(write_raster(tmp_path / "a.tif", RAIN, TRANSFORM * rasterio.Affine.rotation(9)))
    with pytest.raises(LmapError, match="not evenly spaced"):
        open_raster(rain_array().assign_coords(lat=LAT**5))
    (tmp_path / "a.vrt").write_text(
        '<VRTDataset rasterXSize="1000000" rasterYSize="1000000">'
        '<VRTRasterBand dataType="Float32" band="1"/></VRTDataset>'
    )
    with pytest.raises(LmapError, match="claims 1,000,000 rows"):
        open_raster(tmp_path / "a.vrt")
