import warnings

import numpy as np
import pyproj
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal

import lmap
from lmap import LmapError
from lmap.rasters.geometry.grid import transform_points
from lmap.rasters.reading.idrisi_source import open_idrisi
from tests.builders import RAIN, RDC, read_band, write_raster


def pair(folder, header=RDC, content=None, encoding="utf-8", name="a.rdc"):
    (folder / name).write_bytes(header.encode(encoding))
    (folder / "a.rst").write_bytes(RAIN.tobytes() if content is None else content)
    return folder / "a.rst"


def cells(path):
    source = open_idrisi(path)
    return source.north_up(source.grid.whole)


@pytest.mark.parametrize(
    "saved",
    [
        {"header": RDC.replace(".25", ",25").replace(".5", ",5").replace("1.0", "1,0")},
        {"encoding": "utf-8-sig"},
        {"encoding": "latin-1"},
        {"header": RDC.replace("\n", "  \r\n")},
        {"name": "A.RDC"},
        {
            "header": RDC.replace("binary", "ascii"),
            "content": "\r\n".join(map(str, RAIN.ravel())).encode(),
        },
    ],
)
def test_headers_as_people_save_them(tmp_path, saved):
    path = pair(tmp_path, **saved)
    assert_array_equal(cells(path), RAIN)
    assert open_idrisi(path).grid.bounds == (-72.25, -34.5, -70.25, -33)


@pytest.mark.parametrize("definition", ["background", ""])
def test_no_flag_value_means_zero_is_data(tmp_path, definition):
    header = RDC.replace("def'n  : none", f"def'n  : {definition}")
    assert_array_equal(cells(pair(tmp_path, header, bytes(RAIN.nbytes))), 0 * RAIN)


def test_broken_pairs(tmp_path):
    with pytest.raises(LmapError, match="shorter than its header"):
        open_idrisi(pair(tmp_path, content=RAIN.tobytes()[:-4]))
    with pytest.raises(LmapError, match="longer than its header"):
        open_idrisi(pair(tmp_path, RDC.replace("real", "integer")))
    with pytest.raises(LmapError, match="claims 1,000,000 rows"):
        open_idrisi(pair(tmp_path, RDC.replace(": 8", ": 1000000").replace(": 6", ": 1000000")))
    (tmp_path / "a.rdc").unlink()
    with pytest.raises(LmapError, match=r"no a\.rdc"):
        open_idrisi(tmp_path / "a.rst")


def test_files_written_by_idrisi_agree_with_gdal(shared):
    paths = sorted((shared / "idrisi").glob("*.rst"))
    assert len(paths) == 5
    for path in paths:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path) as dataset:
            assert_array_equal(
                cells(path), dataset.read(1, masked=True).astype("f4").filled(np.nan)
            )
            grid = open_idrisi(path).grid
            assert_allclose(grid.bounds, dataset.bounds)
            assert grid.crs == (dataset.crs if "RECLASS" in path.name else None)


@pytest.mark.parametrize("code", [4326, 32719, 31979, 5361, 24879, 6372, 3035, 4248])
def test_the_crs_survives(tmp_path, model, code):
    crs = pyproj.CRS(code)
    west, south, east, north = crs.area_of_use.bounds
    x, y = transform_points(
        "EPSG:4326", crs, np.array((west + east) / 2), np.array((south + north) / 2)
    )
    step = 0.1 if crs.is_geographic else 1000
    transform = rasterio.Affine(step, 0, float(x), 0, -step, float(y))
    path = write_raster(tmp_path / "a.tif", RAIN, transform, f"EPSG:{code}")
    lmap.write_maps(path, model, tmp_path / "out", format="idrisi", layers="l_cv")
    written = tmp_path / "out" / "jan12_l_cv.rst"
    with rasterio.open(written) as dataset:
        assert dataset.crs.to_epsg() == code
    assert open_idrisi(written).grid.crs.to_epsg() == code
    # IDRISI sees only the .ref file: its projection must give the same longitude and latitude.
    written.with_suffix(".rst.aux.xml").unlink()
    seen = pyproj.CRS(open_idrisi(written).grid.crs.to_wkt())
    found, expected = (transform_points(c, c.geodetic_crs, x + step, y) for c in (seen, crs))
    assert_allclose(found, expected, atol=1e-7, rtol=0)
    assert_allclose(seen.ellipsoid.semi_major_metre, crs.ellipsoid.semi_major_metre)


def test_header_and_rows_of_a_south_up_input(tmp_path, model, rain):
    flipped = rasterio.Affine(0.25, 0, -72.25, 0, 0.25, -34.5)
    path = write_raster(tmp_path / "a.tif", RAIN[::-1], flipped)
    lmap.write_maps(path, model, tmp_path / "rst", format="idrisi", return_period=10)
    lmap.write_maps(rain, model, tmp_path / "tif", return_period=10)
    depth = read_band(tmp_path / "rst" / "jan12_depth_10y.rst")
    assert_array_equal(depth, read_band(tmp_path / "tif" / "jan12_depth_10y.tif"))
    lines = (tmp_path / "rst" / "jan12_depth_10y.rdc").read_text("cp1252").splitlines()
    header = {line[:12].strip(): line[14:] for line in lines}
    assert np.float32(header["min. value"]) == depth.min()
    assert np.float32(header["max. value"]) == depth.max()
    assert (header["flag value"], header["value units"]) == ("-9999", "mm")
    assert "10-year" in header["file title"]
    legend = (tmp_path / "rst" / "jan12_drought_class_10y.rdc").read_text("cp1252")
    assert "legend cats : 5\ncode      1 : light" in legend
